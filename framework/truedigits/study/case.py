"""Solving one case and measuring it."""

import pickle
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

from truedigits.equation.volterra import Volterra
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.output.results.solutions import fields_of
from truedigits.solving.solver import Solver
from truedigits.solving.stages import solve_quietly
from truedigits.study.accuracy import fewest_digits, true_error
from truedigits.study.case_result import Key, Record, new_record

_warmed: set[tuple[type, int]] = set()


@dataclass(frozen=True)
class Case:
    """Its parts are pickles, so that no case can see what another did to them."""

    key: Key
    equation_and_points: bytes
    solver: bytes


def solved(case: Case) -> Record:
    equation, at = pickle.loads(case.equation_and_points)
    solver = pickle.loads(case.solver)
    if (seed := case.key[2]) is not None:
        solver = replace(solver, arithmetic=solver.arithmetic.fresh(seed))
    _warm_up(solver.arithmetic)
    start = time.perf_counter()
    solution = solve_quietly(solver, equation, at)
    seconds = time.perf_counter() - start
    deviation = true_error(equation, solution, at)
    claimed, true = fewest_digits(solution, deviation, solver.arithmetic.bits)
    sizes = (int(step.size) for step in solution.history if step.values is solution.values)
    return new_record(
        case.key,
        message=None if solution.converged else solution.message,
        solution=fields_of(solution),
        steps=len(solution.history),
        size=next(sizes, None),
        claimed_digits=claimed,
        true_digits=true,
        seconds=seconds,
    )


def _warm_up(arithmetic: Arithmetic) -> None:
    """Keep imports and compilation out of the time of a worker's first case."""
    if (kind := (type(arithmetic), arithmetic.bits)) not in _warmed:
        _warmed.add(kind)
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            Solver(arithmetic=arithmetic).solve(Volterra("2 + t - s", "2*t + t^2/2", (0, 1)), 1)
