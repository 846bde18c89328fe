"""The cells that marching has solved, in the forms that later cells' integrals need."""

from dataclasses import dataclass

import numpy as np

from truedigits.assembly.weights import Nodes, whole_cells
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.core.expansion import Mesh, combine, stacked


@dataclass
class SolvedCell:
    #: The axes are degree, component, column.
    coefficients: Array
    #: The largest magnitude of each component of the integrand.
    level: Floats
    #: The cell's nodes and the integrand there, once a later cell has needed them.
    sampled: tuple[Nodes, Array] | None = None


class Past:
    def __init__(self, work: Workspace, mesh: Mesh, cells: list[SolvedCell]) -> None:
        self._work, self.mesh, self.cells = work, mesh, cells

    @property
    def levels(self) -> Floats:
        return np.array([cell.level for cell in self.cells]).reshape(-1, self._work.components)

    def largest_size(self, cells: Indices) -> int:
        return max(int(self.cells[k].coefficients.shape[0]) for k in set(cells.tolist()))

    def terms(self, cell: Indices, y: Array) -> tuple[Array, Array]:
        """Polynomials and coefficients for panels, each in one solved cell at the fractions `y`."""
        arithmetic = self._work.arithmetic
        distinct = sorted(set(cell.tolist()))
        table = stacked([self.cells[k].coefficients for k in distinct], arithmetic)
        polynomials = self.mesh.family.values(y, table.shape[1], arithmetic)
        return polynomials, table if len(distinct) == 1 else table[np.searchsorted(distinct, cell)]

    def shared(self, cells: Indices) -> tuple[Nodes, Array, Indices]:
        """The nodes of these whole cells, the integrand there, and how many each cell has."""
        parts, integrands = zip(*map(self._sampled, cells.tolist()), strict=True)
        counts = np.array([part.s.shape[0] for part in parts])
        if len(parts) == 1:
            return parts[0], integrands[0], counts
        nodes = Nodes(
            np.concatenate([part.s for part in parts]),
            np.concatenate([part.below_edge for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )
        return nodes, np.concatenate(integrands), counts

    def _sampled(self, index: int) -> tuple[Nodes, Array]:
        cell = self.cells[index]
        if cell.sampled is None:
            only = np.array([index])
            nodes, y = whole_cells(self._work, self.mesh, only, cell.coefficients.shape[0])
            values = combine(*self.terms(only, y[None]), self._work.arithmetic)[0]
            cell.sampled = nodes, self._work.integrand(nodes.s, values)
        return cell.sampled
