"""A ball's radius holds the exact result."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truedigits as td
from tests.catalogue import CASES, true_error
from truedigits.basics.digits import exactly
from truedigits_plugins import Ball, Gauss, Legendre, Mpmath
from truedigits_plugins.paper.rules import Overrun

BALL = Ball(12)
FORMULAS = [
    lambda f, x: f.sqrt(x + 1) - f.sqrt(x),
    lambda f, x: (f.exp(1 / x) - 1) * x,
    lambda f, x: f.sin(x * x * x) / (1 + x),
    lambda f, x: ((x + 1) - x - 1) ** 2 + f.cbrt(x),
    lambda f, x: 1 / (f.cos(1 / x) - 1),
]


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.sampled_from(FORMULAS), st.integers(1, 999), st.integers(0, 12))
def test_the_radius_holds_the_exact_result(formula, digits, power):
    x = Fraction(digits * 10**power, 7)
    result = formula(np, BALL.array([x]))
    with mpmath.workdps(120):
        exact = formula(mpmath, mpmath.mpf(x.numerator) / x.denominator)
        radius = BALL.round_off(result)[0]
        assert radius == np.inf or abs(BALL.value(result)[0] - exact) <= radius


def test_exact_results_have_no_radius_and_cancellation_shows():
    assert not BALL.round_off(BALL.array([3]) * 5 / 4).any()
    assert 1e-8 < BALL.round_off((BALL.array(["0.1"]) + 1e9) - 1e9)[0] < 1e-6


def test_each_step_holds_the_same_step_in_more_digits():
    equation = td.Volterra("exp(t - s)", "sin(t)", (0, 1))
    parts = {"basis": Legendre(), "quadrature": Gauss(points=12), "stopping": Overrun(8)}
    balls, exact = (td.solve(equation, 1, arithmetic=x, **parts) for x in (BALL, Mpmath(40)))
    for step, reference in zip(balls.history, exact.history, strict=True):
        assert abs(exactly(step.values[0]) - exactly(reference.values[0])) <= step.round_off[0]
        assert step.round_off[0] < 1e-6


def test_the_default_solver_keeps_the_radii():
    equation = td.Equation("v(t) = (t/3 + 1e18) - 1e18 + integral(v(s))", (0, 1))
    step = td.solve(equation, 1, arithmetic=Ball(20)).history[-1]
    assert 1e-9 < abs(step.values[0] - (mpmath.e - 1) / 3) <= step.round_off[0]


def test_the_solvers_bound_holds_though_arb_rounds_one_way():
    case = CASES["nonlinear_second_cubic"]
    solution = td.solve(case.equation(), case.at, arithmetic=Ball(20))
    assert (true_error(solution, case.exact)[0] <= solution.error).all()


def test_a_copy_keeps_the_radius():
    x = Ball(40).array([["0.1", 2], [np.nan, np.inf]]) / 3
    copy = pickle.loads(pickle.dumps(x))
    assert BALL.value(copy)[0].tolist() == BALL.value(x)[0].tolist()
    assert 1 <= float(copy.data[0, 0].rad() / x.data[0, 0].rad()) < 1.001


@pytest.mark.parametrize("digits", [11, 151, 20.5])
def test_digits_out_of_range(digits):
    with pytest.raises(td.Error, match="from 12 to 150"):
        Ball(digits)
