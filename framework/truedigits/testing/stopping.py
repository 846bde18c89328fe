"""The conformance suite of `StoppingRule`."""

import copy
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, TypeVar

import numpy as np
import pytest

from truedigits.interfaces.step import Rounded, Step
from truedigits.interfaces.stopping import Need, StoppingRule
from truedigits.solving.solution import Solution
from truedigits.testing import _cases
from truedigits.testing._checks import attempting, require
from truedigits.testing._suite import Suite, solved

#: Between them: one cell and many, one equation and two, floats and longer numbers.
_SETTINGS = {
    "one-cell": (_cases.SMOOTH, "legendre", "ieee", 18),
    "adaptive": (_cases.KINKED, "adaptive", "ieee", 4),
    "system": (_cases.SYSTEM, "legendre", "ieee", 6),
    "long-numbers": (_cases.SMOOTH, "legendre", "mpmath", 4),
}


@dataclass(frozen=True)
class _After(StoppingRule):
    count: int

    def stop(self, steps: Sequence[Step]) -> Step | None:
        return steps[-1] if len(steps) >= self.count else None


class StoppingRuleSuite(Suite):
    """Subclass it as `Test...`, and set `component` to a rule or its registered name.

    The rule is given what its `needs` declare, and nothing more.
    """

    #: The digits that its solves must confirm.
    digits: ClassVar[int] = 4
    _kind = "stopping"

    def _solve(self, component: Any, case: _cases.Case = _cases.SMOOTH, **others: Any) -> Solution:
        return _solved_with(component, component.needs, case, **others)

    def _history(self, setting: str) -> list[Step]:
        return copy.deepcopy(list(_history(setting, self._subject.needs)))

    @pytest.mark.parametrize("setting", _SETTINGS)
    def test_it_is_a_pure_function_of_the_steps(self, setting: str) -> None:
        rule, steps = self._subject, self._history(setting)
        counts = range(1, len(steps) + 1)
        forwards = [_choice(rule, steps[:count]) for count in counts]
        backwards = [_choice(rule, steps[:count]) for count in reversed(counts)]
        require(
            forwards == backwards[::-1],
            "`stop` gave two answers to the same steps. Keep no state: all of the past is in "
            "`steps`, and one instance serves many solves.",
        )

    def test_it_never_delivers_a_step_that_failed(self) -> None:
        rule, steps = self._subject, self._history("one-cell")
        for count in range(2, len(steps)):
            require(
                _choice(rule, [*steps[:count], _failed(steps[count])]) != count,
                "`stop` delivered a step whose values are NaN. Every comparison with NaN is "
                "false, so write `small = x <= limit`, never `not x > limit`.",
            )

    @pytest.mark.parametrize("basis", ["legendre", "adaptive"])
    def test_it_fires_and_solves_claim_only_true_digits(self, basis: str) -> None:
        rule = self._subject
        solution = self._solve(rule, basis=basis)
        hint = "If the rule stops early by design, lower `digits` in the suite."
        self._require_true_digits(_case(rule.needs, _cases.SMOOTH), solution, self.digits, hint)
        require(
            solution.converged,
            f"The rule did not fire on an easy equation with the {basis} basis. Check its "
            "threshold, and that `needs` names all that it depends on.",
        )


def _case(needs: Need, otherwise: _cases.Case) -> _cases.Case:
    return _cases.MEASURED if Need.NOISE_LEVEL in needs else otherwise


def _solved_with(
    rule: StoppingRule, needs: Need, case: _cases.Case, arithmetic: str = "ieee", **others: Any
) -> Solution:
    return solved(
        _case(needs, case),
        with_exact=Need.EXACT_SOLUTION in needs,
        arithmetic="cestac" if Need.STOCHASTIC_ARITHMETIC in needs else arithmetic,
        stopping=rule,
        **{"basis": "legendre", **others},
    )


@cache
def _history(setting: str, needs: Need) -> tuple[Step, ...]:
    case, basis, arithmetic, count = _SETTINGS[setting]
    return _solved_with(_After(count), needs, case, arithmetic, basis=basis).history


def _choice(rule: StoppingRule, steps: list[Step]) -> int | None:
    """The index of the step that the rule delivers."""
    given, before = list(steps), [pickle.dumps(step) for step in steps]
    with attempting(f"`stop` must answer for {len(steps)} step(s), given only what `needs` names"):
        chosen = rule.stop(given)
    require(
        given == steps and before == [pickle.dumps(step) for step in steps],
        "`stop` changed the steps, which become the solution's history. Work on copies.",
    )
    indices = [index for index, step in enumerate(steps) if step is chosen]
    require(
        chosen is None or indices,
        f"`stop` must return one of the steps itself, or None, not this {type(chosen).__name__}.",
    )
    return indices[0] if indices else None


_R = TypeVar("_R", bound=Rounded)


def _undefined(rounded: _R) -> _R:
    nan = np.full(rounded.values.shape, np.nan)
    return replace(rounded, values=nan, round_off=nan)


def _failed(step: Step) -> Step:
    """The step as it would be had Newton's method found no solution."""
    return replace(
        _undefined(step),
        difference=_undefined(step.difference),
        deviation=step.deviation and _undefined(step.deviation),
        change=np.nan,
        misfit=step.misfit and replace(step.misfit, squares=np.nan, at_noise=False),
    )
