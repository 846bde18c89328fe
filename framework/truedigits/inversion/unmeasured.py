"""What a kernel's table leaves open: before its first row, between rows, and after its last."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.samples.scatter import local_differences, spans_decades

#: A kernel has died away below this part of its peak, if no more than the second part of its area
#: can be still to come.
DIED, _AREA_TO_COME = 0.05, 0.1
#: A value within this many deviations of 0 may be 0.
QUIET = 4.0
#: A kernel that grows towards lag 0 as a power above this counts as singular. None grows faster
#: than the second, which has nearly no integral.
_SINGULAR, _STEEPEST = 0.1, 0.95
#: Cubics miss about this many times the square of what chords miss, in parts of the kernel.
_CUBIC_MISS = 10.0
_FEWEST_BEFORE_PULSE = 10


@dataclass(frozen=True)
class Tail:
    """How the kernel may go on: from `level` at the table's `end`, as a power of the lag."""

    end: float
    level: float
    power: float

    @classmethod
    def of(cls, lags: Floats, values: Floats, noise: Floats) -> "Tail":
        end, rows = float(lags[-1]), max(len(lags) // 8, 1)
        windows = slice(-2 * rows, -rows), slice(-rows, None)
        before, last = (_size_above(values[k], noise[k]) for k in windows)
        earlier, later = (float(lags[k].mean()) for k in windows)
        if not values[-1] or not last or earlier <= 0:
            return cls(end, 0.0, 0.0)
        power = max(float(np.log(max(before, last) / last) / np.log(later / earlier)), 0.0)
        # The last rows may show that it has fallen faster. At a zero crossing they are steep.
        reach = (end - lags[-rows - 1]) / (end - lags[-2])
        seen = np.hypot(values[-1], reach * (values[-1] - values[-2])) + QUIET * reach * noise[-1]
        return cls(end, min(last * (later / end) ** power, float(seen)), power)

    def __call__(self, lags: Floats) -> Floats:
        return self.level * np.maximum(lags / self.end, 1) ** -self.power

    def stretches(self, span: float) -> Floats:
        """Rows of a first lag, a last one, and the mean size between them."""
        if not self.level or span <= self.end:
            return np.empty((0, 3))
        reach = min(span, self.end * 1e4 ** (1 / max(self.power, 0.1)))
        edges = np.geomspace(self.end, reach, 5)
        sizes = self(np.linspace(edges[:-1], edges[1:], 16)).mean(axis=0)
        return np.column_stack([edges[:-1], edges[1:], sizes])

    def has_died(self, lags: Floats, values: Floats, span: float) -> bool:
        first, last, sizes = self.stretches(span).T
        area = np.abs(values[1:] + values[:-1]) @ np.diff(lags) / 2
        is_low = self.level <= DIED * np.abs(values).max()
        return bool(is_low and sizes @ (last - first) <= _AREA_TO_COME * area)


def _size_above(values: Floats, noise: Floats) -> float:
    """The root mean square or the mean, less what noise alone could give."""
    chance = float(np.sqrt(np.mean(noise**2)))
    swing = np.mean(values**2) - chance**2 * (1 + 3 * QUIET / np.sqrt(len(values)))
    mean = abs(values.mean()) - 3 * chance / np.sqrt(len(values))
    return float(max(np.sqrt(max(swing, 0)), mean))


def starts_late(lags: Floats) -> bool:
    """Whether the kernel is 0 before its table, rather than unmeasured there."""
    return bool(lags[0] > 0) and not is_just_after_zero(lags, steps=1.5)


def is_just_after_zero(t: Floats, steps: float) -> bool:
    if spans_decades(t):
        return bool(0 < t[0] < t[-1] / 50)
    return bool(0 < t[0] <= steps * np.diff(t[:11]).mean())


def opening(lags: Floats, values: Floats, noise: Floats) -> tuple[float, float, float]:
    """A line from lag 0 to the first row: its start, its slope, and the doubt in its mean."""
    slope = 0.0 if spans_decades(lags) else (values[1] - values[0]) / (lags[1] - lags[0])
    mean = values[0] - slope * lags[0] / 2
    power = _power_at_zero(lags[:3], values[:3], noise[:3])
    if power > (_SINGULAR if slope else 0):
        singular = values[0] / (1 - min(power, _STEEPEST))
        return singular, 0.0, abs(singular - mean) / 3
    start = values[0] - slope * lags[0]
    parabola = np.polynomial.Polynomial.fit(lags[:3], values[:3], 2)
    return start, slope, abs(parabola(0) - start) / 4


def _power_at_zero(lags: Floats, values: Floats, noise: Floats) -> float:
    """The p of `lag**-p * exp(-rate * lag)` through three rows, less its noise."""
    if (values * np.sign(values[0]) <= QUIET * noise).any():
        return 0.0
    weights = np.linalg.inv(np.column_stack([-np.log(lags), lags / lags[0], np.ones(3)]))[0]
    return float(weights @ np.log(np.abs(values)) - 2 * np.linalg.norm(weights * noise / values))


def between_rows(lags: Floats, values: Floats, noise: Floats, curve: Any) -> Floats:
    """For each row, what the cubics of `curve` may miss there: at a jump, or if rows are few."""
    jumps = np.maximum(np.abs(local_differences(lags, values)) - 3 * noise, 0) / 2
    bulges = np.abs(curve((lags[1:] + lags[:-1]) / 2) - (values[1:] + values[:-1]) / 2)
    sizes = np.maximum(np.abs(values[1:]), np.abs(values[:-1])) + 1e-300
    misses = np.pad(bulges * np.minimum(_CUBIC_MISS * bulges / sizes, 1), 1)
    return np.asarray(np.max([jumps, misses[1:], misses[:-1]], axis=0))


def background(values: Floats, noise: Floats) -> float:
    """A level that the table holds before its pulse, as an instrument's dark counts do."""
    count = int(0.8 * np.argmax(np.abs(values) > 2 * DIED * np.abs(values).max()))
    if count < _FEWEST_BEFORE_PULSE:
        return 0.0
    first, second = values[: count // 2].mean(), values[count // 2 : count].mean()
    level, chance = (first + second) / 2, QUIET * noise[:count].mean() / np.sqrt(count)
    return float(level) if abs(level) > chance and abs(first - second) < abs(level) else 0.0
