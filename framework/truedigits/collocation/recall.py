"""A kernel or a delay on one cell's rows: what the past gives, and what the cell itself will."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from truedigits.basics.arrays import Array, Floats, Indices
from truedigits.collocation.distant import distant_history
from truedigits.collocation.past import Past
from truedigits.collocation.rows import Rows
from truedigits.collocation.similarity import factor_between, scale_of
from truedigits.equation.analysis.shape import Shape
from truedigits.equation.form import Delay
from truedigits.integration.blocks import Block, Delayed, integral_block
from truedigits.integration.ranges import Ranges
from truedigits.integration.sharing import sharing_of
from truedigits.integration.workspace import Workspace


class Recall(NamedTuple):
    """The operator applied to every signal."""

    #: The past's part, with the axes row, signal, column, and its error. None if there is none.
    history: Array | None
    noise: Floats
    #: The own cell's part, as in `Block` but without an axis of cells. None if there is none.
    moments: Array | None
    mass: Floats
    doubt: Floats
    complete: bool = True


def recall_integral(work: Workspace, past: Past, rows: Rows, shape: Shape) -> Recall:
    ranges = Ranges.of(work, shape, rows.t, rows.times)
    sharing = sharing_of(ranges, rows.mesh.floats)
    near, block = sharing.near, None
    if near.size:
        size = max(past.largest_size(near[near < len(past.cells)]), rows.size)
        block = _block(work, past, rows, ranges, near, size)
    recall = _applied(work, past, rows, near, block)
    if not sharing.shared.size:
        return recall
    history, noise = distant_history(work, past, rows, ranges, sharing)
    history = history if recall.history is None else history + recall.history
    return recall._replace(history=history, noise=np.hypot(recall.noise, noise))


def recall_delay(work: Workspace, past: Past, rows: Rows, delay: Delay) -> Recall:
    delayed = Delayed.of(work, delay, rows.t, rows.mesh)
    cells = np.unique(delayed.cell)
    if not cells.size:
        return _applied(work, past, rows, cells, None)
    size = max(past.largest_size(cells[cells < len(past.cells)]), rows.size)
    block = delayed.block(work, rows.mesh, rows.count, cells, size)
    recall = _applied(work, past, rows, cells, block)
    # The delayed time is rounded, which moves the value along its slope.
    for cell in cells[cells < len(past.cells)].tolist():
        terms = np.abs(work.arithmetic.floats(past.cells[cell].coefficients)[..., 0])
        here = delayed.cell == cell
        recall.noise[delayed.row[here]] += delayed.blur[here, None] * (
            np.arange(len(terms)) @ terms
        )
    return recall


def _block(
    work: Workspace, past: Past, rows: Rows, ranges: Ranges, near: Indices, size: int
) -> Block:
    shape, mesh = ranges.shape, rows.mesh
    scale = scale_of(work, rows, shape)
    offsets = None if scale is None else _offsets(past, rows, near)
    if scale is None or offsets is None:
        return integral_block(work, ranges, mesh, near, size)
    key: Hashable = (shape.values, rows.pattern, size, (offsets / scale).tobytes())
    first, block = work.kept(key, lambda: (scale, integral_block(work, ranges, mesh, near, size)))
    if first == scale:
        return block
    power, ratio = float(shape.approach.power), scale / first
    factor = factor_between(work, shape, first, scale) * ratio if power else ratio
    gain, drift = ratio ** (1 + power), work.unit * (1 + abs(power * math.log(ratio)) / 2)
    return Block(
        block.moments * factor, block.mass * gain, (block.doubt + drift * block.mass) * gain
    )


def _offsets(past: Past, rows: Rows, near: Indices) -> Floats | None:
    """The cells' edges measured from the rows' own, if doubles hold that exactly."""
    edges = np.concatenate([rows.mesh.floats[near], rows.mesh.floats[near + 1], [rows.right]])
    offsets: Floats = edges - rows.left
    is_exact = (offsets + rows.left == edges).all() and (edges - offsets == rows.left).all()
    return offsets if is_exact and past.is_plain(near[near < len(past.cells)]).all() else None


def _applied(
    work: Workspace, past: Past, rows: Rows, cells: Indices, block: Block | None
) -> Recall:
    none = np.zeros(rows.count)
    recall = Recall(None, np.zeros((rows.count, len(past.signals))), None, none, none)
    if block is None:
        return recall
    count = len(cells) - (cells[-1] == len(past.cells))
    if count < len(cells):
        moments = block.moments[:, -1, : rows.size]
        recall = Recall(None, recall.noise, moments, block.mass[:, -1], block.doubt[:, -1])
    if count:
        size, earlier = block.moments.shape[2], cells[:count]
        coefficients = past.coefficients(earlier.tolist(), size).reshape(count * size, -1)
        history = work.arithmetic.matmul(
            block.moments[:, :count].reshape(rows.count, -1), coefficients
        )
        noise = past.noise(earlier, block.mass[:, :count], block.doubt[:, :count])
        recall = recall._replace(history=history.reshape(rows.count, -1, past.columns), noise=noise)
    return recall._replace(complete=block.complete)
