"""One piece of the kernel times the quadrature's weights, for the rows of one cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from truedigits.assembly.layout import Layout, lay_out
from truedigits.assembly.workspace import REGULAR, Workspace
from truedigits.basics.arrays import Array, Floats, Indices, Mask
from truedigits.core.expansion import Mesh
from truedigits.interfaces.quadrature import End

#: Nodes keep this many units of round-off away from an end at which the kernel is not finite.
_CLEARANCE = 16


@dataclass(frozen=True)
class Batch:
    """Panels that share a rule. All lie in the rows' own cell, or all in earlier ones."""

    row: Indices
    cell: Indices
    s: Array
    #: The nodes as fractions of each panel's cell.
    y: Array
    #: The kernel times the weights, with the axes panel, equation, node, unknown.
    kernel: Array
    #: Each panel's absolute error for an integrand of size 1: axes panel, equation, unknown.
    doubt: Floats


@dataclass(frozen=True)
class Nodes:
    """Quadrature nodes of whole cells, which every later row can share."""

    s: Array
    #: The distance from each node up to its cell's right edge, free of the rounding of `s`.
    below_edge: Array
    weights: Array


@dataclass(frozen=True)
class WeightedPiece:
    work: Workspace
    mesh: Mesh
    index: int
    t: Array
    lower: Array
    upper: Array
    own_cell: int
    layout: Layout

    def batches(self, size_of: Callable[[Indices], int]) -> Iterator[Batch]:
        """The panels that are not shared. `size_of` gives the largest size among some cells."""
        layout, end = self.layout, self.work.survey.shapes[self.index].end
        groups = (layout.cell == self.own_cell).astype(np.intp)
        if end.singular:
            groups += 2 * (layout.to_upper & (layout.top == 1))
        kinds = set(groups.tolist())
        for kind in sorted(kinds):
            chosen = slice(None) if len(kinds) == 1 else groups == kind
            yield self._batch(chosen, size_of(layout.cell[chosen]), end if kind > 1 else REGULAR)

    def on_shared(self, nodes: Nodes, counts: Indices) -> Array:
        """The weighted kernel on `layout.shared`, with the axes row, equation, node, unknown."""
        weights = nodes.weights
        if self.work.survey.shapes[self.index].end.exponent:
            upper = self.upper[:, None]
            edge = self.mesh.edges[np.repeat(self.layout.shared + 1, counts)]
            weights = weights * self._unrounded((upper - edge) + nodes.below_edge, upper - nodes.s)
        return self._weighted(self.t, nodes.s[None], weights)

    def _weighted(self, t: Array, s: Array, weights: Array) -> Array:
        kernel = self.work.equation.kernel(self.index, t[:, None], s)
        return (kernel * weights[..., None, None]).transpose(0, 2, 1, 3)

    def _batch(self, chosen: Mask | slice, size: int, end: End) -> Batch:
        work, mesh, layout = self.work, self.mesh, self.layout
        arithmetic, shape = work.arithmetic, work.survey.shapes[self.index]
        row, cell = layout.row[chosen], layout.cell[chosen]
        left, limit = mesh.edges[cell], self.upper[row]
        bottom, top = self.lower[row], limit
        if self.own_cell:
            bottom = _either(layout.from_lower[chosen], bottom, left)
            top = _either(layout.to_upper[chosen], top, mesh.edges[cell + 1])
        # The top's distances from the cell's edge and from the limit stay exact when s does not.
        span, above_left, gap = top - bottom, top - left, limit - top
        if (layout.width[chosen] < 1).any():
            fraction = layout.top[chosen]
            rise, drop = span * arithmetic.array(fraction), span * arithmetic.array(1 - fraction)
            # Measured from the nearer end, a panel stays exactly against a singular one.
            top = _either(fraction > 0.5, top - drop, bottom + rise)
            gap, above_left = gap + drop, (bottom - left) + rise
            span = span * arithmetic.array(layout.width[chosen])
        depth, weights = work.rule(size, layout.kernel_degree, end)
        span = span[:, None]
        below_top = span * depth
        y = (above_left[:, None] - below_top) / mesh.widths[cell][:, None]
        s = top[:, None] - below_top
        weights = span * weights
        doubt = layout.doubt[chosen] + work.unit
        if shape.open_above:
            s, unseen = self._kept_clear(s, limit, span)
            if end.rough:
                # Moving the nodes errs the same way in every solve, so no residual shows it.
                power = 1 + float(end.exponent)
                doubt = doubt + 16 * shape.drift * unseen**power / power
        if shape.end.exponent:
            distance = span if end.singular else gap[:, None] + below_top
            weights = weights * self._unrounded(distance, limit[:, None] - s)
        kernel = self._weighted(self.t[row], s, weights)
        sizes = np.abs(arithmetic.floats(kernel))
        if shape.degree is None and not np.isfinite(sizes).all():
            # A node of the panel that closed in on a singular point has rounded onto it.
            tiny = (
                np.abs(arithmetic.floats(span)[:, 0] / arithmetic.floats(top)) < 2**16 * work.unit
            )
            lost = ~np.isfinite(sizes) & tiny[:, None, None, None]
            kernel[lost], sizes[lost] = arithmetic.array(0), 0
        errors = sizes.sum(axis=2) * doubt[:, None, None]
        if end.singular and not end.rough and shape.drift > 1e-6:
            # The kernel cancels at its end, which tells more the nearer a rule's nodes come.
            reach = _CLEARANCE * work.unit * np.abs(arithmetic.floats(limit))[:, None]
            nearness = reach / (np.abs(arithmetic.floats(below_top)) + reach)
            errors += 4 * shape.drift * (sizes * nearness[:, None, :, None]).sum(axis=2)
        return Batch(row, cell, s, y, kernel, errors)

    def _kept_clear(self, s: Array, limit: Array, span: Array) -> tuple[Array, Floats]:
        """The nodes, moved off the limit, and the fraction of each panel that this hides."""
        arithmetic = self.work.arithmetic
        length = np.abs(arithmetic.floats(span))
        size = np.maximum(np.abs(arithmetic.floats(limit))[:, None], length)
        clearance = _CLEARANCE * self.work.unit * size
        with arithmetic.quiet():
            shortfall = np.maximum(clearance - arithmetic.floats(limit[:, None] - s), 0)
        if shortfall.any():
            s = s - arithmetic.array(shortfall)
        return s, np.minimum(clearance / length, 1)[:, 0]

    def _unrounded(self, ideal: Array, rounded: Array) -> Array:
        """The factor that moves the kernel's power from the rounded distance to the ideal one."""
        exponent = self.work.survey.shapes[self.index].end.exponent
        if exponent == -0.5:
            return np.sqrt(rounded / ideal)
        return (ideal / rounded) ** self.work.arithmetic.array(exponent)


def weighted_pieces(work: Workspace, mesh: Mesh, t: Array, own_cell: int) -> list[WeightedPiece]:
    """The pieces for rows `t` that all lie in `own_cell`."""
    limits = work.equation.limits(t)
    where = work.arithmetic.floats(t)
    floats = [np.full(len(where), mesh.floats[0])]
    floats += [where if limit is t else work.arithmetic.floats(limit) for limit in limits[1:]]
    edges = mesh.floats[: own_cell + 2]
    return [
        WeightedPiece(
            work, mesh, k, t, limits[k], limits[k + 1], own_cell,
            lay_out(work, shape, where, floats[k], floats[k + 1], edges),
        )
        for k, shape in enumerate(work.survey.shapes)
    ]  # fmt: skip


def whole_cells(work: Workspace, mesh: Mesh, cells: Indices, size: int) -> tuple[Nodes, Array]:
    """The nodes of cells that have `size` polynomials each, and the same as fractions of one."""
    depth, weights = work.rule(size, work.far_degree)
    widths = mesh.widths[cells][:, None]
    below_edge = widths * depth
    s = mesh.edges[cells + 1][:, None] - below_edge
    return Nodes(s.reshape(-1), below_edge.reshape(-1), (widths * weights).reshape(-1)), 1 - depth


def _either(condition: Mask, yes: Array, no: Array) -> Array:
    """`np.where` by indexing alone, which every arithmetic has."""
    if condition.all():
        return yes
    return np.concatenate([no, yes])[np.arange(len(condition)) + condition * len(condition)]
