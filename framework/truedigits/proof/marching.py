"""Cells, degrees and a precision at which the enclosed residual is small enough."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from truedigits.basics.flint_precision import ball_precision
from truedigits.proof.collocation import BITS_PER_DEGREE, collocated
from truedigits.proof.declining import declined
from truedigits.proof.enclosures import Ball, ball, digits_of, largest, middle
from truedigits.proof.polynomial import Polynomial
from truedigits.proof.reduction import Reduced
from truedigits.proof.residual import Residual, Span

_FIRST_DEGREE = 16
#: The highest degree: this one, or else the number of digits. An equation with curves cannot be
#: cut into cells, and gets the second.
_DEGREE_IN_CELLS, _DEGREE_WITH_CURVES = 96, 320
_MOST_HALVINGS = 48
#: A limit on work, in operations on balls, which repeats where a limit on time would not.
_MOST_WORK = 60_000_000
_GUARD_BITS, _MOST_BITS = 96, 8192
#: Each remainder and the polynomial's tail get this part of the tolerance.
_SHARE = 64
_BITS_PER_DIGIT = math.log2(10)


class Checked(NamedTuple):
    """A polynomial, with a bound on the modulus of the residual over its cell."""

    polynomial: Polynomial
    residual: Ball


@dataclass
class March:
    """It aims at a residual `digits` below the larger of `scale` and the solution so far."""

    equation: Reduced
    digits: float
    scale: Ball
    #: The part of the limit on work that it may use. Earlier attempts count too.
    patience: float = 1.0
    pieces: list[Checked] = field(default_factory=list)
    _matrix_work: float = 0

    def run(self) -> list[Checked]:
        equation, bits = self.equation, self._working_bits()
        left, rights = equation.start, [equation.end]
        while rights:
            if piece := self._piece(left, rights[-1], bits):
                self.pieces.append(piece)
                self.scale = largest([self.scale, ball(piece.polynomial.least_size)])
                left = rights.pop()
            elif equation.has_curves:
                raise declined(
                    f"with curves, one polynomial of degree {_DEGREE_WITH_CURVES} at most must "
                    "follow the solution, and a curve that nears t makes it rough. Shorten the "
                    "interval, or ask for fewer digits"
                )
            elif (rights[-1] - left) * 2**_MOST_HALVINGS <= equation.end - equation.start:
                raise declined(f"the formulas vary too sharply near t = {float(left):.6g}")
            else:
                rights.append((left + rights[-1]) / 2)
        return self.pieces

    def _tolerance(self, size: Ball) -> Ball:
        return (largest([self.scale, size]) * arb(10) ** -self.digits).lower()

    def _working_bits(self) -> int:
        """More than the digits need, if the formulas cancel."""
        equation, bits = self.equation, math.ceil(self.digits * _BITS_PER_DIGIT) + _GUARD_BITS
        length = equation.end - equation.start
        while bits <= _MOST_BITS:
            with ball_precision(bits - _GUARD_BITS // 2):
                t, s = (ball(equation.start + length * Fraction(k, 17)) for k in (11, 0))
                doubts = [
                    equation.forcing(t).rad(),
                    *(x.factor(t, s).rad() * ball(length) for x in equation.sources),
                    *(x.factor(t, s).rad() * ball(length) * self.scale for x in equation.memories),
                    *(x.factor(t).rad() * self.scale for x in equation.delays),
                ]
            if largest(doubts) < self._tolerance(arb(0)):
                return bits
            bits += bits // 2
        raise declined(f"the formulas cancel by more than the limit of {_MOST_BITS:,} bits")

    def _piece(self, left: Fraction, right: Fraction, bits: int) -> Checked | None:
        """None if the cell needs too high a degree."""
        in_cells = max(_DEGREE_IN_CELLS, round(self.digits))
        most = _DEGREE_WITH_CURVES if self.equation.has_curves else in_cells
        past = [piece.polynomial for piece in self.pieces]
        cell = Span(left, right, self._tolerance(arb(0)) / _SHARE / (len(past) + 1), 3 * most)
        residual, degree = Residual(self.equation, past, cell), _FIRST_DEGREE
        while True:
            self._charge(degree, left)
            highest = max([degree, *(polynomial.degree for polynomial in past)])
            with ball_precision(64 * math.ceil((bits + BITS_PER_DEGREE * highest) / 64)):
                coefficients = collocated(residual, degree)
                if coefficients is None:
                    return None
                tolerance = self._tolerance(largest(coefficients) / 2)
                needed = _degree_needed(coefficients, tolerance / _SHARE)
                if needed <= degree:
                    polynomial = _rounded(cell, coefficients, tolerance / _SHARE**2)
                    bound = residual.bound(polynomial)
                    if bound <= tolerance or not bound.is_finite():
                        return Checked(polynomial, bound) if bound.is_finite() else None
                    needed = degree * 3 // 2
            if degree == most or (needed > 2 * most and 3 * degree >= most):
                return None
            degree = min(needed, 3 * degree, most)

    def _charge(self, degree: int, left: Fraction) -> None:
        self._matrix_work += (1 + len(self.equation.terms)) * degree**2 * (1 + degree / 16)
        work = (self.equation.work + self._matrix_work) * max(self.digits / 50, 1)
        if work > self.patience * _MOST_WORK:
            raise declined(
                f"the limit on work was reached at t = {float(left):.6g}. Shorten the interval, "
                "or ask for fewer digits"
            )


def _degree_needed(coefficients: list[Ball], tolerance: Ball) -> int:
    """If they go on falling as they do in their second half."""
    degree = len(coefficients) - 1
    tail, earlier = (digits_of(largest(coefficients[k:])) for k in (degree - 2, degree // 2 - 2))
    missing = tail - digits_of(tolerance)
    if missing <= 0:
        return degree
    rate = max((earlier - tail) / (degree / 2), 1e-3)
    return 4 * math.ceil((degree + missing / rate + 2) / 4)


def _rounded(cell: Span, coefficients: list[Ball], negligible: Ball) -> Polynomial:
    count = max((k for k, x in enumerate(coefficients) if abs(x) > negligible), default=0) + 1
    exponent = math.floor(digits_of(negligible) * _BITS_PER_DIGIT) - _GUARD_BITS // 2
    kept = tuple(middle(x, exponent) for x in coefficients[:count])
    return Polynomial(cell.left, cell.right, kept)
