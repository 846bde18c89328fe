"""Readings as a linear function of the solution at some nodes, with a prior and a noise."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from truedigits.basics.arrays import Floats, Mask
from truedigits.inversion.gaussian import prior
from truedigits.inversion.gaussian.clock import Clock
from truedigits.inversion.gaussian.evidence import Evidence, Solved

#: The level and the baseline may be this many times their typical size. The level's is a poor
#: guess where the solution's swings cancel in the readings.
_LEVEL, _BROAD = 100.0, 5.0


class Forward(Protocol):
    """From a solution to the readings."""

    def matrix(self, t: Floats, clock: Clock, nodes: int) -> Floats:
        """The readings at `t` for each spline that is 1 at one node and 0 at the others."""

    def doubts(self, t: Floats, times: Floats, values: Floats) -> Floats:
        """Columns of errors that the kernel's own may cause, for that solution."""


@dataclass(frozen=True)
class Model:
    clock: Clock
    #: See `Forward`.
    matrix: Floats
    doubts: Floats
    readings: Floats
    #: The shape of the noise, which a parameter scales, and the readings that are used.
    noise: Floats
    used: Mask
    #: The typical size of the solution, and of a baseline. That may be 0.
    size: float
    offset: float
    parameters: Floats
    cost: float = math.inf

    @property
    def nodes(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def correlation(self) -> float:
        return math.tanh(self.parameters[prior.CORRELATION])

    @property
    def deviations(self) -> Floats:
        return self.noise * math.exp(self.parameters[prior.NOISE])

    @cached_property
    def table(self) -> Floats:
        """The columns are: a rise in each cell, the level, the baseline, doubts, the readings."""
        steps = self.size * np.cumsum(self.matrix[:, ::-1], axis=1)[:, ::-1]
        offset = np.full(len(steps), _BROAD * self.offset)
        return np.column_stack(
            [steps[:, 1:], _LEVEL * steps[:, 0], offset, self.doubts, self.readings]
        )

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.table[self.used], self.nodes - 1, self.noise[self.used])

    @cached_property
    def solved(self) -> Solved:
        return self.evidence.solved(self.parameters)

    def tuned(self, bounds: prior.Bounds, start: Floats | None = None) -> "Model":
        """The same with the parameters that explain the readings best."""
        cost, parameters = self.evidence.best(
            self.parameters if start is None else self.fresh(start), bounds
        )
        return self.with_parameters(parameters, cost)

    def fresh(self, start: Floats) -> Floats:
        """`start` with about the right slope. From too small a one, all is called noise."""
        best, cost = start, self.evidence.solved(start, whole=False).cost
        while best[prior.SLOPE] < 10:
            steeper = best + 1.5 * (np.arange(len(best)) == prior.SLOPE)
            if not (lower := self.evidence.solved(steeper, whole=False).cost) < cost - 1:
                break
            best, cost = steeper, lower
        return best

    def with_parameters(self, parameters: Floats, cost: float = math.inf) -> "Model":
        other = replace(self, parameters=parameters, cost=cost)
        # These cached values do not depend on the parameters, and are slow to make.
        vars(other).update(table=self.table, evidence=self.evidence)
        return other

    @cached_property
    def to_values(self) -> Floats:
        """From the unknowns to the solution at the nodes."""
        rises, found = self.solved.rises, np.zeros((self.nodes, len(self.solved.mean)))
        found[1:, : rises.shape[1]] = np.cumsum(rises, axis=0)
        found[:, rises.shape[1]] = _LEVEL
        return self.size * found

    @cached_property
    def to_baseline(self) -> Floats:
        found = np.zeros(len(self.solved.mean))
        found[self.solved.rises.shape[1] + 1] = _BROAD * self.offset
        return found

    @cached_property
    def to_readings(self) -> Floats:
        cells = self.nodes - 1
        return np.hstack([self.table[:, :cells] @ self.solved.rises, self.table[:, cells:-1]])

    @property
    def values(self) -> Floats:
        return self.to_values @ self.solved.mean

    @property
    def fitted(self) -> Floats:
        return self.to_readings @ self.solved.mean

    @cached_property
    def shares(self) -> Floats:
        """For each cosine, how much of it the readings decide. The sum counts the fit's freedom."""
        variances = (self.solved.root**2).sum(axis=0)
        return np.asarray(1 - variances[: self.solved.rises.shape[1]])

    def surprises(self) -> Floats:
        """How far each reading is from what all the used ones predict, in standard deviations."""
        rho, used = self.correlation, np.flatnonzero(self.used)
        index = np.arange(len(self.used))
        before, after = np.searchsorted(used, index) - 1, np.searchsorted(used, index, "right")
        # Given its neighbours, autoregressive noise has this mean and this variance.
        has_before, has_after = before >= 0, after < len(used)
        spread = 1 + rho**2 * (has_before & has_after)
        rows = np.column_stack([self.to_readings, self.readings]) / self.deviations[:, None]
        around = rows[used[before]] * has_before[:, None]
        around += rows[used[after % len(used)]] * has_after[:, None]
        rows -= around * (rho / spread)[:, None]
        own, fit = (1 - rho**2) / spread, ((rows[:, :-1] @ self.solved.root.T) ** 2).sum(axis=1)
        variances = np.where(self.used, np.maximum(own - fit, own / 100), own + fit)
        return np.asarray((rows[:, -1] - rows[:, :-1] @ self.solved.mean) / np.sqrt(variances))
