"""Newton's method on one cell of a nonlinear equation."""

from dataclasses import dataclass

import numpy as np

from truedigits.assembly.cell import CellEquations
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats
from truedigits.basics.errors import SingularSystemError

_MAX_EVALUATIONS = 60
_SMALLEST_DAMPING = 2.0**-14


@dataclass(frozen=True)
class Iterate:
    coefficients: Array
    matrix: Array
    residual: Array
    level: Floats
    #: The largest residual at the nodes, for each equation, and the noise that it can fall to.
    misfit: Floats
    noise: Floats


def newton(work: Workspace, cell: CellEquations, start: Floats) -> Iterate | None:
    """The solution that continues from the value `start`, or None if the iteration finds none."""
    arithmetic, known = work.arithmetic, cell.known()

    def evaluate(coefficients: Array) -> Iterate:
        matrix, own, level = cell.linearised(coefficients)
        with arithmetic.quiet():
            residual = known - own
        misfit = np.abs(arithmetic.floats(residual))[: cell.size, :, 0].max(axis=0)
        noise = cell.noise(level)[: cell.size].max(axis=0)
        # Rounding the coefficients moves the residual too, and more where g is steep.
        terms = np.abs(arithmetic.floats(matrix)) * np.abs(arithmetic.floats(coefficients))[..., 0]
        noise = np.maximum(noise, work.unit * terms.sum(axis=(2, 3)).max(axis=0))
        return Iterate(coefficients, matrix, residual, level, misfit, noise + 1e-300)

    constant = arithmetic.array(np.broadcast_to(start, (cell.size, work.components)).copy())
    current = evaluate(arithmetic.solve(cell.polynomials[: cell.size], constant)[..., None])
    damping = 1.0
    for _ in range(_MAX_EVALUATIONS):
        try:
            # The last correction is round-off by design, which is no instability.
            with arithmetic.quiet():
                correction = cell.solve(current.matrix, current.residual)
        except SingularSystemError:
            break
        excess = float((current.misfit / current.noise).max())
        trial = evaluate(current.coefficients + correction * damping)
        progress = float((trial.misfit / current.noise).max()) / max(excess, 1.0)
        if excess <= 100 and progress < 10:
            return trial
        if progress < 1 - damping / 4:
            current, damping = trial, min(1.0, 4 * damping)
        elif (damping := damping / 4) < _SMALLEST_DAMPING:
            break
    return current if (current.misfit <= 1e4 * current.noise).all() else None


def stays_on_branch(
    work: Workspace, cell: CellEquations, coefficients: Array, start: Floats
) -> bool:
    """Whether the solution starts near `start`, and meets no fold of the nonlinearity."""
    plain = work.survey.plain
    order = np.argsort(cell.fractions)
    v = work.arithmetic.floats(cell.values(coefficients))[order, :, 0]
    if (
        np.abs(v[0] - start)
        > 0.25 * np.ptp(v, axis=0) + 0.02 * np.abs(start) + 1e-3 * np.abs(v).max()
    ).any():
        return False
    # Branches meet at a fold, so the solution must keep clear of one, except at the very start.
    rows = cell.fractions[order] >= (0.5 if cell.left == work.definition.interval[0] else 0)
    margin = 0.1 * np.ptp(v, axis=0) + 1e-6 * np.abs(v).max(axis=0)
    s = np.tile(cell.left + (cell.right - cell.left) * cell.fractions[order][rows], 3)
    v = np.concatenate([v[rows] - margin, v[rows], v[rows] + margin])
    slopes = [
        plain.nonlinearity(s, v + step) - plain.nonlinearity(s, v - step)
        for step in np.diag(margin / 8)
    ]
    turns = np.linalg.det(np.stack(slopes, axis=-1))
    return not ((turns > 0).any() and (turns < 0).any())
