"""The cells that marching has solved, in the forms that later cells' integrals need."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from truedigits.basics.arrays import Array, Floats, Indices, Mask
from truedigits.core.expansion import Expansion
from truedigits.core.mesh import Mesh
from truedigits.expression.tree import Node, symbol
from truedigits.integration.sources import Sources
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
        self.starts = np.zeros(1, dtype=np.intp)


class Past:
    def __init__(
        self, work: Workspace, family: Family, columns: int = 1, cells: Iterable[SolvedCell] = ()
    ) -> None:
        self._work, self.family, self.columns = work, family, columns
        self.signals = work.kept(signals_of, lambda: signals_of(work))
        self.cells: list[SolvedCell] = []
        self.edges = [work.form.interval[0]]
        self.levels = self.slacks = np.zeros((0, len(self.signals)))
        self.sizes = np.zeros(0, dtype=np.intp)
        self._plain = np.array([work.is_plain(self.edges[0])])
        self._sampled: dict[int, _Sampled] = {}
        for cell in cells:
            self.append(cell)

    def append(self, cell: SolvedCell) -> None:
        self.cells.append(cell)
        self.edges.append(cell.right)
        self.sizes = np.append(self.sizes, cell.coefficients.shape[0])
        self._plain = np.append(self._plain, self._work.is_plain(cell.right))
        self.levels = np.concatenate([self.levels, cell.level[None]])
        self.slacks = np.concatenate([self.slacks, cell.slack[None]])

    def mesh_to(self, *later: float) -> Mesh:
        return self._work.mesh([*self.edges, *later], self.family)

    def largest_size(self, cells: Indices) -> int:
        return int(self.sizes[cells].max(initial=0))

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

    def is_plain(self, cells: Indices) -> Mask:
        """Whether both edges of each cell are the doubles that stand for them."""
        plain: Mask = self._plain[cells] & self._plain[cells + 1]
        return plain

    def noise(self, cells: Indices, mass: Floats, doubt: Floats) -> Floats:
        """The error of each row and signal, from a kernel's mass and error on some cells."""
        errors = doubt[:, :, None] * self.levels[cells] + mass[:, :, None] * self.slacks[cells]
        # Scaled, since squares may leave the range of doubles and np.hypot is slow.
        scale = errors.max(axis=1) + 1e-305
        noise: Floats = scale * np.sqrt(np.square(errors / scale[:, None]).sum(axis=1))
        return noise

    def sources(self, mesh: Mesh, cells: Indices, degree: int) -> tuple[Sources, Floats, Indices]:
        """Whole cells' nodes for a kernel of that degree, their weights, and each cell's first."""
        store, chosen, firsts = self._on_nodes(mesh, cells, degree)
        sources = Sources(store.edge.data[chosen], store.below.data[chosen])
        return sources, store.weights[chosen], firsts

    def weighted(self, mesh: Mesh, cells: Indices, degree: int) -> Array:
        """The signals' columns times the weights, with a row for each of those nodes."""
        store, chosen, _ = self._on_nodes(mesh, cells, degree)
        return store.values.data[chosen]

    def _on_nodes(
        self, mesh: Mesh, cells: Indices, degree: int
    ) -> tuple[_Sampled, slice | Indices, Indices]:
        if degree not in self._sampled:
            self._sampled[degree] = _Sampled(self._work)
        store = self._sampled[degree]
        for index in range(len(store.starts) - 1, int(cells[-1]) + 1):
            self._sample(store, mesh, index, degree)
        starts = store.starts
        if cells[-1] - cells[0] < len(cells):
            return (
                store,
                slice(starts[cells[0]], starts[cells[-1] + 1]),
                starts[cells] - starts[cells[0]],
            )
        counts = starts[cells + 1] - starts[cells]
        firsts = counts.cumsum() - counts
        return store, np.arange(counts.sum()) + np.repeat(starts[cells] - firsts, counts), firsts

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
        store.values.extend(values)
        store.below.extend(depth * width)
        store.edge.extend(np.broadcast_to(mesh.edges[index + 1], depth.shape) * 1)
        plain = plain * (self.edges[index + 1] - self.edges[index])
        store.weights = np.concatenate([store.weights, plain])
        store.starts = np.append(store.starts, len(store.weights))


def padded(work: Workspace, blocks: list[Array], size: int) -> Array:
    """Cells' coefficients as one array, with zeros up to `size`."""
    if len(blocks) == 1 and blocks[0].shape[0] == size:
        return blocks[0][None]
    table = work.zeros(len(blocks), size, *blocks[0].shape[1:])
    for index, block in enumerate(blocks):
        table[index, : block.shape[0]] = block
    return table
