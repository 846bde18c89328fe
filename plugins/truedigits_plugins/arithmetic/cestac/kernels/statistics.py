"""The paper's Algorithm 1: what the samples of one number say.

`_scaled_interval` is its steps 2 and 3, `relative_error` step 4, and `is_noise` step 5. The samples
lie at `address`, `stride` bytes apart. The guard is not the paper's, and only widens the interval.
"""

import math

import numpy as np

from .codes import CONFIDENCE, FINEST, GUARD, GUARD_MARGIN, LIFT, SAMPLES
from .memory import doubles, helper, integers, pointer, xor

_SHRINK, _STRETCH = 2.0**-600, 2.0**600


@helper
def read(address: int, like: float) -> float:
    return np.float64(pointer(address, like)[0])


@helper
def read_error(address: int, stride: int, state: int, like: float) -> float:
    """The guard's error, times `LIFT`. It is 0 without a guard."""
    held = pointer(address + integers(state)[GUARD] * stride, like)[0]
    return np.float64(xor(held, pointer(address, like)[0]))


@helper
def write_error(address: int, stride: int, error: float, state: int, like: float) -> None:
    if integers(state)[GUARD]:
        held = pointer(address + integers(state)[GUARD] * stride, like)
        held[0] = error
        held[0] = xor(held[0], pointer(address, like)[0])


@helper
def interval(address: int, stride: int, state: int, like: float) -> tuple[float, float, float]:
    """The mean and the half-width of its confidence interval, both over the unit that follows.

    The unit keeps the squares in range. The half-width is NaN unless every sample is finite.
    """
    mean, half_width = _scaled_interval(address, stride, 1.0, state, like)
    if 1e-100 < abs(mean) < 1e100 and half_width < math.inf:
        return mean, half_width, 1.0
    return _extreme_interval(address, stride, state, like)


@helper
def _extreme_interval(
    address: int, stride: int, state: int, like: float
) -> tuple[float, float, float]:
    largest, total = 0.0, 0.0
    for k in range(integers(state)[SAMPLES]):
        x = read(address + k * stride, like)
        largest = abs(x) if abs(x) > largest else largest
        total += x * _SHRINK if abs(x) > 1.0 else x
    if not abs(total) < math.inf:
        return total, math.nan, 1.0
    scale = _SHRINK if largest > 1e100 else _STRETCH if largest < 1e-100 else 1.0
    mean, half_width = _scaled_interval(address, stride, scale, state, like)
    return mean, half_width, 1 / scale


@helper
def _scaled_interval(
    address: int, stride: int, scale: float, state: int, like: float
) -> tuple[float, float]:
    samples = integers(state)[SAMPLES]
    # Differences from the first sample are exact when the samples are close.
    first = read(address, like) * scale
    total, squares = 0.0, 0.0
    for k in range(1, samples):
        difference = read(address + k * stride, like) * scale - first
        total += difference
        squares += difference * difference
    shift = total / samples
    deviation = math.sqrt((squares - total * shift) / (samples - 1))
    mean, half_width = first + shift if shift else first, doubles(state)[CONFIDENCE] * deviation
    if integers(state)[GUARD]:
        error = read_error(address, stride, state, like) * (scale / LIFT)
        guarded = GUARD_MARGIN * abs((mean - first) - error)
        half_width = guarded if guarded > half_width else half_width
    return mean, half_width


@helper
def is_noise(address: int, stride: int, state: int, like: float) -> bool:
    """Whether the number is a computed zero that is not exactly zero."""
    mean, half_width, _ = interval(address, stride, state, like)
    return half_width > 0 and abs(mean) <= half_width


@helper
def relative_error(address: int, stride: int, state: int, like: float) -> float:
    """10 to the power of minus the digits: at most 1, and no finer than the format."""
    mean, half_width, _ = interval(address, stride, state, like)
    finest: float = doubles(state)[FINEST]
    if half_width <= finest * abs(mean):
        return finest
    return half_width / abs(mean) if half_width < abs(mean) else 1.0


@helper
def has_nan(address: int, stride: int, state: int, like: float) -> bool:
    found = False
    for k in range(integers(state)[SAMPLES]):
        found |= math.isnan(read(address + k * stride, like))
    return found


@helper
def has_size(size: float, address: int, stride: int, state: int, like: float) -> bool:
    """Whether a sample has that absolute value."""
    found = False
    for k in range(integers(state)[SAMPLES]):
        found |= abs(read(address + k * stride, like)) == size
    return found
