"""The quadrature nodes of a layout's panels, in the working arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.core.mesh import Mesh
from truedigits.equation.analysis.shape import Cuts
from truedigits.expression.evaluation import either
from truedigits.integration.layout import Layout
from truedigits.integration.ranges import Ranges
from truedigits.integration.workspace import REGULAR, Workspace
from truedigits.interfaces.doubles import DOUBLES
from truedigits.interfaces.quadrature import End

#: Panels are taken in batches whose tables of polynomials hold about this many numbers.
_NUMBERS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Batch:
    """Panels that share a rule. The arrays have the axes panel, node."""

    row: Indices
    cell: Indices
    #: t, s and u.
    variables: dict[str, Array]
    #: The nodes as fractions of each panel's cell.
    y: Array
    weights: Array
    #: As in `Layout`.
    doubt: Floats
    remainder: Floats


def batches(
    work: Workspace, ranges: Ranges, mesh: Mesh, layout: Layout, size: int
) -> Iterator[Batch]:
    """Nodes for polynomials of `size` under the kernel."""
    sources = ranges.shape.source_cuts
    limits = [ranges.upper] if ranges.lower is None else [ranges.upper, ranges.lower]
    places = [_working(work, sources)] if sources.places.size else []
    anchors = np.concatenate([mesh.edges, *places, *limits])
    lags = None
    if layout.spans.bottom.lag.any() or layout.spans.top.lag.any():
        lags = np.concatenate([work.zeros(1), _working(work, layout.cuts)])
    for is_singular in (False, True):
        chosen = np.flatnonzero(layout.singular == is_singular)
        if chosen.size:
            end = ranges.shape.end if is_singular else REGULAR
            rule = work.rule(size, layout.end_degree if is_singular else layout.degree, end)
            step = max(_NUMBERS_AT_ONCE // (size * rule[0].shape[0]), 1)
            for first in range(0, len(chosen), step):
                part = chosen[first : first + step]
                yield _batch(work, ranges, mesh, layout, part, anchors, lags, rule, end)


def _working(work: Workspace, cuts: Cuts) -> Array:
    is_fine = work.arithmetic.bits > DOUBLES.bits
    return work.arithmetic.array(cuts.exact if is_fine else cuts.places)


def _batch(
    work: Workspace,
    ranges: Ranges,
    mesh: Mesh,
    layout: Layout,
    chosen: Indices,
    anchors: Array,
    lags: Array | None,
    rule: tuple[Array, Array],
    end: End,
) -> Batch:
    arithmetic, shape = work.arithmetic, ranges.shape
    row, cell, upper, lower = layout.spans.taken(chosen)
    left, top, bottom = mesh.edges[cell], anchors[upper.anchor], anchors[lower.anchor]
    # The top's distances from the cell's edge and from the limit stay exact when s does not.
    span, gap, rise, floor = top - bottom, ranges.upper[row] - top, top - left, bottom - left
    if lags is not None:
        above, below = lags[upper.lag], lags[lower.lag]
        span, gap, rise, top = span + (below - above), gap + above, rise - above, top - above
        floor, bottom = floor - below, bottom - below
    if (layout.parts.width[chosen] < 1).any():
        drop, climb, span = (span * arithmetic.array(x[chosen]) for x in layout.parts[1:])
        # Measured from the nearer end, a panel stays exactly against a singular one.
        top = either(layout.parts.depth[chosen] < 0.5, top - drop, bottom + climb)
        gap, rise = gap + drop, floor + climb
    x, weights = rule
    span = span[:, None]
    below_top = span * x
    variables = {"u": gap[:, None] + below_top}
    if shape.values.needs_times:
        variables |= {"t": ranges.t[row][:, None], "s": top[:, None] - below_top}
    doubt = layout.doubt[chosen]
    if end.singular:
        doubt = doubt + _unseen(work, ranges, row, arithmetic.floats(span)[:, 0])
    y = (rise[:, None] - below_top) / mesh.widths[cell][:, None]
    return Batch(row, cell, variables, y, span * weights, doubt, layout.remainder[chosen])


def _unseen(work: Workspace, ranges: Ranges, row: Indices, span: Floats) -> Floats:
    """The error where a singular kernel is taken to follow its power, for want of nearer nodes.

    It errs the same way in every solve, so no residual shows it.
    """
    values, approach = ranges.shape.values, ranges.shape.approach
    nearest = np.full(len(row), work.nearest)
    if values.rounded_power is not None:
        nearest = np.minimum(16 * work.unit * np.abs(ranges.high[row] / span) + work.nearest, 1)
    power = 1 + float(approach.power)
    drift = approach.drift if approach.rough or approach.drift > 1e-12 else 0.0
    unseen: Floats = 16 * drift * nearest**power / power
    return unseen
