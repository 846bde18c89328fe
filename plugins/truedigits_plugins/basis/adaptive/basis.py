"""The adaptive basis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import ClassVar, final

import truedigits as td
from truedigits_plugins.basis.adaptive import judgement, rooting
from truedigits_plugins.basis.adaptive.chebyshev import Chebyshev
from truedigits_plugins.basis.adaptive.limits import GRADING, Limits
from truedigits_plugins.basis.adaptive.prediction import predicted
from truedigits_plugins.basis.adaptive.refinement import leaner, retried
from truedigits_plugins.options import require_whole

#: The solution's scale is only guessed while marching. A start is overruled if that guess was
#: this many times too high.
_HINDSIGHT = 1e3
_SMALLEST_SIZE = 3
_PATIENCE = 40


@final
@dataclass(frozen=True)
class Adaptive(td.Basis):
    """Chebyshev polynomials on cells, each refined in its turn until its last terms are round-off.

    Cells end at the solution's breaks. A cell gains degree while its terms fall fast. Otherwise
    it is shortened, and from a singular point the cells grow in a geometric series. Refining
    ends at `max_size` unknowns for each component.
    """

    max_size: int = 200_000
    adaptive: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_whole("max_size", self.max_size, 16, 2_000_000)

    def first(self, problem: td.Problem) -> td.Space:
        limits, (start, end) = Limits.of(problem, ()), problem.interval
        cuts = {
            x for low, high in problem.breaks(start, end) for x in (low, (low + high) / 2, high)
        }
        edges = [start]
        for cut in sorted(cuts):
            if min(cut - edges[-1], end - cut) >= limits.narrowest(cut):
                edges.append(cut)
        edges = [*edges[: self.max_size // 8], end]
        # Where K(t, t) = 0, each needless degree costs accuracy.
        size = 16 if problem.order <= 1 and problem.bits > 32 else 10
        if len(edges) == 2 and problem.order <= 1 and problem.bits >= 53:
            # The solution is seldom smoother than the functions that define it. For the second
            # kind, spare terms cost less than another attempt.
            guess = limits.graded if problem.degree is None else problem.degree
            size = min(max(size if problem.order else limits.graded, guess), limits.largest)
        sizes = (limits.fitting(left, right, size) for left, right in pairwise(edges))
        return td.Space(tuple(edges), tuple(sizes), Chebyshev(problem.order))

    def propose(
        self,
        problem: td.Problem,
        cells: Sequence[td.CellFit],
        tried: Sequence[td.CellFit],
        planned: td.Cell,
    ) -> td.Cell | None:
        limits = Limits.of(problem, [*cells, *tried[-1:]] if problem.bits > 53 else ())
        left = self.max_size - (cells[-1].unknowns if cells else 0)
        if _has_stalled(cells, limits):
            return None if tried else td.Cell(planned.right, _SMALLEST_SIZE)
        if not tried:
            cell = predicted(problem, cells, planned, limits)
            return cell if cell.size <= left else td.Cell(planned.right, max(left, _SMALLEST_SIZE))
        scale = partial(judgement.scale_of, [x for x in tried if x.root == 1], limits)
        if judgement.accepts(tried[-1], cells[-1] if cells else None, scale, limits):
            return leaner(tried, limits) or rooting.widened(tried, limits)
        better = retried(tried, limits)
        return better if better and better.size <= left else None

    def accepts(self, problem: td.Problem, cells: Sequence[td.CellFit]) -> list[bool]:
        limits = Limits.of(problem, cells)
        scale = cache(lambda: _HINDSIGHT * judgement.scale_of(cells, limits))
        pairs = zip(cells, [None, *cells], strict=False)
        return [judgement.accepts(cell, before, scale, limits) for cell, before in pairs]

    def refine(
        self, problem: td.Problem, space: td.Space, cells: Sequence[td.CellFit]
    ) -> td.Space | None:
        limits = Limits.of(problem, cells)
        accepted = self.accepts(problem, cells)
        if all(accepted):
            return self._richer(space, limits)
        is_stuck = any(_has_stalled(cells[:end], limits) for end in range(len(cells)))
        if is_stuck or space.size + limits.largest > self.max_size:
            return None
        mesh: list[td.Cell] = []
        for index, old in enumerate(space.cells):
            is_kept = index >= len(cells) or accepted[index]
            mesh += [old] if is_kept else _divided(cells[index], limits) or [old]
        edges, sizes = (space.edges[0], *(x.right for x in mesh)), tuple(x.size for x in mesh)
        roots = {left: x.root for left, x in zip(edges, mesh, strict=False) if x.root > 1}
        return self._if_new(space, replace(space, edges=edges, sizes=sizes, roots=roots))

    def _richer(self, space: td.Space, limits: Limits) -> td.Space | None:
        """For a rule that wants another step when nothing is left to resolve."""
        sizes = [
            max(size, limits.fitting(left, right, min(size + 2, limits.largest + 8)))
            for left, right, size in zip(space.edges, space.edges[1:], space.sizes, strict=False)
        ]
        return self._if_new(space, replace(space, sizes=tuple(sizes)))

    def _if_new(self, old: td.Space, new: td.Space) -> td.Space | None:
        return new if new != old and sum(new.sizes) <= self.max_size else None


def _has_stalled(cells: Sequence[td.CellFit], limits: Limits) -> bool:
    """Whether the last cells are all as short as cells can be, as when a solution chatters."""
    if len(cells) < _PATIENCE:
        return False
    advance = cells[-1].right - cells[-_PATIENCE].left
    return advance < 64 * _PATIENCE * limits.narrowest(cells[-1].right)


def _divided(cell: td.CellFit, limits: Limits) -> list[td.Cell]:
    """The next attempt at a cell, and the rest of it in a geometric series."""
    first = retried([cell], limits)
    if first is None:
        return []
    edges = [cell.left, first.right]
    while edges[-1] < cell.right:
        reach = cell.left + GRADING * (edges[-1] - cell.left)
        edges.append(reach if reach < (cell.left + cell.right) / 2 else cell.right)
    rest = pairwise(edges[1:])
    return [
        first,
        *(td.Cell(right, limits.fitting(left, right, first.size)) for left, right in rest),
    ]
