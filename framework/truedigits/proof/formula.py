"""A tree in t and s as a function of balls."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from truedigits.basics.errors import Error
from truedigits.expression.constants import unrounded
from truedigits.expression.derivatives import derivative
from truedigits.expression.functions import COMPARISONS
from truedigits.expression.tree import Node, S, T, call, rewrite, walk
from truedigits.proof.declining import declined
from truedigits.proof.enclosures import Ball, Balls, rational
from truedigits.proof.functions import PARTIALS, enclosure_of

_SWITCHES = ("where", "min", "max", "floor", *COMPARISONS)
_AROUND_A_BOX, _AROUND_A_NODE = 60, 8


class Formula:
    """A finite result encloses its values, and proves that it is analytic on the arguments."""

    def __init__(self, tree: Node) -> None:
        self.tree = tree
        with unrounded():
            tree = rewrite(tree, _by_reciprocal)
        nodes = [node for node in walk([tree]) if node not in (T, S)]
        numbers = [node for node in nodes if node.op == "number"]
        self._numbers = [rational(node.data) for node in numbers]
        operations = [node for node in nodes if node.op != "number"]
        slots = {node: k for k, node in enumerate([T, S, *numbers, *operations])}
        self._steps: list[tuple[Callable[..., Ball], list[int]]] = []
        for node in operations:
            if (found := enclosure_of(node)) is None:
                raise _without_enclosure(node)
            self._steps.append((found[0], [slots[x] for x in found[1]]))
        self._result = slots[tree]
        #: A count of the operations that it has done, and of those that go with each use.
        self.work = 0

    @cached_property
    def slope(self) -> "Formula":
        """By t."""
        with unrounded():
            return Formula(derivative(self.tree, "t", PARTIALS))

    def __call__(self, t: Ball, s: Ball = None) -> Ball:
        self.work += len(self._steps) + _AROUND_A_BOX
        values = [t, s, *map(arb, self._numbers)]
        for function, slots in self._steps:
            values.append(function(*[values[k] for k in slots]))
        return values[self._result]

    def on_grid(self, t: Balls, s: Balls = None) -> Balls:
        """On arrays that broadcast. A part in one variable is computed once for each value."""
        values: list[Any] = [t, s, *map(arb, self._numbers)]
        for function, slots in self._steps:
            values.append(np.frompyfunc(function, len(slots), 1)(*[values[k] for k in slots]))
        shape = np.broadcast_shapes(np.shape(t), np.shape(s))
        self.work += (len(self._steps) + _AROUND_A_NODE) * math.prod(shape)
        return np.broadcast_to(np.asarray(values[self._result], dtype=object), shape)


def _by_reciprocal(node: Node) -> Node:
    """A divisor in fewer variables is then tested and inverted once, and not all over a grid."""
    if node.op == "truediv" and node.args[1].symbols < node.args[0].symbols:
        return node.args[0] * call("pow", node.args[1], -1)
    return node


def _without_enclosure(node: Node) -> Error:
    if node.op in _SWITCHES:
        return declined(
            "the formulas must be analytic, and a comparison, min, max or floor makes a jump or a "
            "kink. State a kernel that jumps along curves with td.Piece, or with limits"
        )
    return declined(f"a formula needs {node.op}, which a proof cannot enclose as it is used here")
