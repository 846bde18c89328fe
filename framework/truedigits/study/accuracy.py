"""How far a solution really is from the exact one, and how many digits it claims."""

import cmath
import math
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.digits import exact_parts, is_double, magnitudes, true_digits
from truedigits.basics.errors import Error
from truedigits.core.columns import exact_values
from truedigits.equation.points import read_points
from truedigits.equation.statement import Statement, reading_of
from truedigits.interfaces import registry
from truedigits.interfaces.doubles import DOUBLES
from truedigits.solving.solution import Solution

_REFERENCE_DIGITS = 150


def true_error(equation: Statement, solution: Solution, at: Any) -> Floats | None:
    """|value - exact| at each point, or None without an exact solution that is precise enough."""
    form = reading_of(equation).form
    # The reference could not tell a finer proof from the truth.
    is_too_fine = solution.exact_t and solution.digits.max() > _REFERENCE_DIGITS - 10
    if form.exact is None or is_too_fine:
        return None
    points = read_points(solution.t if at is None else at, solution.interval)[1]
    with np.errstate(all="ignore"):
        try:
            precise = registry.installed().find("arithmetic", "mpmath")
            arithmetic = precise.create(digits=_REFERENCE_DIGITS)
            reference = exact_values(form, points, arithmetic)
        except Error:
            if not is_double(solution.values):
                return None
            reference = exact_values(form, points, DOUBLES)
        distances = np.frompyfunc(_distance, 2, 1)(solution.values.astype(object), reference)
    return np.asarray(distances, dtype=np.float64)


def _distance(value: Any, reference: Any) -> float:
    if not cmath.isfinite(complex(reference)):
        return math.nan
    if not cmath.isfinite(complex(value)):
        return math.inf
    (x, p), (y, q) = exact_parts(value), exact_parts(reference)
    return math.hypot(x - y, p - q)


def fewest_digits(
    solution: Solution, deviation: Floats | None, bits: int
) -> tuple[int, float | None]:
    """The claimed and the true digits, each at its worst point."""
    size, error = magnitudes(solution.values), solution.error
    # An unbounded solution has no value at the start, and is solved all the same.
    counted = np.isfinite(error).reshape(len(error), -1).all(axis=1)
    counted |= (solution.t > solution.interval[0]) | (not counted.any())
    size, error = size[counted], error[counted]
    # Zero has no significant digits, so it is measured against the largest value.
    largest = np.fmax.reduce(size, axis=0)
    size = np.where((size <= error) & (error < largest), largest, size)
    claimed = int(true_digits(size, error).min())
    if deviation is None or not (known := ~np.isnan(deviation[counted])).any():
        return claimed, None
    missed = deviation[counted][known]
    with np.errstate(all="ignore"):
        digits = np.where(missed == 0, np.inf, np.log10(size[known] / missed))
    return claimed, float(np.clip(np.nan_to_num(digits), 0, bits * math.log10(2)).min())
