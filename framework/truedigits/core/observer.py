"""Turning each solution of the driver into a `Step`."""

from typing import Any

import numpy as np

from truedigits.assembly.collocation import Fit
from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Array, Floats
from truedigits.basics.errors import Error
from truedigits.interfaces.step import Rounded, Step
from truedigits.inversion.fitting import SampleFit

#: Where the change between steps is watched: uneven, so as to meet no node and no symmetry.
_WATCHED = np.sin(np.linspace(0.05, 1.53, 24)) ** 2


class Observer:
    """Evaluates iterates at the points of `at`, and remembers the last one to compare with."""

    def __init__(self, work: Workspace, at: Any) -> None:
        self._work, arithmetic = work, work.arithmetic
        start, end = work.definition.interval
        points = arithmetic.array(at)
        self._count = points.shape[0]
        self._t = np.concatenate([points, arithmetic.array(start + (end - start) * _WATCHED)])
        self._shape = (self._count, *work.definition.shape)
        self._previous: Array = 0
        self._exact = None
        if work.definition.exact is not None:
            with arithmetic.quiet():
                self._exact = work.definition.exact.bind(arithmetic)(points).reshape(
                    self._count, -1
                )
            if np.isnan(arithmetic.floats(self._exact)).all():
                raise Error("The exact solution gives NaN at every point. Check its formula.")
        #: The largest magnitude of each component that each step has on the interval.
        self.sizes: dict[Step, Floats] = {}

    def step(self, fit: Fit, resolved: bool | None) -> Step:
        arithmetic, count = self._work.arithmetic, self._count
        v = fit.expansion(self._t)[..., 0]
        # That iterates cancel is the point of comparing them, and no instability.
        with arithmetic.quiet():
            difference = v - self._previous
            deviation = None if self._exact is None else self._rounded(v[:count] - self._exact)
        self._previous = v
        size = np.fmax.reduce(np.abs(arithmetic.floats(v)), axis=0)
        change = np.abs(arithmetic.floats(difference)).max(axis=0) / np.where(size, size, 1)
        here = self._rounded(v[:count])
        step = Step(
            values=here.values,
            round_off=here.round_off,
            size=fit.space.size * self._work.components,
            difference=self._rounded(difference[:count]),
            deviation=deviation,
            change=float(change.max()),
            unit=self._work.unit,
            resolved=resolved,
            misfit=fit.misfit if isinstance(fit, SampleFit) else None,
        )
        self.sizes[step] = size
        return step

    def _rounded(self, x: Array) -> Rounded:
        arithmetic = self._work.arithmetic
        values, round_off = arithmetic.value(x), arithmetic.round_off(x)
        return Rounded(values.reshape(self._shape), round_off.reshape(self._shape))
