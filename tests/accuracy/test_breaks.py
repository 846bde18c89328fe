"""Jumps and kinks: their echoes, the values exactly on them, and those that the solution trips."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from scipy import interpolate, special, stats

import truedigits as td
from truedigits_plugins import Adaptive, Mpmath


def assert_solves(equation, exact, at=None, within=1e-12, **components):
    solution = td.solve(equation, at, **{"arithmetic": "ieee", **components})
    expected = np.array([exact(t) for t in solution.t])
    assert solution.converged
    assert np.all(np.abs(solution.values - expected) <= solution.error + 4e-16 * np.abs(expected))
    assert solution.error.max() < within


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("v(t) = 1 + v(t - 8)/2", lambda t: 2 - 2.0 ** -(t // 8)),
        (
            "v(t) = (t < 8) + 2*(t <= 16) + (t >= 40)",
            lambda t: (t < 8) + 2.0 * (t <= 16) + (t >= 40),
        ),
        ("v(t) = floor(t/4)", lambda t: t // 4),
    ],
)
def test_a_point_on_a_jump_takes_the_side_that_is_written(text, exact):
    assert_solves(td.Equation(text, (0, 40)), exact, within=1e-12)


@pytest.mark.parametrize(("text", "t"), [("v(t) = sign(t - 0.5)", 0.5), ("v(t) = t < 0.3", 0.3)])
def test_a_point_on_neither_side_gets_the_whole_jump_as_its_error(text, t):
    with pytest.warns(td.AccuracyWarning):
        assert td.solve(td.Equation(text, (0, 1)), t, arithmetic="ieee").error >= 1


def test_a_jump_of_the_derivative_leaves_the_value_on_it_whole():
    equation = td.Equation("caputo(x, 0.5) + x(t) = (t < 4)", (0, 10), initial={"x": 0})
    assert_solves(equation, lambda t: 1 - special.erfcx(t**0.5), [0, 4])


def test_breaks_at_decimals_cost_no_digits_beyond_doubles():
    equation = td.Equation("v'(t) = -v(t - 0.1)", (0, "0.25"), initial={"v": 1})
    solution = td.solve(equation, "0.25", arithmetic=Mpmath(30))
    assert str(solution).split()[5].startswith("0.851250000000000000000000")


@pytest.mark.parametrize(
    ("text", "initial", "exact"),
    [
        ("v'(t) = where(v(t) < 1.3, 1, 0.25)", 0, lambda t: min(t, 1.3 + (t - 1.3) / 4)),
        ("v'(t) = min(v(t), 2)", 1, lambda t: min(math.exp(t), 2) + 2 * max(t - math.log(2), 0)),
        ("v''(t) = -sign(v(t))", [0.5, 0], lambda t: (1 - t * t) / 2 + max(t - 1, 0) ** 2),
    ],
)
def test_a_switch_that_the_solution_trips(text, initial, exact):
    assert_solves(td.Equation(text, (0, 2.5), initial={"v": initial}), exact, within=1e-10)


def test_a_solution_that_chatters_is_claimed_only_before_it_does():
    with pytest.warns(td.AccuracyWarning):
        solution = td.solve(td.Equation("v'(t) = -sign(v(t))", (0, 3), initial={"v": 1}), [0.5, 2])
    assert abs(solution.values[0] - 0.5) <= solution.error[0] < 1e-12
    assert solution.error[1] == np.inf


def test_the_knots_of_a_spline_are_read_or_found():
    x = np.linspace(0, 2, 9)
    kernel = interpolate.CubicSpline(x, np.exp(-x))
    given = {"k": kernel, "mass": kernel.antiderivative()}
    named = td.Equation("v(t) = 1 - mass(t) + integral(k(t - s) * v(s))", (0, 2), given=given)
    assert_solves(named, lambda t: 1)
    hidden = td.Volterra(
        lambda t, s: kernel(t - s), lambda t: 1 - given["mass"](t), (0, 2), kind="second"
    )
    assert_solves(hidden, lambda t: 1, within=1e-8)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("v(t) = 1 + integral(v(s), 0.7, t)", lambda t: math.exp(max(t - 0.7, 0))),
        ("v(t) = integral(1, 2 - t, t)", lambda t: max(2 * t - 2, 0)),
        ("v(t) + integral(v(s) / sqrt(s)) = 1", lambda t: math.exp(-2 * t**0.5)),
        ("v(t) + integral((v(t) - v(s)) / (t - s)) = 2*t", lambda t: t),
    ],
)
def test_limits_that_cross_or_are_singular(text, exact):
    assert_solves(td.Equation(text, (0, 2)), exact, [0.5, 1.2, 2])


def test_too_many_jumps_to_locate_are_reported():
    with pytest.warns(td.AccuracyWarning, match="more jumps"):
        equation = td.Equation("v(t) = sign(sin(1e7*t))", (0, 1))
        solution = td.solve(equation, 0.5, arithmetic="ieee", basis=Adaptive(200))
    assert solution.error == np.inf


@dataclass(frozen=True)
class InRounds(td.Basis):
    """The adaptive basis as a plugin that has only `first`, `refine` and `accepts` would be."""

    adaptive = True

    def first(self, problem):
        return Adaptive().first(problem)

    def refine(self, problem, space, cells):
        return Adaptive().refine(problem, space, cells)

    def accepts(self, problem, cells):
        return Adaptive().accepts(problem, cells)


def test_a_basis_that_proposes_nothing_is_refined_in_rounds():
    equation = td.Volterra("1/sqrt(t - s)", "pi*t/2", (0, 1))
    assert_solves(equation, math.sqrt, [0.1, 1], basis=InRounds())


class Overreaching(InRounds):
    def propose(self, problem, cells, tried, planned):
        return planned[0] + 1, planned[1]


def test_a_proposal_beyond_the_planned_edge_is_refused():
    with pytest.raises(td.Error, match="no later than the planned"):
        td.solve(td.Volterra("1", "t", (0, 1)), basis=Overreaching())


@pytest.mark.parametrize(
    ("term", "t"),
    [
        ("(t > 0)", 0),
        ("sign(t)", 0),
        ("(t == 0.5)", 0.5),
        ("abs(sign(t - 0.5))", 0.5),
        ("(t == 0.25) + v(t - 0.5)", 0.75),
    ],
)
def test_a_time_that_differs_from_its_neighbours_gets_no_digit(term, t):
    equation = td.Equation(f"v(t) = 1 + {term} + integral(v(s))", (0, 1))
    solution = td.solve(equation, 1, arithmetic="ieee")
    assert solution.digits >= 13
    assert solution.at(t).error == np.inf


@pytest.mark.parametrize(
    "law", [stats.uniform(123.4, 1 / 24), stats.norm(123.4, 1e-4)], ids=["uniform", "normal"]
)
def test_a_probability_law_tells_where_its_mass_is(law):
    equation = td.Equation("v'(t) = f(t)", (0, 365), initial={"v": 1}, given={"f": law.pdf})
    assert_solves(equation, lambda t: 2, 365, within=1e-8)


def test_a_short_delay_is_smoothed_out_in_a_differential_equation():
    def exact(t):
        lag, t = Fraction(1, 100), Fraction(t)
        return float(sum((k * lag - t) ** k / math.factorial(k) for k in range(int(t / lag) + 1)))

    assert_solves(td.Equation("v'(t) = -v(t - 0.01)", (0, 10), initial={"v": 1}), exact, [2])
