"""What each polynomial of each cell adds to the integral at each sample."""

import numpy as np

from truedigits.assembly.weights import weighted_pieces, whole_cells
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Floats
from truedigits.core.expansion import Mesh, cell_of
from truedigits.interfaces.doubles import DOUBLES

_NUMBERS_AT_ONCE = 1_000_000


def moments(work: Workspace, mesh: Mesh, t: Floats, size: int) -> Floats:
    """The equation's left side at ascending `t`: axes row, equation, cell, degree, unknown."""
    components = work.components
    table = np.zeros((len(t), len(mesh.widths), components, size, components))
    inside = int(np.searchsorted(t, mesh.floats[0], side="right"))
    step = rows_at_once(work, len(mesh.widths), size)
    for first in range(inside, len(t), step):
        _integrate(work, mesh, t[first : first + step], table[first : first + step])
    if work.definition.second_kind:
        cell = cell_of(mesh.floats, t)
        own = mesh.family.values((t - mesh.floats[cell]) / mesh.widths[cell], size, DOUBLES).T
        table = -table
        table[np.arange(len(t)), cell] += own[:, None, :, None] * np.eye(components)[:, None]
    return table.transpose(0, 2, 1, 3, 4)


def rows_at_once(work: Workspace, cells: int, size: int) -> int:
    """As many rows as keep the work arrays small."""
    whole = all(shape.degree is not None for shape in work.survey.shapes)
    panels = cells if whole else cells + 8
    numbers = panels * (size + work.far_degree + 4) // 2 * max(size, work.components**2)
    return max(_NUMBERS_AT_ONCE // numbers, 8)


def _integrate(work: Workspace, mesh: Mesh, t: Floats, table: Floats) -> None:
    rows, _, components, size, _ = table.shape
    for piece in weighted_pieces(work, mesh, t, int(cell_of(mesh.floats, t[-1:])[0])):
        for batch in piece.batches(lambda _: size):
            polynomials = mesh.family.values(batch.y, size, DOUBLES).transpose(1, 0, 2)
            np.add.at(table, (batch.row, batch.cell), polynomials[:, None] @ batch.kernel)
        shared = piece.layout.shared
        if shared.size:
            nodes, y = whole_cells(work, mesh, shared, size)
            kernel = piece.on_shared(nodes, np.full(len(shared), len(y)))
            kernel = kernel.reshape(rows, components, len(shared), len(y), components)
            sums = np.tensordot(kernel, mesh.family.values(y, size, DOUBLES), axes=(3, 1))
            table[:, shared] += sums.transpose(0, 2, 1, 4, 3)
