"""The right-hand side at a cell's rows, and its round-off."""

import numpy as np

from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats
from truedigits.basics.errors import Error
from truedigits.survey.features import undefined_rhs

_SHIFTS = np.arange(5.0)
# A fourth difference, scaled to keep the size of white noise, a first difference, and the value.
_STENCILS = np.array([[1, -4, 6, -4, 1], [8, 0, 0, 0, -8], [8, 0, 0, 0, 0]]).T / 8


def values(work: Workspace, t: Array) -> Array:
    arithmetic, result = work.arithmetic, work.equation.rhs(t)
    undefined = np.isnan(arithmetic.floats(result))
    if not undefined.any():
        return result
    point = arithmetic.floats(t)[undefined.any(axis=1)][:1]
    if np.isnan(work.survey.plain.rhs(point)).any():
        raise undefined_rhs(point[0])
    raise Error(
        f"At t = {point[0]:.6g}, the right-hand side gives NaN in the arithmetic {arithmetic!r}, "
        "though not in doubles. Rescale the equation, or keep the interval clear of the edge of "
        "the function's domain."
    )


def noise(work: Workspace, t: Array, left: float, right: float) -> Floats:
    """A sample of the noise at each row.

    A fourth difference over points this close cancels any function that the cell can resolve.
    What remains is round-off, however the function is written and whatever the arithmetic.
    """
    arithmetic = work.arithmetic
    where = arithmetic.floats(t)
    spacing = max((right - left) * work.unit**0.375, 8 * work.unit * max(-left, right))
    spacings = np.minimum(np.abs(where - left) / 16, spacing)[:, None]
    with arithmetic.quiet():
        shifts = arithmetic.array(spacings) * arithmetic.array(_SHIFTS)
        nearby = work.equation.rhs(t[:, None] - shifts)
        differences = arithmetic.matmul(nearby.transpose(0, 2, 1), arithmetic.array(_STENCILS))
    wiggle, rise, size = np.abs(arithmetic.floats(differences)).transpose(2, 0, 1)
    # On one step of a staircase nothing changes, and the noise is the height of the steps.
    grain = work.survey.features.grain * min(work.noise_scale, 1.0)
    samples: Floats = np.fmax(np.where(rise == 0, grain, wiggle), work.unit * size)
    if cancellation := work.survey.features.cancellation:
        # A worst case, so the usual error is a part of it.
        samples = np.fmax(samples, cancellation(where) * (work.noise_scale / 4))
    return np.where(np.isnan(samples), 0.0, samples)
