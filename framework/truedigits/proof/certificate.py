"""A proven solution on the whole interval."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.digits import exactly
from truedigits.basics.flint_precision import ball_precision
from truedigits.basics.precise_numbers import binary
from truedigits.proof.enclosures import Ball, ball, double_above, largest
from truedigits.proof.growth import Growth
from truedigits.proof.marching import Checked
from truedigits.proof.polynomial import Polynomial

#: A file holds a value to four decimal places below its error, which moves it by at most 5e-4 of
#: that error. The error itself moves by half a unit of a double.
_ROOM_FOR_SAVING = Fraction(1001, 1000)
_GUARD_BITS = 160


@dataclass(frozen=True)
class Certificate:
    """An `Evaluable`. It holds no ball, so that it pickles."""

    polynomials: tuple[Polynomial, ...]
    #: The right end of each strip, and a bound on the error up to there.
    ends: tuple[Fraction, ...]
    errors: tuple[float, ...]
    #: The length of the values that it hands out.
    bits: int
    interval: tuple[float, float]
    shape: tuple[int, ...] = ()

    @classmethod
    def of(cls, pieces: Sequence[Checked], growth: Growth, digits: float) -> "Certificate":
        residuals = [
            largest(bound for x, bound in pieces if x.left <= right and left <= x.right)
            for left, right in pairwise(growth.edges)
        ]
        errors = tuple(map(double_above, growth.errors(residuals)))
        polynomials, bits = tuple(x for x, _ in pieces), math.ceil((digits + 3) * math.log2(10))
        interval = float(growth.edges[0]), float(growth.edges[-1])
        return cls(polynomials, growth.edges[1:], errors, bits, interval)

    def values(self, at: Any) -> Values:
        enclosures = self._enclosures(at)
        with ball_precision(self.bits):
            pairs = [(+x.mid()).mid().man_exp() for x in enclosures]
        return np.array([binary(*map(int, pair)) for pair in pairs], dtype=object)

    def error(self, at: Any, values: Values) -> Floats:
        """The theorem's bound and the rounding of the value, rounded up."""
        with ball_precision(self.bits + _GUARD_BITS):
            return np.array(
                [
                    double_above((abs(x - arb(value)) + self._bound(t)) * ball(_ROOM_FOR_SAVING))
                    for t, x, value in zip(at, self._enclosures(at), values, strict=True)
                ]
            )

    def _bound(self, point: Any) -> float:
        t = exactly(point)
        is_inside = self.polynomials[0].left <= t <= self.ends[-1]
        return self.errors[bisect_left(self.ends, t)] if is_inside else math.inf

    def _enclosures(self, at: Any) -> list[Ball]:
        inner = [polynomial.right for polynomial in self.polynomials[:-1]]
        degree = max(polynomial.degree for polynomial in self.polynomials)
        with ball_precision(self.bits + _GUARD_BITS + 2 * degree):
            return [self.polynomials[bisect_left(inner, t)](ball(t)) for t in map(exactly, at)]
