"""Solving in a space, cell by cell: each cell's past is known when its turn comes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error, SingularSystemError
from truedigits.collocation.fitness import fitness_of, unsolved
from truedigits.collocation.folds import stays_on_branch
from truedigits.collocation.linearisation import linearise
from truedigits.collocation.newton import Root, linear_root, nonlinear_root
from truedigits.collocation.noise import solved_cell
from truedigits.collocation.past import Past, SolvedCell
from truedigits.collocation.rows import Rows
from truedigits.collocation.system import CellSystem
from truedigits.core.budget import Budget, Stage
from truedigits.core.driver import Run, iterate
from truedigits.core.fit import Fit
from truedigits.core.observer import Observer
from truedigits.equation.form import Delay
from truedigits.expression.derivatives import is_linear
from truedigits.expression.features.search import unread
from truedigits.expression.lags import line_of
from truedigits.integration.workspace import Workspace
from truedigits.interfaces.basis import Basis, CellFit, Problem, Space
from truedigits.interfaces.doubles import DOUBLES
from truedigits.interfaces.stopping import StoppingRule

#: Ends the attempts at one cell, whatever the basis proposes.
_MOST_ATTEMPTS = 200
_MOST_WITNESSES = 32


@dataclass(frozen=True)
class March(Fit):
    solved: tuple[SolvedCell, ...]


def march(
    work: Workspace,
    basis: Basis,
    rule: StoppingRule,
    observer: Observer,
    budget: Budget,
    stage: Stage = Stage.SOLVE,
    aim: int | None = None,
) -> Run[March]:
    problem = replace(work.analysis.problem(work.arithmetic.bits), aim=aim)
    solve = _Collocation(work, basis, problem, budget, stage)
    return iterate(problem, solve, basis, rule, observer, lambda: budget.stops(stage))


class _Collocation:
    def __init__(
        self, work: Workspace, basis: Basis, problem: Problem, budget: Budget, stage: Stage
    ) -> None:
        self._work, self._basis, self._problem = work, basis, problem
        self._budget, self._stage = budget, stage

    def __call__(self, space: Space, previous: March | None) -> March:
        """Solve in `space`. Leading cells that `previous` shares with it keep their solution."""
        kept = _common_cells(space, previous) if previous else 0
        past = Past(self._work, space.family, cells=previous.solved[:kept] if previous else ())
        cells = list(previous.cells[:kept]) if previous else []
        sizes = list(space.sizes[:kept])
        plan = list(zip(space.edges[1:], space.sizes, strict=True))[kept:][::-1]
        start, end = self._problem.interval
        while plan:
            (right, size), solved = self._next_cell(past, cells, plan[-1])
            if right < plan[-1][0]:
                plan.append((right, size))
            if solved is None:
                break
            past.append(solved)
            sizes.append(size)
            plan.pop()
            self._budget.report("solving", (right - start) / (end - start))
        later, later_sizes = [right for right, _ in plan[::-1]], [size for _, size in plan[::-1]]
        used = Space((*past.edges, *later), (*sizes, *later_sizes), space.family)
        return March(used, past.expansion(*later), tuple(cells), not plan, None, tuple(past.cells))

    def _next_cell(
        self, past: Past, cells: list[CellFit], planned: tuple[float, int]
    ) -> tuple[tuple[float, int], SolvedCell | None]:
        """The cell that the basis settles on and its solution. Its `CellFit` joins `cells`."""
        if not self._basis.adaptive:
            return planned, self._attempt(past, *planned, judged=False)[0]
        tried: list[CellFit] = []
        cell, solved = planned, None
        while len(tried) < _MOST_ATTEMPTS:
            proposed = self._basis.propose(self._problem, cells, tried, planned)
            if proposed is None and tried:
                break
            if self._budget.stops(self._stage):
                # The attempts so far are dropped: a failed one would pass for a breakdown.
                return planned, None
            cell = proposed or planned
            if not (past.edges[-1] < cell[0] <= planned[0] and cell[1] >= 1):
                raise Error(
                    f"{self._basis!r} proposed the cell {cell}. It must end after the last one "
                    "and no later than the planned one, and have a size of 1 or more."
                )
            solved, fit = self._attempt(past, *cell, judged=True)
            assert fit is not None
            tried.append(fit)
        cells.append(tried[-1])
        return cell, solved

    def _attempt(
        self, past: Past, right: float, size: int, judged: bool
    ) -> tuple[SolvedCell | None, CellFit | None]:
        work = self._work
        witnesses = self._witnesses(past, right, size) if judged else None
        rows = Rows(work, past.mesh_to(right), size, witnesses, anchored=judged)
        system = CellSystem(work, past, rows)
        root = (
            self._linear(system, judged) if work.form.is_linear else self._nonlinear(system, judged)
        )
        if root is None or not np.isfinite(root.noise.level).all():
            return None, unsolved(rows)
        solved = solved_cell(system, system.signals(root.iterate)[..., None], root.noise)
        return solved, fitness_of(system, root) if judged else None

    def _linear(self, system: CellSystem, judged: bool) -> Root | None:
        try:
            return linear_root(system, may_round=judged)
        except SingularSystemError:
            zero = system.evaluate(self._work.zeros(system.rows.size, self._work.components))
            matrix = self._work.arithmetic.floats(linearise(system, zero, may_round=False).matrix)
            if system.past.cells or not np.isfinite(matrix).all():
                return None
            raise

    def _nonlinear(self, system: CellSystem, judged: bool) -> Root | None:
        work, past = self._work, system.past
        branch = work.analysis.branch
        assert branch is not None, "the analysis finds where a nonlinear equation starts"
        start = branch.value
        if past.cells:
            last = work.arithmetic.floats(past.cells[-1].coefficients)[:, : work.components, 0]
            start = past.family.values(np.ones(1), len(last), DOUBLES)[:, 0] @ last
        # A shorter cell is a surer cure than damping, where only the integrals are nonlinear.
        root = nonlinear_root(system, start, not (judged and self._is_explicit), may_round=judged)
        return (
            None
            if root and branch.folds and not stays_on_branch(system, root.noise, start)
            else root
        )

    @cached_property
    def _is_explicit(self) -> bool:
        form = self._work.form
        return not self._problem.order and all(
            is_linear(x, set(form.states)) for x in form.equations
        )

    @cached_property
    def _suspects(self) -> Floats:
        """The middles of mild features, and the points asked for if a needle could hide there."""
        form, analysis = self._work.form, self._work.analysis
        middles = [float(mark.place) for mark in analysis.features.landmarks if mark.is_mild]
        trees = (
            *form.equations,
            *form.densities,
            *(x.kernel.tree for x in analysis.shapes.values()),
        )
        if all(node.symbols == {"u"} for node in unread(trees)):
            return np.array(middles)
        return np.union1d(middles, _thinned(analysis.requested))

    def _witnesses(self, past: Past, right: float, size: int) -> Floats:
        """Also the times at which a delay reads cells that are short beside this one."""
        left, found = past.edges[-1], [self._suspects]
        for memory in self._work.form.memories:
            if isinstance(memory, Delay) and (line := line_of(memory.time)) and line.t:
                edges = (np.array(past.edges) - float(line.offset)) / float(line.t)
                is_short = np.abs(np.diff(edges)) * size < right - left
                found.append(((edges[1:] + edges[:-1]) / 2)[is_short])
        return np.concatenate([_thinned(t[(t > left) & (t < right)]) for t in found])


def _thinned(t: Floats) -> Floats:
    return t[:: 1 + len(t) // _MOST_WITNESSES]


def _common_cells(space: Space, previous: March) -> int:
    old, count = previous.space, 0
    while count < min(len(previous.solved), len(space.sizes)) and (
        old.edges[count + 1],
        old.sizes[count],
    ) == (space.edges[count + 1], space.sizes[count]):
        count += 1
    return count if old.family == space.family else 0
