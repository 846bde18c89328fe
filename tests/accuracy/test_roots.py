"""Singular starts and breaks, which a cell in a root of t - a holds at once."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfcx, gamma

import truedigits as td
from truedigits.core import effort
from truedigits_plugins import Mpmath


def assert_solved(equation, exact, digits=12, most=None, **options):
    start, end = equation.interval
    t = start + (end - start) * np.r_[1e-9, 1e-4, np.linspace(0.013, 1, 23)]
    solution = td.solve(equation, t, **{"arithmetic": "ieee", **options})
    expected = exact(t)
    size = np.abs(expected).max()
    assert solution.converged
    assert np.all(np.abs(solution.values - expected) <= solution.error + 2e-15 * size)
    assert solution.error.max() <= 10.0**-digits * size
    assert most is None or solution.history[-1].size <= most


@pytest.mark.slow
@settings(max_examples=15, derandomize=True, deadline=None)
@given(order=st.integers(5, 195).filter(lambda k: k != 100), power=st.integers(1, 30))
def test_any_order_gives_a_power(order, power):
    a, p = order / 100, order / 100 + power / 10
    equation = td.Equation(
        f"caputo(v, {a}) + v(t)^2 = gamma({p:.2f} + 1)/gamma({power / 10} + 1)*t^{power / 10}"
        f" + t^(2*{p:.2f})",
        (0, 1),
        initial={"v": [0, 0][: 1 + (a > 1)]},
    )
    if a < 1 or p > 1:
        assert_solved(equation, lambda t: t**p, digits=11)


@pytest.mark.parametrize("arithmetic", ["ieee", "cestac"])
@pytest.mark.parametrize("start", [0, 3])
def test_relaxation_takes_few_unknowns(start, arithmetic):
    equation = td.Equation("caputo(v, 0.5) = -v(t)", (start, start + 10), initial={"v": 1})
    assert_solved(equation, lambda t: erfcx(np.sqrt(t - start)), most=200, arithmetic=arithmetic)


def test_several_orders_cost_no_digits():
    equation = td.Equation(
        [
            "caputo(x, 0.3) = gamma(1.3) + y(t) - t^0.7",
            "caputo(y, 0.7) = gamma(1.7) - x(t) + t^0.3",
        ],
        (0, 2),
        initial={"x": 0, "y": 0},
    )
    assert_solved(equation, lambda t: t[:, None] ** [0.3, 0.7], digits=13, most=200)


def test_a_break_inside_the_interval_starts_a_root_too():
    equation = td.Equation("caputo(v, 0.5) = -v(t) + (t > 1)", (0, 4), initial={"v": 0})
    assert_solved(equation, lambda t: 1 - erfcx(np.sqrt(np.maximum(t - 1, 0))), most=300)


def test_a_delay_reads_a_cell_in_a_root():
    equation = td.Equation("caputo(v, 0.5) = 1 + v(t - 1)", (0, 1.9), initial={"v": 0})
    assert_solved(equation, lambda t: np.sqrt(t) / gamma(1.5) + np.maximum(t - 1, 0))


def test_a_window_reads_a_cell_in_a_root():
    text = "v(t) = sqrt(t) - 2*(t^1.5 - max(t - 1, 0)^1.5)/3 + integral(v(s), t - 1, t)"
    assert_solved(td.Equation(text, (0, 2.5)), np.sqrt, digits=11)


@pytest.mark.parametrize(
    "text",
    [
        "v(t) = sqrt(t) - pi*t^2/8 + integral(v(s)*v(t - s))",
        "v(t) = sqrt(t) - log(1 + t^2)/(1 + t) + integral(t/(1 + t*v(s)^2))/(1 + t)",
    ],
)
def test_an_inseparable_integrand_with_a_singular_start(text):
    assert_solved(td.Equation(text, (0, 1)), np.sqrt, digits=11)


def test_a_kernel_that_vanishes_keeps_its_digits_at_a_singular_start():
    text = "integral((t - s)^0.49 * v(s)) = gamma(1.49)*gamma(2.45)/gamma(3.94) * t^2.94"
    solution = td.solve(td.Equation(text, (0, 4)), [0.1, 2, 4], arithmetic="ieee")
    assert np.all(np.abs(solution.values - solution.t**1.45) <= solution.error)
    assert solution.error.max() < 1e-8


def test_a_slow_march_away_from_a_singular_start_is_not_hopeless(monkeypatch):
    monkeypatch.setattr(effort, "_EARLY", 1e-3)
    equation = td.Equation("integral(v(s)/sqrt(t - s)) = pi", (0, 1))
    solution = td.solve(equation, 0.25, arithmetic="ieee")
    assert abs(solution.values[0] - 2) <= solution.error[0] < 1e-12


def test_mpmath_keeps_its_digits_at_a_singular_start():
    equation = td.Equation("caputo(v, 0.5) = -v(t)", (0, 10), initial={"v": 1})
    solution = td.solve(equation, [0.25, 1, 10], arithmetic=Mpmath(digits=50))
    with mpmath.workdps(70):
        for t, value, error in zip(solution.t, solution.values, solution.error, strict=True):
            exact = mpmath.exp(t) * mpmath.erfc(mpmath.sqrt(t))
            assert abs(value - exact) <= error <= 1e-41


@pytest.mark.parametrize("rate", [1e2, 1e4, 1e7])
def test_stiff_relaxation_keeps_its_relative_digits(rate):
    equation = td.Equation(f"caputo(v, 0.5) = -{rate}*v(t)", (0, 1), initial={"v": 1})
    assert_solved(equation, lambda t: erfcx(rate * np.sqrt(t)), digits=10)


def test_a_slope_that_turns_from_damping_to_growth_is_followed():
    equation = td.Equation("v'(t) = 200*(t - 0.3)*(v(t) - 0.1)", (0, 1), initial={"v": 0.1})
    with pytest.warns(td.AccuracyWarning):
        solution = td.solve(equation, [0.2, 1], arithmetic="ieee")
    assert solution.error[0] < 1e-13
    assert solution.error[1] > 1e-17 * np.exp(100 * 0.7**2)
