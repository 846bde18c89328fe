"""Splitting one piece's integrals at the cells' edges, and further where the kernel needs it."""

from dataclasses import dataclass

import numpy as np

from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Floats, Indices, Mask
from truedigits.survey.panels import PANEL_DEGREE, Panels, Stretches, subdivide
from truedigits.survey.shape import Shape


@dataclass(frozen=True)
class Layout:
    """Panels, each in one row and one cell, and the cells that all rows cross whole."""

    row: Indices
    cell: Indices
    #: Whether the panel's stretch starts at the piece's lower limit, and ends at its upper one.
    #: Otherwise it starts or ends at an edge of its cell.
    from_lower: Mask
    to_upper: Mask
    #: The panel runs from `top - width` to `top`, in fractions of its stretch.
    top: Floats
    width: Floats
    #: The relative error of the kernel on each panel.
    doubt: Floats
    kernel_degree: int
    shared: Indices
    shared_doubt: Floats
    complete: bool = True


def lay_out(
    work: Workspace, shape: Shape, t: Floats, lower: Floats, upper: Floats, edges: Floats
) -> Layout:
    """Plan the integrals from `lower` to `upper`. The rows `t` lie in the last cell of `edges`."""
    cells = len(edges) - 1
    if cells == 1 and shape.is_polynomial:
        return _in_first_cell(work, shape, (upper != lower).nonzero()[0])
    # A limit within rounding of an edge stays in the cell below, so no panel is of length 0.
    last = np.searchsorted(edges[1:-1], upper - 16 * work.unit * np.abs(upper))
    first = np.minimum(np.searchsorted(edges[1:-1], lower, side="right"), last)
    index = np.arange(cells)
    crossed = (first[:, None] <= index) & (index <= last[:, None]) & (upper != lower)[:, None]
    from_start = (lower == edges[0]).all()
    whole = (index >= (0 if from_start else first.max() + 1)) & (index < last.min())
    known = shape.degree is not None and (not shape.end.singular or cells == 1)
    if known and shape.longest < np.inf:
        whole &= np.diff(edges) <= shape.longest
    row, cell = np.nonzero(crossed & ~whole if known else crossed)
    from_lower, to_upper = cell == first[row], cell == last[row]
    bottom = np.where(from_lower, lower[row], edges[cell])
    top = np.where(to_upper, upper[row], edges[cell + 1])
    stretches = Stretches(row, t[row], bottom, top, upper[row] - top, bottom - lower[row])
    panels = _evenly(shape, stretches) if known or not row.size else subdivide(shape, stretches)
    of = panels.stretch
    doubts = panels.noise * work.noise_scale + panels.remainder
    worst = np.full(cells, shape.noise * work.noise_scale)
    if not known:
        whole &= np.bincount(cell[of], minlength=cells) == len(t)
        np.maximum.at(worst, cell[of], doubts)
    elif shape.blur:
        worst += shape.noise_near_end(np.abs(upper.min() - edges[:-1])) * work.noise_scale
    own = ~whole[cell[of]]
    of = of[own]
    return Layout(
        row[of], cell[of], from_lower[of], to_upper[of], panels.top[own], panels.width[own],
        doubts[own], shape.degree if known and shape.degree else PANEL_DEGREE,
        whole.nonzero()[0], worst[whole], panels.complete,
    )  # fmt: skip


def _in_first_cell(work: Workspace, shape: Shape, row: Indices) -> Layout:
    """One panel a row. Most solves need nothing else, so it is worth the short cut."""
    ones, always, cell = np.full(len(row), 1.0), row >= 0, 0 * row
    doubt = ones * (shape.noise * work.noise_scale)
    return Layout(
        row, cell, always, always, ones, ones, doubt, shape.degree or 0, cell[:0], ones[:0]
    )


def _evenly(shape: Shape, stretches: Stretches) -> Panels:
    """Equal panels no longer than `shape.longest`: a power of two, to keep the fractions exact."""
    length = np.abs(stretches.length)
    counts = 2 ** np.ceil(np.log2(np.maximum(length / shape.longest, 1))).astype(np.intp)
    stretch = np.repeat(np.arange(len(counts)), counts)
    width = 1 / counts[stretch]
    top = (np.arange(1, len(stretch) + 1) - (counts.cumsum() - counts)[stretch]) * width
    reach = np.abs(stretches.gap_above[stretch]) + length[stretch] * (1 - top + width)
    return Panels(stretch, top, width, shape.noise + shape.noise_near_end(reach), 0 * top, True)
