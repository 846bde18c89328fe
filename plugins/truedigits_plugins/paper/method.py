"""The plugins that the paper's tables are computed with."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any, Self

import truedigits as td
from truedigits_plugins import Cestac, Gauss, Ieee, Simpson, Taylor

from .examples import Case, Example


@dataclass(frozen=True)
class Method:
    """The defaults are the paper's."""

    stochastic: td.Arithmetic = field(default_factory=lambda: Cestac(guard=False))
    floating: td.Arithmetic = field(default_factory=Ieee)
    quadrature: td.Quadrature = field(default_factory=lambda: Simpson(intervals=1000))
    #: None stands for the paper's, whose first node depends on the example.
    basis: td.Basis | None = None

    @classmethod
    def named(cls, arithmetic: str | None, quadrature: str | None, basis: str | None) -> Self:
        """The paper's method with some plugins swapped, each given by its registered name."""
        chosen = td.Solver(arithmetic=arithmetic, quadrature=quadrature, basis=basis)
        swaps: dict[str, Any] = {}
        if arithmetic not in (None, "cestac"):
            swaps["stochastic" if chosen.arithmetic.stochastic else "floating"] = chosen.arithmetic
        if quadrature is not None:
            swaps["quadrature"] = chosen.quadrature
        if basis is not None:
            swaps["basis"] = chosen.basis
        return cls(**swaps)

    def solve(
        self, example: Example, arithmetic: td.Arithmetic, stopping: td.StoppingRule
    ) -> td.Solution:
        suits = self.quadrature.singular_ends or not example.singular
        basis = self.basis or Taylor(center=0, include_start=not example.singular)
        if self.basis is None and example.first_node is not None:
            # The paper's first integral starts at its first node too.
            interval = (example.first_node, example.equation.interval[1])
            example = replace(example, equation=replace(example.equation, interval=interval))
        return solve_quietly(
            example,
            arithmetic=arithmetic,
            quadrature=self.quadrature if suits else Gauss(),
            basis=basis,
            stopping=stopping,
        )


def solve_quietly(case: Case, **components: Any) -> td.Solution:
    """Solve without a warning: the study shows each rule that fails to fire in its tables."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", td.AccuracyWarning)
        return td.solve(case.equation, case.at, **components)
