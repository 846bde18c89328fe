"""What each operation adds to the guard: an estimate of the truth less the first sample.

An operation passes on its operands' errors and adds its own residual, which is exact. Errors are
held times `codes.LIFT`, and stored as `codes` describes.
"""

import math
from typing import NamedTuple

from . import codes
from .lanes import Lanes
from .settings import Settings


class Tracked(NamedTuple):
    """The first sample of an operand, and what its guard's plane holds.

    For the first operand of `NUDGE` that is no error, but the function's value at the probe.
    """

    value: Lanes
    stored: Lanes

    @property
    def error(self) -> Lanes:
        return self.stored.xor(self.value)


def stored(code: int, b: Tracked, result: Lanes, error: Lanes) -> Lanes:
    """What the result's guard's plane is to hold."""
    return _probe(b) if code == codes.PROBE else error.xor(result)


def error_of(code: int, a: Tracked, b: Tracked, result: Lanes, read: Settings) -> Lanes:
    """The result's error. Near overflow it is not finite, and `careful_error_of` is needed."""
    if code == codes.NUDGE:
        return _library(a, b, result, read)
    if code in (codes.CHOOSE, codes.PROBE):
        return b.error
    # A quotient or a root can be far larger than the residual from which its error comes.
    extra = 2.0**result.width if code in (codes.DIVIDE, codes.SQRT) else 1.0
    return _arithmetic(code, a, b, result, codes.LIFT * extra)


def careful_error_of(code: int, a: Tracked, b: Tracked, result: Lanes, read: Settings) -> Lanes:
    """The same, for any operands. An error that cannot be told is infinite."""
    error = error_of(code, a, b, result, read)
    if code in (codes.CHOOSE, codes.PROBE):
        return error
    if code != codes.NUDGE:
        error = error.is_finite().select(error, _arithmetic(code, a, b, result, 1.0))
    largest = result.constant(math.inf).neighbour(result.constant(-0.0))
    operands = [b] if code in (codes.SQRT, codes.NUDGE) else [a, b]
    marks, is_regular = result.constant(0), ~(result < result)
    for x in operands:
        is_regular &= abs(x.value) < largest
        marks += (abs(x.value) < largest).select(result.constant(0), abs(x.error))
    unknown = result.constant(math.inf)
    back_in_range = is_regular.select(unknown, _after_infinity(code, a, marks, largest))
    error = error.is_finite().select(error, back_in_range)
    is_pole = ~b.value.is_nonzero()
    fresh = is_pole.select(_unknown_if(b.error), result.constant(codes.OVERFLOWED))
    infinite = is_regular.select(fresh, _still_infinite(code, a, b, marks))
    return (abs(result) < largest).select(error, infinite)


def _still_infinite(code: int, a: Tracked, b: Tracked, marks: Lanes) -> Lanes:
    """An overflow stays beyond the largest float through a sum, and a product no smaller."""
    if code in (codes.ADD, codes.SUBTRACT):
        return marks
    if code == codes.MULTIPLY:
        one = marks.constant(1)
        return ((one <= abs(a.value)) & (one <= abs(b.value))).select(marks, _unknown_if(marks))
    return _unknown_if(marks)


def _after_infinity(code: int, a: Tracked, marks: Lanes, largest: Lanes) -> Lanes:
    """The error of a finite result. A quotient by an overflow is small, but is not 0."""
    if code not in (codes.DIVIDE, codes.NUDGE):
        return _unknown_if(marks)
    size = abs(a.value) if code == codes.DIVIDE else marks.constant(1)
    return (marks.is_finite() & marks.is_nonzero()).select(
        (size / largest).times(codes.LIFT), marks
    )


def _unknown_if(error: Lanes) -> Lanes:
    return error.is_nonzero().select(error.constant(math.inf), error)


def _arithmetic(code: int, a: Tracked, b: Tracked, result: Lanes, lift: float) -> Lanes:
    """Works on errors times `lift`. Terms of second order are kept: they decide near a zero."""
    x, y, up, down = a.value, b.value, result.constant(lift), result.constant(1 / codes.LIFT)
    dx, dy = a.error.times(lift / codes.LIFT), b.error.times(lift / codes.LIFT)
    if code == codes.SUBTRACT:
        y, dy = -y, -dy
    if code in (codes.ADD, codes.SUBTRACT):
        nearest = x + y
        taken = nearest - x
        residual = ((x - (nearest - taken)) + (y - taken)) + (nearest - result)
        error = residual.fma(up, dx + dy)
    elif code == codes.MULTIPLY:
        residual = (x * up).fma(y, -(result * up))
        error = x.fma(dy, dx.fma(b.error.fma(down, y), residual))
    elif code == codes.DIVIDE:
        residual = (-(result * up)).fma(y, x * up)
        error = (-result).fma(dy, residual + dx) / b.error.fma(down, y)
    else:
        residual = (-(result * up)).fma(result, y * up)
        roots = result + abs(b.error.fma(down, y)).sqrt()
        error = roots.is_nonzero().select((residual + dy) / roots, roots)
    return error.times(codes.LIFT / lift)


def _probe(x: Tracked) -> Lanes:
    """A float just beyond the truth, where a function shows its slope or its jump."""
    step = x.error.times(1 / codes.LIFT) + x.value.spacing().signed(x.error.sign())
    return x.error.is_nonzero().select(x.value + step, x.value)


def _library(values: Tracked, x: Tracked, result: Lanes, read: Settings) -> Lanes:
    """`values` holds a function at the first sample of `x`, and at its probe."""
    value, zero, moved = values.value, result.constant(0), x.error.is_nonzero()
    passed_on = (values.stored - value) * (x.error / (_probe(x) - x.value))
    # The library's own error is unknown, but the same for the same argument.
    share = x.value.hashed(value, read.integer(codes.SALT)).times(codes.LIBRARY_ERROR * codes.LIFT)
    own = share * value.spacing()
    below, above = ((read(end) - value).times(codes.LIFT) for end in (codes.LOWEST, codes.HIGHEST))
    own = ((below <= own) & (own <= above)).select(own, -own)
    inexact = (moved | x.value.differs_from(read(codes.EXACT_AT))) & x.value.is_finite()
    nudge = (value - result).times(codes.LIFT)
    return moved.select(passed_on, zero) + inexact.select(own, zero) + nudge
