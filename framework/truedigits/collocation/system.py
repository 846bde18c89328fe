"""The equations that the rows of one cell put on its coefficients."""

from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.collocation.inseparable import Summation
from truedigits.collocation.past import Past
from truedigits.collocation.recall import Recall, recall_delay, recall_integral
from truedigits.collocation.rows import Rows
from truedigits.equation.form import Delay, Inseparable
from truedigits.expression.evaluation import filled
from truedigits.expression.tree import Node
from truedigits.integration.workspace import Workspace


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
        return Iterate(coefficients, variables, densities, stacked(residuals, 1))

    def _at_rows(self, value: Array) -> Array:
        return filled(value, (self.rows.count,), self.work.arithmetic)

    def error_of(self, changes: Array) -> Floats:
        """About the bound that columns of changes to the coefficients give each state."""
        error: Floats = 4 * np.abs(self.work.arithmetic.floats(changes)).max(axis=2).sum(axis=0)
        return error

    def signals(self, iterate: Iterate) -> Array:
        """The coefficients of the states and of the other densities: axes degree, signal."""
        others = [iterate.densities[x][1] for x in list(self.past.signals)[self.work.components :]]
        return (
            np.concatenate([iterate.coefficients, *others], axis=1)
            if others
            else iterate.coefficients
        )


def stacked(parts: list[Array], axis: int) -> Array:
    if len(parts) > 1:
        return np.stack(parts, axis=axis)
    return parts[0][(slice(None),) * axis + (None,)]
