"""Choosing a clock, a number of nodes, a noise and the outliers, each by the evidence."""

import math
from dataclasses import dataclass, replace

import numpy as np

from truedigits.basics.arrays import Floats, Mask
from truedigits.inversion.gaussian import prior
from truedigits.inversion.gaussian.clock import Clock, clocks_for
from truedigits.inversion.gaussian.model import Forward, Model
from truedigits.samples import Samples
from truedigits.samples.scatter import growth, running_median, scatter_in, spans_decades

#: The numbers of nodes that are tried in turn.
NODES = (65, 129, 257, 385)
#: No reading counts as more precise than this part of its size: the nodes could not follow it.
FINEST = 1e-6
_ROUGHEST = 1e-2
#: A costlier model must gain this much in log-evidence.
_WORTH = 2.0
#: The chance that any sound reading is taken for an outlier.
_FALSE_ALARM = 0.02
#: More suspects in a row than this are a feature of the signal.
_LONGEST_RUN = 3
_ROUNDS = 5
#: Noise is lumpy if its differences' root mean square is this many times their median. For normal
#: noise it is 1.5 times. A misfit below that part of the readings' range is left alone.
_LUMPY, _NEGLIGIBLE = 4.5, 1e-3
#: The variance of a count whose mean is near 0, where the fit is no guide to it.
_LEAST_COUNT = 0.3


@dataclass(frozen=True)
class Readings:
    #: From the solution's start.
    t: Floats
    values: Floats
    #: None if it is to be estimated.
    noise: Floats | None
    #: For counts, the value of one. Otherwise 0.
    count: float = 0.0
    #: The part of the values that is already explained.
    known: Floats | float = 0.0

    @classmethod
    def of(cls, samples: Samples, t: Floats, unit: float) -> "Readings":
        """The first samples, at these times and in that unit. A noise of 0 is estimated too."""
        noise, stated = np.broadcast_to(samples.noise, samples.t.shape)[: len(t)], None
        if not samples.noise_estimated and noise.any():
            stated = np.maximum(noise, 1e-4 * np.median(noise[noise > 0])) / unit
        return cls(t, samples.values[: len(t)] / unit, stated, samples.counts / unit)

    def part(self, rows: slice, start: float, known: Floats) -> "Readings":
        noise = None if self.noise is None else self.noise[rows]
        return Readings(self.t[rows] - start, self.values[rows], noise, self.count, known)


def fit(
    forward: Forward, readings: Readings, baseline: bool, clocks: list[Clock] | None = None
) -> Model:
    search = _Search(forward, readings)
    models = [search.first(clock, baseline) for clock in clocks or clocks_for(readings.t)]
    model = models[0]
    for other in models[1:]:
        model = other if other.cost < model.cost - _WORTH / 2 else model
    return search.with_real_noise(search.sharpened(search.refined(search.with_doubts(model))))


def smooth_fit(forward: Forward, readings: Readings) -> tuple[Model, prior.Bounds]:
    """A fit that is too smooth to follow correlated noise, and the bounds that keep it so."""
    bounds = prior.bounds(1.0)
    bounds[prior.SMOOTHNESS] = (math.log(4), bounds[prior.SMOOTHNESS][1])
    bounds[prior.LENGTH] = (min(math.log(4 / len(readings.t)), -1), bounds[prior.LENGTH][1])
    search = _Search(forward, readings, bounds)
    return search.refined(search.first(Clock(float(readings.t[-1])), False), NODES[1:3]), bounds


def is_crowded(model: Model) -> bool:
    """Whether the readings tell of waves that are nearly too short for the nodes."""
    return bool(model.shares[round(0.6 * model.nodes) :].sum() > 1)


def hides_signal(model: Model) -> bool:
    """Whether the residuals may hold detail that more nodes would find."""
    residuals = ((model.readings - model.fitted) / model.deviations)[model.used]
    quick = np.diff(residuals, 3) / math.sqrt(20)
    chance = 1.06 + 1.5 / math.sqrt(len(residuals))
    return len(quick) > 8 and bool(np.std(residuals) > chance * np.std(quick))


def is_lumpy(model: Model) -> bool:
    """Whether what the model calls noise is large, and comes in a few lumps: a sharp signal."""
    residuals = (model.readings - model.fitted)[model.used]
    quick = np.abs(np.diff(residuals / model.noise[model.used], 2))
    is_large = np.std(residuals) > _NEGLIGIBLE * np.ptp(model.readings)
    return len(quick) > 30 and bool(
        is_large and np.mean(quick**2) > (_LUMPY * np.median(quick)) ** 2
    )


class _Search:
    def __init__(
        self, forward: Forward, readings: Readings, bounds: prior.Bounds | None = None
    ) -> None:
        self._forward, self._readings, self._bounds = forward, readings, bounds
        t, sizes = readings.t, np.abs(readings.values)
        sizes = np.maximum(sizes, 0 if sizes.any() else FINEST)
        reach = np.maximum.accumulate(sizes) if spans_decades(t) else np.full(len(t), sizes.max())
        self._floor = FINEST * np.maximum(reach, reach[reach > 0][0])
        self._scatter = scatter_in(t, readings.values, readings.noise)
        if readings.noise is None and self._floor[0] < 1e-3 * self._floor[-1]:
            # Over decades, the first guess must not drown the small readings.
            relative = np.minimum(self._scatter.noise, self._floor * (_ROUGHEST / FINEST))
            self._scatter = replace(self._scatter, noise=relative)

    def first(self, clock: Clock, baseline: bool) -> Model:
        t, values = self._readings.t, self._readings.values - self._readings.known
        matrix = self._forward.matrix(t, clock, NODES[0])
        noise = np.maximum(self._scatter.noise, self._floor)
        signal, gain = np.abs(running_median(values)), np.abs(matrix).sum(axis=1)
        # Both are weighed by the floor, which follows readings that span decades.
        size = np.linalg.norm((signal + noise) / self._floor) / np.linalg.norm(gain / self._floor)
        offset = float(self._floor.min()) / FINEST if baseline else 0.0
        model = Model(
            clock, matrix, matrix[:, :0], values, noise, ~self._scatter.spikes, float(size), offset,
            prior.first_guess(0.3),
        )  # fmt: skip
        return self._tuned(model, model.parameters)

    def _tuned(self, model: Model, start: Floats | None = None) -> Model:
        stated = self._readings.noise is not None
        least = 1.0 if stated else float(np.median(self._floor / model.noise))
        return model.tuned(self._bounds or prior.bounds(least), start)

    def _doubts(self, model: Model) -> Floats:
        times = model.clock.times(model.nodes)
        doubts = self._forward.doubts(self._readings.t, times, model.values)
        effects = np.linalg.norm(doubts / model.deviations[:, None], axis=0)
        return doubts[:, effects > 0.05]

    def with_doubts(self, model: Model) -> Model:
        """The kernel's errors act through the solution, so they wait for a first one."""
        if not (doubts := self._doubts(model)).size:
            return model
        # The first solution may have followed those errors, and is no place to search from.
        return self._tuned(replace(model, doubts=doubts), prior.first_guess(0.3))

    def refined(self, model: Model, choices: tuple[int, ...] = NODES[1:]) -> Model:
        best, t = model, self._readings.t
        for nodes in choices:
            crowded = is_crowded(model)
            if model.nodes > 1.3 * len(t) or not (crowded or hides_signal(best)):
                break
            start = model.parameters
            if not crowded:  # What was called noise gets a chance as signal.
                start = prior.first_guess(0.0, 2 / nodes)
                start[prior.SLOPE] = math.log(nodes / 4)
            matrix = self._forward.matrix(t, model.clock, nodes)
            model = self._tuned(replace(model, matrix=matrix), start)
            if nodes >= len(t) / 1.3 and model.correlation > 0.3:
                impulses = self._tuned(model, prior.for_impulses(nodes))
                model = impulses if impulses.cost < model.cost - _WORTH else model
            if model.cost < best.cost + (_WORTH if crowded else -_WORTH):
                best = model
            elif not crowded and nodes > len(t) / 3:
                break
        return best

    def sharpened(self, model: Model) -> Model:
        """Impulses can pass for correlated noise. Held to what differences show, noise cannot."""
        t = self._readings.t
        if not (is_lumpy(model) and model.correlation > 0.5) or len(t) > NODES[-1]:
            return model
        nodes = next(count for count in NODES if count >= len(t))
        bounds, start = prior.bounds(0.5), prior.for_impulses(nodes)
        bounds[prior.CORRELATION], bounds[prior.NOISE] = (0.0, 0.0), (math.log(0.5), math.log(2))
        # Readings that a sharp solution explains leave the differences to judge the noise by.
        residuals = np.diff((model.readings - model.fitted) / model.noise, 2)
        noise = np.maximum(model.noise * np.median(np.abs(residuals)) / 1.65, self._floor)
        matrix, everything = self._forward.matrix(t, model.clock, nodes), np.ones(len(t), bool)
        sharp = replace(model, matrix=matrix, noise=noise, used=everything).tuned(bounds, start)
        if np.std((sharp.readings - sharp.fitted) / sharp.deviations) > 1.2:
            return model
        self._bounds = bounds
        return sharp

    def with_real_noise(self, model: Model) -> Model:
        for _ in range(_ROUNDS):
            surprises = model.surprises()
            noise, used = self._shape(model, surprises), self._trusted(model, surprises)
            change = np.log(noise / model.noise)
            if (used == model.used).all() and np.std(change) < 0.1:
                break
            model = self._tuned(replace(model, noise=noise, used=used, doubts=self._doubts(model)))
        return model

    def _shape(self, model: Model, surprises: Floats) -> Floats:
        readings, signal = self._readings, model.fitted + self._readings.known
        if readings.count:
            return np.sqrt(readings.count * np.maximum(signal, _LEAST_COUNT * readings.count))
        if readings.noise is not None:
            return model.noise
        shape = growth(readings.t, np.abs(signal), surprises * model.noise)
        level = math.exp(np.mean(np.log(model.noise / shape)))
        return np.asarray(np.maximum(shape * level, self._floor))

    def _trusted(self, model: Model, surprises: Floats) -> Mask:
        from scipy.special import ndtri

        sizes = np.abs(surprises)
        limit = np.full(len(sizes), -ndtri(_FALSE_ALARM / 2 / len(sizes)))
        if self._readings.count:  # A small count has a long upper tail.
            limit += (surprises > 0) * (limit**2 + 2) / (6 * model.noise / self._readings.count)
        suspects = sizes > limit
        runs = np.cumsum(np.diff(suspects, prepend=False) & suspects) * suspects
        suspects &= np.bincount(runs)[runs] <= _LONGEST_RUN
        # Under correlation an outlier casts suspicion on its neighbours, until it is set aside.
        padded = np.pad(sizes * model.used, 1)
        is_peak = (padded[1:-1] >= padded[:-2]) & (padded[1:-1] >= padded[2:])
        outliers = suspects & (is_peak | ~model.used)
        return ~outliers if outliers.mean() < 0.2 else np.ones_like(outliers)
