"""What a piecewise polynomial leaves of the equation, enclosed on a whole cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from flint import arb

from truedigits.proof.ellipses import (
    Degree,
    Part,
    chebyshev_points,
    degree_for,
    gauss_rule,
    lebesgue_constant,
)
from truedigits.proof.enclosures import INFINITY, NAN, Ball, Balls, above, ball, largest
from truedigits.proof.formula import Formula
from truedigits.proof.polynomial import Polynomial
from truedigits.proof.reduction import Reduced, Term


@dataclass(frozen=True)
class Span:
    """A cell's range of t, with the effort and the accuracy that an enclosure on it may have."""

    left: Fraction
    right: Fraction
    tolerance: Ball
    highest_degree: int

    def time(self, z: Balls) -> Balls:
        """For z from -1 to 1."""
        return ball((self.right + self.left) / 2) + ball((self.right - self.left) / 2) * z


@dataclass(frozen=True)
class Stretch:
    """∫ kernel × polynomial ds over the polynomial's cell, or from its left end up to a curve."""

    cell: Span
    kernel: Formula
    polynomial: Polynomial
    curve: Formula | None

    def values(self, t: Balls) -> Balls:
        """Gauss's rule and its remainder, for t in the cell."""
        if self._rule is None:
            return t * NAN
        nodes, weights = gauss_rule(self._rule.n // 2 + 1)
        half = self._half(self.curve.on_grid(t[:, None]) if self.curve else None)
        s = ball(self.polynomial.left) + half * (nodes + 1)
        terms = self.kernel.on_grid(t[:, None], s) * (half * weights * self.polynomial(s))
        return terms.sum(axis=1) + arb(0, self._rule.remainder)

    def size(self, z: Ball, along: Ball) -> Ball:
        """Twice the integrand, whose supremum bounds the integral, for t off the cell too."""
        return 2 * self._integrand(z, 2 * along - 1)

    @cached_property
    def _rule(self) -> Degree | None:
        part = Part(lambda x, along: self._integrand(2 * along - 1, x), others=1)
        return degree_for([part], self.cell.tolerance, 2 * self.cell.highest_degree)

    def _half(self, upper: Balls) -> Balls:
        left, right = self.polynomial.left, self.polynomial.right
        return ball((right - left) / 2) if upper is None else (upper - ball(left)) / 2

    def _integrand(self, z: Ball, x: Ball) -> Ball:
        """A bound on its modulus, with t and s both mapped to [-1, 1]."""
        t = self.cell.time(z)
        half = self._half(self.curve(t) if self.curve else None)
        s = ball(self.polynomial.left) + half * (x + 1)
        return above(half * self.kernel(t, s)) * self.polynomial.bound(s)


class Residual:
    """On one cell, after the polynomials of the `past`. With curves, there is no other cell."""

    def __init__(self, equation: Reduced, past: Sequence[Polynomial], cell: Span) -> None:
        if past and equation.has_curves:
            raise ValueError("a curve would reach into another cell")
        self.equation, self.cell = equation, cell
        self._known = [
            *(Stretch(cell, x.factor, piece, None) for x in equation.memories for piece in past),
            *(Stretch(cell, x.factor, _one(y), None) for x in equation.sources for y in past),
            *(Stretch(cell, x.factor, _one(cell), x.curve) for x in equation.sources),
        ]

    def known(self, t: Balls) -> Balls:
        """The terms that the cell's own polynomial does not enter."""
        return sum((x.values(t) for x in self._known), self.equation.forcing.on_grid(t))

    def bound(self, polynomial: Polynomial) -> Ball:
        """On its modulus over the cell: the values at Chebyshev points, and a remainder."""
        equation, cell = self.equation, self.cell
        own = [Stretch(cell, x.factor, polynomial, x.curve) for x in equation.memories]
        parts = [
            Part(lambda z: equation.forcing(cell.time(z))),
            Part(lambda z: polynomial.bound(cell.time(z))),
            *(Part(partial(self._size_of, delay, polynomial)) for delay in equation.delays),
            *(Part(stretch.size, others=1) for stretch in (*own, *self._known)),
        ]
        degree = degree_for(parts, cell.tolerance, cell.highest_degree)
        if degree is None:
            return INFINITY
        t = cell.time(chebyshev_points(degree.n))
        values = self.known(t) + sum(stretch.values(t) for stretch in own) - polynomial(t)
        for delay in equation.delays:
            values += delay.factor.on_grid(t) * polynomial(delay.curve.on_grid(t))
        return above(lebesgue_constant(degree.n) * largest(values) + degree.remainder)

    def _size_of(self, delay: Term, polynomial: Polynomial, z: Ball) -> Ball:
        t = self.cell.time(z)
        return above(delay.factor(t)) * polynomial.bound(delay.curve(t))


def _one(cell: Span | Polynomial) -> Polynomial:
    return Polynomial(cell.left, cell.right, (Fraction(1),))
