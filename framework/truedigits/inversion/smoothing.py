"""A noisy table as a smooth function, and other functions that it could as well have come from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.inversion.gaussian.clock import Clock, clocks_for
from truedigits.inversion.gaussian.fit import NODES, Readings, fit
from truedigits.inversion.gaussian.posterior import draws
from truedigits.inversion.response import Direct
from truedigits.inversion.tables import noise_in
from truedigits.inversion.unmeasured import Tail, starts_late
from truedigits.samples import Samples


@dataclass(frozen=True)
class Smoothed:
    """A spline in a clock's reading from `first` on. It is 0 before `support`."""

    spline: Any
    clock: Clock
    first: float
    support: tuple[float, float]
    #: What follows the support.
    tail: Tail

    def __call__(self, lag: Any) -> Floats:
        lags = np.asarray(lag, dtype=np.float64)
        since = np.clip(lags - self.first, 0, self.clock.span)
        values = np.where(lags >= self.support[0], self.spline(self.clock.reading(since)), 0.0)
        return np.where(lags <= self.support[1], values, self.tail(lags))


def smooth_versions(
    name: str, table: Samples, span: float, count: int, seed: int
) -> list[Smoothed]:
    """The likeliest, and then `count` drawn at random. Lags run up to `span`."""
    from scipy.interpolate import make_interp_spline

    if table.values.ndim > 1 or not table.values.any():
        raise Error(f"The table {name} must have one value at each lag, and not only zeros.")
    stops = table.t[-1] < span * (1 - 1e-9)
    tail = Tail.of(table.t, table.values, noise_in(table))
    if stops and not tail.has_died(table.t, table.values, span):
        raise Error(
            f"The table {name} ends at {table.t[-1]:.6g} before it has died away, and the interval "
            f"is {span:.6g} long. Shorten the interval, or end the table with a row of 0."
        )
    late = starts_late(table.t)
    first, unit = float(table.t[0] if late else min(table.t[0], 0)), np.abs(table.values).max()
    t = table.t - first
    # A clock that spreads the first rows far apart would leave the table in doubt between them.
    clocks = clocks_for(t)
    clocks[1:] = [x for x in clocks[1:] if np.diff(x.reading(t)).max() < 2 / NODES[0]]
    model = fit(Direct(), Readings.of(table, t, unit), baseline=False, clocks=clocks)
    support = (first if late else -np.inf, float(table.t[-1]) if stops else np.inf)
    x = np.linspace(0, 1, model.nodes)
    # The likeliest has no tail. The others have it with either sign.
    levels = tail.level * np.append(0, np.resize([1, -1], count))
    splines = (
        make_interp_spline(x, unit * values, k=7)
        for values in (model.values, *draws(model, count, seed))
    )
    return [
        Smoothed(spline, model.clock, first, support, replace(tail, level=level))
        for spline, level in zip(splines, levels, strict=True)
    ]
