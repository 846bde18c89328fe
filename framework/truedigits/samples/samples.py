"""A right-hand side known only at measured points."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike

from truedigits.basics.arrays import Floats
from truedigits.samples.checks import (
    ascending_order,
    checked_noise,
    checked_times,
    checked_values,
    require_counts,
)
from truedigits.samples.noise import counting_noise, estimate_noise


@final
@dataclass(frozen=True, init=False, repr=False, eq=False)
class Samples:
    """Measured values of a right-hand side, with their noise.

    Parameters
    ----------
    t : array_like, shape (n,)
        From 3 to 100,000 distinct times, in any order and at any spacing.
    values : array_like, shape (n,) or (n, m)
        The value at each time, or a row of them for a system of m equations.
    noise : float or array_like of shape (n,), optional
        The standard deviation of the values' independent errors; 0 for exact samples. Left out,
        it is estimated from the data, and for a system it is the largest of the m estimates.
        "poisson" says that the values are counts, whose variance is their mean.
    time_unit, time_origin : optional
        A record of what `t` counts, and from when. They do not change `t`.

    Attributes
    ----------
    t, values : ndarray
        Read-only copies, sorted by time.
    noise : float or ndarray
        As given and sorted with the times, or the estimate.
    noise_estimated : bool
        Whether `noise` is an estimate.
    counts : bool
        Whether the values are counts. `noise` is then the root of the mean of nearby ones.
    time_unit : str or None
        The unit of `t`, if `read_samples` made it from dates or clock times.
    time_origin : datetime or None
        The moment at which `t` is 0, if `read_samples` made it from dates.

    Raises
    ------
    truedigits.Error
        If the input is not real and finite, a time repeats, or the lengths differ.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.linspace(0, 10, 5000)
    >>> readings = np.sin(t) + np.random.default_rng(0).normal(0, 0.01, t.size)
    >>> samples = Samples(t, readings)
    >>> round(samples.noise, 3), samples.noise_estimated
    (0.01, True)
    """

    t: Floats
    values: Floats
    noise: float | Floats
    noise_estimated: bool
    time_unit: str | None
    time_origin: datetime | None
    counts: bool = False

    def __init__(
        self,
        t: ArrayLike,
        values: ArrayLike,
        noise: ArrayLike | None = None,
        *,
        time_unit: str | None = None,
        time_origin: datetime | None = None,
    ) -> None:
        times = checked_times(t)
        heights = checked_values(values, len(times))
        counts = isinstance(noise, str)
        if counts:
            require_counts(noise, heights)
        given = None if noise is None or counts else checked_noise(noise, len(times))
        order = ascending_order(times)
        times, heights = times[order], heights[order]
        deviation: float | Floats
        if counts:
            deviation = counting_noise(heights)
        elif given is None:
            deviation = estimate_noise(times, heights)
        else:
            deviation = given[order] if given.ndim else float(given)
        self.__setstate__(
            {
                "t": times,
                "values": heights,
                "noise": deviation,
                "noise_estimated": noise is None,
                "counts": counts,
                "time_unit": time_unit,
                "time_origin": time_origin,
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays come back writeable from pickle and deepcopy.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)

    def __len__(self) -> int:
        return len(self.t)

    def __repr__(self) -> str:
        span = f"t from {self.t[0]:g} to {self.t[-1]:g}"
        if self.time_unit is not None:
            span += f" {self.time_unit}"
        if self.time_origin is not None:
            span += f" after {self.time_origin}"
        low, high = np.min(self.noise), np.max(self.noise)
        noise = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
        source = "estimated" if self.noise_estimated else "counts" if self.counts else "given"
        return f"<Samples: {len(self)} points, {span}, noise {noise} ({source})>"
