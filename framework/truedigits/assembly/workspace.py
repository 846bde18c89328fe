"""Everything that stays fixed while one equation is solved in one arithmetic."""

import math

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.equation.bound import BoundEquation
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.doubles import DOUBLES, UNIT
from truedigits.interfaces.quadrature import End, Quadrature
from truedigits.survey.panels import PANEL_DEGREE
from truedigits.survey.survey import Survey

REGULAR = End()
#: A nonlinearity is taken to multiply the degree by this much. Cells are refined until it does.
NONLINEAR_DEGREE = 3


class Workspace:
    def __init__(
        self, survey: Survey, arithmetic: Arithmetic, quadrature: Quadrature, spare: float = 0.0
    ) -> None:
        """`spare` asks the quadrature for that fraction more degree than seems needed."""
        self.survey, self.arithmetic, self.quadrature = survey, arithmetic, quadrature
        self.definition = survey.plain.definition
        self.equation = (
            survey.plain if arithmetic is DOUBLES else BoundEquation(self.definition, arithmetic)
        )
        self.components = self.definition.components
        self.nonlinear = self.definition.nonlinearity is not None
        self.unit = 2.0**-arithmetic.bits
        #: What round-off that was measured in doubles comes to in this arithmetic.
        self.noise_scale = self.unit / UNIT
        #: The kernel's degree on a cell that does not reach its piece's upper limit.
        self.far_degree = max(
            PANEL_DEGREE if shape.degree is None or shape.end.singular else shape.degree
            for shape in survey.shapes
        )
        self._spare = spare
        self._rules: dict[tuple[int, End], tuple[Array, Array]] = {}

    def rule(self, size: int, kernel_degree: int, end: End = REGULAR) -> tuple[Array, Array]:
        """The rule for polynomials of `size` under a kernel that has that degree in doubles."""
        kernel = math.ceil(kernel_degree * max(1.0, self.arithmetic.bits / 53))
        degree = math.ceil(
            (size * (NONLINEAR_DEGREE if self.nonlinear else 1) + kernel + 2) * (1 + self._spare)
        )
        rule = self._rules.get((degree, end))
        if rule is None:
            rule = self._rules[degree, end] = self.quadrature.rule(degree, end, self.arithmetic)
        return rule

    def integrand(self, s: Array, columns: Array) -> Array:
        """What the kernel multiplies. The first column is a solution, the rest perturb it."""
        if not self.nonlinear:
            return columns
        value = self.equation.nonlinearity(s, columns[..., 0])
        if columns.shape[-1] == 1:
            return value[..., None]
        changes = self.arithmetic.matmul(self.slope(s, columns[..., 0], value), columns[..., 1:])
        return np.concatenate([value[..., None], changes], axis=-1)

    def slope(self, s: Array, v: Array, value: Array) -> Array:
        """The Jacobian of the nonlinearity, which is `value` at `v`, by forward differences."""
        arithmetic = self.arithmetic
        sizes: Floats = np.abs(arithmetic.floats(v))
        typical = sizes.reshape(-1, self.components).max(axis=0)
        steps = np.maximum(sizes, np.where(typical > 0, typical, 1.0) / 1024) * self.unit**0.5
        columns = []
        with arithmetic.quiet():
            for index, direction in enumerate(np.eye(self.components)):
                moved = v + arithmetic.array(steps * direction)
                step = (moved - v)[..., index, None]
                columns.append((self.equation.nonlinearity(s, moved) - value) / step)
        return np.stack(columns, axis=-1)
