"""Equations as text, against closed forms."""

import cmath
import dataclasses
import math
import pickle

import mpmath
import numpy as np
import pytest
from mpmath import cos, cosh, exp, sin, sqrt
from scipy import stats
from scipy.interpolate import CubicSpline

import truedigits as td
from truedigits_plugins import Mpmath

AT = [0.375, 0.875, 1.75]


def assert_solves(equation, exact, arithmetic="ieee", within=1e-9, at=AT):
    solution = td.solve(equation, at, arithmetic=arithmetic)
    assert solution.converged
    assert solution.error.max() < within
    with mpmath.workdps(40):
        expected = np.array([exact(mpmath.mpf(t)) for t in at], dtype=object)
        assert expected.shape == solution.values.shape
        assert (abs(solution.values - expected) <= solution.error).all()


def stated(text, initial=None, **options):
    initial = {"v": initial} if isinstance(initial, int | complex | list) else initial
    return td.Equation(text, (0, 2), initial=initial, **options)


def windowed(t):
    return exp(t) - max(t - 1, 0) * exp(t - 1)


#: One for each piece of syntax: the text, the initial values, and the solution.
SYNTAX = [
    ("v(t) = 1 + integral(v(s))", None, exp),
    ("v(t) = 1 + integral(v(s), t - 1, t)", None, windowed),
    ("v(t) = 1 + integral(s * v(t - s))", None, cosh),
    ("v'(t) = v(t - 1)", 1, lambda t: max(1, t)),
    ("integral(v''(s)) = cos(t) - 1", [0, 1], sin),
    ("v(t) = (t <= 1) + integral(v(s))", None, lambda t: exp(t) - (t > 1) * exp(t - 1)),
    ("v(t) = 1 + 2j * integral(v(s))", None, lambda t: exp(2j * t)),
]
MORE = [
    ("caputo(v, 0.5) = t^0.5 / gamma(1.5)", 1, lambda t: 1 + t),
    ("integral(v(s) / sqrt(t - s)) = 2 * sqrt(t)", None, lambda t: 1),
    ("v(t) = 1 + integral(v(s), 0, t - 1)", None, lambda t: max(1, t)),
    ("v(t) = 1 + integral(v(s), 0, 1)", None, lambda t: exp(min(t, 1))),
    ("v(t) = 1 + integral(v(s), 0.7, 1.5)", None, lambda t: exp(min(max(10 * t - 7, 0), 8) / 10)),
    ("v(t) = 1 + integral(v(s), -5, t)", None, exp),
    ("v(t) = t - 3*t^2/8 + integral(v(s), t/2, t)", None, lambda t: t),
    ("v(t) = 1 + integral(v(t - s), 0, 1)", None, windowed),
    ("v(t) = 1 + integral(v(t - s), 1, t)", None, lambda t: max(1, t)),
    ("v(t) = 1 + integral(v(s - 1))", None, lambda t: max(1, t)),
    ("v(t) = 1 + integral(v(t - s - 1))", None, lambda t: max(1, t)),
    ("v(t) = 1 + integral(v(s) + v(t - s)) / 2", None, exp),
    ("v(t) = 1 - t + integral(v(s) * v(t - s))", None, lambda t: 1),
    ("v(t) = 1 + v(t) * integral(v(s)) / 8", None, lambda t: 1 / sqrt(1 - t / 4)),
    ("v(t) = 1 + integral((t - s < 1) * v(s))", None, windowed),
    ("v(t) = 1 + integral(where(s < 1, v(s), 0))", None, lambda t: exp(min(t, 1))),
    ("v(t) = integral(s)", None, lambda t: t * t / 2),
    ("v(t) = 1 + v(t - 1) / 2", None, lambda t: 1 + (t > 1) / 2),
    ("v'(t) = 1 + v'(t - 1)", 0, lambda t: t + max(t - 1, 0)),
    ("v'''(t) = v'(t)", [1, 0, 1], cosh),
    ("caputo(v, 1) = -v(t)", 1, lambda t: exp(-t)),
    ("caputo(v, 1/2) = -v(t)", 1, lambda t: exp(t) * mpmath.erfc(sqrt(t))),
    ("v''(t) + caputo(v, 1.5) + v(t) = 1 + t", [1, 1], lambda t: 1 + t),
    ("v(t) + integral(caputo(v(s), 0.5)) = t + t^1.5/gamma(2.5)", 0, lambda t: t),
    ("v'(t) = v(t)", 1j, lambda t: 1j * exp(t)),
    ("v'(t) = 1j * abs(v(t))^2 * v(t)", 1, lambda t: exp(1j * t)),
    ("v(t) = sqrt(1j * t)", None, lambda t: sqrt(1j * t)),
    ("v′(t) = −2·v(t)", 1, lambda t: exp(-2 * t)),
]


@pytest.mark.parametrize(
    ("text", "initial", "exact"), SYNTAX + MORE, ids=[x[0] for x in SYNTAX + MORE]
)
def test_in_doubles(text, initial, exact):
    assert_solves(stated(text, initial), exact)


@pytest.mark.parametrize(("arithmetic", "within"), [("cestac", 1e-9), (Mpmath(25), 1e-18)], ids=str)
@pytest.mark.parametrize(("text", "initial", "exact"), SYNTAX, ids=[row[0] for row in SYNTAX])
def test_in_other_arithmetics(text, initial, exact, arithmetic, within):
    assert_solves(stated(text, initial), exact, arithmetic, within)


def test_a_caputo_derivative_under_cestac():
    assert_solves(stated("caputo(v, 0.5) = gamma(1.5)", 1), lambda t: 1 + sqrt(t), "cestac")


@pytest.mark.parametrize("unknown", ["v(s)", "v(t - s)"])
def test_a_lower_limit_after_the_start(unknown):
    equation = td.Equation(f"v(t) = 1 + integral({unknown}, 0, t)", (-1, 2))
    assert_solves(equation, lambda t: exp(max(t, 0)), at=[-0.5, 0.5, 1.75])


def test_an_unknown_is_zero_before_a_start_above_zero():
    equation = td.Equation("v(t) = 1 + integral(v(t - s))", (1, 3))
    assert_solves(equation, lambda t: max(1, t - 1), at=[1.5, 2.75])


def test_an_upper_limit_above_t_is_clipped_with_a_warning():
    with pytest.warns(UserWarning, match="clipped to t"):
        equation = stated("v(t) = 1 + integral(v(s), 0, 2*t)")
    assert_solves(equation, exp)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["y1", "psi", "I", "E", "e", "gamma", "beta", "u", "w0", "φ"])
def test_names_of_unknowns(name):
    assert_solves(stated(f"{name}(t) = 1 + integral({name}(s))"), exp)
    assert_solves(stated(f"{name}'(t) = {name}(t)", {name: 1}), exp)


def test_a_special_function_beside_an_unknown_with_such_a_name():
    assert_solves(stated("y1(t) = j0(t) - t + integral(1 + 0 * y1(s))"), mpmath.j0)
    text = "y1(t) = j0(t) + integral(y1(s) - j0(s))"
    with pytest.raises(td.Error, match="built-in j0, y1"):
        stated(text)
    assert_solves(stated(text, unknowns=["y1"]), mpmath.j0)


def test_a_special_function_that_looks_like_an_unknown_is_pointed_out():
    with pytest.warns(UserWarning, match="psi is read as the special function"):
        stated("psi(t) = 1 + integral(V(s) * psi(s))")


@pytest.mark.parametrize(
    ("unknowns", "exact"),
    [(None, lambda t: [sin(t), cos(t)]), (["y0", "y1"], lambda t: [cos(t), sin(t)])],
)
def test_the_order_of_the_columns(unknowns, exact):
    texts = ["y1(t) = integral(y0(s))", "y0(t) = 1 - integral(y1(s))"]
    assert_solves(stated(texts, unknowns=unknowns), exact)


def test_a_system_of_mixed_orders():
    equation = stated(["x''(t) = -y(t)", "y(t) = x(t)"], {"x": np.array([0, 1])})
    assert_solves(equation, lambda t: [sin(t), sin(t)])


@pytest.mark.parametrize(
    ("kernel", "exact"),
    [
        (lambda lag: np.exp(-lag), lambda t: 1 + t),
        (lambda lag: math.exp(-lag), lambda t: 1 + t),
        (stats.expon().pdf, lambda t: 1 + t),
        (CubicSpline([0, 1, 2], [0, 1, 2]), cosh),
        (lambda lag: 1j, lambda t: exp(1j * t)),
        (lambda lag: cmath.sqrt(-1 + 0 * lag), lambda t: exp(1j * t)),
    ],
)
def test_a_given_function(kernel, exact):
    assert_solves(stated("v(t) = 1 + integral(k(t - s) * v(s))", given={"k": kernel}), exact)


@pytest.mark.parametrize("function", [lambda v: np.exp(-v), lambda v: math.exp(-v)])
def test_a_given_function_of_the_unknown(function):
    assert_solves(stated("v'(t) = f(v(t))", 0, given={"f": function}), mpmath.log1p)


def test_a_given_float_is_the_decimal_that_it_prints_as():
    equation = stated("v'(t) = gamma * v(t)", {"v": 0.3}, given={"gamma": 0.1})
    assert_solves(equation, lambda t: 3 * exp(t / 10) / 10, Mpmath(25), 1e-20)


def test_given_samples():
    t = np.linspace(0, 2, 60)
    equation = stated("integral(v(s)) + t = g(t)", given={"g": td.Samples(t, 3 * t, 1e-4)})
    assert_solves(equation, lambda t: 2, within=1e-2)


def test_real_terms_written_with_complex_numbers_stay_real():
    equation = stated("v(t) = imag(exp(1j * t)) + v(real(t) - 5)")
    assert td.solve(equation, 1, arithmetic="ieee").values.dtype == np.float64
    assert_solves(equation, sin)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_guess_picks_the_branch(sign):
    assert_solves(stated("v(t)^2 = 4 + t", guess={"v": sign}), lambda t: sign * sqrt(4 + t))
    assert_solves(stated("v'(t)^2 = 4", 0, guess=sign), lambda t: sign * 2 * t)


def test_lists_and_dicts_are_copied():
    texts, initial, given = ["v''(t) = f(t)"], {"v": [0, 1]}, {"f": lambda t: 2}
    equation = stated(texts, initial, given=given)
    texts[0], initial["v"][1], given["f"] = "v''(t) = 7", 7, np.sin
    assert_solves(equation, lambda t: t + t * t)


def test_pickling_and_replacing():
    equation = pickle.loads(pickle.dumps(stated("v'(t) = k * v(t)", 1, given={"k": 1})))
    assert_solves(equation, exp)
    assert_solves(dataclasses.replace(equation, given={"k": -1}), lambda t: exp(-t))
