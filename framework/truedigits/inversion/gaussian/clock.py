"""The measure of time in which the solution is taken to vary evenly. Times count from its start."""

import math
from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.samples.scatter import spans_decades

#: A response to an impulse changes fastest at first: about within this part of its span.
_EARLY = 1 / 30


@dataclass(frozen=True)
class Clock:
    """Runs from 0 to 1 over the span: evenly up to the `knee`, and as a logarithm after it."""

    span: float
    knee: float = math.inf

    def reading(self, t: Floats) -> Floats:
        if self.knee == math.inf:
            return t / self.span
        return np.log1p(t / self.knee) / math.log1p(self.span / self.knee)

    def times(self, count: int) -> Floats:
        """That many times, evenly spaced by this clock."""
        x = np.linspace(0, 1, count)
        if self.knee == math.inf:
            return x * self.span
        return np.minimum(self.knee * np.expm1(x * math.log1p(self.span / self.knee)), self.span)

    def interpolation(self, count: int, t: Floats) -> Floats:
        """The matrix from values at `times(count)` to their cubic spline at `t`."""
        from scipy.interpolate import CubicSpline

        return np.asarray(CubicSpline(np.linspace(0, 1, count), np.eye(count))(self.reading(t)))


def clocks_for(t: Floats) -> list[Clock]:
    """Those worth trying for readings at these times."""
    span = float(t[-1])
    if not spans_decades(t):
        return [Clock(span), Clock(span, _EARLY * span)]
    logarithmic = Clock(span, float(t[t > 0][0]))
    return [logarithmic] if logarithmic.knee < 1e-4 * span else [logarithmic, Clock(span)]
