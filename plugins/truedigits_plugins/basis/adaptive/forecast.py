"""How many terms a cell will need, by how fast those of the cells before it fell.

Chebyshev terms fall by a factor exp(r) a degree if the nearest singularity is cosh(r) half-widths
from the cell's middle on its line, or sinh(r) beside it. A wave behaves much as the second.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import truedigits as td
from truedigits_plugins.basis.adaptive import judgement
from truedigits_plugins.basis.adaptive.limits import Limits

#: Too few terms to tell a rate from are taken to fall at this one.
_FEWEST, _FASTEST = 4, 7.0
#: A singularity is on the line if its distance changes by this part of the way that was gone.
_BEHIND, _AHEAD = 0.7, 0.5


class Where(IntEnum):
    BEHIND = -1
    BESIDE = 0
    AHEAD = 1


class Forecast(NamedTuple):
    where: Where
    #: The singularity's, from the last cell's right edge.
    distance: float
    #: The logarithm of how far the terms must fall.
    depth: float

    def terms(self, width: float) -> float:
        reach = 2 * self.distance / width
        if self.where is Where.BESIDE:
            return self.depth / math.asinh(reach)
        return self.depth / math.acosh(max(reach - self.where, 1.001))

    def width(self, terms: float) -> float:
        rate = min(self.depth / terms, 2 * _FASTEST)
        if self.where is Where.BESIDE:
            return 2 * self.distance / math.sinh(rate)
        return 2 * self.distance / (math.cosh(rate) + self.where)


def forecast(cells: Sequence[td.CellFit], limits: Limits) -> Forecast:
    """For the cell after these, of which the last has converged."""
    width, (rate, depth) = cells[-1].right - cells[-1].left, falling(cells[-1], limits)
    distance = math.cosh(rate) * width / 2
    if len(cells) > 1 and rate < _FASTEST:
        before = cells[-2]
        half = (before.right - before.left) / 2
        is_singular = before.root > 1 or not judgement.is_converged(before, limits)
        earlier = half if is_singular else math.cosh(falling(before, limits)[0]) * half
        receding = (distance - earlier) / (half + width / 2)
        if receding > _BEHIND:
            return Forecast(Where.BEHIND, distance + width / 2, depth)
        # A wave's apparent distance also falls as its cell grows. For the first kind, a needlessly
        # short cell would cost digits.
        if -2 < receding < -_AHEAD and width <= 3 * half and not limits.order:
            return Forecast(Where.AHEAD, distance - width / 2, depth)
    return Forecast(Where.BESIDE, math.sinh(rate) * width / 2, depth)


def falling(cell: td.CellFit, limits: Limits) -> tuple[float, float]:
    """The rate at which the last significant terms fall, and how far at that rate they all do."""
    effects, tolerance = cell.envelope, limits.tolerance(cell)
    # The noise may be a few times its estimate.
    plateau = effects[2 * len(effects) // 3 - 1]
    noise = max(judgement.TAIL * tolerance, plateau if plateau < 30 * tolerance else 0)
    count = min(int((effects > noise).sum()), len(effects) - 1)
    rate = _FASTEST
    if count >= _FEWEST:
        rate = min(math.log(effects[count // 2] / noise) / (count - count // 2 - 0.5), rate)
    return max(rate, 1e-2), max(rate, 1e-2) * max(count, _FEWEST)
