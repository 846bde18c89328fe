"""Solving in a space, cell by cell: each cell's past is known when its turn comes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from truedigits.assembly.cell import CellEquations
from truedigits.assembly.fitness import assess, unsolved
from truedigits.assembly.newton import newton, stays_on_branch
from truedigits.assembly.past import Past, SolvedCell
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array
from truedigits.basics.errors import SingularSystemError
from truedigits.core.expansion import Expansion, Mesh, stacked
from truedigits.interfaces.basis import CellFit, Space


@dataclass(frozen=True)
class Fit:
    """The solution in one space. It is NaN from the first cell that has none."""

    space: Space
    expansion: Expansion
    solved: tuple[SolvedCell, ...]
    #: Empty unless the basis is adaptive.
    cells: tuple[CellFit, ...]

    @property
    def complete(self) -> bool:
        return len(self.solved) == len(self.space.sizes)


def collocate(work: Workspace, space: Space, judged: bool, previous: Fit | None) -> Fit:
    """Solve in `space`. Leading cells that `previous` shares with it keep their solution."""
    mesh = Mesh.of(space, work.equation.start, work.arithmetic)
    kept = _common_cells(space, previous) if previous else 0
    past = Past(work, mesh, list(previous.solved[:kept]) if previous else [])
    cells = list(previous.cells[:kept]) if previous else []
    for size in space.sizes[kept:]:
        equations = CellEquations(work, past, size, witnessed=judged)
        solve = _solve_nonlinear if work.nonlinear else _solve_linear
        outcome = solve(work, equations, past)
        if outcome is None or not np.isfinite(outcome[0].level).all():
            if judged:
                cells.append(unsolved(equations))
            break
        past.cells.append(outcome[0])
        if judged:
            cells.append(assess(work, equations, *outcome))
    blocks = [cell.coefficients for cell in past.cells]
    blocks = blocks or [work.arithmetic.array(np.full((1, work.components, 1), np.nan))]
    expansion = Expansion(mesh, stacked(blocks, work.arithmetic), work.arithmetic)
    return Fit(space, expansion, tuple(past.cells), tuple(cells))


def _common_cells(space: Space, previous: Fit) -> int:
    old, count = previous.space, 0
    while count < min(len(previous.solved), len(space.sizes)) and (
        old.edges[count + 1],
        old.sizes[count],
    ) == (space.edges[count + 1], space.sizes[count]):
        count += 1
    return count if old.family == space.family else 0


#: The cell, its matrix, and its residual, which only an adaptive basis asks for.
Outcome = tuple[SolvedCell, Array, Callable[[], Array]]


def _solve_linear(work: Workspace, equations: CellEquations, past: Past) -> Outcome | None:
    matrix, _, _ = equations.linearised()
    known = equations.known()
    try:
        coefficients = equations.solve(matrix, known)
    except SingularSystemError:
        if past.cells or not np.isfinite(work.arithmetic.floats(matrix)).all():
            return None
        raise
    level = np.abs(work.arithmetic.floats(coefficients)).sum(axis=(0, 2))
    return (
        SolvedCell(coefficients, level),
        matrix,
        lambda: known - equations.times(matrix, coefficients),
    )


def _solve_nonlinear(work: Workspace, equations: CellEquations, past: Past) -> Outcome | None:
    branch = work.survey.branch
    assert branch is not None, "the survey finds where a nonlinear equation starts"
    start = branch.value
    if past.cells:
        last, arithmetic = past.cells[-1].coefficients, work.arithmetic
        at_edge = past.mesh.family.values(arithmetic.array(np.ones(1)), last.shape[0], arithmetic)
        start = arithmetic.floats(at_edge)[:, 0] @ arithmetic.floats(last)[..., 0]
    found = newton(work, equations, start)
    if found is None or (
        branch.folds and not stays_on_branch(work, equations, found.coefficients, start)
    ):
        return None
    return SolvedCell(found.coefficients, found.level), found.matrix, lambda: found.residual
