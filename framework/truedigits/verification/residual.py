"""Solving the error equation: what the residual between the nodes implies for the solution.

The residual of v is taken at new nodes, with a finer quadrature. Marching then solves for
several columns at once: the correction that cancels the residual, the response to a steady
error of the residual's size, and the responses to random errors of that size.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from truedigits.assembly.cell import CellEquations, neighbours
from truedigits.assembly.past import Past, SolvedCell
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats
from truedigits.basics.errors import SingularSystemError
from truedigits.core.expansion import Expansion, stacked
from truedigits.verification.growth import Onset, is_unresolved, smooth_error

SOLUTION, CORRECTION, STEADY = range(3)
RANDOM = slice(3, None)
RANDOM_COLUMNS = 12
_COLUMNS = 3 + RANDOM_COLUMNS
#: The check's quadrature takes this fraction more degree than the solve's.
SPARE_DEGREE = 0.2
#: The residual is a sample of the noise, and is not believed below this part of the estimate.
_LEAST_OF_ESTIMATE = 0.25
_POOLED = 4


@cache
def _signs() -> Floats:
    """A fixed table, so that a solve is repeatable without a seed of its own."""
    random = np.random.default_rng(0).choice([-1.0, 1.0], (4099, RANDOM_COLUMNS))
    return np.concatenate([np.ones((len(random), 1)), random], axis=1)


def error_columns(
    work: Workspace, solution: Expansion, sizes: Sequence[int], weights: Sequence[float]
) -> tuple[Expansion | None, Onset | None]:
    """The columns on as many leading cells as can be checked. `weights` inflate cells' errors."""
    arithmetic = work.arithmetic
    past = Past(work, solution.mesh, [])
    used, onset = 0, None
    for index, (size, weight) in enumerate(zip(sizes, weights, strict=True)):
        richer = size + (3 if size > 8 else 1) + size // 16
        zeros = arithmetic.array(np.zeros((richer - size, work.components, 1)))
        v = np.concatenate([solution.coefficients[index, :size], zeros])
        count = richer * work.components
        signs = _signs().take(np.arange(used, used + count), axis=0, mode="wrap")
        used += count
        try:
            cell, hidden = _solve_cell(
                work, past, v, weight * signs.reshape(richer, work.components, -1)
            )
        except SingularSystemError:
            break
        if not np.isfinite(arithmetic.floats(cell.coefficients)).all():
            break
        past.cells.append(cell)
        if onset is None and hidden is not None:
            onset = Onset(index, hidden)
    if not past.cells:
        return None, None
    columns = stacked([cell.coefficients for cell in past.cells], arithmetic)
    return Expansion(solution.mesh, columns, arithmetic), onset


def _solve_cell(
    work: Workspace, past: Past, v: Array, signs: Floats
) -> tuple[SolvedCell, Floats | None]:
    """The columns, and the size of the errors if the cell is too long to show how they grow."""
    arithmetic, size = work.arithmetic, v.shape[0]
    equations = CellEquations(work, past, size, witnessed=False)
    if work.nonlinear:
        matrix, own, level = equations.linearised(v)
    else:
        matrix, _, _ = equations.linearised()
        own = equations.times(matrix, v)
        level = np.abs(arithmetic.floats(v)).sum(axis=(0, 2))
    known = equations.known(_COLUMNS)
    residual = known[..., :1] - own
    # Noise can vary a hundredfold over a cell, so each row pools its neighbours only.
    nearby = arithmetic.floats(residual)[neighbours(size, _POOLED), :, 0]
    measured = np.hypot.reduce(nearby, axis=1) / nearby.shape[1] ** 0.5
    amplitude = np.maximum(measured, _LEAST_OF_ESTIMATE * equations.noise(level))
    errors = np.concatenate([residual, arithmetic.array(amplitude[..., None] * signs)], axis=-1)
    smooth = arithmetic.array(smooth_error(work, equations.fractions)[..., None])
    responses = equations.solve(matrix, np.concatenate([errors + known[..., 1:], smooth], axis=-1))
    cell = SolvedCell(np.concatenate([v, responses[..., :-1]], axis=-1), level)
    hides_growth = is_unresolved(arithmetic.floats(responses[..., -1]), past.mesh, len(past.cells))
    return cell, amplitude.max(axis=0) if hides_growth else None
