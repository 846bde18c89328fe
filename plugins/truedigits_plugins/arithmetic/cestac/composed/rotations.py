"""Jacobi's rotations, which make a symmetric matrix diagonal.

Any tangent gives an orthogonal rotation. So tangents are chosen from the values, and taken as
exact: all samples then turn together, and differ by their round-off alone. What they leave off the
diagonal is counted as an error afterwards.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from .numbers import Array, Numbers

Indices: TypeAlias = Any
# Convergence is quadratic, and takes about 10.
_MOST_SWEEPS = 40


def rounds(size: int) -> Iterator[tuple[Indices, Indices]]:
    """Every pair of indices once, in rounds of disjoint pairs, as in a tournament."""
    seats = np.arange(size + size % 2)
    for _ in range(len(seats) - 1):
        p, q = seats[: len(seats) // 2], seats[: len(seats) // 2 - 1 : -1]
        present = np.maximum(p, q) < size
        yield p[present], q[present]
        seats[1:] = np.roll(seats[1:], 1)


def diagonalise(
    numbers: Numbers,
    size: int,
    entries: Callable[[Indices, Indices], Array],
    targets: list[Array],
) -> None:
    """Turn the columns of each target until the symmetric matrix's `entries` are diagonal.

    It may stop short of that, so the caller must allow for the `leftover`.
    """
    for _ in range(_MOST_SWEEPS):
        settled = True
        for p, q in rounds(size):
            first, second, between = entries(p, p).value, entries(q, q).value, entries(p, q)
            least = numbers.unit * np.sqrt(abs(first)) * np.sqrt(abs(second))
            active = (abs(between.value) > least) & ~between.is_zero
            if active.any():
                half, coupling = (second - first)[active] / 2, between.value[active]
                tangents = coupling / (half + np.copysign(np.hypot(half, coupling), half))
                turn(targets, p[active], q[active], numbers.chosen(tangents))
                settled = False
        if settled:
            return


def turn(targets: list[Array], p: Indices, q: Indices, tangents: Array) -> None:
    secants = np.sqrt(1 + tangents * tangents)
    # As small corrections, so that a slight turn rounds each entry only once.
    sines, halves = tangents / secants, tangents / (1 + secants)
    for target in targets:
        x, y = target[:, p], target[:, q]
        target[:, p], target[:, q] = x - sines * (y + halves * x), y + sines * (x - halves * y)


def leftover(numbers: Numbers, matrix: Array) -> tuple[Any, Any]:
    """How far a nearly diagonal matrix's diagonal may be from its eigenvalues, and the tangents
    of the turns that may remain."""
    sizes, diagonal = numbers.size(matrix), matrix.diagonal()
    sizes = np.maximum(sizes, sizes.T)
    np.fill_diagonal(sizes, 0)
    values, doubts = diagonal.value, numbers.round_off(diagonal)
    gaps = np.maximum(abs(values[:, None] - values) - doubts[:, None] - doubts, 0)
    tangents = np.where(sizes > 0, sizes / gaps, 0)
    return (sizes * np.fmin(tangents, 1)).sum(axis=1), tangents
