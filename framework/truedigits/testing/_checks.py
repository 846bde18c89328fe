"""Comparing working numbers with exact ones, and failing with a remedy."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import pytest

from truedigits.basics.arrays import Array, Values
from truedigits.basics.digits import exactly
from truedigits.interfaces.arithmetic import Arithmetic

#: The reference for whatever is not rational, as precise as a formula's constants.
PRECISE: Any = mpmath.MPContext()
PRECISE.prec = 1024


def require(condition: object, remedy: str) -> None:
    if not condition:
        pytest.fail(remedy, pytrace=False)


@contextmanager
def attempting(what: str) -> Iterator[None]:
    """Run plugin code as the solver does, and say what was asked of it if it raises."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as fault:
        pytest.fail(f"{what}, but it raised {type(fault).__name__}: {fault}")


def precise(number: Fraction) -> Any:
    return PRECISE.mpf(number.numerator) / number.denominator


def fractions(values: Any) -> Values:
    """The exact value of each number."""
    return np.asarray(np.frompyfunc(exactly, 1, 1)(_objects(values)), dtype=object)


def _objects(values: Any) -> Values:
    # Element by element, since `astype` may turn a long double into a float.
    given = np.asarray(values)
    return np.array([*given.flat], dtype=object).reshape(given.shape)


def read(arithmetic: Arithmetic, x: Array, what: str) -> Values:
    """The exact values of a working array, which must be finite."""
    with attempting(f"{what} must be a working array of {arithmetic!r} that `value` can read"):
        values = arithmetic.value(x)
        require(np.isfinite(arithmetic.floats(x)).all(), f"{what} must be finite, not {values}.")
        return fractions(values)


def require_close(
    found: Values, expected: Any, bits: int, units: float, what: str, remedy: str
) -> None:
    """`found` must be within `units` round-offs of the largest expected magnitude."""
    expected = np.asarray(expected, dtype=object)
    require(
        np.shape(found) == expected.shape,
        f"{what} has the shape {np.shape(found)}, and must have {expected.shape}.",
    )
    error, size = np.max(np.abs(found - expected)), np.max(np.abs(expected))
    if error > size * Fraction(units) / 2**bits:
        ratio = Fraction(size or 1) / error
        right = max(math.log2(ratio.numerator) - math.log2(ratio.denominator), 0)
        require(False, f"{what} is right to {right:.0f} of {bits} bits. {remedy}")


def same(a: Any, b: Any) -> bool:
    """Whether two arrays of values agree in every bit, with NaN equal to NaN."""
    a, b = np.asarray(a), np.asarray(b)
    return a.shape == b.shape and bool(((a == b) | ((a != a) & (b != b))).all())
