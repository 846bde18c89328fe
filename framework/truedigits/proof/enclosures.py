"""Exact numbers into balls, and bounds out of them.

A comparison of balls is true only if it holds for all their members, so NaN passes no test.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import arb, fmpq

#: An `arb` or an `acb`. As a bound, it is an `arb` of radius 0.
Ball: TypeAlias = Any
#: A NumPy array of them.
Balls: TypeAlias = Any

NAN, INFINITY = arb.nan(), arb.pos_inf()


def rational(number: Fraction) -> Any:
    return fmpq(number.numerator, number.denominator)


def ball(number: Fraction) -> Ball:
    return arb(rational(number))


def balls(entries: Iterable[Any]) -> Balls:
    return np.array(list(entries), dtype=object)


def above(x: Ball) -> Ball:
    """A bound on |x|."""
    return x.abs_upper() if x.is_finite() else INFINITY


def largest(entries: Iterable[Ball]) -> Ball:
    """A bound on the modulus of each."""
    return max(map(above, entries), default=arb(0))


def middle(x: Ball, exponent: int) -> Fraction:
    """The midpoint, cut to a multiple of `2**exponent`."""
    mantissa, own = map(int, x.mid().man_exp())
    whole = mantissa << (own - exponent) if own >= exponent else mantissa >> (exponent - own)
    return whole * Fraction(2) ** exponent


def double_above(x: Ball) -> float:
    """A double that is no less than |x|."""
    bound = above(x)
    number = float(bound)
    while math.isfinite(number) and not arb(number) >= bound:
        number = math.nextafter(number, math.inf)
    return number


def digits_of(x: Ball) -> float:
    """About log10 |x|. It steers choices, and is no part of any bound."""
    bound = above(x)
    if bound.is_zero() or not bound.is_finite():
        return -math.inf if bound.is_zero() else math.inf
    return float(bound.log()) / math.log(10)
