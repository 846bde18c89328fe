"""Measuring a solved cell against its round-off, for an adaptive basis to judge."""

from collections.abc import Callable

import numpy as np

from truedigits.assembly.cell import CellEquations
from truedigits.assembly.integrand import unresolved_part
from truedigits.assembly.past import SolvedCell
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats
from truedigits.interfaces.basis import CellFit

_TINY = 1e-300


def unsolved(equations: CellEquations) -> CellFit:
    none = np.empty((0, 0))
    return CellFit(equations.left, equations.right, none, none, np.inf, 0.5, 1.0, 1.0, solved=False)


def assess(
    work: Workspace,
    equations: CellEquations,
    cell: SolvedCell,
    matrix: Array,
    residual: Callable[[], Array],
) -> CellFit:
    floats, size = work.arithmetic.floats, equations.size
    coefficients = floats(cell.coefficients)[..., 0]
    entries = floats(matrix)
    terms = np.abs(entries * coefficients).sum(axis=(2, 3))
    noise = np.maximum(equations.noise(cell.level), work.unit * terms)
    # A row without noise, as where everything is zero, takes a trace of its neighbours'.
    noise = np.fmax(
        noise, 1e-100 * noise[:size].max(axis=0) + _TINY * np.abs(entries[:size]).max(initial=1)
    )
    at_nodes = noise[:size]
    # Interpolation carries the noise of every node to the points between them.
    between = np.maximum(noise[size:], at_nodes.max(axis=0))
    with work.arithmetic.quiet():
        misses = np.abs(floats(residual()))[size:, :, 0]
    places = equations.fractions[size:]
    # Right beside an edge a kernel such as 1 / sqrt(cos s - cos t) rounds to infinity.
    misses[~np.isfinite(misses) & (places < 1e-5)[:, None]] = 0
    excess = np.fmin(misses / between, np.inf).max(axis=1)
    worst, where = float(excess.max()), float(places[excess.argmax()])
    if work.nonlinear:
        lost, peak = unresolved_part(work, equations, coefficients)
        if (hidden := float((equations.reach(lost) / at_nodes.max(axis=0)).max())) > worst:
            worst, where = hidden, peak
    early = equations.fractions[:size] <= 0.5
    growth = at_nodes.max(axis=0) / at_nodes[early].max(axis=0) if early.any() else np.ones(1)
    deviations, condition = _propagated(entries[:size], at_nodes)
    return CellFit(
        equations.left,
        equations.right,
        coefficients,
        deviations + _TINY,
        residual=worst if equations.complete else np.inf,
        residual_at=where if equations.complete else 0.5,
        noise_growth=float(growth.max()),
        condition=condition / size ** (2 * work.survey.order),
    )


def _propagated(matrix: Floats, noise: Floats) -> tuple[Floats, float]:
    """Each coefficient's deviation under independent errors in the rows, and the condition."""
    size, components = noise.shape
    scaled = (matrix / noise[:, :, None, None]).reshape(noise.size, noise.size)
    # Scaling each column too keeps the numbers in range, whatever the units.
    columns = np.abs(scaled).max(axis=0)
    try:
        inverse = np.linalg.inv(scaled / columns)
    except np.linalg.LinAlgError:
        return np.zeros(noise.shape), np.inf
    deviations = np.sqrt(np.einsum("ij,ij->i", inverse, inverse)) / columns
    # Skeel's condition number, within each component so that their units cancel.
    sums = np.abs(scaled).reshape(-1, size, components).sum(axis=1)
    spread = (np.abs(inverse) @ sums / columns[:, None]).reshape(size, components, components)
    return deviations.reshape(noise.shape), float(spread.diagonal(axis1=1, axis2=2).max())
