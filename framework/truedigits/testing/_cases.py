"""Equations with known solutions. Each takes another path through the solver."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats, Values
from truedigits.equation.volterra import Piece, Volterra
from truedigits.interfaces import registry
from truedigits.interfaces.basis import Basis, CellFit, Problem, Space
from truedigits.samples import Samples
from truedigits.testing._checks import PRECISE, fractions, precise

INTERVAL = (0, 0.5)
#: No double holds these, so an arithmetic must round them itself.
POINTS = (Fraction(1, 7), Fraction(1, 3), Fraction(12, 25))
_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    kernel: Any
    rhs: Any
    #: The solution as a formula for the solver, and apart from it as a function on mpmath.
    exact: Any
    solution: Callable[[Any], Any]
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The most digits that can be asked of any solver, where noise sets a limit.
    most_digits: float = math.inf

    def __str__(self) -> str:
        return self.name

    def equation(self, *, with_exact: bool = False) -> Volterra:
        exact = self.exact if with_exact else None
        return Volterra(self.kernel, self.rhs, INTERVAL, exact=exact, **self.options)

    def truth(self) -> Values:
        return fractions([self.solution(precise(t)) for t in POINTS])


@dataclass(frozen=True)
class ThreeCells(Basis):
    """Makes a solve march from cell to cell, even on an equation that one cell would resolve."""

    def first(self, problem: Problem) -> Space:
        family = registry.installed().create("basis", "legendre").first(problem).family
        return Space((INTERVAL[0], 0.2, 0.35, INTERVAL[1]), (2, 3, 2), family)

    def refine(self, problem: Problem, space: Space, cells: Sequence[CellFit]) -> Space | None:
        sizes = tuple(size + 1 for size in space.sizes)
        return replace(space, sizes=sizes) if max(sizes) < 7 else None


def _measured(rhs: Callable[[Floats], Floats]) -> Samples:
    # The band for samples is statistical. With the noise overstated, it must hold every time.
    t = np.linspace(*INTERVAL, 41)
    noise = np.random.default_rng(0).normal(0, _NOISE / 2, t.shape)
    return Samples(t, rhs(t) + noise, _NOISE)


SMOOTH = Case("smooth", "2 + t - s", "exp(t) - 1 - t/3", "exp(t) / 3", lambda t: PRECISE.exp(t) / 3)
JUMPING = Case(
    "jumping-kernel",
    [Piece(lambda t, s: 2 + t * s, upper="t / 3"), Piece("3")],
    "3*t + 3*t^2/2 - t/3 - t^2/18 + t^3/18 + t^4/81",
    "1 + t",
    lambda t: 1 + t,
)
SINGULAR = Case(
    "singular-kernel", "(t - s)^(-1/3)", "3/2 * t^(2/3) + 9/10 * t^(5/3)", "1 + t", lambda t: 1 + t
)
NONLINEAR = Case(
    "nonlinear",
    "1",
    "2 + t/3 - (1 + t/3)^3",
    "1 + t/3",
    lambda t: 1 + t / 3,
    {"kind": "second", "nonlinearity": "v^2"},
)
SYSTEM = Case(
    "system",
    "[[0, 1], [-1, 0]]",
    "[1 - t - t^3/3, 1 + t + t^2]",
    "[1, 1 + t^2]",
    lambda t: [PRECISE.one, 1 + t * t],
    {"kind": "second"},
)
KINKED = Case(
    "kinked",
    "1",
    "1 + abs(t - 1/4) - t - ((t - 1/4) * abs(t - 1/4) + 1/16) / 2",
    "1 + abs(t - 1/4)",
    lambda t: 1 + abs(t - 0.25),
    {"kind": "second"},
)
#: Its solution has a pole at t = 24/49, so the last cells have no solution.
BLOWING_UP = Case(
    "blowing-up",
    "1",
    "49/24",
    "1 / (24/49 - t)",
    lambda t: 49 / (24 - 49 * t),
    {"kind": "second", "nonlinearity": "v^2"},
)
MEASURED = Case("measured", "1", _measured(np.sin), "cos(t)", PRECISE.cos, most_digits=2)
#: One cell of low degree cannot follow it.
MEASURED_WAVE = Case(
    "measured-wave",
    "1",
    _measured(lambda t: 2 * t + np.sin(8 * t) / 8),
    "2 + cos(8*t)",
    lambda t: 2 + PRECISE.cos(8 * t),
    most_digits=2,
)
