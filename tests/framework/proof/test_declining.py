"""For each hypothesis and each limit, an equation that breaks it."""

import numpy as np
import pytest

import truedigits as td

T = np.linspace(0, 1, 20)
PLAIN = td.Volterra("1", "t", (0, 1))


def assert_declined(equation, cause, **options):
    with pytest.raises(td.Error, match=rf"No proof: .*{cause}.*use td\.solve"):
        td.prove(equation, **options)


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        (td.Volterra(lambda t, s: np.exp(t - s), "t", (0, 1)), "Python function"),
        (td.Volterra([td.Piece("1", np.sin), td.Piece("2")], "t", (0, 1)), "Python function"),
        (td.Equation("v(t) = f(t)", (0, 1), given={"f": np.sin}), "Python function"),
        (td.Volterra("1", td.Samples(T, T), (0, 1)), "samples"),
        (td.Equation(["x(t) = t", "y(t) = x(t)"], (0, 1)), "one real unknown"),
        (td.Equation("v(t) = 1j + integral(v(s))", (0, 1)), "one real unknown"),
        (td.Equation("v'(t) = v(t)", (0, 1), initial={"v": 1}), "derivative"),
    ],
)
def test_other_kinds_of_equation(equation, cause):
    assert_declined(equation, cause)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v(t) = 1 + integral(v(s)^2) / 2", "linear"),
        ("v(t) * (1 + integral(v(s))) = 1", "linear"),
        ("v(t) = 1 + integral(v(t) * s)", "take the unknown at s"),
        ("v(t) = abs(t - 0.4)", "analytic.*t = 0.4"),
        ("v(t) = 1 / (t - 0.7)", "analytic.*t = 0.7"),
        ("v(t) = tan(2*t)", "analytic.*t = 0.785398"),
        ("v(t) = 1 + 1e-60 * sqrt(t)", "analytic.*t = 0"),
        ("v(t) = erf(1 / (t - 0.7))", "analytic.*t = 0.7"),
        ("v(t) = max(t, 0.5)", "analytic"),
        ("v(t) = 1 + integral((s < t/2) * v(s))", "td.Piece"),
        ("v(t) = 1 + integral(v(s) / (s - 0.25))", "kernel must be analytic.*s = 0.25"),
        ("v(t) = 1 + integral(v(s), 0, t^1.5)", "curve must be analytic"),
        ("v(t) = k0(t + 1)", "k0"),
        ("v(t) = 1 + integral(v(s), t - 0.5, t)", "in order"),
        ("v(t) = 1 + integral(v(s), 0, t/2 + 1e-40)", "in order"),
        ("v(t) = 1 + v(t - 0.5) / 2", "in order"),
        ("integral((t - s) * v(s)) = t^2", r"K\(t, t\) must not be 0"),
        ("integral((t + s - 1) * v(s)) = t", r"K\(t, t\) must not be 0.*t = 0.5"),
        ("t * v(t) = t + integral(v(s))", r"factor of v\(t\) must not be 0"),
        ("integral(v(s)) = t + 1e-60", "0 at the start"),
        ("integral(v(s)) = exp(250*t)", "0 at the start"),
        ("integral(v(s), t/2, t) = integral(v(s), 0, t/2) + t^2", "jumps are too large"),
        ("v(t) = 1 + 2*t * v(t^2)", "jumps are too large"),
        ("integral((t - s + 1e-40) * v(s)) = t^2/2 + 1e-40*t", "precision past the limit"),
        ("v(t) = 1e-290 * exp(t)", "range of doubles"),
        ("v(t) = sin(t)^2 + cos(t)^2 - 1", "told from 0"),
    ],
)
def test_each_hypothesis(text, cause):
    assert_declined(td.Equation(text, (0, 1)), cause)


def test_too_many_digits():
    assert_declined(PLAIN, "limit of 200", digits=201)


@pytest.mark.parametrize("digits", [0, 2.5, "30", True])
def test_digits_that_make_no_sense(digits):
    with pytest.raises(td.Error, match="whole number"):
        td.prove(PLAIN, digits=digits)


def test_a_double_just_before_the_start():
    with pytest.raises(td.Error, match=r'as in "0\.3"'):
        td.prove(td.Volterra("1", "t - 0.3", (0.3, 1)), at=0.3)


def test_the_limit_on_work(monkeypatch):
    monkeypatch.setattr("truedigits.proof.marching._MOST_WORK", 1e5)
    assert_declined(td.Volterra("cos(t - s)", "sin(500*t)", (0, 1)), "limit on work")
