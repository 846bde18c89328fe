"""The equations that the rows of one cell put on its coefficients."""

from functools import cache, cached_property

import numpy as np

from truedigits.assembly import rhs
from truedigits.assembly.integrals import Integrals
from truedigits.assembly.past import Past
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.core.expansion import combine

#: One witness sits this far into each cell, where no collocation node comes.
_EDGE_WITNESS = 2.0**-20


@cache
def neighbours(size: int, reach: int) -> Indices:
    """For each of `size` rows, those within `reach` of it, reflected at the ends."""
    nearby = np.abs(np.arange(size)[:, None] + np.arange(-reach, reach + 1)).clip(max=2 * size - 2)
    return np.asarray(np.minimum(nearby, 2 * size - 2 - nearby))


class CellEquations:
    """The first `size` rows are the collocation nodes. Any others are witnesses.

    A matrix has the axes row, equation, degree, unknown. Coefficients have the axes degree,
    unknown, column, and a residual the axes row, equation, column.
    """

    def __init__(self, work: Workspace, past: Past, size: int, witnessed: bool) -> None:
        self._work, self.size = work, size
        arithmetic, mesh, index = work.arithmetic, past.mesh, len(past.cells)
        self.left, self.right = map(float, mesh.floats[index : index + 2])
        y = mesh.family.nodes(size, arithmetic)
        if witnessed:
            y = np.concatenate([y, arithmetic.array(self._witnesses())])
        # This form cannot round a node past an end, where the right-hand side may be undefined.
        t = mesh.edges[index] * (1 - y) + mesh.edges[index + 1] * y
        #: The rows as fractions of the cell.
        self.fractions = arithmetic.floats(y)
        self._t, self._mesh, self._index, self.family = t, mesh, index, mesh.family
        self._integrals = Integrals(work, past, t, size)
        self.complete = self._integrals.complete
        self._rhs = rhs.values(work, t)
        self._second_kind = work.definition.second_kind

    def _witnesses(self) -> Floats:
        known = self._work.survey.features.witnesses
        width = self.right - self.left
        nearest = min(256 * self._work.unit * abs(self.left) / width, 0.5)
        if not known.size:
            return np.array([max(_EDGE_WITNESS, nearest)])
        inside = known[(known > self.left) & (known < self.right)]
        fractions: Floats = np.append((inside - self.left) / width, _EDGE_WITNESS)
        return np.maximum(fractions, nearest)

    @cached_property
    def polynomials(self) -> Array:
        """The cell's polynomials at the rows, with the axes row, degree."""
        mesh, index = self._mesh, self._index
        y = (self._t - mesh.edges[index]) / mesh.widths[index]
        return mesh.family.values(y, self.size, self._work.arithmetic).transpose(1, 0)

    def known(self, columns: int = 1) -> Array:
        """What the past and the right-hand side leave for this cell to account for."""
        known = self._rhs[..., None]
        if columns > 1:
            zeros = self._work.arithmetic.array(np.zeros((*self._rhs.shape, columns - 1)))
            known = np.concatenate([known, zeros], axis=-1)
        history = self._integrals.history
        if isinstance(history, int):
            return known
        return known + history if self._second_kind else known - history

    def linearised(self, coefficients: Array | None = None) -> tuple[Array, Array, Floats]:
        """The matrix, and for a nonlinear equation the cell's own part and its integrand's size."""
        work, arithmetic, integrals = self._work, self._work.arithmetic, self._integrals
        components = work.components
        blocks, sums, level = [], [], np.zeros(components)
        for batch, polynomials in integrals.own:
            kernel = batch.kernel
            if coefficients is not None:
                v = combine(polynomials, coefficients[None], arithmetic)[..., 0]
                value = work.equation.nonlinearity(batch.s, v)
                level = np.maximum(level, np.abs(arithmetic.floats(value)).max(axis=(0, 1)))
                sums.append(integrals.integrate(batch, value[..., None]))
                kernel = (kernel[..., None] * work.slope(batch.s, v, value)[:, None]).sum(axis=3)
            blocks.append(integrals.by_row(batch, integrals.moments(kernel, polynomials)))
        matrix = self._total(blocks, (components, self.size, components))
        own = None if coefficients is None else self._total(sums, (components, 1))
        if self._second_kind:
            identity = arithmetic.array(np.eye(components))[:, None]
            matrix = self.polynomials[:, None, :, None] * identity - matrix
            if coefficients is not None:
                own = self.values(coefficients) - own
        return matrix, own, level

    def _total(self, terms: list[Array], shape: tuple[int, ...]) -> Array:
        if not terms:
            return self._work.arithmetic.array(np.zeros((self._integrals.rows, *shape)))
        return sum(terms[1:], terms[0])

    def values(self, coefficients: Array) -> Array:
        """The polynomial at the rows."""
        flat = self._work.arithmetic.matmul(self.polynomials, coefficients.reshape(self.size, -1))
        return flat.reshape(-1, *coefficients.shape[1:])

    def times(self, matrix: Array, coefficients: Array) -> Array:
        rows, components = matrix.shape[:2]
        flat = coefficients.reshape(self.size * components, -1)
        product = self._work.arithmetic.matmul(matrix.reshape(rows * components, -1), flat)
        return product.reshape(rows, components, -1)

    def solve(self, matrix: Array, residual: Array) -> Array:
        """The coefficients that account for `residual` at the collocation nodes."""
        arithmetic, components = self._work.arithmetic, self._work.components
        count = self.size * components
        square = matrix[: self.size].reshape(count, count)
        target = residual[: self.size].reshape(count, -1)
        if components > 1:
            # Pivoting must not depend on the units of each equation. Powers of two round nothing.
            sizes = np.abs(arithmetic.floats(square)).max(axis=1, keepdims=True)
            scale = arithmetic.array(np.ldexp(1.0, -np.frexp(sizes)[1]))
            square, target = square * scale, target * scale
        return arithmetic.solve(square, target).reshape(self.size, components, -1)

    def reach(self, sizes: Floats) -> Floats:
        """The most that integrand components of these sizes in this cell add to each equation."""
        total = np.zeros((self._integrals.rows, self._work.components))
        for batch, _ in self._integrals.own:
            masses = np.abs(self._work.arithmetic.floats(batch.kernel)).sum(axis=2)
            np.add.at(total, batch.row, masses @ sizes)
        return np.asarray(total.max(axis=0))

    def noise(self, level: Floats) -> Floats:
        """The round-off in each row, for an integrand whose components reach `level`."""
        return np.hypot(self._rhs_noise, self._integrals.noise(level))

    @cached_property
    def _rhs_noise(self) -> Floats:
        samples, size = rhs.noise(self._work, self._t, self.left, self.right), self.size
        # One sample says little, so each node takes the largest among its neighbours. The
        # cell's third largest caps that, in case a jump falls within one node's stencil.
        usual = np.sort(samples[:size], axis=0)[max(size - 3, 0)]
        samples[:size] = np.minimum(samples[neighbours(size, 2)].max(axis=1), 2 * usual)
        # A witness may sit on a feature that its stencil would take for noise. Only next to the
        # left edge, where formulas tend to cancel, does its own sample count.
        samples[size:][self.fractions[size:] >= 1e-3] = 0
        return samples
