"""Points enough to pin down an analytic function on [-1, 1], from its size on an ellipse.

If |f| ≤ M on the Bernstein ellipse ρ, then 4 M ρ⁻ⁿ / (ρ - 1) bounds both the error of
interpolation at n + 1 Chebyshev points, and that of Gauss's rule with n / 2 + 1 points.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from flint import acb, arb, ctx, fmpq

from truedigits.proof.boxes import supremum
from truedigits.proof.enclosures import Ball, Balls, above, balls, digits_of

#: The search goes from the first of these towards wider ellipses, or else towards narrower ones.
_WIDER, _NARROWER = (4.0, 16.0, 256.0), (2.5, 1.75, 1.375, 1.1875, 1.09375)
_CUTS = 24
#: A wider ellipse that cuts the degree by less than this ends the search.
_GAIN = 0.9


class Part(NamedTuple):
    """A bound on one term, from a complex ball and so many real ones between 0 and 1."""

    size: Callable[..., Ball]
    others: int = 0


class Degree(NamedTuple):
    n: int
    remainder: Ball


def degree_for(parts: Sequence[Part], tolerance: Ball, most: int) -> Degree | None:
    """A low even degree whose remainder, for the sum of the parts, is about `tolerance`."""
    best = None
    for rho in _WIDER:
        found = _degree_on(rho, parts, tolerance, best.n if best else most)
        if found is None:
            break
        best, is_slight = found, best is not None and found.n > _GAIN * best.n
        if is_slight or rho == _WIDER[-1]:
            return best
    for rho in _NARROWER:
        found = _degree_on(rho, parts, tolerance, best.n if best else most)
        if best and not found:
            break
        best = found
    return best


def _degree_on(rho: float, parts: Sequence[Part], tolerance: Ball, most: int) -> Degree | None:
    # The digits of the M that would need no degree at all.
    free = digits_of(tolerance * (rho - 1) / 4)
    useless, total = free + most * math.log10(rho), arb(0)
    for part in parts:
        on_ellipse = partial(_on_ellipse, part, arb(rho).log())
        cuts = math.ceil(_CUTS * (1 + part.others) / min(rho - 1, 1))
        total += supremum(on_ellipse, 2 + part.others, cuts, useless)
        if digits_of(total) > useless:
            return None
    n = 2 * math.ceil(max((digits_of(total) - free) / math.log10(rho) / 2, 1))
    return Degree(n, above(4 * total / arb(rho) ** n / (arb(rho) - 1)))


def _on_ellipse(part: Part, height: Ball, angle: Ball, depth: Ball, *others: Ball) -> Ball:
    """The unit square maps onto the filled upper half. The lower half is its mirror image."""
    return part.size(acb(arb.pi() * angle, -height * depth).cos(), *others)


def chebyshev_points(degree: int) -> Balls:
    return balls(arb.cos_pi_fmpq(fmpq(k, degree)) for k in range(degree + 1))


def lebesgue_constant(degree: int) -> Ball:
    """A bound on an interpolant at those points, over its largest value there."""
    return 1 + 2 / arb.pi() * arb(degree + 1).log()


def gauss_rule(count: int) -> tuple[Balls, Balls]:
    """The nodes and the weights."""
    return _gauss_rule(count, ctx.prec)


@lru_cache(maxsize=256)
def _gauss_rule(count: int, bits: int) -> tuple[Balls, Balls]:
    pairs = [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
    return balls(node for node, _ in pairs), balls(weight for _, weight in pairs)
