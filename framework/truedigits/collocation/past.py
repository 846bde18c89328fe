"""The cells that marching has solved, in the forms that later cells' integrals need."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.core.expansion import Expansion
from truedigits.core.mesh import Mesh
from truedigits.expression.tree import Node, symbol
from truedigits.integration.distant import Sources
from truedigits.integration.workspace import Workspace
from truedigits.interfaces.basis import Family


class SolvedCell(NamedTuple):
    right: float
    #: The axes are degree, signal, column. The first column is the solution, and any others
    #: are small changes to it.
    coefficients: Array
    #: Each signal's largest magnitude, and its absolute error.
    level: Floats
    slack: Floats


def signals_of(work: Workspace) -> dict[Node, int]:
    """What a cell keeps a polynomial of: the states, and then any other densities."""
    signals = dict.fromkeys([*map(symbol, work.form.states), *work.form.densities])
    return {signal: index for index, signal in enumerate(signals)}


class _Growing:
    """An array that doubles its room along the first axis as needed."""

    def __init__(self, work: Workspace) -> None:
        self._work, self.count = work, 0
        self.data: Array = None

    def extend(self, rows: Array) -> None:
        end = self.count + rows.shape[0]
        if not self.count:
            self.data = rows
        else:
            if end > self.data.shape[0]:
                room = self._work.zeros(2 * end - self.count, *rows.shape[1:])
                self.data = np.concatenate([self.data[: self.count], room])
            self.data[self.count : end] = rows
        self.count = end


class _Sampled:
    """The leading cells on the nodes of one rule, with the signals times the weights."""

    def __init__(self, work: Workspace) -> None:
        self.edge, self.below, self.values = _Growing(work), _Growing(work), _Growing(work)
        self.weights: Floats = np.empty(0)
        self.starts = [0]


class Past:
    def __init__(
        self, work: Workspace, family: Family, columns: int = 1, cells: Iterable[SolvedCell] = ()
    ) -> None:
        self._work, self.family, self.columns = work, family, columns
        self.signals = work.kept(signals_of, lambda: signals_of(work))
        self.cells: list[SolvedCell] = []
        self.edges = [work.form.interval[0]]
        self.levels = self.slacks = np.zeros((0, len(self.signals)))
        self._sampled: dict[int, _Sampled] = {}
        for cell in cells:
            self.append(cell)

    def append(self, cell: SolvedCell) -> None:
        self.cells.append(cell)
        self.edges.append(cell.right)
        self.levels = np.concatenate([self.levels, cell.level[None]])
        self.slacks = np.concatenate([self.slacks, cell.slack[None]])

    def mesh_to(self, *later: float) -> Mesh:
        return self._work.mesh([*self.edges, *later], self.family)

    def largest_size(self, cells: Indices) -> int:
        return max((self.cells[k].coefficients.shape[0] for k in cells.tolist()), default=0)

    def coefficients(self, cells: Iterable[int], size: int) -> Array:
        """Those of some cells, padded to one size: axes cell, degree, signal, column."""
        return padded(self._work, [self.cells[k].coefficients for k in cells], size)

    def expansion(self, *later: float) -> Expansion:
        """The states. It is NaN on the cells that end at the `later` edges."""
        work, every = self._work, np.arange(len(self.cells))
        if self.cells:
            table = self.coefficients(every.tolist(), self.largest_size(every))[
                :, :, : work.components
            ]
        else:
            table = work.arithmetic.array(np.full((1, 1, work.components, self.columns), np.nan))
        return Expansion(self.mesh_to(*later), table, work.arithmetic)

    def sampled(
        self, mesh: Mesh, cells: Indices, degree: int
    ) -> tuple[Sources, Array, Floats, Indices]:
        """Whole cells on the nodes for a kernel of that degree.

        That is the nodes, the weighted signals there, the weights, and where each cell begins.
        """
        if degree not in self._sampled:
            self._sampled[degree] = _Sampled(self._work)
        store = self._sampled[degree]
        for index in range(len(store.starts) - 1, int(cells[-1]) + 1):
            self._sample(store, mesh, index, degree)
        starts = np.array(store.starts)
        counts = starts[cells + 1] - starts[cells]
        firsts = counts.cumsum() - counts
        chosen: slice | Indices = slice(starts[cells[0]], starts[cells[-1] + 1])
        if cells[-1] - cells[0] >= len(cells):
            chosen = np.arange(counts.sum()) + np.repeat(starts[cells] - firsts, counts)
        sources = Sources(store.edge.data[chosen], store.below.data[chosen])
        return sources, store.values.data[chosen], store.weights[chosen], firsts

    def _sample(self, store: _Sampled, mesh: Mesh, index: int, degree: int) -> None:
        work, arithmetic = self._work, self._work.arithmetic
        coefficients = self.cells[index].coefficients
        size = coefficients.shape[0]
        depth, weights = work.rule(size, degree)

        def weighted() -> tuple[Array, Floats]:
            polynomials = self.family.values(1 - depth, size, arithmetic) * weights
            return polynomials.transpose(1, 0), arithmetic.floats(weights)

        table, plain = work.kept((self.family, size, degree), weighted)
        width = mesh.widths[index]
        values = arithmetic.matmul(table, coefficients.reshape(size, -1)) * width
        store.values.extend(values.reshape(len(plain), *coefficients.shape[1:]))
        store.below.extend(depth * width)
        store.edge.extend(np.broadcast_to(mesh.edges[index + 1], depth.shape) * 1)
        plain = plain * (self.edges[index + 1] - self.edges[index])
        store.weights = np.concatenate([store.weights, plain])
        store.starts.append(len(store.weights))


def padded(work: Workspace, blocks: list[Array], size: int) -> Array:
    """Cells' coefficients as one array, with zeros up to `size`."""
    if len(blocks) == 1 and blocks[0].shape[0] == size:
        return blocks[0][None]
    table = work.zeros(len(blocks), size, *blocks[0].shape[1:])
    for index, block in enumerate(blocks):
        table[index, : block.shape[0]] = block
    return table
