import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import truedigits as td
from truedigits.expression.evaluation import Program, filled
from truedigits.expression.parsing import Scope, constant, parse
from truedigits.expression.source import Source
from truedigits.expression.tree import Node, T
from truedigits_plugins import Ieee, Mpmath


def parsed(text):
    return parse(Source(text, "The formula for a test"), Scope({"t": T}))


def evaluated(text, t, arithmetic=Ieee()):  # noqa: B008
    (value,) = Program([parsed(text)], arithmetic)({"t": arithmetic.array([t])})
    return arithmetic.value(filled(value, (1,), arithmetic))[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*t^2", 18),
        ("-t^2", -9),
        ("2^t^2", 512),
        ("ln(t)", np.log(3)),
        (" t\n + 1 ", 4),
        ("t \N{MINUS SIGN} 1", 2),
        ("max(t, 4) + min(t, 1)", 5),
        ("gamma(t) + erf(t - 3)", 2),
        ("arctan(t) - atan(t) + cbrt(-8) * t", -6),
        ("t + exp(-1e6)", 3),
        ("1_0.e-1 + .5 + 2.", 3.5),
        ("(abs)(-t) + max(t, 1,)", 6),
        ("2^-t*4", 0.5),
        ("max(1, t, 2)", 3),
        ("2 < t < 4", 1),
        ("4 < t < 5", 0),
        ("(4 < t) < 5", 1),
        ("t < 1 | t > 2 & t != 4", 1),
        ("(t & 2) + (t | 0)", 2),
        ("(t == 3) + (t <= 3) + (t >= 3) + (t > 3)", 3),
        ("where(t > 5, 1, t)", 3),
        ("floor(log(8)/log(2)) + floor(log(243)/log(3)) + ceil(log2(2^29))", 37),
        ("(sqrt(2)^2 == 2) + (sqrt(3)^2 <= 3) + (1 + 1e-200 > 1)", 3),
    ],
)
def test_notation(text, expected):
    assert evaluated(text, 3.0) == pytest.approx(expected, rel=1e-15)


def test_constants_are_taken_at_the_working_precision():
    value = evaluated("2/3*t + pi + 0.1*t + sqrt(2)", 1.0, Mpmath(60))
    with mpmath.workdps(80):
        expected = mpmath.mpf(2) / 3 + mpmath.pi + mpmath.mpf("0.1") + mpmath.sqrt(2)
        assert abs(value - expected) < 1e-59


def test_constants_cancel_before_they_are_rounded():
    assert evaluated("((1e9 + 0.1) - 1e9) * t", 1.0) == 0.1


@settings(derandomize=True, max_examples=60)
@given(st.lists(st.tuples(st.sampled_from("+-*/"), st.integers(1, 999)), min_size=1, max_size=8))
def test_folding_agrees_with_rational_arithmetic(steps):
    text, expected = "1", Fraction(1)
    for sign, number in steps:
        text, x = f"({text}){sign}{number}e-2", Fraction(number, 100)
        expected = {"+": expected + x, "-": expected - x, "*": expected * x, "/": expected / x}[
            sign
        ]
    assert constant(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "malformed"),
        ("2t", "malformed"),
        ("sin(t", "malformed"),
        ("t\x00", "not mathematics"),
        ("t # note", "comment"),
        ("x + 1", "unknown name 'x'"),
        ("s", "unknown name 's'"),
        ("bessel(t)", "unknown function"),
        ("sin(t, t)", "takes 1"),
        ("np.sin(t)", "not mathematics"),
        ("__import__('os')", "not mathematics"),
        ("__import__(os)", "unknown function"),
        ("t.real", "not mathematics"),
        ("'t'", "not mathematics"),
        ("1j * t", "complex"),
        ("True", "unknown name"),
        ("t if t else 0", "not mathematics"),
        ("[t for t in t]", "not mathematics"),
        ("9**9**9**9", "too large"),
        ("exp(exp(exp(9)))", "too large"),
        ("1e999999999", "too large"),
        ("gamma(1e30)", "too large"),
        ("1/0", "divides by zero"),
        ("sqrt(-1)", "not a finite real"),
        ("t+" * 6000 + "t", "longer than"),
        ("t/0", "divides by zero"),
        ("t²", r"Write \^2"),
        ("0,5", "Write 0.5"),
        ("t = 1", "'=' too many"),
        ("2 * [t]", "computes with a list"),
        ("-" * 9000 + "t", "nested"),
        ("(" * 500 + "t" + ")" * 500, "nested"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_bad_formulas_are_refused(text, cause):
    with pytest.raises(td.Error, match=cause):
        td.Volterra("1", text, (0, 1))


@settings(derandomize=True, max_examples=300)
@given(st.text("t0129.e+-*/^() [],sinlog<=&'j²", max_size=14))
def test_any_text_parses_or_is_refused(text):
    try:
        tree = parsed(text)
    except td.Error as fault:
        assert "The formula for a test" in str(fault)
    else:
        assert isinstance(tree, Node | list)


@pytest.mark.parametrize("condition", ["t > 1", "t != 0", "t > 1 | t < -1", "1 < t < 2"])
def test_a_false_condition_hides_a_factor_that_is_undefined(condition):
    with np.errstate(all="ignore"):
        assert evaluated(f"({condition}) * log(t)", 0.0) == 0


def _grown(inner):
    """Mostly without brackets, so that precedence decides."""
    signs = st.sampled_from(["+", "-", "*", "/", "**", " * -", "**-"])
    around = st.sampled_from(["({})", "-{}", "+{}", "sin({})", "abs({})", "(1 < {} <= 3)"])
    return st.tuples(inner, signs, inner).map("".join) | st.builds(str.format, around, inner)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.recursive(st.sampled_from(["t", "1.25", "0.7", "2.", "11e-1"]), _grown, max_leaves=6))
def test_precedence_is_pythons(text):
    try:
        expected = eval(text, {"t": 1.3, "sin": math.sin})
    except (ArithmeticError, TypeError):
        expected = None
    assume(isinstance(expected, float | int) and abs(expected) < 1e6)
    assert evaluated(text, 1.3) == pytest.approx(float(expected), rel=1e-9, abs=1e-12)
