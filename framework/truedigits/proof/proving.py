"""From a statement to a certificate with the digits that were asked for."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from truedigits.basics.errors import Error
from truedigits.basics.flint_precision import ball_precision
from truedigits.equation.statement import Statement
from truedigits.expression.constants import unrounded
from truedigits.proof.boxes import supremum
from truedigits.proof.certificate import Certificate
from truedigits.proof.declining import declined
from truedigits.proof.enclosures import Ball, above, ball, digits_of, largest
from truedigits.proof.growth import Growth, growth_of
from truedigits.proof.marching import March
from truedigits.proof.reading import linear_parts
from truedigits.proof.reduction import Reduced, reduced

#: The digits that are asked for, and those that the growth of a residual may cost.
MOST_WORKING_DIGITS = 300
#: Aiming this much higher saves most second attempts.
_SPARE_DIGITS = 2
_ATTEMPTS = 4
#: The part of the limit on work that may go into more digits than are due.
_PATIENCE = 0.3
#: The precision for the hypotheses, and for the constants of the theorem.
_BITS_FOR_HYPOTHESES, _BITS = 2048, 256
#: Errors are doubles, so they and the solution must lie within this many digits of 1.
_RANGE = 300
#: Where v may be 0 at every point, its size is taken this part of the interval away from them.
_NEARBY = Fraction(1, 100)
_IS_ZERO = "the solution could not be told from 0, so it has no digits to prove"


class Proof(NamedTuple):
    certificate: Certificate
    #: What its reader must know.
    remarks: list[str]


def proof_of(equation: Statement, at: Sequence[Fraction], digits: int) -> Proof:
    with unrounded(), ball_precision(_BITS_FOR_HYPOTHESES):
        second_kind = reduced(linear_parts(equation, max(at)))
        scale, offset = _first_scale(second_kind), above(second_kind.offset)
    with ball_precision(_BITS):
        proof = _refined(second_kind, growth_of(second_kind), scale, at, digits)
    if offset > 0:
        proof.remarks.append(
            "It is for the right-hand side less its value at the start, which is below "
            f"1e{math.floor(digits_of(offset)) + 1}."
        )
    return proof


def _refined(
    equation: Reduced, growth: Growth, scale: Ball, at: Sequence[Fraction], digits: int
) -> Proof:
    """Each attempt learns the solution's size, on the interval and at the points, for the next.

    The digits are due relative to the first. Relative to the second they are given if they can be.
    """
    aim, sufficient = digits, None
    for _ in range(_ATTEMPTS):
        try:
            certificate = _attempt(equation, growth, scale, aim, _PATIENCE if sufficient else 1)
        except Error:
            if sufficient is None:
                raise
            break
        size = largest(ball(polynomial.least_size) for polynomial in certificate.polynomials)
        error, at_points = _error_and_size(certificate, at)
        if not at_points > 0:
            at_points = _error_and_size(certificate, _beside(at, equation))[1]
        if error * 10**digits <= at_points:
            return Proof(certificate, [])
        scale = largest([size, error])
        if error * 10**digits <= size - certificate.errors[-1]:
            sufficient = certificate
            missing = digits_of(error / at_points) + digits if at_points > 0 else max(aim, 30)
            aim += math.ceil(missing) + _SPARE_DIGITS
    if sufficient is None:
        raise declined(_IS_ZERO)
    return Proof(
        sufficient, ["Its digits count from the solution's largest value on the interval."]
    )


def _attempt(
    equation: Reduced, growth: Growth, scale: Ball, digits: int, patience: float
) -> Certificate:
    _require_within_limits(digits, growth, scale)
    pieces = March(equation, digits + _SPARE_DIGITS + growth.digits, scale, patience).run()
    sizes = [ball(polynomial.least_size) for polynomial, _ in pieces]
    _require_within_limits(digits, growth, largest([scale, *sizes]))
    return Certificate.of(pieces, growth, digits + _SPARE_DIGITS)


def _error_and_size(certificate: Certificate, at: Sequence[Fraction]) -> tuple[Ball, Ball]:
    """The largest error, and a size that the solution surely has at some point, or else 0."""
    values = certificate.values(at)
    errors = certificate.error(at, values)
    sizes = [(abs(arb(x)) - error).lower() for x, error in zip(values, errors, strict=True)]
    return arb(errors.max()), max([arb(0), *sizes])


def _beside(at: Sequence[Fraction], equation: Reduced) -> list[Fraction]:
    step = _NEARBY * (equation.end - equation.start)
    return [t + step if t + step <= equation.end else t - step for t in at]


def _first_scale(equation: Reduced) -> Ball:
    """A guess at the solution's size: the most that a search finds the forcing term to reach."""
    start, length = ball(equation.start), ball(equation.end - equation.start)
    reached = [arb(0)]

    def forcing(along: Ball) -> Ball:
        value = equation.forcing(start + length * along)
        reached.append(value.abs_lower() if value.is_finite() else arb(0))
        return value

    for k in range(17):
        forcing(arb(k) / 16)
    bound = supremum(forcing, 1, 100, math.inf)
    if not (max(reached) > 0 or bound.is_zero() or equation.sources):
        raise declined(_IS_ZERO)
    return max(reached) if max(reached) > 0 else arb(1)


def _require_within_limits(digits: int, growth: Growth, size: Ball) -> None:
    if digits + growth.digits > MOST_WORKING_DIGITS:
        raise declined(
            f"the bound on the growth of errors needs a precision past the limit of "
            f"{MOST_WORKING_DIGITS} digits. It is large for a long interval, for a kernel that is "
            "large or sharply peaked, and where K(t, t) is nearly 0. Shorten the interval"
        )
    if not digits - _RANGE < digits_of(size) < _RANGE:
        raise declined("the solution or its error is out of the range of doubles. Rescale it")
