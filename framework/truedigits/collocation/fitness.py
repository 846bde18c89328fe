"""Measuring a solved cell against its round-off, for an adaptive basis to judge."""

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.collocation.between import missed_by
from truedigits.collocation.newton import Root
from truedigits.collocation.rows import Rows
from truedigits.collocation.system import CellSystem
from truedigits.interfaces.basis import CellFit

_TINY = 1e-300


def unsolved(rows: Rows) -> CellFit:
    none = np.empty((0, 0))
    return CellFit(rows.left, rows.right, none, none, np.inf, 0.5, 1.0, 1.0, solved=False)


def fitness_of(system: CellSystem, root: Root) -> CellFit:
    work, rows = system.work, system.rows
    floats, size, fractions = work.arithmetic.floats, rows.size, rows.pattern.fractions
    coefficients = floats(root.iterate.coefficients)
    entries = root.linearised.arithmetic.floats(root.linearised.matrix)
    terms = np.abs(entries.reshape(*entries.shape[:2], -1)) @ np.abs(coefficients).ravel()
    noise = np.maximum(root.noise.rows, work.unit * terms)
    # A row without noise, as where everything is zero, takes a trace of its neighbours'.
    noise = np.fmax(
        noise, 1e-100 * noise[:size].max(axis=0) + _TINY * np.abs(entries[:size]).max(initial=1)
    )
    at_nodes, loudest = noise[:size], noise[:size].max(axis=0)
    misses, places = np.abs(floats(root.iterate.residual))[size:], fractions[size:]
    # Right beside an edge a kernel such as 1 / sqrt(cos s - cos t) may round to infinity.
    misses[~np.isfinite(misses) & (places < 1e-5)[:, None]] = 0
    deviations, between, condition = _propagated(entries, at_nodes)
    # Interpolation carries the noise of every node to the points between them.
    between = np.fmax(np.maximum(noise[size:], loudest), between / 2)
    excess = np.fmin(misses / between, np.inf).max(axis=1)
    worst, where, breaks = float(excess.max()), float(places[excess.argmax()]), np.empty(0)
    if missed := missed_by(system, root, np.hypot.reduce(deviations, axis=0)):
        breaks = rows.left + rows.width * missed.breaks
        if (hidden := float((missed.effect / loudest).max())) > worst:
            worst, where = hidden, missed.place
    early = fractions[:size] <= 0.5
    growth = loudest / at_nodes[early].max(axis=0) if early.any() else np.ones(1)
    return CellFit(
        rows.left,
        rows.right,
        coefficients,
        deviations + _TINY,
        residual=worst if system.complete else np.inf,
        residual_at=where if system.complete else 0.5,
        noise_growth=float(growth.max()),
        condition=condition / size ** (2 * work.analysis.order),
        breaks=tuple(breaks.tolist()),
    )


def _propagated(matrix: Floats, noise: Floats) -> tuple[Floats, Floats, float]:
    """What independent errors at the nodes do to the coefficients and the other rows' residuals.

    Also the condition number.
    """
    size, components = noise.shape
    scaled = (matrix[:size] / noise[:, :, None, None]).reshape(noise.size, noise.size)
    # Scaling each column too keeps the numbers in range, whatever the units.
    columns = np.abs(scaled).max(axis=0)
    try:
        inverse = np.linalg.inv(scaled / columns)
    except np.linalg.LinAlgError:
        return np.zeros(noise.shape), np.zeros(components), np.inf
    deviations = np.sqrt(np.einsum("ij,ij->i", inverse, inverse)) / columns
    # Skeel's condition number, within each component so that their units cancel.
    sums = np.abs(scaled).reshape(-1, size, components).sum(axis=1)
    spread = (np.abs(inverse) @ sums / columns[:, None]).reshape(size, components, components)
    others = (matrix[size:].reshape(-1, noise.size) / columns) @ inverse
    between = np.hypot.reduce(others, axis=1).reshape(-1, components)
    return deviations.reshape(noise.shape), between, float(spread.diagonal(axis1=1, axis2=2).max())
