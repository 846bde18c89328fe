"""The first attempt at a cell, from how the cells before it went."""

from collections.abc import Sequence

import truedigits as td
from truedigits_plugins.basis.adaptive import judgement
from truedigits_plugins.basis.adaptive.limits import GRADING, Cell, Limits

#: How much wider the next cell may be, if the last needed less than this part of its size.
_WIDENING = ((0.2, 64.0), (0.3, 16.0), (0.45, 4.0), (0.62, 2.0), (0.76, 1.5))
#: A planned edge is taken at once if it is no more than this many times as far as expected.
_STRETCH = 1.3
_SPARE_TERMS = 4


def predicted(cells: Sequence[td.CellFit], planned: Cell, longest: float, limits: Limits) -> Cell:
    left = cells[-1].right if cells else limits.start
    room = planned[0] - left
    width, size = _after(cells, room, limits) if cells else (room, planned[1])
    if room <= min(_STRETCH * width, 1.001 * longest) or room < 2 * limits.narrowest(planned[0]):
        return planned[0], limits.fitting(left, planned[0], max(size, planned[1]))
    # No sliver is left over.
    right = limits.snapped(left, min(width, longest / 1.04, 0.75 * room))
    return right, limits.fitting(left, right, size)


def _after(cells: Sequence[td.CellFit], room: float, limits: Limits) -> tuple[float, int]:
    last = cells[-1]
    width, (size, components) = last.right - last.left, last.coefficients.shape
    is_converged = judgement.is_converged(last, limits)
    ratio = width / (cells[-2].right - cells[-2].left) if len(cells) > 1 else 0.0
    headroom = judgement.headroom(last, limits) if is_converged else GRADING
    # Cells that have been growing away from a singular point go on in the same series.
    if GRADING - 1.6 <= ratio <= GRADING + 0.6 and headroom >= GRADING:
        return GRADING * width, max(size, limits.graded) if limits.order <= 1 else size
    if not is_converged:
        return (GRADING - 1) * width, limits.graded
    needed, preferred = judgement.significant(last, limits), limits.preferred(components)
    if room <= _STRETCH * width:
        return width, min(needed + _SPARE_TERMS, max(size, preferred))
    widening = next((factor for part, factor in _WIDENING if needed < part * preferred), 1.0)
    widening = min(widening, max(headroom * 0.8, 1))
    if limits.order > 1:
        return widening * width, min(needed + 2 * _SPARE_TERMS, limits.largest)
    return widening * width, size if needed > preferred - 2 else preferred
