"""Choosing how to check a run: by its own residual, or against the reference solver."""

from dataclasses import dataclass

import numpy as np

from truedigits.assembly.workspace import Workspace
from truedigits.basics.errors import SingularSystemError
from truedigits.basics.status import Status
from truedigits.core.driver import Run, iterate
from truedigits.core.expansion import Expansion, Mesh
from truedigits.core.observer import Observer
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.basis import Basis, Family, Space
from truedigits.interfaces.doubles import DOUBLES
from truedigits.interfaces.quadrature import Quadrature
from truedigits.interfaces.stopping import StoppingRule
from truedigits.verification.bound import Bound, ResidualBound, Tightest, WithGrowth
from truedigits.verification.growth import response
from truedigits.verification.residual import SPARE_DEGREE, error_columns
from truedigits.verification.trust import Trust, assess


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


def verify(work: Workspace, basis: Basis, run: Run, referee: Referee) -> Verdict:
    """Bound the error of `run.step` from all sources."""
    checker = DOUBLES if work.arithmetic.bits <= DOUBLES.bits else work.arithmetic
    check = Workspace(work.survey, checker, referee.quadrature, SPARE_DEGREE)
    solution = _moved(run.fit.expansion, run.fit.space, check)
    # A residual can vouch only for a space that has resolved the equation, with integrals that
    # are right. Successive iterates of any other kind can agree and be wrong.
    is_referee = type(basis) is type(referee.basis) and work.quadrature == referee.quadrature
    is_fine = work.arithmetic.bits >= DOUBLES.bits
    if is_referee and is_fine and (run.step.resolved or not run.fired):
        return _by_residual(check, solution, run)
    plain = Workspace(work.survey, DOUBLES, referee.quadrature)
    try:
        reference = iterate(
            plain, referee.basis, referee.stopping, Observer(plain, [work.definition.interval[1]])
        )
    except SingularSystemError:
        return Verdict(solution, Tightest(), Status.NOT_UNIQUE)
    plain_check = Workspace(work.survey, DOUBLES, referee.quadrature, SPARE_DEGREE)
    verdict = _by_residual(plain_check, reference.fit.expansion, reference)
    bound = verdict.bound
    if checker is not DOUBLES and _matches_everywhere(solution, bound, reference):
        bound = Tightest(
            (bound, _beyond_doubles(check, solution, run.fit.space, reference.fit.space.family))
        )
    return Verdict(solution, bound, verdict.fault)


def _moved(expansion: Expansion, space: Space, to: Workspace) -> Expansion:
    if expansion.arithmetic is to.arithmetic:
        return expansion
    coefficients = to.arithmetic.array(expansion.arithmetic.value(expansion.coefficients))
    return Expansion(Mesh.of(space, to.equation.start, to.arithmetic), coefficients, to.arithmetic)


def _by_residual(check: Workspace, solution: Expansion, run: Run) -> Verdict:
    start, end = check.definition.interval
    trust = assess(run.fit.cells, run.accepted, end - start, check.unit)
    return Verdict(solution, _bound(check, solution, run.fit.space, trust), trust.fault)


def _bound(check: Workspace, solution: Expansion, space: Space, trust: Trust) -> Bound:
    columns, onset = error_columns(
        check, solution, space.sizes[: len(trust.weights)], trust.weights
    )
    if columns is None:
        return Tightest()
    count = columns.coefficients.shape[0]
    # Summing a polynomial rounds too.
    sums = np.abs(check.arithmetic.floats(columns.coefficients[..., 0])).sum(axis=1)
    bound = ResidualBound(columns, trust.extra[:count] + 2 * check.unit * sums)
    if onset is None:
        return bound
    growth = response(check, solution, onset, count)
    return Tightest() if growth is None else WithGrowth(bound, growth)


def _matches_everywhere(solution: Expansion, bound: Bound, reference: Run) -> bool:
    """Whether doubles cannot tell the solution from the reference, in any of its cells."""
    if not reference.step.resolved:
        return False
    edges, arithmetic = np.array(reference.fit.space.edges), solution.arithmetic
    t = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0.01, 0.99, 8)).ravel()
    values = arithmetic.floats(solution(arithmetic.array(t))[..., 0])
    expected = reference.fit.expansion(t)[..., 0]
    return bool((np.abs(values - expected) <= bound(t, expected)).all())


def _beyond_doubles(check: Workspace, solution: Expansion, space: Space, family: Family) -> Bound:
    """Check the digits that the reference lacks, with the solution rewritten in its family."""
    arithmetic: Arithmetic = check.arithmetic
    cells, size = solution.coefficients.shape[:2]
    nodes = family.nodes(size, arithmetic)
    old, new = (
        each.values(nodes, size, arithmetic).transpose(1, 0) for each in (space.family, family)
    )
    flat = solution.coefficients.transpose(1, 0, 2, 3).reshape(size, -1)
    coefficients = arithmetic.solve(new, arithmetic.matmul(old, flat))
    coefficients = coefficients.reshape(size, cells, -1, 1).transpose(1, 0, 2, 3)
    space = Space(space.edges, (size,) * cells, family)
    rewritten = Expansion(
        Mesh.of(space, check.equation.start, arithmetic), coefficients, arithmetic
    )
    return _bound(
        check, rewritten, space, Trust([10.0] * cells, np.zeros((cells, check.components)))
    )
