"""Choosing how to check a run: by its own residual, or against the reference solver."""

from dataclasses import dataclass, replace

import numpy as np

from truedigits.basics.errors import SingularSystemError
from truedigits.basics.status import Status
from truedigits.collocation.bound.bandwidth import ripple_gains
from truedigits.collocation.bound.bounds import ResidualBound, WithGrowth
from truedigits.collocation.bound.growth import response
from truedigits.collocation.bound.residual import SOLUTION, error_columns
from truedigits.collocation.bound.ripples import cells_before_ripples
from truedigits.collocation.bound.trust import UNRESOLVED_WEIGHT, Trust, assess
from truedigits.collocation.marching import March, march
from truedigits.core.budget import Budget, OutOfTimeError, Stage
from truedigits.core.curve import Bound, Tightest
from truedigits.core.driver import Run
from truedigits.core.expansion import Expansion
from truedigits.core.observer import Observer
from truedigits.equation.analysis.forcing import faintest_power
from truedigits.integration.workspace import Workspace
from truedigits.interfaces.basis import Basis, Family
from truedigits.interfaces.doubles import DOUBLES
from truedigits.interfaces.quadrature import Quadrature
from truedigits.interfaces.stopping import StoppingRule

#: A fault counts only if the check followed the solution to within this part of the interval.
_ASTRAY = 1e-3

#: The response to a smooth error takes about this many times as long as the error columns.
_GROWTH_COST = 1.5


@dataclass(frozen=True)
class Referee:
    """The default components, whose answer any other combination is measured against."""

    quadrature: Quadrature
    basis: Basis
    stopping: StoppingRule


@dataclass(frozen=True)
class Verdict:
    #: The delivered solution, in an arithmetic without a random stream.
    solution: Expansion
    bound: Bound
    fault: Status | None = None


def verify(
    work: Workspace,
    basis: Basis,
    run: Run[March],
    referee: Referee,
    budget: Budget,
    aim: int | None,
) -> Verdict:
    """Bound the error of `run.step` from all sources. A fault means nothing if time ran out."""
    analysis = work.analysis
    checker = DOUBLES if work.arithmetic.bits <= DOUBLES.bits else work.arithmetic
    check = Workspace(analysis, checker, referee.quadrature, is_check=True)
    solution = _moved(run.fit.expansion, check)
    if not analysis.features.complete:
        return Verdict(solution, Tightest())
    # A residual can vouch only for a space that has resolved the equation, with integrals that
    # are right. Successive iterates of any other kind can agree and be wrong.
    is_referee = type(basis) is type(referee.basis) and work.quadrature == referee.quadrature
    is_fine = work.arithmetic.bits >= DOUBLES.bits
    if is_referee and is_fine and (run.step.resolved or not run.fired):
        return _by_residual(check, solution, run, budget, aim)
    observer = Observer(replace(work.form, exact=None), DOUBLES, work.form.interval[1:])
    try:
        plain = Workspace(analysis, DOUBLES, referee.quadrature)
        reference = march(plain, referee.basis, referee.stopping, observer, budget, Stage.REFERENCE)
    except SingularSystemError:
        return Verdict(solution, Tightest(), Status.NOT_UNIQUE)
    plain_check = Workspace(analysis, DOUBLES, referee.quadrature, is_check=True)
    verdict = _by_residual(plain_check, reference.fit.expansion, reference, budget)
    bound = verdict.bound
    if checker is not DOUBLES and _matches_everywhere(
        solution, bound, reference, work.form.columns.states
    ):
        finer = _beyond_doubles(check, solution, reference.fit.space.family, budget)
        bound = Tightest((bound, finer))
    return Verdict(solution, bound, verdict.fault)


def _moved(expansion: Expansion, to: Workspace) -> Expansion:
    if expansion.arithmetic is to.arithmetic:
        return expansion
    coefficients = to.arithmetic.array(expansion.arithmetic.value(expansion.coefficients))
    return Expansion(to.remeshed(expansion.mesh), coefficients, to.arithmetic)


def _by_residual(
    check: Workspace, solution: Expansion, run: Run[March], budget: Budget, aim: int | None = None
) -> Verdict:
    start, end = check.form.interval
    faintest = faintest_power(check.form, check.analysis.order > 0)
    trust = assess(run.fit.cells, run.accepted, end - start, check.unit, faintest, aim)
    gains = ripple_gains(check.analysis, run.fit.cells[: len(trust.weights)])
    trust = replace(trust, weights=(gains * trust.weights).tolist())
    if aim is not None:
        clear = cells_before_ripples(check, run.fit.cells[: len(trust.weights)])
        if clear < len(trust.weights):
            trust = Trust(trust.weights[:clear], trust.extra[:clear], Status.UNVERIFIED)
    bound, count = _bound(check, solution, run.fit.space.sizes, trust, budget)
    edges = solution.mesh.floats
    if count < len(trust.weights) and edges[len(trust.weights)] - edges[count] > _ASTRAY * (
        end - start
    ):
        # Whatever became of the computed solution after that says nothing of the true one.
        return Verdict(solution, bound, Status.UNVERIFIED)
    return Verdict(solution, bound, trust.fault)


def _bound(
    check: Workspace, solution: Expansion, sizes: tuple[int, ...], trust: Trust, budget: Budget
) -> tuple[Bound, int]:
    """The bound, and on how many cells the error equation could be followed."""
    sizes, begun = sizes[: len(trust.weights)], budget.elapsed()
    columns, onsets = error_columns(check, solution, sizes, trust.weights, budget)
    if columns is None:
        return Tightest(), 0
    count, leading = columns.coefficients.shape[0], check.form.columns.states
    columns = replace(columns, coefficients=columns.coefficients[:, :, :leading])
    # Summing a polynomial rounds too, and so does its argument.
    terms = np.abs(check.arithmetic.floats(columns.coefficients[..., SOLUTION]))
    rounding = check.unit * (3 + np.arange(terms.shape[1]) / 2) @ terms
    bound = ResidualBound(columns, trust.extra[:count, :leading] + rounding)
    if not onsets:
        return bound, count
    first = onsets[0].cell
    affordable = budget.affords(Stage.GROWTH, _GROWTH_COST * (budget.elapsed() - begun))
    followed = max(int(count * affordable), first + 1)
    try:
        growth = response(
            check, solution, [x for x in onsets if x.cell < followed], followed, budget
        )
    except OutOfTimeError:
        # The cells before the first onset show their own growth.
        early = replace(columns, coefficients=columns.coefficients[:first])
        return ResidualBound(early, bound.extra[:first]) if first else Tightest(), first
    if growth is None:
        return Tightest(), 0
    reached = growth.mesh.floats[growth.coefficients.shape[0]]
    return WithGrowth(bound, growth), min(
        count, int(columns.mesh.floats.searchsorted(reached, "right")) - 1
    )


def _matches_everywhere(
    solution: Expansion, bound: Bound, reference: Run[March], leading: int
) -> bool:
    """Whether doubles cannot tell the solution from the reference, in any of its cells."""
    if not reference.step.resolved:
        return False
    edges, arithmetic = np.array(reference.fit.space.edges), solution.arithmetic
    t = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0.01, 0.99, 8)).ravel()
    values = arithmetic.floats(solution(arithmetic.array(t))[:, :leading, 0])
    expected = reference.fit.expansion(t)[:, :leading, 0]
    return bool((np.abs(values - expected) <= bound(t, expected)).all())


def _beyond_doubles(check: Workspace, solution: Expansion, family: Family, budget: Budget) -> Bound:
    """Check the digits that the reference lacks, with the solution rewritten in its family."""
    arithmetic = check.arithmetic
    cells, size = solution.coefficients.shape[:2]
    nodes = family.nodes(size, arithmetic)
    old, new = (
        x.values(nodes, size, arithmetic).transpose(1, 0) for x in (solution.mesh.family, family)
    )
    flat = solution.coefficients.transpose(1, 0, 2, 3).reshape(size, -1)
    coefficients = arithmetic.solve(new, arithmetic.matmul(old, flat))
    coefficients = coefficients.reshape(size, cells, -1, 1).transpose(1, 0, 2, 3)
    rewritten = Expansion(check.remeshed(solution.mesh, family), coefficients, arithmetic)
    trust = Trust([UNRESOLVED_WEIGHT] * cells, np.zeros((cells, check.components)))
    return _bound(check, rewritten, (size,) * cells, trust, budget)[0]
