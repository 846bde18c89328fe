"""Gaussian elimination with partial pivoting, with every operation rounded."""

import math

from . import codes
from .accumulation import accumulate
from .fused import fma
from .memory import (
    Plane,
    corner,
    data_of,
    helper,
    integers,
    length_of,
    locate,
    pointer,
    size_of,
    stride_of,
    tile,
)
from .statistics import interval, read, read_error, write_error
from .sweep import sweep_any_order


@helper
def eliminate(spare: int, system: int, state: int, like: float) -> None:
    """Turn the rows `[A | B]` into `[LU | X]`, where `A X = B` and the diagonal holds the pivots.

    The state's outcome is the number of row exchanges, or `-1 - k` if column `k` has no pivot.
    The last `spare` columns are zeros, which let an update end on whole lanes.
    """
    size, width = length_of(system, 1), length_of(system, 2) - spare
    rows = Plane(data_of(system), stride_of(system, 0), stride_of(system, 1), size_of(like))
    exchanges = 0
    for k in range(size):
        best = _choose_pivot(rows, k, size, state, like)
        if best < 0:
            integers(state)[codes.OUTCOME] = -1 - k
            return
        if best != k:
            _exchange(rows, k, best, width, state, like)
            exchanges += 1
        _fill_zero_samples(corner(rows, k, k), state, like)
        _scale_row(rows, k, width, state, like)
        end = width + min((k + 1 - width) % codes.LANES, spare)
        _subtract_row(rows, k, k + 1, size, k + 1, end, state, like)
    for k in range(size - 1, 0, -1):
        _subtract_row(rows, k, 0, k, size, width, state, like)
    integers(state)[codes.OUTCOME] = exchanges


@helper
def _choose_pivot(rows: Plane, k: int, size: int, state: int, like: float) -> int:
    """The largest entry that is not noise, or else the largest noise. -1 if all are exactly 0."""
    best, largest, best_noise, largest_noise = -1, 0.0, -1, 0.0
    for row in range(k, size):
        mean, half_width, unit = interval(locate(rows, row, k), rows.sample, state, like)
        if math.isnan(mean):
            return row
        if abs(mean) <= half_width:
            if (abs(mean) + half_width) * unit > largest_noise:
                best_noise, largest_noise = row, (abs(mean) + half_width) * unit
        elif abs(mean) * unit > largest:
            best, largest = row, abs(mean) * unit
    return best if best >= 0 else best_noise


@helper
def _fill_zero_samples(pivot: Plane, state: int, like: float) -> None:
    """Replace a noise pivot's zeros by noise of its size: the answer is then noise, not NaN."""
    samples = integers(state)[codes.SAMPLES]
    first, error = read(pivot.address, like), read_error(pivot.address, pivot.sample, state, like)
    largest = 0.0
    for k in range(samples):
        x = read(pivot.address + k * pivot.sample, like)
        largest = x if abs(x) > abs(largest) else largest
    largest = largest or error / codes.LIFT
    for k in range(samples):
        if read(pivot.address + k * pivot.sample, like) == 0:
            pointer(pivot.address + k * pivot.sample, like)[0] = -largest
    error += (first - read(pivot.address, like)) * codes.LIFT
    write_error(pivot.address, pivot.sample, error, state, like)


@helper
def _exchange(rows: Plane, first: int, second: int, width: int, state: int, like: float) -> None:
    for k in range(integers(state)[codes.PLANES]):
        x = pointer(locate(rows, first, 0) + k * rows.sample, like)
        y = pointer(locate(rows, second, 0) + k * rows.sample, like)
        for j in range(width):
            x[j], y[j] = y[j], x[j]


@helper
def _scale_row(rows: Plane, k: int, width: int, state: int, like: float) -> None:
    """Multiply the rest of the pivot's row by the pivot's reciprocal.

    With the single rounding of a division, the samples of a later pivot agree by chance far more
    often, and noise passes for a number. Exact quotients are divided, so that they stay exact.
    """
    if k == width - 1:
        return
    pivot = Plane(locate(rows, k, k), rows.sample, 0, 0)
    one = Plane(tile(state, 0, 0, 0).address, 0, 0, 0)
    reciprocal = tile(state, 1, 0, 0)
    pointer(one.address, like)[0] = 1
    sweep_any_order(codes.DIVIDE, codes.DIVISION, one, pivot, reciprocal, 1, 1, state, like)
    limit = 1e300 if size_of(like) == 8 else 1e36
    in_range = 1 / limit < abs(read(pivot.address, like)) < limit
    start = k + 1
    while start < width:
        end = start
        while in_range and end < width and not _divides(pivot, corner(rows, k, end), state, like):
            end += 1
        operation, factor = codes.MULTIPLY, reciprocal
        if end == start:
            operation, factor, end = codes.DIVIDE, pivot, start + 1
        run = corner(rows, k, start)
        sweep_any_order(operation, codes.UNCHECKED, run, factor, run, 1, end - start, state, like)
        start = end


@helper
def _divides(divisor: Plane, number: Plane, state: int, like: float) -> bool:
    for k in range(integers(state)[codes.SAMPLES]):
        x = read(number.address + k * number.sample, like)
        y = read(divisor.address + k * divisor.sample, like)
        if fma(x / y, y, -x) != 0:
            return False
    return True


@helper
def _subtract_row(
    rows: Plane, k: int, top: int, bottom: int, left: int, right: int, state: int, like: float
) -> None:
    """Subtract from a block the product of column `k` and row `k`, a tile at a time."""
    for column in range(left, right, codes.TILE):
        width = right - column if right - column < codes.TILE else codes.TILE
        source = Plane(locate(rows, k, column), rows.sample, 0, rows.column)
        factors, block = (
            Plane(locate(rows, top, k), rows.sample, rows.row, 0),
            corner(rows, top, column),
        )
        accumulate(codes.SUBTRACT, source, factors, block, bottom - top, width, state, like)
