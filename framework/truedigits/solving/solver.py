"""Four components, combined."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from truedigits.assembly.workspace import Workspace
from truedigits.basics.arrays import Floats
from truedigits.basics.errors import AccuracyWarning, Error
from truedigits.basics.status import Status
from truedigits.equation.points import read_points
from truedigits.equation.volterra import Volterra, definition_of
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.basis import Basis
from truedigits.interfaces.quadrature import Quadrature
from truedigits.interfaces.stopping import StoppingRule
from truedigits.inversion.solve import solve_samples
from truedigits.inversion.start import cannot_start
from truedigits.outcome import Outcome
from truedigits.samples import Samples
from truedigits.solving import defaults, refusals
from truedigits.solving.defaults import DEFAULTS
from truedigits.solving.solution import Curve, Solution
from truedigits.survey.survey import survey
from truedigits.verification.bound import Tightest
from truedigits.verification.solve import solve_function

_DEFAULT_POINTS = 11


@dataclass(frozen=True, init=False)
class Solver:
    """An arithmetic, a quadrature, a basis and a stopping rule: instances or registered names.

    A solver is immutable, and solving twice gives the same bits.

    Examples
    --------
    >>> import truedigits as td
    >>> solver = td.Solver(arithmetic="ieee", basis="legendre")
    >>> solver.solve(td.Volterra("2 + t - s", "2*t + t^2/2", (0, 1)), at=0.5).converged
    True
    """

    arithmetic: Arithmetic
    quadrature: Quadrature
    basis: Basis
    stopping: StoppingRule

    def __init__(
        self,
        *,
        arithmetic: Arithmetic | str | None = None,
        quadrature: Quadrature | str | None = None,
        basis: Basis | str | None = None,
        stopping: StoppingRule | str | None = None,
    ) -> None:
        for kind, choice in zip(DEFAULTS, (arithmetic, quadrature, basis, stopping), strict=True):
            object.__setattr__(self, kind, defaults.chosen(kind, choice))
        refusals.require_arithmetic(self.stopping, self.arithmetic)

    def solve(self, equation: Volterra, at: Any = None) -> Solution:
        """Solve at the points `at`: one number or a list.

        The default is 11 even points, or the times of the samples. A point may be text or a
        `Fraction`, which is then exact in any arithmetic.
        """
        return with_warning(solve_quietly(self, equation, at))


def solve(equation: Volterra, at: Any = None, **components: Any) -> Solution:
    """Short for `Solver(**components).solve(equation, at)`.

    Examples
    --------
    >>> import truedigits as td
    >>> equation = td.Volterra(kernel="cos(t - s)", rhs="t * sin(t) / 2", interval=(0, 20))
    >>> td.solve(equation, at=[1.0, 7.5]).values.round(10).tolist()
    [0.8414709848, 0.9379999768]
    """
    if unknown := components.keys() - DEFAULTS.keys():
        raise Error(f"Unknown option {min(unknown)!r}. The options are {', '.join(DEFAULTS)}.")
    return with_warning(solve_quietly(Solver(**components), equation, at))


def solve_quietly(solver: Solver, equation: Volterra, at: Any) -> Solution:
    """Solve without the warning, for callers that report the status themselves."""
    definition = definition_of(equation)
    samples = definition.rhs if isinstance(definition.rhs, Samples) else None
    refusals.require_inputs(definition, solver.basis, solver.stopping)
    if at is None:
        at = samples.t if samples else np.linspace(*definition.interval, _DEFAULT_POINTS)
    t, exact = read_points(at, definition.interval)
    with np.errstate(all="ignore"):
        findings = survey(definition, t)
        refusals.require_quadrature(findings, solver.quadrature)
        exponents = tuple(shape.end.exponent for shape in findings.shapes)
        fault = findings.fault
        if samples and cannot_start(findings, samples, solver.quadrature, solver.basis):
            fault = Status.NO_SOLUTION
        if fault:
            curve = Curve(definition.interval, definition.shape, None, Tightest())
            values = curve.values(exact)
            return Solution(
                t, values, curve.error(exact, values), fault, (), {}, exponents, _curve=curve
            )
        work = Workspace(findings, solver.arithmetic.fresh(), solver.quadrature)
        found = _outcome(solver, work, samples, t, exact)
    return Solution(
        t, found.run.step.values, found.error, found.status, found.run.steps,
        dict(work.arithmetic.instabilities), exponents,
        noise=found.noise, _curve=found.curve, _reason=found.reason,
    )  # fmt: skip


def _outcome(
    solver: Solver, work: Workspace, samples: Samples | None, t: Floats, at: Any
) -> Outcome:
    usual = defaults.referee()
    if samples is None:
        return solve_function(work, t, at, solver.basis, solver.stopping, usual)
    jury = defaults.jury()
    basis = None if solver.basis == usual.basis else solver.basis
    rule = jury.stopping if solver.stopping == usual.stopping else solver.stopping
    return solve_samples(work, samples, at, basis, rule, jury)


def with_warning(solution: Solution) -> Solution:
    """Warn at the line of whoever called this function's caller."""
    if not solution.converged:
        warnings.warn(solution.message, AccuracyWarning, stacklevel=3)
    return solution
