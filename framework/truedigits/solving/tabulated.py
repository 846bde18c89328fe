"""An equation in which `td.Samples` stand for a function of the lag."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.digits import magnitudes
from truedigits.basics.errors import Error
from truedigits.basics.status import Status
from truedigits.core.curve import Evaluable
from truedigits.equation.equation import Equation
from truedigits.equation.form import Form, Integral
from truedigits.equation.statement import reading_of
from truedigits.expression.evaluation import Program
from truedigits.expression.tree import ZERO, substitute
from truedigits.interfaces.doubles import DOUBLES
from truedigits.inversion.deconvolution import deconvolved
from truedigits.inversion.smoothing import smooth_versions
from truedigits.inversion.tables import Frame, response_of
from truedigits.samples import Samples
from truedigits.solving.measured import formula_of, solution_of
from truedigits.solving.solution import Solution

#: The equation is solved for so many likely versions of its tables, and their spread is taken this
#: often: three standard deviations, under Student's law.
_VERSIONS, _SPREADS = 8, 4.3
_FEWEST_TIMES, _MOST_TIMES = 200, 2000


def solve_tabulated(equation: Equation, at: Any, solve: Callable[[Equation], Solution]) -> Solution:
    """`solve` takes an equation without such tables, and solves it at the same points."""
    form = reading_of(equation).form
    with np.errstate(all="ignore"):
        if found := _as_deconvolution(equation, form, at):
            return found
        span = form.interval[1] - form.interval[0]
        versions = {
            name: smooth_versions(name, table, span, _VERSIONS, seed)
            for seed, (name, table) in enumerate(form.tables.items())
        }
    best, *others = (
        solve(_with(equation, {name: each[k] for name, each in versions.items()}))
        for k in range(1 + _VERSIONS)
    )
    curve = _Spread(best._curve, tuple(other._curve for other in others))
    found = replace(best, _curve=curve).at(best.t)
    if best.converged and not (found.error <= magnitudes(found.values).max()).any():
        reason = "The noise in the kernel's table hides the solution. Give a more precise table."
        return replace(found, status=Status.UNVERIFIED, _reason=reason)
    return found


def _with(equation: Equation, functions: Mapping[str, Any]) -> Equation:
    return replace(equation, given={**(equation.given or {}), **functions})


def _as_deconvolution(equation: Equation, form: Form, at: Any) -> Solution | None:
    """If it says only that a multiple of the table, convolved with the unknown, is known."""
    is_plain = all(isinstance(x, Integral) and x.density.op == "symbol" for x in form.memories)
    if len(form.tables) > 1 or form.initial or not (is_plain and form.is_linear):
        return None
    [(name, table)], (start, end) = form.tables.items(), form.interval
    span, parts = end - start, np.linspace(0.1, 1, 7)
    # An exponential stands in for the table, and shows what the equation does with it.
    trial = reading_of(_with(equation, {name: lambda lag: np.exp(-lag / span)}))
    response = formula_of(trial.analysis(np.array([end]), DOUBLES.bits))
    if response is None:
        return None
    factors = response.of_step(parts) / (-span * np.expm1(-parts))
    if not np.allclose(factors, factors[0], 1e-6, 0):
        return None
    readings = form.samples or known_side(trial.form, table)
    if readings.t[0] < start or readings.t[-1] > end + 1e-12 * span:
        raise Error(f"Some samples lie outside the interval [{start}, {end}]. Widen the interval.")
    kernel, known = response_of(table, table.t, span, span, False, float(factors[0]))
    found = deconvolved(readings, Frame(start, span), kernel, known).up_to(end)
    return solution_of(found, readings.t if at is None else at, form.columns.names)


def known_side(form: Form, table: Samples) -> Samples:
    """The formula on the other side, at the table's own lags if those are many enough."""
    start, end = form.interval
    t = np.unique(np.append(start + table.t[(table.t > 0) & (table.t < end - start)], end))
    if len(t) < _FEWEST_TIMES:
        t = np.interp(np.linspace(0, len(t), _FEWEST_TIMES), np.arange(len(t) + 1), [start, *t])
    t = t[:: -1 - len(t) // _MOST_TIMES]
    known = substitute(form.equations[0], dict.fromkeys(form.unknowns, ZERO))
    return Samples(t, -np.broadcast_to(Program([known], DOUBLES)({"t": t})[0], t.shape))


@dataclass(frozen=True)
class _Spread:
    """A solution whose error also holds its spread over likely versions of the equation."""

    best: Evaluable
    others: tuple[Evaluable, ...]

    @property
    def interval(self) -> tuple[float, float]:
        return self.best.interval

    @property
    def shape(self) -> tuple[int, ...]:
        return self.best.shape

    def values(self, at: Any) -> Values:
        return self.best.values(at)

    def error(self, at: Any, values: Values) -> Floats:
        distances = [magnitudes(other.values(at) - values) for other in self.others]
        spread = np.hypot.reduce(distances, axis=0) / np.sqrt(len(distances))
        total: Floats = self.best.error(at, values) + _SPREADS * spread
        return np.where(np.isnan(total), np.inf, total)
