"""A solution and its band as a fine table, for where no polynomials describe it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats, Values


@dataclass(frozen=True)
class Profile:
    interval: tuple[float, float]
    #: From the interval's start.
    times: Floats
    heights: Floats
    band: Floats
    #: Open stretches of which nothing is known: a row of two ends for each.
    blind: Floats
    nonnegative: bool
    shape: tuple[int, ...] = ()

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import Akima1DInterpolator

        return Akima1DInterpolator(self.times, self.heights, method="makima")

    def values(self, at: Any) -> Values:
        t = np.clip(self._elapsed(at), 0, self.times[-1])
        for low, high in self.blind:
            if high == np.inf:  # Any trend would be invention, and could spoil a maximum.
                t = np.minimum(t, max(low, 0))
        values: Floats = self._spline(t)
        return np.maximum(values, 0) if self.nonnegative else values

    def error(self, at: Any, values: Values) -> Floats:
        t = self._elapsed(at)
        error: Floats = np.interp(t, self.times, self.band)
        for low, high in self.blind:
            error[(low < t) & (t < high)] = np.inf
        return error

    def _elapsed(self, at: Any) -> Floats:
        return np.asarray(at, dtype=np.float64) - self.interval[0]
