"""Kernels that read the samples and round nothing."""

import math

import numpy as np

from . import codes
from .axes import plan, plane_of
from .detection import record
from .memory import Plane, doubles, helper, integers, locate, pointer, size_of
from .statistics import interval, read, read_error, relative_error, write_error


@helper
def estimate(quantity: int, x: int, out: int, state: int, like: float) -> None:
    """Write the mean, the half-width or the digits of each element to an array of doubles."""
    planes, rows, columns = plan(state, x, x, out, 0)
    for index in range(planes):
        source, result = plane_of(state, x, 1, index), plane_of(state, out, 3, index)
        for row in range(rows):
            if quantity == codes.MEAN and _plain_means(source, result, row, columns, state, like):
                continue
            for column in range(columns):
                address = locate(source, row, column)
                mean, half_width, unit = interval(address, source.sample, state, like)
                if quantity == codes.MEAN:
                    answer = mean * unit
                elif quantity == codes.HALF_WIDTH:
                    answer = half_width * unit
                elif abs(mean) > half_width:
                    answer = -math.log10(relative_error(address, source.sample, state, like))
                else:
                    answer = 0.0
                doubles(locate(result, row, column))[0] = answer


@helper
def _plain_means(x: Plane, out: Plane, row: int, columns: int, state: int, like: float) -> bool:
    """A row of means in a loop that vectorises. False if the row needs more care than that."""
    if integers(state)[codes.SAMPLES] != 3 or x.column != size_of(like) or out.column != 8:
        return False
    start, means = locate(x, row, 0), doubles(locate(out, row, 0))
    first, second = pointer(start, like), pointer(start + x.sample, like)
    third = pointer(start + 2 * x.sample, like)
    finite = True
    for j in range(columns):
        base = np.float64(first[j])
        shift = ((second[j] - base) + (third[j] - base)) / 3
        means[j] = base + shift if shift else base
        finite &= abs(shift) < math.inf
    return finite


@helper
def compare(relation: int, kind: int, a: int, b: int, out: int, state: int, like: float) -> None:
    """Write whether `relation` holds to an array of booleans. Noise counts as `kind`."""
    planes, rows, columns = plan(state, a, b, out, 0)
    for index in range(planes):
        left, right = plane_of(state, a, 1, index), plane_of(state, b, 2, index)
        result = plane_of(state, out, 3, index)
        for row in range(rows):
            for column in range(columns):
                outcome = _order(left, right, row, column, kind, state, like)
                pointer(locate(result, row, column), np.uint8(0))[0] = outcome & relation != 0


@helper
def _order(a: Plane, b: Plane, row: int, column: int, kind: int, state: int, like: float) -> int:
    a_at, b_at = locate(a, row, column), locate(b, row, column)
    differences = state + 8 * codes.SCRATCH
    for k in range(integers(state)[codes.SAMPLES]):
        doubles(differences)[k] = read(a_at + k * a.sample, like) - read(b_at + k * b.sample, like)
    error = read_error(a_at, a.sample, state, like) - read_error(b_at, b.sample, state, like)
    write_error(differences, 8, error, state, 0.0)
    mean, half_width, _ = interval(differences, 8, state, 0.0)
    if math.isnan(half_width):
        # Infinities and NaN compare as in IEEE 754.
        x, _, x_unit = interval(a_at, a.sample, state, like)
        y, _, y_unit = interval(b_at, b.sample, state, like)
        mean, half_width = 0.0 if x * x_unit == y * y_unit else x * x_unit - y * y_unit, 0.0
    if abs(mean) <= half_width:
        if half_width > 0:
            record(state, kind)
        return codes.EQUAL
    return codes.BELOW if mean < 0 else codes.ABOVE if mean > 0 else codes.UNORDERED


@helper
def count_disagreements(signs_only: int, x: int, state: int, like: float) -> None:
    """Count the elements whose samples and truth differ, or have opposite signs."""
    planes, rows, columns = plan(state, x, x, x, 0)
    for index in range(planes):
        source = plane_of(state, x, 1, index)
        for row in range(rows):
            for column in range(columns):
                address = locate(source, row, column)
                error = read_error(address, source.sample, state, like)
                lowest = highest = read(address, like) + error / codes.LIFT
                for k in range(integers(state)[codes.SAMPLES]):
                    sample = read(address + k * source.sample, like)
                    lowest = sample if sample < lowest else lowest
                    highest = sample if sample > highest else highest
                if lowest < 0 < highest if signs_only else lowest < highest:
                    record(state, codes.INTRINSIC)
