"""One cell in a root of t - a, which may do the work of a mesh graded towards a singular point."""

import math
from collections.abc import Sequence

import truedigits as td
from truedigits_plugins.basis.adaptive import judgement
from truedigits_plugins.basis.adaptive.forecast import falling
from truedigits_plugins.basis.adaptive.limits import GRADING, Limits

#: After this many, the solution is taken to be smooth in no root. It may be unbounded.
_MOST_ATTEMPTS = 6
#: The first node lies this many times the rounding of the edge away from it, or more.
_CLEARANCE = 2.0**12
#: No time comes nearer to 0 than this, lest a power of it overflow.
_NEAREST = 1e-200
#: It may be this much larger than other cells, since a shorter one is followed by several.
_LARGER = 1.25
_FIRST_LEVELS = 2
_WORTH_WIDENING = 12
_AT_EDGE = 0.05


def in_root(left: float, right: float, size: int, limits: Limits) -> td.Cell | None:
    """That cell in the root that suits its left edge, if it has one and room for the nodes."""
    root = limits.roots.get(left, 1)
    first = (right - left) * (0.5 / (size + 8) ** 2) ** root
    has_room = first > max(_CLEARANCE * 2.0**-limits.bits * abs(left), _NEAREST)
    is_wide = right - left > _CLEARANCE * limits.narrowest(right)
    return td.Cell(right, size, root) if root > 1 and has_room and is_wide else None


def retried(tried: Sequence[td.CellFit], limits: Limits) -> td.Cell | None:
    """The next attempt after these, all in a root. None gives up on it."""
    cell = tried[-1]
    if good := [x for x in tried if judgement.is_sound(x, limits)]:
        return td.Cell(good[-1].right, len(good[-1].coefficients), cell.root)
    if len(tried) >= _MOST_ATTEMPTS or judgement.is_drowned(cell, limits):
        return None
    size, levels = max(len(cell.coefficients), limits.graded), 1.5
    if cell.solved and not judgement.is_resolved(cell, limits):
        # What the cell leaves out can make a solution that starts from a kink seem to cross it.
        inner = cell.left + (cell.right - cell.left) * _AT_EDGE**cell.root
        for place in cell.breaks:
            if inner < place < cell.right - limits.narrowest(cell.right):
                return in_root(cell.left, place, size, limits)
        is_converged = judgement.is_converged(cell, limits)
        needed = judgement.needed_size(cell, limits)
        largest = round(_LARGER * limits.largest)
        if not is_converged and len(cell.coefficients) < largest and needed <= largest:
            return in_root(cell.left, cell.right, min(needed + 3, largest), limits)
        levels = 1 if is_converged else _levels(tried, limits)
    elif cell.solved:
        levels = 1
    right = _edge(cell.left, (cell.right - cell.left) / GRADING**levels, limits)
    return in_root(cell.left, right, size, limits)


def widened(tried: Sequence[td.CellFit], limits: Limits) -> td.Cell | None:
    """An accepted cell again, once, if the dive to it went much too deep."""
    cell = tried[-1]
    if cell.root == 1 or len(tried) < 2 or cell.right > min(x.right for x in tried[:-1]):
        return None
    if any(x.right == cell.right for x in tried[:-1]):
        return None
    (rate, depth), width = falling(cell, limits), cell.right - cell.left
    gain = (math.sinh(rate) / math.sinh(depth / (limits.in_root - 4))) ** (0.8 * cell.root)
    wider = min(gain * width, (tried[-2].right - cell.left) / GRADING)
    if wider < _WORTH_WIDENING * width:
        return None
    return in_root(cell.left, _edge(cell.left, wider, limits), limits.largest, limits)


def _edge(left: float, width: float, limits: Limits) -> float:
    """With a width that is a power of 2, the cells after it can be a regular series."""
    return limits.snapped(left, 2.0 ** round(math.log2(width)))


def _levels(tried: Sequence[td.CellFit], limits: Limits) -> int:
    """How many times to quarter the cell, by what shortening it has gained so far."""
    cell = tried[-1]
    wider = [x for x in tried if x.solved and x.right > cell.right]
    if not wider:
        return _FIRST_LEVELS if judgement.needed_size(cell, limits) > 1.5 * limits.largest else 1
    done = math.log((wider[-1].right - cell.left) / (cell.right - cell.left), GRADING)
    before, now = (math.log(judgement.tail(x, limits) / judgement.TAIL) for x in (wider[-1], cell))
    gain = max((before - now) / done, 1e-3)
    return math.ceil(max(min(now / gain, 2 * done + 1), 1))
