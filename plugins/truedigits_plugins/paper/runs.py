"""The solves behind one example. Each is done once, when first asked for."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import truedigits as td
from truedigits_plugins import AbsoluteError, Cestac, Gauss, Ieee, InformaticalZero, Mpmath

from .examples import Example
from .method import Method, solve_quietly
from .printed import printed_table, tolerance
from .rules import Overrun, first_stop, unverified_steps

#: The floating-point runs end here if their tolerance has not been met.
LAST_SIZE = 20
REFERENCE_DIGITS = 30
#: Beyond this many unknowns the reference would take longer than the rest of the study.
_LAST_REFERENCE_SIZE = 24
_GUARDED_SEEDS = 10


@dataclass(frozen=True)
class Runs:
    example: Example
    method: Method
    seeds: int

    @cached_property
    def stochastic(self) -> td.Solution:
        """The paper's Algorithm 2, with the first seed."""
        return self._with_seed(0)

    @cached_property
    def by_seed(self) -> list[td.Solution]:
        return [self.stochastic, *map(self._with_seed, range(1, self.seeds))]

    @cached_property
    def guarded(self) -> list[td.Solution]:
        """The first seeds again, with the guard that `Cestac` has by default."""
        seeds = range(min(self.seeds, _GUARDED_SEEDS))
        return [self.method.solve(self.example, Cestac(seed=x), InformaticalZero()) for x in seeds]

    @cached_property
    def floating(self) -> td.Solution:
        """One run in floating point, from which the stop for every ε is read."""
        return self.method.solve(self.example, self.method.floating, Overrun(LAST_SIZE))

    @cached_property
    def stochastic_single(self) -> td.Solution:
        return self.method.solve(self.example, Cestac("single", guard=False), InformaticalZero())

    @cached_property
    def floating_single(self) -> td.Solution:
        return self.method.solve(self.example, Ieee("single"), Overrun(LAST_SIZE))

    @cached_property
    def reference(self) -> Sequence[td.Step]:
        """The same steps without round-off. Gauss's rule needs far fewer points than Simpson's."""
        printed = printed_table(self.example.number, "floating-point").last_size
        size = max(self.stochastic.history[-1].size, 0 if self.example.singular else printed)
        method = replace(self.method, quadrature=Gauss())
        solve = partial(method.solve, self.example, Mpmath(REFERENCE_DIGITS))
        return unverified_steps(solve, min(size, _LAST_REFERENCE_SIZE))

    @cached_property
    def default(self) -> td.Solution:
        return solve_quietly(self.example)

    @property
    def stops(self) -> list[float]:
        """The size at which the paper's rule fires for each seed: infinite if it never does."""
        steps = (first_stop(InformaticalZero(), each.history) for each in self.by_seed)
        return [step.size if step else math.inf for step in steps]

    @property
    def median_stop(self) -> float:
        """The lower median, which is a size that occurred."""
        return statistics.median_low(self.stops)

    @property
    def median_claimed_digits(self) -> float:
        return statistics.median_low(claimed_digits(each.history[-1]) for each in self.by_seed)

    @property
    def median_true_digits(self) -> float:
        last_steps = (each.history[-1] for each in self.by_seed)
        return statistics.median_low(map(self.example.true_digits, last_steps))

    def _with_seed(self, seed: int) -> td.Solution:
        arithmetic = self.method.stochastic.fresh(seed)
        return self.method.solve(self.example, arithmetic, InformaticalZero())


def absolute_stop(solution: td.Solution, epsilon: str) -> td.Step | None:
    """Where the rule |v - vₙ| ≤ ε stops, for an ε as the paper prints it."""
    return first_stop(AbsoluteError(tolerance(epsilon)), solution.history)


def claimed_digits(step: td.Step) -> float:
    """The digits that round-off has spared, which are at most those of the format."""
    return min(float(step.digits[0]), -math.log10(step.unit))
