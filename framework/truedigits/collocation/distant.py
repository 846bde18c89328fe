"""What the cells that all rows share add to a memory."""

import math
from typing import NamedTuple

import numpy as np

from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.collocation.past import Past
from truedigits.collocation.rows import Rows
from truedigits.collocation.similarity import factor_between, scale_of
from truedigits.integration.ranges import Ranges
from truedigits.integration.sharing import Sharing
from truedigits.integration.sources import kernel_on
from truedigits.integration.workspace import Workspace
from truedigits.interfaces.doubles import DOUBLES

#: Cells are taken in groups of this many, whose kernel values stay in the processor's cache.
_GROUP = 32
#: The most blocks that are kept for one solve.
_MOST_KEPT = 4000
#: A cell's distance from the rows and its width, both over the rows' scale, and its size.
_Key = tuple[float, float, int]


class _Kept(NamedTuple):
    """The kernel on one cell's nodes at the first scale met, and its mass over that scale."""

    values: Array
    mass: Floats


def distant_history(
    work: Workspace, past: Past, rows: Rows, ranges: Ranges, sharing: Sharing
) -> tuple[Array, Floats]:
    """The history with the axes row, signal, column, and its error."""
    cells, history, masses = sharing.shared, None, []
    is_constant = ranges.shape.kernel.tree.op == "number"
    keys = None if is_constant else _keys(work, past, rows, ranges, cells)
    step = len(cells) if is_constant else _GROUP
    for first in range(0, len(cells), step):
        group = slice(first, first + step)
        part, mass = _group(work, past, rows, ranges, cells[group], keys and keys[group])
        history = part if history is None else history + part
        masses.append(mass)
    assert history is not None
    mass = np.concatenate(masses, axis=1)
    unresolved = sharing.remainder * (rows.mesh.floats[cells + 1] - rows.mesh.floats[cells])
    doubt = mass * (work.unit + sharing.noise * work.noise_scale) + unresolved
    history = history.reshape(history.shape[0], -1, past.columns)
    if is_constant:
        history = np.broadcast_to(history, (rows.count, *history.shape[1:]))
    return history, past.noise(cells, mass, doubt)


def _keys(
    work: Workspace, past: Past, rows: Rows, ranges: Ranges, cells: Indices
) -> list[_Key] | None:
    """What each cell's block depends on, if the mesh repeats itself so that blocks will recur."""
    scale, edges = scale_of(work, rows, ranges.shape), rows.mesh.floats
    if scale is None:
        return None
    near = np.diff(edges[-3:])
    ratio = near[1] / near[0]
    if ratio != 1 and (scale == 1 or math.frexp(ratio)[0] != 0.5):
        return None
    offsets, widths = rows.left - edges[cells + 1], edges[cells + 1] - edges[cells]
    # Beyond doubles a rounded offset could stand for two cells. NaN equals nothing.
    is_exact = (rows.left - offsets == edges[cells + 1]) & (offsets + edges[cells + 1] == rows.left)
    is_exact &= past.is_plain(cells) & (edges[cells + 1] - widths == edges[cells])
    offsets = np.where(is_exact | (work.arithmetic.bits == DOUBLES.bits), offsets / scale, np.nan)
    return list(
        zip(offsets.tolist(), (widths / scale).tolist(), past.sizes[cells].tolist(), strict=True)
    )


def _group(
    work: Workspace,
    past: Past,
    rows: Rows,
    ranges: Ranges,
    cells: Indices,
    keys: list[_Key] | None,
) -> tuple[Array, Floats]:
    arithmetic, shape = work.arithmetic, ranges.shape
    values = past.weighted(rows.mesh, cells, shape.degree)
    if not keys:
        kernel, mass, _ = _evaluated(work, past, rows, ranges, cells)
        return arithmetic.matmul(kernel, values), mass
    scale = scale_of(work, rows, shape) or 1.0
    empty: dict[_Key, _Kept] = {}
    alike = (_Kept, shape.values, rows.pattern, rows.width / scale)
    first, kept = work.kept(alike, lambda: (scale, empty))
    gain = (scale / first) ** float(shape.approach.power)
    factor = None if scale == first else factor_between(work, shape, first, scale)
    found: list[_Kept | None] = [kept.get(key) for key in keys]
    if missing := [k for k, block in enumerate(found) if block is None]:
        kernel, mass, starts = _evaluated(work, past, rows, ranges, cells[missing])
        kernel = kernel if factor is None else kernel / factor
        for column, (k, low, high) in enumerate(zip(missing, starts, starts[1:], strict=False)):
            found[k] = fresh = _Kept(kernel[:, low:high], mass[:, column] / (gain * scale))
            if len(kept) < _MOST_KEPT:
                kept[keys[k]] = fresh
    blocks = [block for block in found if block]
    history = arithmetic.matmul(np.concatenate([x.values for x in blocks], axis=1), values)
    mass = np.array([block.mass for block in blocks]).T * (gain * scale)
    return history if factor is None else history * factor, mass


def _evaluated(
    work: Workspace, past: Past, rows: Rows, ranges: Ranges, cells: Indices
) -> tuple[Array, Floats, list[int]]:
    """The kernel on the cells' nodes, its mass on each cell, and where each begins and ends."""
    sources, weights, firsts = past.sources(rows.mesh, cells, ranges.shape.degree)
    kernel = kernel_on(work, ranges, sources)
    mass = np.add.reduceat(np.abs(work.arithmetic.floats(kernel)) * weights, firsts, axis=1)
    return kernel, mass, [*firsts.tolist(), len(weights)]
