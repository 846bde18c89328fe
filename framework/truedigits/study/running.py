"""Handing a study's cases to joblib, and recording them as they finish."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from numbers import Integral
from os import PathLike
from types import ModuleType
from typing import Any, Protocol

import joblib

from truedigits.basics.errors import Error
from truedigits.equation.statement import Statement
from truedigits.solving.solver import Solver
from truedigits.study import software
from truedigits.study.case import Case
from truedigits.study.case_result import Key, new_record
from truedigits.study.fingerprint import Fingerprint
from truedigits.study.isolation import Reply, Run, end_workers, solve_apart
from truedigits.study.ledger import Ledger
from truedigits.study.results import StudyResults
from truedigits.study.shipping import packed


class Plan(Protocol):
    """What a run reads of a study."""

    @property
    def equations(self) -> Mapping[str, Statement]: ...
    @property
    def solvers(self) -> Mapping[str, Solver]: ...
    @property
    def seeds(self) -> tuple[int, ...] | None: ...
    @property
    def at(self) -> Mapping[str, Any]: ...


def run_study(
    study: Plan,
    output: str | PathLike[str] | None,
    jobs: int | None,
    progress: Callable[[int, int], object] | None,
    sources: Sequence[object] = (),
) -> StudyResults:
    """`sources` holds whatever else, apart from the study itself, makes saved results stale."""
    if jobs is not None and (not isinstance(jobs, Integral) or not (jobs >= 1 or jobs == -1)):
        raise Error(f"The number of jobs is {jobs!r}. Give 1 or more, or -1 for one on each core.")
    keys = list(_keys(study))
    fingerprint = Fingerprint([study, sources, software.source_digests()])
    run = Run(software.versions())
    ledger = Ledger(keys, fingerprint.digest, run.versions)
    if output is not None:
        ledger.attach(output)
    show = progress or (lambda done, total: None)
    show(len(ledger.records), len(keys))
    missing = [key for key in keys if key not in ledger.records]
    cases, refused = _cases(study, missing, fingerprint.modules)
    replies = _parallel(jobs)(joblib.delayed(solve_apart)(case, run) for case in cases)
    try:
        for reply in chain(refused, replies):
            ledger.add(*reply)
            show(len(ledger.records), len(keys))
    finally:
        # joblib warns of the cases that it drops after an interruption.
        with warnings.catch_warnings(action="ignore"):
            replies.close()
        end_workers(run)
        ledger.save()
    return ledger.results()


def _parallel(jobs: int | None) -> Any:
    # Threads are enough here: each only waits for its worker process.
    options = {"prefer": "threads", "batch_size": 1, "return_as": "generator_unordered"}
    try:
        return joblib.Parallel(jobs, **options)
    except ValueError:
        # The chosen backend, such as multiprocessing, cannot hand over cases as they finish.
        return joblib.Parallel(jobs, backend="threading", **options)


def _keys(study: Plan) -> Iterator[Key]:
    for equation in study.equations:
        for name, solver in study.solvers.items():
            seeds = study.seeds if study.seeds and solver.arithmetic.stochastic else (None,)
            yield from ((equation, name, seed) for seed in seeds)


def _cases(
    study: Plan, keys: Sequence[Key], modules: Mapping[str, ModuleType]
) -> tuple[list[Case], list[Reply]]:
    """The cases that can be sent to a worker, and the failures of those that cannot."""
    equation = cache(lambda name: packed((study.equations[name], study.at[name]), modules.values()))
    solver = cache(lambda name: packed(study.solvers[name], modules.values()))
    cases: list[Case] = []
    refused: list[Reply] = []
    for key in keys:
        try:
            cases.append(Case(key, equation(key[0]), solver(key[1])))
        except Error as fault:
            refused.append((new_record(key, message=str(fault)), {}))
    return cases, refused
