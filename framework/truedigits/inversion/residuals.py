"""What a fit's residuals say: whether they are noise, how loud it is, and where they are not."""

import numpy as np
from numpy.typing import ArrayLike

from truedigits.basics.arrays import Floats, Indices
from truedigits.interfaces.step import Misfit
from truedigits.inversion.data import Data

#: A sum of squares is more than noise when it is this many standard deviations too large.
_SIGNIFICANT = 3.0
_LOUD = 4.0
#: An estimated variance is seldom too low by more than this, over the root of the count.
_ESTIMATE_SLACK = 8.0
#: The numbers of neighbouring samples over which the noise's level is compared with the usual.
_NEIGHBOURHOODS = (3, 9, 33, 129, 513)
_PASSES = 8


def misfit(residuals: Floats, unknowns: int, data: Data) -> Misfit:
    squares, freedom = float((residuals**2).sum()), residuals.size - unknowns
    # Erring upwards, since a fit with little freedom left can meet its samples by luck.
    variance = max(squares / max(freedom - 2, freedom / 4), data.least_variance)
    explained = deviations(squares / (1 if data.stated else data.least_variance), freedom)
    as_stated = bool(explained <= _SIGNIFICANT)
    if data.stated:
        variance = 1.0 if as_stated else max(variance, 1.0)
    else:
        variance = min(variance, 1 + _ESTIMATE_SLACK / residuals.size**0.5)
    # What is left of a signal makes neighbours alike.
    products = residuals[1:] * residuals[:-1]
    white = products.sum() <= _SIGNIFICANT * np.sqrt((products**2).sum())
    white &= products.sum() <= squares / 3
    return Misfit(squares, freedom, variance, as_stated or bool(white))


def deviations(squares: ArrayLike, count: ArrayLike) -> Floats:
    """By how many standard deviations a sum of `count` squares of unit noise is too large."""
    # The cube root of such a sum is close to normal.
    spread = 2 / (9 * np.asarray(count))
    result: Floats = (np.cbrt(np.divide(squares, count)) - 1 + spread) / np.sqrt(spread)
    return result


def trends(residuals: Floats, cell: Indices, cells: int) -> Floats:
    """For each cell, the root of the squares that stand out from unit noise, or 0 if none do.

    The cell's samples are averaged in 2, 4, 8, ... groups, so a faint wide trend shows as well
    as a sharp narrow one.
    """
    counts = np.bincount(cell, minlength=cells)
    place = (np.arange(len(cell)) - (np.cumsum(counts) - counts)[cell]) / counts[cell]
    excess = np.zeros(cells)
    for groups in 2 ** np.arange(1, int(counts.max()).bit_length() + 1):
        label = cell * groups + (place * groups).astype(np.intp)
        starts = np.flatnonzero(np.diff(label, prepend=-1))
        sums = np.add.reduceat(residuals, starts)
        power = (sums**2).sum(axis=1) / np.diff(starts, append=len(cell))
        squares = np.bincount(cell[starts], power, cells)
        expected = np.maximum(np.bincount(cell[starts], minlength=cells), 1) * sums.shape[1]
        stands_out = deviations(squares, expected) > 2
        excess = np.maximum(excess, np.where(stands_out, squares - expected, 0))
    return np.sqrt(excess)


def variances(residuals: Floats, kept: Floats, data: Data) -> tuple[float, Floats]:
    """The noise's usual variance, and each value's: more where the residuals are too large for it.

    A fit leaves the part `kept` of each sample's variance in its residual. A jump, an outlier or
    a noisy spell then widens the band where it is, and not everywhere.
    """
    quiet = np.ones(residuals.shape, dtype=bool)
    for _ in range(_PASSES):
        squares, freedom = float((residuals[quiet] ** 2).sum()), float((kept @ quiet).sum())
        usual = max(squares / freedom, data.least_variance)
        if data.stated and deviations(squares, freedom) <= _SIGNIFICANT:
            usual = 1.0
        local = _raised(residuals, kept, usual)
        before, quiet = quiet, local == usual
        if (quiet == before).all() or quiet.mean() < 0.5:
            break
    return usual, local


def _raised(residuals: Floats, kept: Floats, variance: float) -> Floats:
    local = np.full(residuals.shape, variance)
    for width in (width for width in _NEIGHBOURHOODS if width < len(residuals)):
        window = np.ones(width)
        count = np.convolve(kept, window, "same")[:, None]
        squares = np.stack([np.convolve(r**2, window, "same") for r in residuals.T], axis=1)
        loud = deviations(squares / variance, count) > _LOUD
        local = np.maximum(local, np.where(loud, squares / count, 0))
    return local
