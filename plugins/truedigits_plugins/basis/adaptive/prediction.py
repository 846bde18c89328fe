"""The first attempt at a cell, from how the cells before it went."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import truedigits as td
from truedigits_plugins.basis.adaptive import judgement, rooting
from truedigits_plugins.basis.adaptive.forecast import Forecast, Where, forecast
from truedigits_plugins.basis.adaptive.limits import GRADING, Limits, round_width

#: A planned edge is taken at once if it is no more than this many times as far as expected.
_STRETCH = 1.3
_SPARE_TERMS, _SIZE_STEP = 5, 8
_MOST_WIDENING = 64.0
_REMEMBERED = 24
#: Equal cells share their weights, so a width is kept unless another is this much better.
_KEPT = 0.8, 1.3


def predicted(
    problem: td.Problem, cells: Sequence[td.CellFit], planned: td.Cell, limits: Limits
) -> td.Cell:
    if planned.root > 1:
        return planned
    left, longest = cells[-1].right if cells else limits.start, problem.kernel_scale
    room, right = planned.right - left, planned.right
    width, size_for = _after(cells, limits) if cells else (room, lambda _: planned.size)
    if room <= min(_STRETCH * width, 1.001 * longest) or room < 2 * limits.narrowest(right):
        size = max(size_for(room), planned.size)
    else:
        # No sliver is left over.
        right = limits.snapped(left, min(width, round_width(longest, 3), 0.75 * room))
        size = size_for(right - left)
    is_singular = cells[0].root > 1 if cells else problem.starts_singular
    rooted = is_singular and rooting.in_root(left, right, limits.in_root, limits)
    return rooted or td.Cell(right, limits.fitting(left, right, size))


def _after(cells: Sequence[td.CellFit], limits: Limits) -> tuple[float, Callable[[float], int]]:
    """The width to try, and the size for that or any other."""
    last = cells[-1]
    width, size = last.right - last.left, len(last.coefficients)
    if last.root > 1 or not judgement.is_converged(last, limits):
        # A series of cells grows away from a singular point.
        is_first = last.root > 1 or len(cells) < 2 or width < 2 * (last.left - cells[-2].left)
        return (GRADING - is_first) * width, lambda _: limits.graded
    ahead, preferred = forecast(cells, limits), limits.preferred
    widest = max(0.8 * judgement.headroom(last, limits), 1)
    if len(cells) == 2 and not judgement.is_converged(cells[0], limits):
        # The bound of a singular cell is told by the two after it.
        widest = min(widest, GRADING)
    widths = [x.right - x.left for x in cells[-_REMEMBERED:]]
    if sum(a > 1.5 * b for a, b in pairwise(widths)) > 1 and ahead.terms(2 * width) > preferred / 4:
        # Cells have had to shrink time and again, as they do in an oscillation.
        widest = min(widest, max(max(widths) / width, 1.5))
    best = min(ahead.width(preferred - _SPARE_TERMS), min(widest, _MOST_WIDENING) * width)
    if ahead.where is Where.AHEAD:
        # Most such singularities lie beside the line, and are passed and never reached.
        best = max(best, width / 3)
    if ahead.where is Where.BEHIND:
        best = _in_series(cells, best, widest * width)
    else:
        best = round_width(1.1 * best)
    if _KEPT[0] * width < best < _KEPT[1] * width or (
        best < width and ahead.where is not Where.AHEAD
    ):
        best = width

    def size_for(chosen: float) -> int:
        return _size(ahead, chosen, size if chosen == width else 0, limits)

    return best, size_for


def _size(ahead: Forecast, width: float, last: int, limits: Limits) -> int:
    """`last` is the size of an equal cell just before, which is kept if it will do."""
    terms = ahead.terms(width)
    size = min(math.ceil(1.05 * terms) + _SPARE_TERMS, limits.largest)
    if not limits.order:
        # Spare terms do the second kind no harm, and cells of one size can share their weights.
        size = min(_SIZE_STEP * math.ceil((size - 1) / _SIZE_STEP), limits.largest)
    return (
        last if terms + 3 <= last <= size + (_SPARE_TERMS if limits.order else _SIZE_STEP) else size
    )


def _in_series(cells: Sequence[td.CellFit], width: float, widest: float) -> float:
    """A width near that one whose cell ends a power of 2 as far from the singular point."""
    first = len(cells) - 1
    while (
        first and cells[first].left - cells[first - 1].left < cells[first].right - cells[first].left
    ):
        first -= 1
    distance = cells[-1].right - cells[first].left
    ratio = 2 ** math.floor(math.log2(1 + min(1.25 * width, widest) / distance))
    return (ratio - 1) * distance if ratio >= GRADING else round_width(width)
