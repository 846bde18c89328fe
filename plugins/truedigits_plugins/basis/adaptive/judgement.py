"""Whether refining a cell can still help."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

import truedigits as td
from truedigits_plugins.basis.adaptive.limits import START, Limits

#: The last terms of a resolved cell, and its residual between the nodes, in units of the noise.
TAIL = 3.0
RESIDUAL = 30.0
#: A tail that has stopped falling is noise too, if the estimate of the noise is this close.
_LEVEL_TAIL = 60.0
#: How many times larger the noise or the solution may be on a cell than on its left half.
_GROWTH = 1e4
_EXPONENTIAL_GROWTH = 30.0
_STEEP_GROWTH = 300.0
_SHORT = 1e-6
#: In units of round-off, more noise than a graded mesh would leave.
_DROWNED = 1e5


def tail_index(size: int) -> int:
    """Three terms make a tail, since symmetry can remove every other one."""
    return size - (3 if size > 6 else 2)


def tail(cell: td.CellFit, limits: Limits) -> float:
    """The last terms, in units of what is tolerated."""
    return float(cell.envelope[tail_index(len(cell.coefficients))]) / limits.tolerance(cell)


def needed_size(cell: td.CellFit, limits: Limits) -> int:
    """The size at which the terms would reach the noise, if they go on falling as they do."""
    effects = cell.envelope / limits.tolerance(cell) + 1e-300
    last = tail_index(len(effects))
    middle = min(2 * last // 3, last - 1)
    rate = math.log(effects[middle] / effects[last]) / (last - middle)
    return len(effects) + math.ceil(math.log(effects[last]) / max(rate, 1e-3))


def is_converged(cell: td.CellFit, limits: Limits) -> bool:
    """Whether the cell's last terms are lost in the noise."""
    effects, size, last = cell.envelope, len(cell.envelope), tail(cell, limits)
    is_level = last <= _LEVEL_TAIL and effects[2 * size // 3 - 1] <= 3 * effects[tail_index(size)]
    return last <= TAIL or bool(is_level)


def significant(cell: td.CellFit, limits: Limits) -> int:
    """The size that the cell would just have converged with."""
    return int(np.count_nonzero(cell.envelope > TAIL * limits.tolerance(cell))) + 3


def headroom(cell: td.CellFit, limits: Limits) -> float:
    """How many times wider the cell could be before its large end buried its small one's digits.

    A power of t starts from 0 at any scale, so halving its cell would gain little.
    """
    is_short = cell.right - cell.left <= limits.length * START
    if limits.order > 4 or (is_short and (limits.order or cell.root > 1)):
        return math.inf
    if not is_short and cell.condition > _GROWTH * limits.slack:
        return 0.5
    sizes = np.abs(_polynomials(len(cell.coefficients)) @ cell.coefficients)
    early, whole = sizes[: len(sizes) // 2 + 1].max(axis=0), sizes.max(axis=0)
    floor = 1e3 * cell.noise.sum(axis=0)
    if is_short:  # Only steep growth from a start that is not 0 is worth a still shorter cell.
        is_steep = (sizes[0] > floor) & (whole > early * _STEEP_GROWTH * limits.slack)
        return 0.5 if is_steep.any() else math.inf
    allowed = np.where(sizes[0] > floor, _EXPONENTIAL_GROWTH, _GROWTH) * limits.slack
    used = np.where(whole > floor, np.log(whole / early) / np.log(allowed), 0.0).max()
    return 1 / max(float(used), math.log(cell.noise_growth, _GROWTH * limits.slack), 1e-9)


@cache
def _polynomials(size: int) -> td.Floats:
    return np.asarray(chebyshev.chebvander(np.linspace(-1, 1, 17), size - 1), np.float64)


def last_terms(cell: td.CellFit) -> td.Floats:
    """For each component, the size of the tail, or 0 if that is noise."""
    last = slice(tail_index(len(cell.coefficients)), None)
    sizes = np.abs(cell.coefficients[last])
    found: td.Floats = np.where(sizes > TAIL * cell.noise[last], sizes, 0.0).max(axis=0)
    return found


def influence(cell: td.CellFit, limits: Limits) -> td.Floats:
    """The error that a short cell which has not converged leaves in the rest of the interval."""
    tail = cell.envelope[tail_index(len(cell.coefficients))]
    hidden = max(1.0, cell.residual / (100 * tail + RESIDUAL))
    share = (cell.right - cell.left) / limits.length
    last = np.abs(cell.coefficients[tail_index(len(cell.coefficients)) :]).max(axis=0)
    left: td.Floats = (last if hidden > 1 else last_terms(cell)) * share**0.5 * hidden
    return left


def surplus_at_start(cell: td.CellFit, scale: td.Floats, limits: Limits) -> float:
    """By what factor a cell at a singular start still matters, to a solution of that scale.

    The first cell of a power of t never converges, however small it is.
    """
    if cell.right > limits.unseen:
        return np.inf
    surplus = influence(cell, limits) / (2.0**-limits.aim * scale)
    return float(np.nan_to_num(surplus, posinf=np.inf).max())


def scale_of(cells: Sequence[td.CellFit], limits: Limits) -> td.Floats:
    """The size of each component, on those of the cells that reach beyond the start if any do."""
    solved = [cell for cell in cells if cell.solved]
    wide = [cell for cell in solved if cell.right > limits.start + limits.length * START]
    scale: td.Floats = np.max([np.abs(x.coefficients).max(axis=0) for x in wide or solved], axis=0)
    return scale


def is_resolved(cell: td.CellFit, limits: Limits) -> bool:
    if not (cell.solved and is_converged(cell, limits)):
        return False
    # Under a lower aim, a residual that the tail does not explain is a feature that was missed.
    tail = float(cell.envelope[tail_index(len(cell.coefficients))])
    return cell.residual <= RESIDUAL * max(limits.slack, min(tail, limits.tolerance(cell)))


def is_drowned(cell: td.CellFit, limits: Limits) -> bool:
    """Whether a cell in a root has nodes so near its edge that they see nothing but round-off."""
    if cell.root == 1 or not cell.solved:
        return False
    allowed = _DROWNED * 2.0**-limits.bits * np.abs(cell.coefficients).max(axis=0)
    return bool((cell.noise.max(axis=0) > allowed + 1e-250).any())


def is_sound(cell: td.CellFit, limits: Limits) -> bool:
    return (
        is_resolved(cell, limits) and headroom(cell, limits) >= 1 and not is_drowned(cell, limits)
    )


def accepts(
    cell: td.CellFit, before: td.CellFit | None, scale: Callable[[], td.Floats], limits: Limits
) -> bool:
    if not cell.solved:
        return False
    if is_resolved(cell, limits):
        return headroom(cell, limits) >= 1 and not is_drowned(cell, limits)
    if cell.root > 1:
        return False
    if not limits.can_split(cell):
        return True
    if before is None:
        return surplus_at_start(cell, scale(), limits) <= 1
    # The cells after a singular one inherit a fading part of its error, which no refining removes.
    is_short = cell.right - cell.left < _SHORT * limits.length
    if is_short and not is_converged(before, limits):
        return bool((influence(cell, limits) <= 2 * influence(before, limits)).all())
    return False
