"""When a solution trips a jump of its own equation, given that it is not known exactly.

A slope cannot show this: an error moves the jump in time, by more the slower the solution is.
"""

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.collocation.guesses import at_right_edge
from truedigits.collocation.rows import Rows
from truedigits.collocation.system import CellSystem, Iterate
from truedigits.equation.form import Form
from truedigits.expression.evaluation import Program
from truedigits.interfaces.doubles import DOUBLES, UNIT

#: An argument's speed is measured only if it has moved by this many times its round-off.
_MEASURABLE = 10


class Switching:
    """Follows the cells in turn."""

    def __init__(self, form: Form) -> None:
        jumps = [jump for jump in form.own_jumps if jump.symbols <= {"t", *form.unknowns}]
        sides = [x.args[0] - x.args[1] if x.args[1:] else x.args[0] for x in jumps]
        self._program, self._count = Program([*jumps, *sides], DOUBLES), len(jumps)
        self._last = np.full(len(jumps), np.nan)
        #: How far each argument was from its jump at the last cell's right edge.
        self._gap = np.zeros(len(jumps))
        self._error, self._speed = np.zeros(len(jumps)), np.full(len(jumps), np.inf)

    def doubt(self, system: CellSystem, iterate: Iterate) -> float:
        """How far in time any jump at the cell's left edge, or in it, may be from its place."""
        if not self._count:
            return 0.0
        floats = system.work.arithmetic.floats
        self._variables = {name: floats(values) for name, values in iterate.variables.items()}
        values = np.array(self._program(self._variables))
        positions, self._sides = values[: self._count], values[self._count :]
        before = np.where(np.isnan(self._last), positions[:, 0], self._last)
        has_moved = (positions != before[:, None]).any(axis=1)
        self._last = positions[:, -1]
        # The edge that stands for a jump may have been put a little before or after it.
        error = self._error + self._gap * (positions[:, 0] != before)
        self._gap = np.abs(self._sides_at_right_edge(system.rows))
        return float((error / self._speed)[has_moved].max(initial=0))

    def _sides_at_right_edge(self, rows: Rows) -> Floats:
        weights = at_right_edge(rows.mesh.family, rows.size)[None] @ rows.pattern.plain_inverse
        at_edge = {name: weights @ values for name, values in self._variables.items()}
        return np.array(self._program(at_edge))[self._count :, 0]

    def note(self, system: CellSystem, changes: Array) -> None:
        """Take in the changes to the states of the cell that `doubt` was last asked about."""
        if not self._count:
            return
        errors = system.error_of(changes)
        self._error, rounding = np.zeros((2, self._count))
        for name, error in zip(system.work.form.states, errors, strict=True):
            self._error += self._effect(name, error)
            rounding += self._effect(name, 4 * UNIT * np.abs(self._variables[name]).max())
        late = 3 * system.rows.size // 4
        distance = np.abs(self._sides[:, -1] - self._sides[:, late])
        duration = system.rows.times[-1] - system.rows.times[late]
        # A move that is lost in round-off still shows that an earlier speed no longer holds.
        at_most = np.minimum(self._speed, (distance + rounding) / duration)
        self._speed = np.where(distance > _MEASURABLE * rounding, distance / duration, at_most)

    def _effect(self, name: str, change: float) -> Floats:
        """How far that change in a state moves each argument."""
        moved = self._program({**self._variables, name: self._variables[name] + 1e3 * change})
        return np.asarray(np.abs(np.array(moved[self._count :]) - self._sides).max(axis=1) / 1e3)
