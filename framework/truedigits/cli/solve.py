"""The command `truedigits solve`."""

import sys
from contextlib import redirect_stdout
from typing import Any

from truedigits.basics.errors import Error
from truedigits.cli import flags
from truedigits.cli.answer import PLOT_SUFFIXES, deliver
from truedigits.cli.components import component
from truedigits.cli.forms import require_no_solver, require_one_form
from truedigits.cli.kernel_form import volterra_of
from truedigits.cli.outputs import require_output
from truedigits.cli.points import separated
from truedigits.cli.text_form import equation_of
from truedigits.cli.wording import with_flags
from truedigits.equation.statement import Statement
from truedigits.output.results.solutions import SUFFIXES
from truedigits.solving.defaults import DEFAULTS
from truedigits.solving.progress import shown_progress
from truedigits.solving.prove import prove as proven
from truedigits.solving.solver import Solver
from truedigits.solving.stages import solve_quietly


def solve(
    equations: flags.Equations = None,
    initial: flags.Initial = None,
    given: flags.Given = None,
    unknowns: flags.Unknowns = None,
    kernel: flags.Kernels = None,
    upper: flags.Uppers = None,
    exponent: flags.Exponents = None,
    rhs: flags.Rhs = None,
    data: flags.Data = None,
    interval: flags.Interval = None,
    at: flags.At = None,
    kind: flags.Kind = None,
    nonlinearity: flags.Nonlinearity = None,
    guess: flags.Guess = None,
    exact: flags.Exact = None,
    arithmetic: flags.Arithmetic = None,
    quadrature: flags.Quadrature = None,
    basis: flags.Basis = None,
    stopping: flags.Stopping = None,
    digits: flags.Digits = None,
    time_limit: flags.TimeLimit = None,
    prove: flags.Prove = False,
    json: flags.Json = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    t_column: flags.TColumn = None,
    value_column: flags.ValueColumns = None,
    noise_column: flags.NoiseColumn = None,
    noise: flags.Noise = None,
    time_unit: flags.TimeUnit = None,
    day_first: flags.DayFirst = None,
    decimal: flags.DecimalMark = None,
    delimiter: flags.Delimiter = None,
    encoding: flags.Encoding = None,
    sheet: flags.Sheet = None,
    skip_lines: flags.SkipLines = None,
) -> None:
    """Solve one equation, and show the digits that are true.

    Write the equation as text:

    \b
    truedigits solve "u'(t) + u(t) = integral(exp(t - s) * u(s))" --interval 0 5 --initial u=1

    Or state that the integral of K(t, s) v(s) ds from A to t equals f(t):

    \b
    truedigits solve --kernel "cos(t - s)" --rhs "t*sin(t)/2" --interval 0 20 --at 1 7.5
    """
    of_text: dict[str, Any] = {
        "initial": initial or (),
        "given": given or (),
        "unknowns": unknowns or (),
    }
    of_kernel: dict[str, Any] = {
        "kernel": kernel,
        "upper": upper,
        "exponent": exponent,
        "rhs": rhs,
        "data": data,
        "kind": kind,
        "nonlinearity": nonlinearity,
        "t_column": t_column,
        "value_column": value_column,
        "noise_column": noise_column,
        "noise": noise,
        "time_unit": time_unit,
        "day_first": day_first,
        "decimal": decimal,
        "delimiter": delimiter,
        "encoding": encoding,
        "sheet": sheet,
        "skip_lines": skip_lines,
    }
    require_one_form(equations or (), of_text, of_kernel)
    require_output(output, SUFFIXES, source=data)
    require_output(plot, PLOT_SUFFIXES, source=data)
    choices = dict(zip(DEFAULTS, (arithmetic, quadrature, basis, stopping), strict=True))
    if prove:
        require_no_solver(choices | {"time_limit": time_limit})
    points = separated(at) if at else None
    try:
        # What a plugin prints must not end up in the JSON.
        with shown_progress() as listener, redirect_stdout(sys.stderr):
            chosen = {k: component(k, text) for k, text in choices.items() if text is not None}
            solver = None if prove else Solver(digits=digits, time_limit=time_limit, **chosen)
            equation: Statement
            if equations:
                equation = equation_of(
                    equations, interval, exact=exact or (), guess=guess, **of_text
                )
            else:
                equation = volterra_of(interval, exact=exact or (), guess=guess, **of_kernel)
            if solver is None:
                solution = proven(equation, points, digits)
            else:
                solution = solve_quietly(solver, equation, points, listener)
    except Error as fault:
        raise Error(with_flags(str(fault))) from fault
    deliver(solution, points, json, output, plot, (equation, solver))
