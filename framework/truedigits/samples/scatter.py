"""What neighbouring samples alone show of real noise: spikes, growth with the signal, memory."""

from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats, Indices, Mask
from truedigits.samples.noise import differences, estimate_noise

_ORDER = 4
#: Too few samples to tell any of these from chance.
_FEWEST = 24
#: In standard deviations: a difference that noise does not explain, and one that it does.
_LOUD, _QUIET = 4.6, 3.8
#: Without a spike, the differences around it fall at least to this part.
_CURE = 0.45
#: So many spikes may come in a row.
_RUNS = (2, 3)
#: The gain in log-likelihood from which noise counts as growing with the signal.
_GROWTH_GAIN = 7.0
#: Neighbouring differences share samples, so this many for each order count as one.
_OVERLAP = 0.6
#: Noise that grows with the signal is still taken to be that of this part of the largest.
_LEAST_SIGNAL = 1e-3
#: Student's law with these degrees of freedom stands for noise, so that spikes weigh little.
_FREEDOM = 6
#: When samples are skipped, a signal's differences grow more than this, and noise's less.
_MOST_MEMORY = 2.2
_MOST_JUDGED = 3000
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745


@dataclass(frozen=True)
class Scatter:
    #: The standard deviation of each value, if the errors are independent.
    noise: Floats
    #: Values that stand out from both sides, which a kink or a jump does not.
    spikes: Mask


def scatter_in(t: Floats, values: Floats, stated: Floats | None = None) -> Scatter:
    """`stated` gives the noise's shape, if that is known."""
    shape, spikes = np.ones(len(t)) if stated is None else stated, np.zeros(len(t), bool)
    order = _quiet_order(t, values)
    if order and stated is None:
        signal = np.abs(running_median(values))
        shape = growth(
            t, signal, local_differences(t, values, order), order * _OVERLAP * _GROWTH_GAIN
        )
    if order:
        spikes = _spikes(t, values, shape, order)
    level = estimate_noise(t[~spikes], values[~spikes])
    if order and stated is None and np.ptp(shape):
        # The estimate is a root mean square, less the loudest few. A median does better here.
        level = _deviation(local_differences(t, values, order) / shape)
    return Scatter(level * shape if stated is None else stated, spikes)


def _quiet_order(t: Floats, values: Floats) -> int | None:
    """The lowest order of differences that mostly show noise. None if all show the signal."""
    if len(t) < _FEWEST or not values.any():
        return None
    orders = [order for order in (4, 8, 12) if 4 * order <= len(t) + 8]
    sizes = [np.quantile(np.abs(local_differences(t, values, k)), (0.5, 0.8)) for k in orders]
    pairs = zip(orders, sizes, sizes[1:], strict=False)
    return next((order for order, low, high in pairs if (low <= 1.35 * high).all()), None)


def running_median(values: Floats, width: int = 5) -> Floats:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, width // 2, "edge"), width)
    median: Floats = np.median(windows, axis=1)
    return median


def local_differences(t: Floats, values: Floats, order: int = _ORDER) -> Floats:
    """For each sample, the difference centred on it, which keeps the size of independent noise."""
    order = min(order, (len(t) - 1) // 2 * 2)
    scale = np.abs(values).max() or 1.0
    with np.errstate(under="ignore"):
        *_, last = differences(t, values / scale, order)
    return np.pad(scale * last, order // 2, "edge")


def growth(t: Floats, signal: Floats, errors: Floats, gain: float = _GROWTH_GAIN) -> Floats:
    """The noise's shape: even, or with a part that goes as the signal or as its root."""
    peak = signal.max()
    if not peak > 0:
        return np.ones(len(t))
    # Samples that span decades of time may span as many of size.
    reach = np.maximum.accumulate(signal) / peak if spans_decades(t) else np.ones(1)
    least = _LEAST_SIGNAL * max(reach[reach > 0][0], 1e-100)
    signal = np.maximum(signal / peak, _LEAST_SIGNAL * reach)
    knees = np.geomspace(least, 3, min(round(-2 * np.log10(least)) + 2, 40))
    choices = [(1.0, 0), *((knee, power) for power in (1, 2) for knee in knees)]
    some = slice(None, None, 1 + len(t) // _MOST_JUDGED)
    variances = np.array([knee**power + signal[some] ** power for knee, power in choices])
    squares = np.maximum(np.abs(errors / peak), 1e-9 * signal + 1e-140)[some] ** 2 / variances
    scale = np.median(squares, axis=1, keepdims=True) / _MEDIAN_OF_ABSOLUTE_NORMAL**2
    for _ in range(4):
        scale = scale * np.mean((_FREEDOM + 1) / (_FREEDOM * scale / squares + 1), 1, keepdims=True)
    tails = (_FREEDOM + 1) * np.log1p(squares / scale / _FREEDOM)
    costs = (np.log(scale * variances) + tails).sum(axis=1) / 2
    if costs[0] - costs.min() < gain:
        return np.ones(len(t))
    knee, power = choices[int(costs.argmin())]
    shape: Floats = np.sqrt(knee**power + signal**power)
    return shape


def spans_decades(t: Floats) -> bool:
    """Whether the times are spread as on a logarithmic grid."""
    return bool(t[len(t) // 2] - t[0] < (t[-1] - t[0]) / 8)


def may_be_correlated(t: Floats, values: Floats, noise: Floats) -> bool:
    """Whether every other sample scatters more than neighbours do, but not as a signal would."""
    if len(t) < 2 * _FEWEST or not _quiet_order(t, values):
        return False

    def size(stride: int, order: int) -> float:
        parts = (slice(first, None, stride) for first in range(stride))
        found = np.concatenate(
            [local_differences(t[k], values[k], order) / noise[k] for k in parts]
        )
        return float(np.mean(np.minimum(np.abs(found), 3 * _deviation(found))))

    ratios = [size(k, order) / (size(1, order) or np.inf) for k, order in ((2, 4), (2, 8), (3, 8))]
    chance = 1.5 / np.sqrt(len(t))
    of_noise = [ratio for ratio in ratios if ratio < _MOST_MEMORY]
    return bool(of_noise) and min(of_noise) > 1 and bool(np.mean(of_noise) > 1.06 + chance)


def _deviation(numbers: Floats) -> float:
    return float(np.median(np.abs(numbers))) / _MEDIAN_OF_ABSOLUTE_NORMAL


def _spikes(t: Floats, values: Floats, shape: Floats, order: int) -> Mask:
    """A spike is a sample without which the differences around it are noise again."""
    spikes, sizes = np.zeros(len(t), bool), np.abs(local_differences(t, values, order) / shape)
    # Rounded or exact values have differences of 0, which say nothing of the noise.
    unit = max(_deviation(sizes), estimate_noise(t, values / shape) / 2, 1e-12 * sizes.max())
    loud = np.flatnonzero(sizes > _LOUD * unit)
    if len(loud) > len(t) / 3:
        return spikes

    def worst(near: Indices, *without: int) -> float:
        kept = near[~np.isin(near, without)]
        return float(np.abs(local_differences(t[kept], values[kept], order) / shape[kept]).max())

    for group in np.split(loud, np.flatnonzero(np.diff(loud) > order) + 1):
        if not len(group) or group[-1] - group[0] > 3 * order:
            continue
        near = np.arange(max(group[0] - order - 1, 0), min(group[-1] + order + 2, len(t)))
        suspects = near[(near >= group[0] - order // 2) & (near <= group[-1] + order // 2)].tolist()
        left, first = min((worst(near, k), k) for k in suspects)
        found, allowed = [first], min(_QUIET * unit, _CURE * sizes[group].max())
        if left <= allowed:  # Of two samples at one time, either cures the differences.
            singles = (k for k in suspects if worst(near, k) <= allowed)
            found = [min(singles, key=lambda k: _misfit(t, values, near[near != k], order - 1))]
        else:  # Two close together, but not as close as those around a kink.
            others = ((worst(near, first, k), k) for k in suspects if abs(k - first) > 2)
            left, second = min(others, default=(left, first))
            found, allowed = [first, second], min(allowed, _CURE**2 * sizes[group].max())
        if left > allowed:
            runs = (suspects[k : k + size] for size in _RUNS for k in range(len(suspects)))
            cures = (run for run in runs if worst(near, *run) <= allowed)
            found = next((run for run in cures if _is_adrift(t, values, run, unit * shape)), [])
        spikes[found] = True
    return spikes


def _misfit(t: Floats, values: Floats, rows: Indices, degree: int) -> float:
    powers = np.vander((t[rows] - t[rows].mean()) / np.ptp(t[rows]), degree + 1)
    return float(
        np.abs(values[rows] - powers @ np.linalg.lstsq(powers, values[rows], None)[0]).max()
    )


def _is_adrift(t: Floats, values: Floats, run: list[int], noise: Floats) -> bool:
    """Whether the run lies off the lines from both sides. At a kink or a jump it is on one."""
    if run[0] < _ORDER or run[-1] + _ORDER >= len(t):
        return False
    for side in (slice(run[0] - _ORDER, run[0]), slice(run[-1] + 1, run[-1] + 1 + _ORDER)):
        line = np.polynomial.Polynomial.fit(t[side], values[side], 1)
        if (np.abs(values[run] - line(t[run])) < 2 * _LOUD * noise[run]).any():
            return False
    return True
