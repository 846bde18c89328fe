"""What to try in place of a cell that is not accepted: a higher degree, or a part of it."""

import math
from collections.abc import Sequence

import numpy as np

import truedigits as td
from truedigits_plugins.basis.adaptive import judgement, rooting
from truedigits_plugins.basis.adaptive.limits import GRADING, Limits, round_width

#: Past this order a second cell inherits nothing but noise from the first.
_HIGHEST_MARCHING_ORDER = 5
#: Trouble within this part of the left edge is taken for a singular point on it.
_AT_EDGE = 0.05
_FIRST_LEVELS = 3
#: The terms of a singularity would need more than this many times the largest size.
_SMOOTH = 4
#: A plain equation of the first kind stays well below this `condition`.
_ILL_CONDITIONED = 2


def retried(tried: Sequence[td.CellFit], limits: Limits) -> td.Cell | None:
    """The next attempt from the same left edge, or None if nothing can be done."""
    cell, plain = tried[-1], [x for x in tried if x.root == 1]
    if cell.root == 1:
        return _plain(plain, len(plain) == len(tried), limits)
    if better := rooting.retried([x for x in tried if x.root > 1], limits):
        return better
    if plain:
        return _plain(plain, False, limits)
    return td.Cell(cell.right, limits.fitting(cell.left, cell.right, limits.graded))


def _plain(tried: Sequence[td.CellFit], may_root: bool, limits: Limits) -> td.Cell | None:
    cell = tried[-1]
    if not limits.can_split(cell):
        return None
    if not cell.solved:
        return _part(cell, 1 / 4, limits.opening, limits)
    size = len(cell.coefficients)
    converged = judgement.is_converged(cell, limits)
    effects = cell.envelope
    is_flat = effects[judgement.tail_index(size)] > effects[0] / 1000
    least = limits.narrowest(cell.right)
    for place in cell.breaks:
        if cell.left + least <= place <= cell.right - least and not judgement.is_resolved(
            cell, limits
        ):
            return td.Cell(place, limits.fitting(cell.left, place, size))
    largest = limits.fitting(cell.left, cell.right, limits.largest)
    if not converged and size < largest:
        needed, spare = judgement.needed_size(cell, limits), 1 if limits.order else 4
        # A low degree is too little to tell a singularity from a wave.
        if needed <= 1.15 * largest or size < min(limits.graded - 8, largest, 24):
            return td.Cell(cell.right, min(max(needed + spare, size + 3), 2 * size, largest))
    if limits.order > _HIGHEST_MARCHING_ORDER:
        return None
    if judgement.is_resolved(cell, limits):
        return _part(cell, 1 / 2, 3 * judgement.significant(cell, limits) // 4 + 4, limits)
    where = cell.residual_at if converged else _trouble_spot(cell)
    safe = 0.0 if converged else _safe_part(cell, limits)
    if where is not None and safe > max(where / 2, _just_before(where)):
        return _part(cell, safe, max(size, limits.preferred), limits)
    if where is None:
        if (
            size < largest
            and not is_flat
            and effects[size // 2] < 30 * effects[judgement.tail_index(size)]
        ):
            return td.Cell(cell.right, largest)
        part = 1 / 4 if is_flat and limits.order <= 1 else 1 / 2
        return _part(cell, part, limits.preferred, limits)
    if where < _AT_EDGE:
        if may_root and (rooted := rooting.in_root(cell.left, cell.right, limits.graded, limits)):
            return rooted
        width = (cell.right - cell.left) / GRADING ** _levels(tried, limits)
        power = max(math.floor(math.log2(width)), math.ceil(math.log2(limits.narrowest(cell.left))))
        right = limits.snapped(cell.left, 2.0**power)
        return td.Cell(right, limits.fitting(cell.left, right, limits.graded))
    before = min(_just_before(where), 3 / 4)
    return _part(cell, max(before, where / 2), max(size, limits.opening), limits)


def _just_before(where: float) -> float:
    """The part of a cell that ends short of trouble, whose place is least sure in the middle."""
    return where - math.sqrt(where * (1 - where)) / 5


def leaner(tried: Sequence[td.CellFit], limits: Limits) -> td.Cell | None:
    """An accepted cell again with far fewer terms, if the needless ones amplify round-off."""
    cell = tried[-1]
    if len(tried) > 1 or not limits.order or cell.condition < _ILL_CONDITIONED:
        return None
    size = judgement.significant(cell, limits) + 3
    return td.Cell(cell.right, size, cell.root) if 2 * size <= len(cell.coefficients) else None


def _safe_part(cell: td.CellFit, limits: Limits) -> float:
    """A part that converges wherever the trouble is, if the terms fall as a smooth function's."""
    margin, needed = limits.narrowest(cell.right), judgement.needed_size(cell, limits)
    is_at_break = cell.left == limits.start or limits.breaks(cell.left - margin, cell.left + margin)
    if is_at_break or needed > _SMOOTH * limits.largest:
        return 0.0
    return min(0.8 * limits.preferred / needed, 3 / 4)


def _part(cell: td.CellFit, fraction: float, size: int, limits: Limits) -> td.Cell:
    right = limits.snapped(cell.left, round_width(1.1 * (cell.right - cell.left) * fraction))
    return td.Cell(right, limits.fitting(cell.left, right, size))


def _levels(tried: Sequence[td.CellFit], limits: Limits) -> int:
    """How much deeper to grade, by the power of t that the last two attempts show."""
    cell = tried[-1]
    width = cell.right - cell.left
    wider = [x for x in tried if x.solved and x.right - x.left > 8 * width]
    if not wider:
        return _FIRST_LEVELS - (cell.left > limits.start)
    done = math.log((wider[-1].right - wider[-1].left) / width, GRADING)
    tails = [judgement.last_terms(x) + 1e-300 for x in (wider[-1], cell)]
    noise = judgement.TAIL * limits.tolerance(cell) * cell.noise[-3:].max(axis=0)
    gain = np.log(tails[0] / tails[1]) / done
    needed = np.log(np.maximum(tails[1] / noise, 1)) / np.maximum(gain, 1e-3)
    if cell.left == limits.start:
        allowed = 2.0**-limits.aim * judgement.scale_of(tried, limits)
        surplus = np.fmax(judgement.influence(cell, limits) / allowed, 1)
        needed = np.fmin(needed, np.log(surplus) / np.maximum(gain + math.log(GRADING) / 2, 0.1))
    # A boundary layer looks singular until it is resolved, so no dive is far deeper than the last.
    return math.ceil(max(min(float(needed.max()), 4 * done), 1))


def _trouble_spot(cell: td.CellFit) -> float | None:
    """Where the high-degree part of the solution gathers, or None if it is spread out."""
    size = len(cell.coefficients)
    terms = cell.coefficients / cell.noise
    worst = terms[:, np.abs(terms[-3:]).max(axis=0).argmax()]
    window = np.sin(np.pi * np.clip(1.5 * (np.arange(size) + 0.5) / size - 0.5, 0, 1)) ** 2
    # Levelling the terms keeps the lowest of them from setting the picture.
    levelled = worst * window / (cell.envelope + 1e-300)
    # T[j] is cos(j θ), so a Fourier transform spreads the terms over the cell.
    power = np.abs(np.fft.rfft(levelled, 512)) ** 2
    angles = np.linspace(0, np.pi, len(power))
    peak = angles[power.argmax()]
    near = np.abs(angles - peak) < 14 / size
    return math.cos(peak / 2) ** 2 if power[near].sum() > 0.8 * power.sum() else None
