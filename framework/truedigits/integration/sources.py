"""Whole cells that all rows integrate on the same nodes."""

from typing import NamedTuple

from truedigits.basics.arrays import Array
from truedigits.expression.evaluation import filled
from truedigits.integration.ranges import Ranges
from truedigits.integration.workspace import Workspace


class Sources(NamedTuple):
    """Flat arrays of nodes. s is `edge - below`, which keeps the lag free of its rounding."""

    edge: Array
    below: Array


def kernel_on(work: Workspace, ranges: Ranges, sources: Sources) -> Array:
    """The kernel, with the axes row, node. If it is constant, one row stands for all."""
    shape, arithmetic = ranges.shape, work.arithmetic
    tree = shape.kernel.tree
    if tree.op == "number":
        return filled(work.program(tree)({})[0], (1, sources.edge.shape[0]), arithmetic)
    variables = {"u": (ranges.upper[:, None] - sources.edge) + sources.below}
    if shape.values.needs_times:
        variables |= {"t": ranges.t[:, None], "s": (sources.edge - sources.below)[None]}
    return work.kernel(shape.values)(variables)
