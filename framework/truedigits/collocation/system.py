"""The equations that the rows of one cell put on its coefficients."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from truedigits.basics.arrays import Array
from truedigits.collocation.inseparable import PAST, Summation
from truedigits.collocation.past import Past
from truedigits.collocation.recall import Recall, recall_delay, recall_integral
from truedigits.collocation.rows import Rows
from truedigits.equation.form import Delay, Inseparable
from truedigits.expression.evaluation import either, filled
from truedigits.expression.tree import ONE, Node
from truedigits.integration.workspace import Workspace

#: How a value at the rows changes with each state's coefficients, and under `PAST` with the
#: further columns of earlier cells. Each entry is a matrix with a row for each row.
Changes: TypeAlias = dict[str, Array]


@dataclass(frozen=True)
class Iterate:
    #: The axes are degree, state.
    coefficients: Array
    #: t, the states and the memories at the rows.
    variables: dict[str, Array]
    #: For each density that is no state, its values at the rows and its coefficients.
    densities: dict[Node, tuple[Array, Array]]
    #: The axes are row, equation.
    residual: Array


@dataclass(frozen=True)
class Linearised:
    #: The axes are row, equation, degree, state.
    matrix: Array
    #: What the past's further columns do to the equations: axes row, equation, column.
    inherited: Array | None
    #: The changes of each density's coefficients.
    densities: dict[Node, Changes]
    #: The values of `Form.slopes` at the rows.
    slopes: dict[Node, Array]


class CellSystem:
    """A density that is no state is interpolated at the nodes, so every integral is linear."""

    def __init__(self, work: Workspace, past: Past, rows: Rows) -> None:
        self.work, self.past, self.rows = work, past, rows
        self.recalls: dict[str, Recall] = {}
        self.summations: dict[str, Summation] = {}
        by_kernel = {}
        for memory in work.form.memories:
            if isinstance(memory, Delay):
                self.recalls[memory.name] = recall_delay(work, past, rows, memory)
            elif not isinstance(memory, Inseparable):
                if memory.kernel not in by_kernel:
                    shape = work.analysis.shapes[memory.kernel]
                    by_kernel[memory.kernel] = recall_integral(work, past, rows, shape)
                self.recalls[memory.name] = by_kernel[memory.kernel]

    @property
    def complete(self) -> bool:
        return all(x.complete for x in self.recalls.values()) and all(
            x.complete for x in self.summations.values()
        )

    def expect(self, coefficients: Array) -> None:
        """Lay out the inseparable integrals for a solution near this one."""
        for memory in self.work.form.memories:
            if isinstance(memory, Inseparable):
                summation = Summation(self.work, self.past, self.rows, memory, coefficients)
                self.summations[memory.name] = summation

    def evaluate(self, coefficients: Array) -> Iterate:
        work, rows, arithmetic = self.work, self.rows, self.work.arithmetic
        states = arithmetic.matmul(rows.pattern.polynomials, coefficients)
        variables = {name: states[:, k] for k, name in enumerate(work.form.states)}
        variables["t"] = rows.t
        densities: dict[Node, tuple[Array, Array]] = {}
        for memory in work.form.memories:
            if isinstance(memory, Inseparable):
                variables[memory.name] = self.summations[memory.name].values(coefficients)
                continue
            recall, signal = self.recalls[memory.name], self.past.signals[memory.density]
            if signal < work.components:
                own = coefficients[:, signal : signal + 1]
            else:
                if memory.density not in densities:
                    values = self._at_rows(work.program(memory.density)(variables)[0])
                    densities[memory.density] = values, rows.pattern.interpolated(values[:, None])
                own = densities[memory.density][1]
            value = None if recall.moments is None else arithmetic.matmul(recall.moments, own)[:, 0]
            if recall.history is not None:
                history = recall.history[:, signal, 0]
                value = history if value is None else history + value
            variables[memory.name] = work.zeros(rows.count) if value is None else value
        # A residual cancels by design, which is no instability.
        with arithmetic.quiet():
            residuals = list(map(self._at_rows, work.program(*work.form.equations)(variables)))
        return Iterate(coefficients, variables, densities, _stacked(residuals, 1))

    def _at_rows(self, value: Array) -> Array:
        return filled(value, (self.rows.count,), self.work.arithmetic)

    def linearise(self, iterate: Iterate) -> Linearised:
        work, rows, form = self.work, self.rows, self.work.form
        trees = work.kept(
            "slopes", lambda: tuple({x: 0 for each in form.slopes.values() for x in each.values()})
        )
        slopes = dict(zip(trees, work.program(*trees)(iterate.variables), strict=True))
        for tree in () if form.is_linear else trees:
            # That of 1/cosh(v) overflows where it is 0, and Newton must be able to leave sqrt(0).
            if tree.symbols and (lost := ~np.isfinite(work.arithmetic.floats(slopes[tree]))).any():
                slopes[tree] = either(lost, work.zeros(), slopes[tree])
        changes = {name: {name: rows.pattern.polynomials} for name in form.states}
        densities: dict[Node, Changes] = {}

        def chained(tree: Node) -> Changes:
            total: Changes = {}
            for name, slope in form.slopes[tree].items():
                factor = slopes[slope][:, None] if slope.symbols else slopes[slope]
                for key, change in changes[name].items():
                    part = change if slope is ONE else change * factor
                    total[key] = total[key] + part if key in total else part
            return total

        for memory in form.memories:
            if isinstance(memory, Inseparable):
                changes[memory.name] = self.summations[memory.name].changes()
                continue
            recall, signal = self.recalls[memory.name], self.past.signals[memory.density]
            if signal >= work.components and memory.density not in densities:
                inner = chained(memory.density).items()
                densities[memory.density] = {k: rows.pattern.interpolated(x) for k, x in inner}
            found: Changes = {}
            if recall.moments is not None and signal < work.components:
                found = {memory.density.data: recall.moments}
            elif recall.moments is not None:
                inner = densities[memory.density].items()
                found = {k: work.arithmetic.matmul(recall.moments, x) for k, x in inner}
            if recall.history is not None and self.past.columns > 1:
                history = recall.history[:, signal, 1:]
                found[PAST] = found[PAST] + history if PAST in found else history
            changes[memory.name] = found
        equations = [chained(equation) for equation in form.equations]

        def block(found: Changes, key: str, columns: int) -> Array:
            return found[key] if key in found else work.zeros(rows.count, columns)

        blocks = [_stacked([block(x, k, rows.size) for k in form.states], 2) for x in equations]
        inherited = None
        if self.past.columns > 1:
            inherited = _stacked([block(x, PAST, self.past.columns - 1) for x in equations], 1)
        return Linearised(_stacked(blocks, 1), inherited, densities, slopes)

    def solve(self, matrix: Array, residual: Array, near: Array) -> Array:
        """The change of the coefficients `near` that cancels columns of residuals at the nodes."""
        arithmetic, components, size = self.work.arithmetic, self.work.components, self.rows.size
        square = matrix[:size].reshape(size * components, -1)
        target = -residual[:size].reshape(size * components, -1)
        if components > 1:
            # Pivoting must depend on the units of neither equations nor states.
            levels = np.abs(arithmetic.floats(near)).max(axis=0)
            levels = np.where(levels > 0, levels, levels[levels > 0].min(initial=1))
            sizes = np.abs(arithmetic.floats(square)) @ np.tile(levels / levels.max(), size)
            # Powers of two round nothing.
            scale = arithmetic.array(np.ldexp(1.0, -np.frexp(sizes[:, None])[1]))
            square, target = square * scale, target * scale
        return arithmetic.solve(square, target).reshape(size, components, -1)

    def signals(self, iterate: Iterate) -> Array:
        """The coefficients of the states and of the other densities: axes degree, signal."""
        others = [iterate.densities[x][1] for x in list(self.past.signals)[self.work.components :]]
        return (
            np.concatenate([iterate.coefficients, *others], axis=1)
            if others
            else iterate.coefficients
        )

    def with_changes(self, iterate: Iterate, linearised: Linearised, changes: Array) -> Array:
        """The signals, with further columns for these changes of the states' coefficients."""
        work, columns = self.work, [changes]
        for density in list(self.past.signals)[work.components :]:
            total = work.zeros(self.rows.size, changes.shape[2])
            for key, change in linearised.densities[density].items():
                if key != PAST:
                    change = work.arithmetic.matmul(change, changes[:, work.form.states.index(key)])
                total = total + change
            columns.append(total[:, None])
        return np.concatenate(
            [self.signals(iterate)[..., None], np.concatenate(columns, axis=1)], axis=2
        )


def _stacked(parts: list[Array], axis: int) -> Array:
    if len(parts) > 1:
        return np.stack(parts, axis=axis)
    return parts[0][(slice(None),) * axis + (None,)]
