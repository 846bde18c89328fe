"""The definitions of the instabilities, applied to the few lanes that fail the screen."""

import math

from . import codes
from .memory import Plane, doubles, helper, integers, size_of
from .statistics import has_nan, has_size, is_noise, relative_error

_STAGE = 8 * codes.STAGE_WORDS
_FOUR_DIGITS = 1e4


@helper
def watches(state: int, kind: int) -> bool:
    return bool(integers(state)[codes.WATCHED] >> kind & 1)


@helper
def record(state: int, kind: int) -> None:
    if watches(state, kind):
        integers(state)[codes.TALLY + kind] += 1
        integers(state)[codes.FOUND] |= 1 << kind


@helper
def is_regular(address: int, stride: int, state: int, like: float) -> bool:
    """Whether no sample is 0 or infinite. An infinity that comes from such operands overflowed."""
    at_an_end = has_size(0.0, address, stride, state, like)
    return not (at_an_end or has_size(math.inf, address, stride, state, like))


@helper
def inspect(operation: int, kind: int, lanes: int, out: Plane, state: int, like: float) -> None:
    """Look for `kind`, a new NaN and an overflow in the staged operands and their result."""
    for lane in range(codes.LANES):
        if not lanes >> lane & 1:
            continue
        a = state + 8 * codes.SCRATCH + lane * size_of(like)
        b = a + 8 * codes.LANES
        result = out.address + lane * out.column
        if has_nan(result, out.sample, state, like):
            # What `NUDGE` takes as `a` is the function's value, not an operand.
            inherited = operation != codes.NUDGE and has_nan(a, _STAGE, state, like)
            if not (inherited or has_nan(b, _STAGE, state, like)):
                record(state, codes.NAN)
        infinite = has_size(math.inf, result, out.sample, state, like)
        if infinite:
            first = b if operation == codes.NUDGE else a
            pole = operation == codes.NUDGE and has_size(1.0, b, _STAGE, state, like)
            regular = is_regular(first, _STAGE, state, like) and is_regular(b, _STAGE, state, like)
            if regular and not pole:
                record(state, codes.OVERFLOW)
        if not watches(state, kind):
            continue
        if kind == codes.CANCELLATION:
            bound = relative_error(result, out.sample, state, like) / _FOUR_DIGITS
            unstable = (
                not infinite
                and doubles(state)[codes.FINEST] <= bound
                and relative_error(a, _STAGE, state, like) <= bound
                and relative_error(b, _STAGE, state, like) <= bound
            )
        else:
            unstable = kind != codes.MULTIPLICATION or is_noise(a, _STAGE, state, like)
            unstable = unstable and is_noise(b, _STAGE, state, like)
        if unstable:
            record(state, kind)
