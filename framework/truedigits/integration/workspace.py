"""Everything that stays fixed while one equation is solved in one arithmetic."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.core.mesh import Mesh
from truedigits.equation.analysis.analysis import Analysis
from truedigits.equation.analysis.integrand import KernelValues, Variables
from truedigits.expression.evaluation import Program, either
from truedigits.expression.tree import Node
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.basis import Family
from truedigits.interfaces.doubles import DOUBLES, UNIT
from truedigits.interfaces.quadrature import End, Quadrature

REGULAR = End()
#: The check's quadrature takes this fraction more degree than the solve's.
_SPARE_DEGREE = 0.2
Kept = TypeVar("Kept")


class Workspace:
    def __init__(
        self,
        analysis: Analysis,
        arithmetic: Arithmetic,
        quadrature: Quadrature,
        is_check: bool = False,
    ) -> None:
        """With `is_check` it serves the error bound, and integrates more finely than a solve."""
        self.analysis, self.arithmetic, self.quadrature = analysis, arithmetic, quadrature
        self.form, self.is_check = analysis.form, is_check
        self.components = len(self.form.states)
        self.start = arithmetic.array(self.form.start)
        self.unit = 2.0**-arithmetic.bits
        #: What round-off that was measured in doubles comes to in this arithmetic.
        self.noise_scale = self.unit / UNIT
        #: No node is nearer to a singular end than this part of its panel, lest it underflow.
        self.nearest = 2.0**-760 if arithmetic.bits >= DOUBLES.bits else 2.0**-60
        self._kept: dict[Hashable, Any] = {}

    def kept(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """What `make` gives, computed once for each key."""
        found: Kept | None = self._kept.get(key)
        if found is None:
            found = self._kept[key] = make()
        return found

    def program(self, *trees: Node) -> Program:
        return self.kept(trees, lambda: Program(trees, self.arithmetic))

    def mesh(self, edges: Sequence[float] | Floats, family: Family) -> Mesh:
        return Mesh.of(edges, family, self.start, self.analysis.breaks, self.arithmetic)

    def is_plain(self, edge: float) -> bool:
        """Whether a mesh's working edge there is that very double."""
        mark = self.analysis.breaks.get(edge)
        is_moved = edge == self.form.interval[0] or self.arithmetic.bits > DOUBLES.bits
        return not (mark and is_moved) or mark.place == edge

    def kernel(self, values: KernelValues) -> Callable[[Variables], Array]:
        return self.kept(values, lambda: values.bind(self.arithmetic))

    def zeros(self, *shape: int) -> Array:
        return self.arithmetic.array(np.zeros(shape))

    def rule(self, size: int, kernel_degree: int, end: End = REGULAR) -> tuple[Array, Array]:
        """The rule for polynomials of `size` under a kernel that has that degree in doubles.

        Its weights take the kernel whole, with its power.
        """
        kernel = math.ceil((kernel_degree + 1) * max(1.0, self.arithmetic.bits / 53))
        degree = math.ceil((size + kernel + 1) * (1 + _SPARE_DEGREE * self.is_check))
        return self.kept((degree, end), lambda: self._rule(degree, end))

    def _rule(self, degree: int, end: End) -> tuple[Array, Array]:
        arithmetic = self.arithmetic
        x, weights = self.quadrature.rule(degree, end, arithmetic)
        if end.singular and (too_near := arithmetic.floats(x) < self.nearest).any():
            x = either(too_near, arithmetic.array(self.nearest), x)
        return x, weights / x ** arithmetic.array(end.exponent) if end.exponent else weights
