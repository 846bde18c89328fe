"""A Chebyshev series on one cell. Its coefficients are exact, whatever way they were found."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb, arb_poly, fmpq_poly, fmpz_poly

from truedigits.proof.enclosures import NAN, Ball, Balls, ball, rational


@dataclass(frozen=True)
class Polynomial:
    left: Fraction
    right: Fraction
    coefficients: tuple[Fraction, ...]

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def least_size(self) -> Fraction:
        """No more than its largest modulus on the cell."""
        return max(map(abs, self.coefficients)) / 2

    def __call__(self, t: Balls) -> Balls:
        """At real points. Powers cancel, which costs 1.3 bits for each degree."""
        return np.frompyfunc(self._in_powers, 1, 1)(self._inward(t))

    def bound(self, t: Ball) -> Ball:
        """A bound on its modulus, at complex points too.

        A point z lies on the Bernstein ellipse with ρ + 1/ρ = |z - 1| + |z + 1|, where |Tₖ| ≤ ρᵏ.
        That sum is even and convex in each part of z, so it is largest at the farthest corner.
        """
        if not t.is_finite():
            return NAN
        z = self._inward(t)
        corner = acb(z.real.abs_upper(), z.imag.abs_upper())
        axis = ((abs(corner - 1) + abs(corner + 1)) / 2).upper()
        return self._majorant(axis + (axis * axis - 1).abs_upper().sqrt())

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # Balls do not pickle, so what is cached stays behind.
        return Polynomial, (self.left, self.right, self.coefficients)

    def _inward(self, t: Balls) -> Balls:
        centre, radius = self._centre_and_radius
        return (t - arb(centre)) / arb(radius)

    @cached_property
    def _centre_and_radius(self) -> tuple[Any, Any]:
        return rational((self.right + self.left) / 2), rational((self.right - self.left) / 2)

    @cached_property
    def _in_powers(self) -> Any:
        terms = (
            fmpq_poly(fmpz_poly.chebyshev_t(k)) * rational(coefficient)
            for k, coefficient in enumerate(self.coefficients)
        )
        return arb_poly(sum(terms, fmpq_poly()))

    @cached_property
    def _majorant(self) -> Any:
        return arb_poly([ball(abs(coefficient)) for coefficient in self.coefficients])
