"""One fit for all the readings or, if they hold more detail than it can, one for each section.

Sections follow each other. Each takes the solution before it as known, and is trusted only in its
middle: its start absorbs the errors of the past, and its end has not yet been seen.
"""

from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats, Mask
from truedigits.inversion.gaussian.clock import Clock
from truedigits.inversion.gaussian.fit import (
    NODES,
    Readings,
    fit,
    hides_signal,
    is_crowded,
    is_lumpy,
)
from truedigits.inversion.gaussian.model import Model
from truedigits.inversion.gaussian.posterior import Posterior, posterior
from truedigits.inversion.response import Response
from truedigits.samples.scatter import spans_decades

#: The fewest readings in a section, and the degrees of freedom that it is sized to hold.
_SHORTEST, _FREEDOM = 240, 70
#: The parts of a section, at its start and its end, that are not kept.
_LEAD, _TAIL = 0.15, 0.2
#: Sections must explain a trial stretch better by this much, in log-evidence.
_WORTH = 3.0


@dataclass(frozen=True)
class Fitted:
    times: Floats
    values: Floats
    error: Floats
    #: At the readings.
    fitted: Floats
    noise: Floats
    outliers: Mask
    correlation: float
    baseline: float | None
    freedom: float
    #: Whether the noise grows with the signal, and whether it looks like signal itself.
    grows: bool
    is_lumpy: bool
    #: Whether the readings contradict a solution that is never negative.
    is_forced: bool

    @classmethod
    def of(cls, model: Model, answer: Posterior) -> "Fitted":
        return cls(
            answer.times, answer.values, answer.error, answer.fitted, model.deviations, ~model.used,
            model.correlation, answer.baseline, float(model.shares.sum()), _grows(model),
            is_lumpy(model), answer.is_forced,
        )  # fmt: skip


def _grows(model: Model) -> bool:
    return bool(np.ptp(model.noise) > model.noise.max() / 4)


def fitted_in_sections(
    response: Response, readings: Readings, baseline: bool, nonnegative: bool
) -> Fitted:
    # A baseline is looked for in any case, so that a forgotten one can be pointed out.
    model = fit(response, readings, baseline=True)
    answer = posterior(model, baseline, nonnegative)
    whole = Fitted.of(model, answer)
    if len(readings.t) <= NODES[-1] or spans_decades(readings.t):
        return whole
    if not (is_crowded(model) or hides_signal(model) or whole.is_lumpy):
        return whole
    sections = _Sections(response, readings, whole, nonnegative)
    count = sections.readings_in_each(model)
    return whole if count is None else sections.fitted(count, baseline)


def _cost_as_noise(misses: Floats, noise: Floats) -> float:
    """The cost of residuals, in units of `noise`, under the best autoregressive law for them."""
    rho = min(float(misses[1:] @ misses[:-1] / (misses @ misses)), 0.97)
    variance = np.mean((misses[1:] - rho * misses[:-1]) ** 2)
    return float(len(misses) * (1 + np.log(variance)) / 2 + np.log(noise).sum())


@dataclass(frozen=True)
class _Shifted:
    """A response for a section, whose kernel's errors also act through the past."""

    response: Response
    start: float
    times: Floats
    past: Floats

    def matrix(self, t: Floats, clock: Clock, nodes: int) -> Floats:
        return self.response.matrix(t, clock, nodes)

    def doubts(self, t: Floats, times: Floats, values: Floats) -> Floats:
        before = self.times < self.start - (0.5 if self.response.discrete else 0)
        # A thousand points will do for the size of an error.
        stride = 1 + before.sum() // 1000
        earlier = np.flatnonzero(before)[::-stride][::-1]
        times = np.append(self.times[earlier] - self.start, times)
        return self.response.doubts(t, times, np.append(self.past[earlier], values))


class _Sections:
    def __init__(self, response: Response, readings: Readings, whole: Fitted, nonnegative: bool):
        self._response, self._readings, self._whole = response, readings, whole
        self._nonnegative, t = nonnegative, readings.t
        # The past is summed by a convolution, on an even grid.
        self._grid = t if response.discrete else np.linspace(0, t[-1], 3 * len(t) - 2)
        self._steps = response.of_step(self._grid)
        self._ramps = response.of_ramps(self._grid, self._grid[:2])[:, 0]
        self._delay = response.delay

    def readings_in_each(self, model: Model) -> int | None:
        """By a trial where the whole fit does worst. None if sections would do no better."""
        whole, readings = self._whole, self._readings
        misses = (readings.values - whole.fitted) / whole.noise * ~whole.outliers
        count = max(_SHORTEST, 3 * self._lag_of_peak())
        if 1.5 * count > len(misses):
            return None
        sums = np.convolve(misses**2, np.ones(count), "valid")
        if whole.is_lumpy:
            return count
        past = np.interp(self._grid, whole.times, whole.values)
        first = self._cell_at(readings.t[int(sums.argmax())] - self._delay)
        rows, trial = self._section(past, first, count, whole.baseline or 0.0)
        nothing = _cost_as_noise(misses[rows][trial.used], whole.noise[rows][trial.used])
        if not is_crowded(model) and trial.solved.cost > nothing - _WORTH:
            return None
        density = max(trial.shares.sum() / count, 1.5 * whole.freedom / len(misses))
        count = max(count, int(_FREEDOM / density))
        return count if 1.5 * count < len(misses) else None

    def _lag_of_peak(self) -> int:
        """In readings, after the delay: how long the kernel takes to reach half its height."""
        rises = np.abs(np.diff(self._steps, prepend=0))
        lag = self._grid[np.argmax(rises > rises.max() / 2)] - self._delay
        return int(np.searchsorted(self._readings.t, 2 * lag))

    def _cell_at(self, t: float) -> int:
        return max(int(np.searchsorted(self._grid, t, "right")) - 1, 0)

    def _section(
        self, past: Floats, first: int, count: int, baseline: float | None
    ) -> tuple[slice, Model]:
        """The fit from that point of the grid on, to so many readings. It may find the baseline."""
        t, start = self._readings.t, self._grid[first]
        low = int(np.searchsorted(t, start + self._delay)) if first else 0
        rows = slice(low, min(max(low, int(np.searchsorted(t, self._delay))) + count, len(t)))
        known = self._explained(past, first, t[rows]) + (baseline or 0.0)
        own = self._readings.part(rows, start, known)
        span = t[rows][-1] - start - self._delay
        clock = Clock(np.ceil(span) if self._response.discrete else span)
        return rows, fit(
            _Shifted(self._response, start, self._grid, past), own, baseline is None, [clock]
        )

    def _explained(self, past: Floats, first: int, t: Floats) -> Floats:
        """What the solution before that point of the grid adds to the readings at `t`."""
        from scipy.interpolate import CubicSpline
        from scipy.signal import fftconvolve

        if not first:
            return np.zeros(len(t))
        low, high = max(self._cell_at(t[0]) - 2, 0), min(self._cell_at(t[-1]) + 4, len(self._grid))
        # The solution is first taken to stay at its last value, which is then subtracted.
        held = fftconvolve(np.diff(past[: first + 1]), self._ramps[:high])[low:high]
        held += past[0] * self._steps[low:high]
        rest = past[first] * self._response.of_step(t - self._grid[first])
        return np.asarray(CubicSpline(self._grid[low:high], held)(t) - rest)

    def fitted(self, count: int, baseline: bool) -> Fitted:
        from scipy.interpolate import CubicSpline

        grid, t = self._grid, self._readings.t
        values, error = np.zeros(len(grid)), np.full(len(grid), np.inf)
        fitted, noise, outliers = np.empty(len(t)), np.empty(len(t)), np.empty(len(t), bool)
        first, settled, parts, doubt = 0, 0, list[Fitted](), 0.0
        while settled < len(grid):
            # Only the first section can tell a baseline from a level.
            offset = (parts[0].baseline or 0.0) if parts else None
            rows, model = self._section(values, first, count, offset)
            answer = posterior(model, baseline, self._nonnegative)
            parts.append(part := Fitted.of(model, answer))
            start, span = grid[first], model.clock.span
            end = (
                len(grid) if rows.stop == len(t) else self._cell_at(start + (1 - _TAIL) * span) + 1
            )
            kept = np.minimum(grid[settled:end] - start, span)
            values[settled:end] = CubicSpline(part.times, part.values)(kept)
            error[settled:end] = np.interp(kept, part.times, part.error) + doubt
            doubt += answer.baseline_error / np.abs(self._steps).max()
            new = (t[rows] >= grid[settled] + self._delay) | (not settled)
            known = self._readings.values[rows] - model.readings
            fitted[rows][new], noise[rows][new] = (known + part.fitted)[new], part.noise[new]
            outliers[rows][new] = part.outliers[new]
            last_start = t[max(len(t) - count, 0)] - self._delay
            settled, first = end, self._cell_at(min(grid[end - 1] - _LEAD * span, last_start))
        return Fitted(
            grid, values, error, fitted, noise, outliers,
            correlation=float(np.median([part.correlation for part in parts])),
            baseline=parts[0].baseline,
            freedom=(1 - _LEAD - _TAIL) * sum(part.freedom for part in parts),
            grows=2 * sum(part.grows for part in parts) > len(parts),
            is_lumpy=any(part.is_lumpy for part in parts),
            is_forced=any(part.is_forced for part in parts),
        )  # fmt: skip
