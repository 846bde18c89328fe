"""A kernel of the lag, as the readings that it gives for a step and for a ramp.

Any solution is a step at its start and a ramp in each small cell. So an integral and a discrete sum
need the same code, and the kernel may be far narrower than a cell.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.inversion.gaussian.clock import Clock
from truedigits.inversion.gaussian.posterior import POINTS

_NUMBERS_AT_ONCE = 500_000
#: Over a cell this narrow beside its lag, a difference of integrals would be round-off.
_NARROW = 1e-5


@dataclass(frozen=True)
class Response:
    """A `Forward` map, with what is known of the kernel."""

    #: The kernel's integral from 0, as a SciPy `PPoly`.
    step: Any
    #: Whether times are whole numbers, and the kernel a sum over them.
    discrete: bool = False
    #: The lag before which the kernel is nothing, or only noise.
    delay: float = 0.0
    #: Independent errors, each a row: a first lag, a last one, and the standard deviation of the
    #: kernel's mean between them.
    stretches: Floats = field(default_factory=lambda: np.empty((0, 3)))
    #: The lag after which the kernel is unknown, so that later readings cannot be explained.
    last_lag: float = np.inf
    #: What was assumed of it, and why the answer cannot be vouched for, if so.
    remarks: tuple[str, ...] = ()
    objection: str | None = None

    @cached_property
    def _ramp(self) -> Any:
        return self.step.antiderivative()

    def of_step(self, lags: Floats) -> Floats:
        return np.where(lags >= 0, self.step(np.maximum(lags, 0)), 0.0)

    def doubt_until(self, lag: float) -> float:
        """The standard deviation of the step's reading at that lag."""
        low, high, noise = self.stretches.T
        return float(np.linalg.norm(noise * (np.minimum(high, lag) - np.minimum(low, lag))))

    def of_ramps(self, t: Floats, times: Floats) -> Floats:
        """The readings (rows) for a rise of 1 between each of `times` and the next (columns)."""
        lags, widths = t[:, None] - times, np.diff(times)
        # Lags that ascend are the quickest to look up.
        integrals = self._ramp(np.maximum(lags[:, ::-1], 0))[:, ::-1]
        found: Floats = (integrals[:, :-1] - integrals[:, 1:]) / widths
        if (narrow := widths < _NARROW * lags[:, 1:]).any() and not self.discrete:
            found[narrow] = self.step((lags[:, 1:] + widths / 2)[narrow])
        return found

    def matrix(self, t: Floats, clock: Clock, nodes: int) -> Floats:
        times = clock.times(POINTS * (nodes - 1) + 1)
        if self.discrete:
            times = np.unique(np.rint(times))
        values, widths = clock.interpolation(nodes, times), np.diff(times)[:, None]
        # Chords lie inside a curve. Moving their ends out gives them its area, or its sum.
        bends = 2 * np.diff(np.diff(values, axis=0) / widths, axis=0) / (widths[1:] + widths[:-1])
        values[1:-1] -= bends * (widths[1:] * widths[:-1] - (1 if self.discrete else 0)) / 12
        rises, matrix = np.diff(values, axis=0), np.outer(self.of_step(t), values[0])
        count = max(_NUMBERS_AT_ONCE // len(times), 1)
        for rows in (slice(k, k + count) for k in range(0, len(t), count)):
            matrix[rows] += self.of_ramps(t[rows], times) @ rises
        return matrix

    def doubts(self, t: Floats, times: Floats, values: Floats) -> Floats:
        from scipy.interpolate import make_interp_spline

        if not self.stretches.size:
            return np.zeros((len(t), 0))
        if self.discrete:  # The term at the start counts whole.
            times, values = np.append(times[0] - 0.5, times), np.append(values[0], values)
        total = make_interp_spline(times, values, k=1).antiderivative()
        *ends, noise = self.stretches.T
        early, late = (total(np.clip(t[:, None] - lag, times[0], times[-1])) for lag in ends)
        return np.asarray((early - late) * noise)


class Direct:
    """Readings of the solution itself, for smoothing a table."""

    def matrix(self, t: Floats, clock: Clock, nodes: int) -> Floats:
        return clock.interpolation(nodes, t)

    def doubts(self, t: Floats, times: Floats, values: Floats) -> Floats:
        return np.zeros((len(t), 0))
