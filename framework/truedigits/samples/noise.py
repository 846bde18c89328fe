"""Estimate the noise in samples from their divided differences.

A divided difference of order k, scaled so that its weights have unit length, removes a polynomial
of degree k - 1 and leaves independent noise at its own standard deviation. As k grows, the size
of the differences falls while the signal still shows in them, and then levels off at the noise.
"""

from collections.abc import Iterator

import numpy as np

from truedigits.basics.arrays import Floats

_HIGHEST_ORDER = 24
# The size has levelled off once this many further orders fail to lower it by this factor.
_ORDERS_AHEAD = 3
_LEVEL = 0.85
# Noise is not expected beyond this many standard deviations. A kink is.
_OUTLIER = 4.5
_MOST_KINKS = 12
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745
# Differences within this factor of round-off come from exact samples.
_EXACT = 1000


def estimate_noise(t: Floats, values: Floats) -> float:
    """The standard deviation of the noise at ascending `t`; for a system, the largest."""
    return max(_column_noise(t, column) for column in values.reshape(len(t), -1).T)


def counting_noise(counts: Floats) -> Floats:
    """The root of each count's mean. A small count says little of that, so its neighbours help."""
    nearby = np.convolve(np.pad(counts, 3, "edge"), np.ones(7) / 7, "valid")
    return np.sqrt(np.maximum(np.where(counts > 50, counts, nearby), 0.3))


def _column_noise(t: Floats, values: Floats) -> float:
    scale = float(np.max(np.abs(values)))
    if scale == 0:
        return 0.0
    # Scaling by a power of two is exact, and keeps the squares below in range.
    exponent = np.frexp(scale)[1]
    values = np.ldexp(values, -exponent)
    with np.errstate(under="ignore"):
        orders = differences(t, values, min(_HIGHEST_ORDER, len(t) // 3))
        size = _level(_size(d, order) for order, d in enumerate(orders, start=1))
        round_off = np.finfo(float).eps / 2 * _rms(values)
        if size > _EXACT * round_off:
            size = max(size, _staircase_noise(values))
        return float(np.ldexp(max(size, round_off), exponent))


def _staircase_noise(values: Floats) -> float:
    """The error of values rounded so coarsely that neighbours repeat, which differences miss."""
    steps = np.abs(np.diff(values))
    rises = steps[steps > 0]
    if not 0 < len(rises) < 0.75 * len(steps) or rises.min() < np.finfo(float).eps:
        return 0.0
    multiples = rises / rises.min()
    on_a_grid = np.all(np.abs(multiples - np.round(multiples)) < 0.01)
    return float(rises.min() / np.sqrt(12)) if on_a_grid else 0.0


def _level(sizes: Iterator[float]) -> float:
    """The value at which `sizes` stops falling."""
    seen: list[float] = []
    for size in sizes:
        seen.append(size)
        if len(seen) > _ORDERS_AHEAD:
            first, *later = seen[-_ORDERS_AHEAD - 1 :]
            if min(later) >= _LEVEL * first:
                # The first may hold a trace of signal, and the later ones scatter more.
                return later[0]
    return min(seen[-_ORDERS_AHEAD:])


def differences(t: Floats, values: Floats, highest: int) -> Iterator[Floats]:
    """The scaled divided differences of every run of neighbours, for orders 1, 2, ..."""
    # Row j holds the product of the gaps from point j of each run to the run's other points.
    # Its exponent is kept apart, since crowded points or extreme units would overflow it.
    mantissas = np.ones((1, len(t)))
    exponents = np.zeros((1, len(t)), dtype=np.int32)
    for order in range(1, highest + 1):
        runs = len(t) - order
        points = np.lib.stride_tricks.sliding_window_view(t, runs)
        gap_mantissas, gap_exponents = np.frexp(points[:-1] - points[-1])
        mantissas = np.vstack([mantissas[:, :runs] * gap_mantissas, np.prod(-gap_mantissas, 0)])
        exponents = np.vstack(
            [exponents[:, :runs] + gap_exponents, np.sum(gap_exponents, 0, dtype=np.int32)]
        )
        weights = np.ldexp(1 / mantissas, exponents.min(axis=0) - exponents)
        heights = np.lib.stride_tricks.sliding_window_view(values, runs)
        # The weights sum to zero, so removing a height changes nothing but the round-off.
        weighted = weights * (heights - heights[order // 2])
        yield weighted.sum(axis=0) / np.linalg.norm(weights, axis=0)


def _size(differences: Floats, order: int) -> float:
    """The root mean square of the differences, without those that a few kinks explain."""
    sizes = np.sort(np.abs(differences))
    # Outliers beyond this count are noise after all: uneven noise, or the steps of rounded data.
    fewest = max(len(sizes) - _MOST_KINKS * (order + 1), len(sizes) // 2 + 1)
    kept = len(sizes)
    # Kinks raise the median too, so take it again without them.
    for _ in range(3):
        deviation = sizes[kept // 2] / _MEDIAN_OF_ABSOLUTE_NORMAL
        kept = max(fewest, int(np.searchsorted(sizes, _OUTLIER * deviation, side="right")))
    return _rms(sizes[:kept])


def _rms(numbers: Floats) -> float:
    return float(np.sqrt(np.mean(numbers**2)))
