"""Finding where a solution outgrows the floats, so that the part before can be solved alone.

A Volterra equation's solution does not depend on later times. The analysis and the mesh do: both
are made for the whole interval, and are of no use where most of it overflows.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.digits import magnitudes
from truedigits.basics.status import Status
from truedigits.core.curve import Bound, Curve
from truedigits.core.result import Result
from truedigits.interfaces.arithmetic import Arithmetic

_REASON = (
    "The solution grows beyond the range of floats, so it was solved only up to t = {:.3g}, and "
    "nothing is claimed after that. End the interval earlier, or divide the growth out."
)
#: The parts of the interval at which the solution is looked at.
_PARTS = np.geomspace(1e-9, 1, 200)
#: A solution is cut off at this size, well before its products overflow.
_HUGE = 1e60


def cut_short(found: Result, end: float, t: Floats) -> Result:
    """A result from the interval up to `end`, with nothing claimed after that."""
    assert found.curve.expansion is not None, "the analysis found no fault at the same start"
    bound = _Until(found.curve.bound, end, found.curve.expansion.arithmetic)
    error = np.where(t <= end, found.error.T, np.inf).T
    curve = replace(found.curve, bound=bound)
    return replace(
        found, curve=curve, error=error, status=Status.BLOW_UP, reason=_REASON.format(end)
    )


@dataclass(frozen=True)
class _Until:
    bound: Bound
    end: float
    arithmetic: Arithmetic

    def __call__(self, at: Any, states: Values) -> Floats:
        t = self.arithmetic.floats(self.arithmetic.array(at))
        return np.where((t <= self.end)[:, None], self.bound(at, states), np.inf)


def last_safe_time(curve: Curve) -> float | None:
    """The last time before the solution grows huge, or None if it does not, or starts so."""
    start, end = curve.interval
    times = np.minimum(start + (end - start) * _PARTS, end)
    sizes = magnitudes(curve.values(times)).reshape(len(times), -1).max(axis=1)
    first = int(np.argmax(sizes > _HUGE))
    return float(times[first - 1]) if first and times[first - 1] > start else None
