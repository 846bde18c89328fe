"""What each operation of `sweep` emits: its rounding, and its screen for instabilities."""

from collections.abc import Iterator
from typing import Any

from . import codes, rounding
from .guard import Tracked
from .lanes import Lanes
from .settings import Settings

# In noise, some sample differs from any given one by over 1/16 of it, whatever their number.
NOISE_SCREEN = 16.0


def each_case(builder: Any, operation: Any) -> Iterator[int]:
    """Emit a switch on `operation`. The caller's loop emits the body of each case."""
    done = builder.append_basic_block()
    switch = builder.switch(operation, done)
    for code in range(codes.CHOOSE + 1):
        block = builder.append_basic_block()
        switch.add_case(code, block)
        builder.position_at_end(block)
        yield code
        builder.branch(done)
    builder.position_at_end(done)


def rounded(code: int, a: Lanes, b: Lanes, direction: Lanes, setting: Settings) -> Lanes:
    match code:
        case codes.ADD:
            return rounding.add(a, b, direction)
        case codes.SUBTRACT:
            return rounding.add(a, -b, direction)
        case codes.MULTIPLY:
            return rounding.multiply(a, b, direction)
        case codes.DIVIDE:
            return rounding.divide(a, b, direction)
        case codes.SQRT:
            return rounding.square_root(b, direction)
        case codes.NUDGE:
            limits = map(setting, (codes.EXACT_AT, codes.LOWEST, codes.HIGHEST))
            return rounding.nudge(a, b, direction, *limits)
        case codes.PROBE:
            return b
    return direction.is_negative().select(a, b)


def screened(
    code: int,
    lefts: list[Lanes],
    rights: list[Lanes],
    results: list[Lanes],
    reference: Lanes,
    setting: Settings,
) -> Lanes:
    """A cheap test on three samples, which every instability, overflow and NaN fails.

    `reference` is one sample of the right operand: the same for all of that number's samples.
    """
    first, second, third = results
    if code in (codes.CHOOSE, codes.PROBE):
        return _none(first)
    failed = ~(first + second + third).is_finite()
    if code in (codes.ADD, codes.SUBTRACT):
        return failed | (abs(first) < abs(lefts[0]) * setting(codes.CANCELLATION_SCREEN))
    limit = abs(reference) * reference.constant(1 / NOISE_SCREEN)
    for right in rights:
        if right is not reference:
            failed |= limit < abs(right - reference)
    return failed


def guard_screened(code: int, right: Tracked) -> Lanes:
    """A cheap test that the right operand fails if it is noise by its guard alone."""
    if code in (codes.ADD, codes.SUBTRACT, codes.CHOOSE, codes.PROBE):
        return _none(right.value)
    return abs(right.value).times(codes.LIFT / NOISE_SCREEN) < abs(right.error)


def _none(like: Lanes) -> Lanes:
    return like.constant(0) < like.constant(0)
