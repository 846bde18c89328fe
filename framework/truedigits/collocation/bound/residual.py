"""Solving the error equation: what the residual between the nodes implies for the solution.

The residual of v is taken at new nodes, with a finer quadrature. Marching then solves for
several columns at once: the correction that cancels the residual, the response to a steady
error of the residual's size, and the responses to random errors of that size.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.basics.errors import SingularSystemError
from truedigits.collocation.bound.growth import Onset, is_unresolved, smooth_error
from truedigits.collocation.bound.linearity import Linearity
from truedigits.collocation.noise import noise_of, solved_cell
from truedigits.collocation.past import Past, SolvedCell
from truedigits.collocation.rows import Rows
from truedigits.collocation.system import CellSystem
from truedigits.core.expansion import Expansion
from truedigits.integration.workspace import Workspace

SOLUTION, CORRECTION, STEADY = range(3)
RANDOM = slice(3, None)
RANDOM_COLUMNS = 12
_COLUMNS = 3 + RANDOM_COLUMNS
#: The check's quadrature takes this fraction more degree than the solve's.
SPARE_DEGREE = 0.2
#: The residual is a sample of the noise, and is not believed below this part of the estimate.
_LEAST_OF_ESTIMATE = 0.35
_POOLED = 4


@cache
def _signs() -> Floats:
    """A fixed table, so that a solve is repeatable without a seed of its own."""
    random = np.random.default_rng(0).choice([-1.0, 1.0], (4099, RANDOM_COLUMNS))
    return np.concatenate([np.ones((len(random), 1)), random], axis=1)


@cache
def _neighbours(size: int) -> Indices:
    """For each of `size` rows, those that it is pooled with, reflected at the ends."""
    nearby = np.abs(np.arange(size)[:, None] + np.arange(-_POOLED, _POOLED + 1))
    nearby = nearby.clip(max=2 * size - 2)
    return np.asarray(np.minimum(nearby, 2 * size - 2 - nearby))


def error_columns(
    work: Workspace, solution: Expansion, sizes: Sequence[int], weights: Sequence[float]
) -> tuple[Expansion | None, Onset | None]:
    """The columns on as many leading cells as can be checked. `weights` inflate cells' errors."""
    edges = solution.mesh.floats.tolist()
    past = Past(work, solution.mesh.family, _COLUMNS)
    used, onset, linearity = 0, None, Linearity(work.components)
    for index, (size, weight) in enumerate(zip(sizes, weights, strict=True)):
        richer = size + (3 if size > 8 else 1) + size // 16
        zeros = work.zeros(richer - size, work.components)
        v = np.concatenate([solution.coefficients[index, :size, :, 0], zeros])
        count = richer * work.components
        signs = _signs().take(np.arange(used, used + count), axis=0, mode="wrap")
        used += count
        system = CellSystem(work, past, Rows(work, past.mesh_to(edges[index + 1]), richer))
        try:
            cell, hidden = _solve_cell(
                system, v, weight * signs.reshape(richer, work.components, -1), linearity
            )
        except SingularSystemError:
            break
        if cell is None or not np.isfinite(work.arithmetic.floats(cell.coefficients)).all():
            break
        past.append(cell)
        if onset is None and hidden is not None:
            onset = Onset(index, hidden)
    return (past.expansion(*edges[len(past.edges) :]), onset) if past.cells else (None, None)


def _solve_cell(
    system: CellSystem, v: Array, signs: Floats, linearity: Linearity
) -> tuple[SolvedCell | None, Floats | None]:
    """The columns, and the size of the errors if the cell is too long to show how they grow."""
    work, rows, arithmetic = system.work, system.rows, system.work.arithmetic
    system.expect(v)
    iterate = system.evaluate(v)
    linearised = system.linearise(iterate)
    noise = noise_of(system, iterate, linearised)
    # Noise can vary a hundredfold over a cell, so each row pools its neighbours only.
    nearby = arithmetic.floats(iterate.residual)[_neighbours(rows.size)]
    measured = np.hypot.reduce(nearby, axis=1) / nearby.shape[1] ** 0.5
    amplitude = np.maximum(measured, _LEAST_OF_ESTIMATE * noise.rows)
    errors = [iterate.residual[..., None], arithmetic.array(amplitude[..., None] * signs)]
    smooth = arithmetic.array(smooth_error(work, rows.pattern.fractions)[..., None])
    columns = np.concatenate(
        [np.concatenate(errors, axis=-1) + linearised.inherited, smooth], axis=-1
    )
    responses = system.solve(linearised.matrix, columns, v)
    cell = solved_cell(system, system.with_changes(iterate, linearised, responses[..., :-1]), noise)
    if not work.form.is_linear and not linearity.holds(
        system, iterate, linearised, noise, responses[..., :-1]
    ):
        return None, None
    hides_growth = is_unresolved(
        arithmetic.floats(responses[..., -1]), rows.mesh, len(system.past.cells)
    )
    return cell, amplitude.max(axis=0) if hides_growth else None
