"""Errors that grow faster than the solution's own cells can show.

`v - 30 ∫v = 1 - 30t` has the solution 1, which one cell holds exactly. Yet a change of one unit
in the last place of the right-hand side adds a multiple of exp(30t), and collocation on a cell
too long for that function damps it. So the response to one smooth error gets a mesh of its own.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from truedigits.assembly.cell import CellEquations
from truedigits.assembly.past import Past, SolvedCell
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats
from truedigits.basics.errors import SingularSystemError
from truedigits.core.expansion import Expansion, Mesh, stacked
from truedigits.interfaces.basis import Family, Space
from truedigits.interfaces.doubles import DOUBLES

_SIZE = 20
_PASSES = 5
_MAX_CELLS = 400
#: A response whose last terms are above this part of its size is not resolved.
_UNRESOLVED = 0.02
_GROWN = 1e3


@dataclass(frozen=True)
class Onset:
    """The first cell that cannot show its response to a smooth error, and that error's size."""

    cell: int
    amplitude: Floats


def smooth_error(work: Workspace, y: Floats) -> Floats:
    """The gentlest error that the equation turns into a bounded response: axes row, equation."""
    order = work.survey.order
    # Uneven sizes, so that no system can be blind to it by symmetry.
    return np.outer(np.where(y > 0, np.abs(y) ** order, 0), 1 + np.arange(work.components) * 0.618)


@lru_cache(maxsize=256)
def _early_polynomials(family: Family, size: int) -> Floats:
    return np.asarray(family.values(np.linspace(0, 0.4, 5), size, DOUBLES).T)


def is_unresolved(response: Floats, mesh: Mesh, cell: int) -> bool:
    """Whether a cell fails to resolve a response, and is wide enough to be split.

    A damped mode can look smooth at the cell's right end. Its left end then holds only the tail.
    """
    left, right = mesh.floats[cell : cell + 2]
    if right - left < 1e-6 * abs(left):
        return False
    sizes = np.abs(response)
    early = np.abs(_early_polynomials(mesh.family, len(response)) @ response).max(axis=0)
    allowed = _UNRESOLVED * np.minimum(early, sizes.max(axis=0)) + 1e-14 * sizes.max()
    return bool((sizes[-3:].max(axis=0) > allowed).any())


def response(work: Workspace, solution: Expansion, onset: Onset, cells: int) -> Expansion | None:
    """The effect of a smooth error that begins at `onset`, as far as it can be followed."""
    edges = solution.mesh.floats[: cells + 1].tolist()
    begin, width = edges[onset.cell], edges[onset.cell + 1] - edges[onset.cell]
    rough = [onset.cell]
    for _ in range(_PASSES):
        for cell in reversed(rough):
            edges[cell : cell + 2] = np.linspace(edges[cell], edges[cell + 1], 5).tolist()
        past = _march(work, edges, solution, begin, width, onset.amplitude)
        rough = _rough_cells(work, past)
        if not rough or len(edges) + 3 * len(rough) > _MAX_CELLS:
            break
    count = _followed(work, past, onset.cell)
    if onset.cell in rough:
        # Faster still: only a mesh graded towards the onset tells growth from decay.
        steps = (edges[onset.cell + 1] - begin) * 4.0 ** np.arange(-20, 0)
        graded = [*edges[: onset.cell + 1], *(begin + steps[steps > 1e-10 * abs(begin)])]
        close = _march(work, graded, solution, begin, width, onset.amplitude)
        if _followed(work, close, onset.cell) < len(close.cells):
            count = onset.cell
    blocks = [cell.coefficients[..., 1:] for cell in past.cells[:count]]
    return (
        Expansion(past.mesh, stacked(blocks, work.arithmetic), work.arithmetic) if blocks else None
    )


def _responses(work: Workspace, past: Past) -> list[Floats]:
    return [work.arithmetic.floats(cell.coefficients)[..., 1] for cell in past.cells]


def _rough_cells(work: Workspace, past: Past) -> list[int]:
    responses = enumerate(_responses(work, past))
    return [cell for cell, response in responses if is_unresolved(response, past.mesh, cell)]


def _followed(work: Workspace, past: Past, onset: int) -> int:
    """The cells before the response, having grown, comes to a cell that would damp it."""
    sizes = [np.abs(response).max() for response in _responses(work, past)]
    rough = _rough_cells(work, past)
    for cell in rough:
        # A pole of the response spoils a cell or two. Growth that is too fast spoils all.
        persists = set(range(cell, min(cell + 3, len(sizes)))) <= set(rough)
        if cell > onset and persists and sizes[cell - 1] > _GROWN * sizes[onset]:
            return cell
    return len(sizes)


def _march(
    work: Workspace,
    cuts: list[float],
    solution: Expansion,
    begin: float,
    width: float,
    amplitude: Floats,
) -> Past:
    arithmetic, edges = work.arithmetic, np.array(cuts)
    space = Space(tuple(cuts), (_SIZE,) * (len(cuts) - 1), solution.mesh.family)
    past = Past(work, Mesh.of(space, work.equation.start, arithmetic), [])
    for index in range(len(edges) - 1):
        equations = CellEquations(work, past, _SIZE, witnessed=False)
        t = edges[index] + (edges[index + 1] - edges[index]) * equations.fractions
        error = arithmetic.array(amplitude * smooth_error(work, (t - begin) / width))
        try:
            v = _interpolated(work, equations, solution(arithmetic.array(t)))
            matrix, _, _ = equations.linearised(v if work.nonlinear else None)
            effect = equations.solve(matrix, error[..., None] + equations.known(2)[..., 1:])
        except SingularSystemError:
            break
        past.cells.append(
            SolvedCell(np.concatenate([v, effect], axis=-1), np.zeros(work.components))
        )
    return past


def _interpolated(work: Workspace, equations: CellEquations, values: Array) -> Array:
    return work.arithmetic.solve(equations.polynomials, values[..., 0])[..., None]
