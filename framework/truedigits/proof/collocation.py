"""A polynomial that nearly solves the equation on a cell. Nothing here needs to be right."""

from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpz_mat, fmpz_poly

from truedigits.proof.ellipses import chebyshev_points, gauss_rule
from truedigits.proof.enclosures import Ball, Balls, ball, balls
from truedigits.proof.residual import Residual

#: The matrix is built in powers of s, whose cancellation costs this many bits for each degree.
BITS_PER_DEGREE = 2.6


def collocated(residual: Residual, degree: int) -> list[Ball] | None:
    """Its Chebyshev coefficients, or None if there are none."""
    equation, cell = residual.equation, residual.cell
    t = cell.time(chebyshev_points(degree))
    known = residual.known(t)
    if not all(value.is_finite() for value in known):
        return None
    left, width = ball(cell.left), ball(cell.right - cell.left)
    rows = _powers((t - left) / width, degree)
    for delay in equation.delays:
        parts = (delay.curve.on_grid(t) - left) / width
        rows -= delay.factor.on_grid(t)[:, None] * _powers(parts, degree)
    for memory in equation.memories:
        nodes, weights = gauss_rule(degree + 1)
        nodes, lengths = (nodes + 1) / 2, memory.curve.on_grid(t) - left
        kernel = memory.factor.on_grid(t[:, None], left + lengths[:, None] * nodes)
        moments = _matrix(kernel) * _matrix(_powers(nodes, degree, weights / 2))
        rows -= balls(moments.tolist()) * _powers(lengths / width, degree, lengths)
    matrix = _matrix(rows) * _chebyshev_in_powers(degree)
    try:
        found: list[Ball] = matrix.solve(_matrix(known[:, None]), algorithm="approx").entries()
    except ZeroDivisionError:
        return None
    return found if all(value.is_finite() for value in found) else None


def _powers(x: Balls, degree: int, factors: Balls = None) -> Balls:
    """A row for each x: its factor times its powers from 0 on."""
    columns = np.repeat(x[:, None], degree + 1, axis=1)
    columns[:, 0] = arb(1) if factors is None else factors
    return np.multiply.accumulate(columns, axis=1)


def _matrix(entries: Balls) -> Any:
    return arb_mat(entries.tolist()).mid()


@lru_cache(maxsize=16)
def _chebyshev_in_powers(degree: int) -> Any:
    """Column k has the coefficients of Tₖ(2x - 1)."""
    shift = fmpz_poly([-1, 2])
    columns = [fmpz_poly.chebyshev_t(k)(shift).coeffs() for k in range(degree + 1)]
    return fmpz_mat([x + [0] * (degree + 1 - len(x)) for x in columns]).transpose()
