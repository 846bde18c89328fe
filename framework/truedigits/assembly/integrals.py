"""The integrals of the rows in one cell: a known part over the past, and a part over the cell."""

import numpy as np

from truedigits.assembly.past import Past
from truedigits.assembly.weights import Batch, WeightedPiece, weighted_pieces
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.core.expansion import combine


class Integrals:
    def __init__(self, work: Workspace, past: Past, t: Array, size: int) -> None:
        """The rows `t` lie in the first cell that `past` lacks, which has `size` polynomials."""
        self._work, self._past, self._arithmetic = work, past, work.arithmetic
        self.rows = t.shape[0]
        #: Batches inside the rows' own cell, each with the cell's polynomials at its nodes.
        self.own: list[tuple[Batch, Array]] = []
        #: The integral over earlier cells, with the axes row, equation, column.
        self.history: Array = 0
        self._history_noise = np.zeros((self.rows, work.components))
        own_cell = len(past.cells)

        def size_of(cells: Indices) -> int:
            return size if cells[0] == own_cell else past.largest_size(cells)

        pieces = weighted_pieces(work, past.mesh, t, own_cell)
        #: False if the kernel needed more panels than are allowed.
        self.complete = all(piece.layout.complete for piece in pieces)
        for piece in pieces:
            for batch in piece.batches(size_of):
                if batch.cell[0] == own_cell:
                    polynomials = past.mesh.family.values(batch.y, size, work.arithmetic)
                    self.own.append((batch, polynomials))
                else:
                    self._add_earlier(batch)
            if piece.layout.shared.size:
                self._add_shared(piece)

    def noise(self, level: Floats) -> Floats:
        """The error of each row, when the integrand's components reach `level` in this cell."""
        noise = self._history_noise.copy()
        for batch, _ in self.own:
            np.hypot.at(noise, batch.row, batch.doubt @ level)
        return noise

    def by_row(self, batch: Batch, panels: Array) -> Array:
        """Add up the panels of each row."""
        row = batch.row
        if len(row) == self.rows and (row[1:] > row[:-1]).all():
            return panels
        order = np.argsort(row, kind="stable")
        rank = np.arange(len(row)) - np.searchsorted(row[order], row[order])
        table = np.full((self.rows, rank.max() + 1), len(row))
        table[row[order], rank] = order
        zero = self._arithmetic.array(np.zeros((1, *panels.shape[1:])))
        return np.concatenate([panels, zero])[table].sum(axis=1)

    def moments(self, kernel: Array, polynomials: Array) -> Array:
        """Each panel's integral of each polynomial: axes panel, equation, degree, unknown."""
        return self._arithmetic.matmul(polynomials.transpose(1, 0, 2)[:, None], kernel)

    def integrate(self, batch: Batch, integrand: Array) -> Array:
        """Each row's integral of values with the axes panel, node, component, column."""
        panels, components = batch.kernel.shape[:2]
        kernel = batch.kernel.reshape(panels, components, -1)
        values = integrand.reshape(panels, -1, integrand.shape[-1])
        return self.by_row(batch, self._arithmetic.matmul(kernel, values))

    def _add_earlier(self, batch: Batch) -> None:
        polynomials, coefficients = self._past.terms(batch.cell, batch.y)
        if self._work.nonlinear or coefficients.shape[-1] == 1:
            values = combine(polynomials, coefficients, self._arithmetic)
            integral = self.integrate(batch, self._work.integrand(batch.s, values))
        else:
            # Integrating the polynomials first makes further columns nearly free.
            moments = self.moments(batch.kernel, polynomials).reshape(*batch.doubt.shape[:2], -1)
            flat = coefficients.reshape(coefficients.shape[0], -1, coefficients.shape[-1])
            integral = self.by_row(batch, self._arithmetic.matmul(moments, flat))
        self.history = self.history + integral
        noise = (batch.doubt * self._past.levels[batch.cell][:, None]).sum(axis=-1)
        np.hypot.at(self._history_noise, batch.row, noise)

    def _add_shared(self, piece: WeightedPiece) -> None:
        arithmetic, components, layout = self._arithmetic, self._work.components, piece.layout
        nodes, integrand, counts = self._past.shared(layout.shared)
        kernel = piece.on_shared(nodes, counts)
        flat = integrand.reshape(-1, integrand.shape[-1])
        product = arithmetic.matmul(kernel.reshape(self.rows * components, -1), flat)
        self.history = self.history + product.reshape(self.rows, components, -1)
        mass = np.add.reduceat(np.abs(arithmetic.floats(kernel)), counts.cumsum() - counts, axis=2)
        errors = self._past.levels[layout.shared] * (layout.shared_doubt + self._work.unit)[:, None]
        noise = np.hypot.reduce((mass * errors).sum(axis=-1), axis=-1)
        self._history_noise = np.hypot(self._history_noise, noise)
