"""A cell's equations to first order about an iterate."""

from typing import Any, TypeAlias

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.collocation.inseparable import PAST
from truedigits.collocation.system import CellSystem, Iterate, stacked
from truedigits.equation.form import Inseparable
from truedigits.expression.evaluation import Program, either
from truedigits.expression.tree import ONE, Node
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.doubles import DOUBLES

#: How a value at the rows changes with each state's coefficients, and under `PAST` with the
#: further columns of earlier cells. Each entry is a matrix with a row for each row.
Changes: TypeAlias = dict[str, Array]

#: Up to this condition number, a matrix in doubles gains half their digits at each step.
_TAME = 1e8


def linearise(
    system: CellSystem, iterate: Iterate, may_round: bool, near: Array = None
) -> "Linearised":
    """`near` are coefficients of the solution's size, if those of the iterate are not.

    A correction need not be exact, since the next residual shows what it missed. So with
    `may_round`, an arithmetic that is slower than doubles has its matrix made in doubles.
    """
    arithmetic = system.work.arithmetic
    levels = np.abs(arithmetic.floats(iterate.coefficients if near is None else near)).max(axis=0)
    if may_round and (arithmetic.stochastic or arithmetic.bits > DOUBLES.bits):
        rounded = Linearised(system, iterate, levels, DOUBLES)
        if rounded.invert():
            return rounded
    return Linearised(system, iterate, levels, arithmetic)


class Linearised:
    def __init__(
        self, system: CellSystem, iterate: Iterate, levels: Floats, arithmetic: Arithmetic
    ) -> None:
        self._system, self._iterate, self.arithmetic = system, iterate, arithmetic
        self.is_rounded = arithmetic is not system.work.arithmetic
        self._levels = levels
        self._inverse: Floats | None = None
        form, rows, columns = system.work.form, system.rows, system.past.columns - 1
        #: The values of `Form.slopes` at the rows.
        self.slopes = self._slopes()
        polynomials = self._own(rows.pattern.polynomials)
        self._changes = {name: {name: polynomials} for name in form.states}
        #: The changes of each density's coefficients.
        self._densities: dict[Node, Changes] = {}
        for memory in form.memories:
            if isinstance(memory, Inseparable):
                found = system.summations[memory.name].changes().items()
                self._changes[memory.name] = {key: self._own(x) for key, x in found}
            else:
                self._changes[memory.name] = self._recalled(memory.name, memory.density)
        equations = [self._chained(equation) for equation in form.equations]

        def block(found: Changes, key: str, count: int) -> Array:
            return found[key] if key in found else arithmetic.array(np.zeros((rows.count, count)))

        blocks = [stacked([block(x, k, rows.size) for k in form.states], 2) for x in equations]
        #: The axes are row, equation, degree, state.
        self.matrix = stacked(blocks, 1)
        #: What the past's further columns do to the equations: axes row, equation, column.
        self.inherited: Array = None
        if columns:
            self.inherited = self._working(stacked([block(x, PAST, columns) for x in equations], 1))

    def _own(self, working: Array) -> Array:
        return self._system.work.arithmetic.floats(working) if self.is_rounded else working

    def _working(self, own: Array) -> Array:
        return self._system.work.arithmetic.array(own) if self.is_rounded else own

    def _slopes(self) -> dict[Node, Any]:
        work, arithmetic = self._system.work, self.arithmetic
        trees, variables = work.form.distinct_slopes, self._iterate.variables
        program = work.kept((Linearised, self.is_rounded), lambda: Program(trees, arithmetic))
        if self.is_rounded:
            variables = {name: self._own(values) for name, values in variables.items()}
        slopes = dict(zip(trees, program(variables), strict=True))
        for tree in () if work.form.is_linear else trees:
            # That of 1/cosh(v) overflows where it is 0, and Newton must be able to leave sqrt(0).
            if tree.symbols and (lost := ~np.isfinite(arithmetic.floats(slopes[tree]))).any():
                slopes[tree] = either(lost, arithmetic.array(0), slopes[tree])
        return slopes

    def _chained(self, tree: Node) -> Changes:
        total: Changes = {}
        for name, slope in self._system.work.form.slopes[tree].items():
            factor = self.slopes[slope][:, None] if slope.symbols else self.slopes[slope]
            for key, change in self._changes[name].items():
                part = change if slope is ONE else change * factor
                total[key] = total[key] + part if key in total else part
        return total

    def _recalled(self, name: str, density: Node) -> Changes:
        system, pattern = self._system, self._system.rows.pattern
        recall, signal = system.recalls[name], system.past.signals[density]
        is_state = signal < system.work.components
        if not is_state and density not in self._densities:
            self._densities[density] = {
                key: pattern.plain_inverse @ x[: pattern.size]
                if self.is_rounded
                else pattern.interpolated(x)
                for key, x in self._chained(density).items()
            }
        found: Changes = {}
        if recall.moments is not None and is_state:
            found = {density.data: self._own(recall.moments)}
        elif recall.moments is not None:
            moments = self._own(recall.moments)
            found = {
                k: self.arithmetic.matmul(moments, x) for k, x in self._densities[density].items()
            }
        if recall.history is not None and system.past.columns > 1:
            history = self._own(recall.history[:, signal, 1:])
            found[PAST] = found[PAST] + history if PAST in found else history
        return found

    def _square(self) -> tuple[Array, Floats]:
        """The nodes' equations, and powers of two that free each of its and the states' units."""
        size, levels = self._system.rows.size, self._levels
        square = self.matrix[:size].reshape(size * len(levels), -1)
        if len(levels) == 1 and not self.is_rounded:
            return square, np.ones(1)
        levels = np.where(levels > 0, levels, levels[levels > 0].min(initial=1))
        self._weights = np.tile(levels / levels.max(), size)
        sizes = np.abs(self.arithmetic.floats(square)) @ self._weights
        return square, np.ldexp(1.0, -np.frexp(sizes[:, None])[1])

    def invert(self) -> bool:
        """Invert a rounded matrix, and say whether that is good enough to iterate with."""
        square, scale = self._square()
        try:
            inverse = np.linalg.inv(square * scale)
        except np.linalg.LinAlgError:
            return False
        self._inverse = inverse * scale.T
        return bool((np.abs(inverse).sum(axis=1) / self._weights).max() < _TAME)

    def solve(self, residual: Array) -> Array:
        """The change of coefficients that cancels columns of residuals at the nodes."""
        arithmetic, size = self._system.work.arithmetic, self._system.rows.size
        target = -residual[:size].reshape(size * len(self._levels), -1)
        if self._inverse is None:
            square, scale = self._square()
            if scale.ndim > 1:
                square, target = square * arithmetic.array(scale), target * arithmetic.array(scale)
            change = arithmetic.solve(square, target)
        elif arithmetic.stochastic:
            # Each sample must answer its own residual.
            change = arithmetic.matmul(arithmetic.array(self._inverse), target)
        else:
            change = arithmetic.array(self._inverse @ arithmetic.floats(target))
        return change.reshape(size, len(self._levels), -1)

    def with_changes(self, changes: Array) -> Array:
        """The signals, with further columns for these changes of the states' coefficients."""
        system, own = self._system, self._own(changes)
        states, columns = system.work.form.states, [changes]
        for density in list(system.past.signals)[len(states) :]:
            total = self.arithmetic.array(np.zeros((system.rows.size, changes.shape[2])))
            for key, change in self._densities[density].items():
                total = total + (
                    change
                    if key == PAST
                    else self.arithmetic.matmul(change, own[:, states.index(key)])
                )
            columns.append(self._working(total)[:, None])
        signals = system.signals(self._iterate)[..., None]
        return np.concatenate([signals, np.concatenate(columns, axis=1)], axis=2)
