"""From a statement to a certificate with the digits that were asked for."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from truedigits.basics.balls import ball_precision
from truedigits.equation.statement import Statement
from truedigits.expression.constants import unrounded
from truedigits.proof.balls import Ball, ball, digits_of, largest
from truedigits.proof.boxes import supremum
from truedigits.proof.certificate import Certificate
from truedigits.proof.declining import declined
from truedigits.proof.growth import Growth, growth_of
from truedigits.proof.marching import March
from truedigits.proof.reading import linear_parts
from truedigits.proof.reduction import Reduced, reduced

#: The digits that are asked for, and those that the growth of a residual may cost.
MOST_WORKING_DIGITS = 300
#: Where v is all but 0 at the points, its size counts as this many digits below its largest.
_DIGITS_BELOW_LARGEST = 10
#: Aiming this much higher saves most second attempts.
_SPARE_DIGITS = 2
_ATTEMPTS = 5
#: The precision for the hypotheses, and for the constants of the theorem.
_BITS_FOR_HYPOTHESES, _BITS = 1024, 256
#: Errors are doubles, so they and the solution must lie within this many digits of 1.
_RANGE = 300


def certified(equation: Statement, at: Sequence[Fraction], digits: int) -> tuple[Certificate, bool]:
    """Also whether a right-hand side that starts just off 0 was taken to start from 0."""
    with unrounded(), ball_precision(_BITS_FOR_HYPOTHESES):
        second_kind = reduced(linear_parts(equation, max(at)))
    with ball_precision(_BITS):
        growth = growth_of(second_kind)
        return _refined(second_kind, growth, at, digits), bool(abs(second_kind.offset) > 0)


def _refined(equation: Reduced, growth: Growth, at: Sequence[Fraction], digits: int) -> Certificate:
    scale, aim = _first_scale(equation), digits + _SPARE_DIGITS
    for _ in range(_ATTEMPTS):
        _require_within_limits(aim - _SPARE_DIGITS, growth, scale)
        pieces = March(equation, aim + growth.digits, scale).run()
        size = largest(ball(polynomial.size) for polynomial, _ in pieces)
        _require_within_limits(digits, growth, largest([size, scale]))
        certificate = Certificate.of(pieces, growth, aim)
        values = certificate.values(at)
        error = arb(certificate.error(at, values).max())
        goal = largest([*map(arb, values), size / 10**_DIGITS_BELOW_LARGEST]) - error
        if error * 10**digits <= goal:
            return certificate
        scale = largest([size, error])
        if goal > 0:
            aim = digits + _SPARE_DIGITS + max(math.ceil(digits_of(scale / goal)), 0)
    raise declined("the solution could not be told from 0, so it has no digits to prove")


def _first_scale(equation: Reduced) -> Ball:
    """A guess at the solution's size."""
    start, length = ball(equation.start), ball(equation.end - equation.start)
    bound = supremum(lambda part: equation.forcing(start + length * part), 1, 200, math.inf)
    return bound if bound.is_finite() and bound > 0 else arb(1)


def _require_within_limits(digits: int, growth: Growth, size: Ball) -> None:
    if digits + growth.digits > MOST_WORKING_DIGITS:
        raise declined(
            f"the growth of errors may cost {growth.digits:.3g} digits, and with the {digits} "
            f"asked for, that is a precision past the limit of {MOST_WORKING_DIGITS}. Shorten the "
            "interval, or check whether the factor of v(t), or K(t, t), is nearly 0"
        )
    if not digits - _RANGE < digits_of(size) < _RANGE:
        raise declined("the solution or its error is out of the range of doubles. Rescale it")
