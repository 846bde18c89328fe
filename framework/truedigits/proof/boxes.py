"""Bounds on a function over a unit cube, by cutting the cube into boxes."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

from flint import arb

from truedigits.proof.enclosures import INFINITY, Ball, above, digits_of, largest

#: Doubles halve a side this often without rounding.
_NARROWEST = 2.0**-50
_MOST_BOXES = 20_000
#: A bound this many digits above a value is close enough, as it enters by its logarithm.
_SLACK = 4.0


@dataclass(frozen=True, order=True)
class Box:
    centres: tuple[float, ...]
    radii: tuple[float, ...]

    @classmethod
    def unit(cls, dimensions: int) -> "Box":
        return cls((0.5,) * dimensions, (0.5,) * dimensions)

    @property
    def sides(self) -> list[Ball]:
        return list(map(arb, self.centres, self.radii))

    @property
    def is_least(self) -> bool:
        return max(self.radii) <= _NARROWEST

    def halves(self) -> list["Box"]:
        k = self.radii.index(max(self.radii))
        radius = self.radii[k] / 2
        radii = (*self.radii[:k], radius, *self.radii[k + 1 :])
        centres = (self.centres[k] - radius, self.centres[k] + radius)
        return [Box((*self.centres[:k], x, *self.centres[k + 1 :]), radii) for x in centres]


def doubtful_box(holds: Callable[[Box], bool], dimensions: int) -> Box | None:
    """None if boxes on which it `holds` cover the cube. Otherwise, where that could not be done."""
    pending = [Box.unit(dimensions)]
    for _ in range(_MOST_BOXES):
        box = pending.pop()
        if not holds(box):
            if box.is_least:
                return box
            pending += box.halves()[::-1]
        if not pending:
            return None
    return pending[-1]


def supremum(function: Callable[..., Ball], dimensions: int, cuts: int, useless: float) -> Ball:
    """A bound on |function| over the cube, after at most so many `cuts`.

    It is infinite unless each box gives a finite value, and if a value has `useless` digits.
    """

    def entry(box: Box) -> tuple[float, Box, Ball]:
        bound = above(function(*box.sides))
        return -digits_of(bound), box, bound

    cover, seen = [entry(Box.unit(dimensions))], -math.inf
    for _ in range(cuts):
        digits, box = -cover[0][0], cover[0][1]
        seen = max(seen, digits_of(function(*map(arb, box.centres))))
        if seen > useless:
            return INFINITY
        if digits <= seen + _SLACK or box.is_least:
            break
        heapq.heappop(cover)
        for half in box.halves():
            heapq.heappush(cover, entry(half))
    return largest(bound for _, _, bound in cover)
