"""A solve whose right-hand side is a function: the run, its verification and its status."""

from typing import Any

import numpy as np

from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Floats
from truedigits.basics.status import Status
from truedigits.core.driver import iterate
from truedigits.core.observer import Observer
from truedigits.interfaces.basis import Basis
from truedigits.interfaces.stopping import Need, StoppingRule
from truedigits.outcome import Outcome
from truedigits.solving.solution import Curve
from truedigits.verification.verdict import Referee, verify


def solve_function(
    work: Workspace, t: Floats, at: Any, basis: Basis, rule: StoppingRule, referee: Referee
) -> Outcome:
    """Solve at the points `at`, whose nearest doubles are `t`."""
    interval = work.definition.interval
    observer = Observer(work, at)
    run = iterate(work, basis, rule, observer)
    with work.arithmetic.quiet():
        verdict = verify(work, basis, run, referee)
    curve = Curve(interval, work.definition.shape, verdict.solution, verdict.bound)
    error = curve.error(at, run.step.values)
    if verdict.fault or not run.fired:
        return Outcome(run, curve, error, verdict.fault or Status.LIMIT_REACHED)
    # An unbounded solution has no value at the start, and is solved all the same.
    inside = t > interval[0]
    worst = (error[inside] if inside.any() else error).max()
    # A rule that knows the exact solution has met the user's own tolerance, however loose.
    allowed = np.inf if Need.EXACT_SOLUTION in rule.needs else observer.sizes[run.step].max() / 2
    confirmed = worst <= allowed and np.isfinite(worst)
    return Outcome(run, curve, error, Status.CONVERGED if confirmed else Status.UNVERIFIED)
