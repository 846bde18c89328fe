"""Collocation nodes on which marching is stable."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

import truedigits as td
from truedigits_plugins import jacobi


@dataclass(frozen=True)
class RadauFamily(td.Family):
    """Radau nodes, with one on the cell's right edge.

    An equation of order r > 1 also inherits r - 1 derivatives from the cell before. On plain
    Radau nodes their errors grow in each cell by the size to the power 2r - 3. Leaning the
    nodes away from the left edge, by the weight y**(3r - 3), damps them instead.
    """

    order: float

    def nodes(self, size: int, arithmetic: td.Arithmetic) -> td.Array:
        return arithmetic.array(_nodes(size, round(3 * max(self.order - 1, 0))))


@lru_cache(maxsize=512)
def _nodes(size: int, lean: int) -> td.Floats:
    if size == 1:
        return np.ones(1)
    zeros = jacobi.zeros(*jacobi.recurrence(size - 1, Fraction(lean), Fraction(1)))
    # With few bits, the nodes' times are exact, and equal cells can share their integrals.
    return np.append(np.round(zeros * 2**30) / 2**30, 1.0)
