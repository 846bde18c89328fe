"""Every installed arithmetic on the same solves: `pytest benchmarks/test_arithmetics.py`."""

import mpmath
import pytest

import truedigits as td
from truedigits.basics.digits import exactly
from truedigits.interfaces import registry
from truedigits_plugins import Cestac, Ieee

POINTS = ("0.23", "0.5", "0.81", "1")
#: Each equation has its solution in mpmath, apart from the solver.
EQUATIONS = {
    "smooth kernel": (
        td.Volterra("exp(t - s)", "sin(t)", (0, 1)),
        lambda t: mpmath.cos(t) - mpmath.sin(t),
    ),
    "jumping kernel": (
        td.Volterra(
            [td.Piece("1 + t + s", "t/4"), td.Piece("2 + t*s", "t/2"), td.Piece("1 + t + s")],
            "31*t^6/40960 + 1099*t^5/20480 + 271*t^4/8192",
            (0, 2),
        ),
        lambda t: t**3 / 8,
    ),
    "singular kernel": (
        td.Volterra("1 / sqrt(t^2 - s^2)", "2*pi*t^3 / 3", (0, 1)),
        lambda t: mpmath.pi * t**3,
    ),
    "nonlinear": (
        td.Volterra(
            "1", "1 - t + t^2 - 2*t^3/3 - t^5/5", (0, 1), kind="second", nonlinearity="v^2"
        ),
        lambda t: 1 + t**2,
    ),
}
ARITHMETICS = {
    **{e.name: e.name for e in registry.installed().entries if e.kind == "arithmetic"},
    "ieee single": Ieee("single"),
    "cestac single": Cestac("single"),
}


@pytest.mark.benchmark(min_rounds=3, max_time=0.5)
@pytest.mark.filterwarnings("ignore::truedigits.AccuracyWarning")
@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize("name", EQUATIONS)
def test_solve(benchmark, record_digits, name, arithmetic):
    equation, exact = EQUATIONS[name]
    try:
        solver = td.Solver(arithmetic=ARITHMETICS[arithmetic])
    except td.Error as fault:
        pytest.skip(str(fault))
    benchmark.group = name
    # The untimed call that calibrates the timer also compiles kernels and fills caches.
    solution = benchmark(solver.solve, equation, POINTS)

    with mpmath.workdps(200):
        truth = [exact(mpmath.mpf(t)) for t in POINTS]
    record_digits(arithmetic, solution, float(td.common_digits(solution.values, truth).min()))
    for value, true, bound in zip(solution.values, truth, solution.error, strict=True):
        assert abs(exactly(value) - exactly(true)) <= float(bound)
