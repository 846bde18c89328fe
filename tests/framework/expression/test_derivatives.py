import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truedigits.expression.derivatives import derivative, is_linear
from truedigits.expression.evaluation import Program
from truedigits.expression.functions import UFUNCS
from truedigits.expression.parsing import Scope, parse
from truedigits.expression.source import Source
from truedigits.expression.tree import T, symbol
from truedigits.interfaces.doubles import DOUBLES

UNARY = [name for name, ufunc in UFUNCS.items() if ufunc.nin == 1 and name != "acosh"]


def parsed(text):
    return parse(Source(text, "The formula"), Scope({"t": T, "v": symbol("v")}))


def assert_slope_is_the_difference(text):
    def at(tree, v):
        return Program([tree], DOUBLES)({"t": np.float64(0.6), "v": np.float64(v)})[0]

    tree, step = parsed(text), 1e-6
    difference = (at(tree, 0.37 + step) - at(tree, 0.37 - step)) / (2 * step)
    assert at(derivative(tree, "v"), 0.37) == pytest.approx(difference, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(v)" for name in [*UNARY, "erf", "erfc", "gamma", "j0"]),
        *("acosh(v + 1)", "abs(-v)", "cbrt(-v)", "v^v", "t^v", "jv(v, t)", "gammainc(t, v)"),
        *("min(v, t)", "min(t, 2*v)", "max(v, t)", "max(t, 2*v)", "where(v < t, v^2, v)"),
    ],
)
def test_each_function(text):
    assert_slope_is_the_difference(text)


def _grown(inner):
    forms = ["({} + {})", "({} - {})", "{} * {}", "{} / (2 + ({})^2)", "sin({}) * -atan({})"]
    return st.builds(str.format, st.sampled_from(forms), inner, inner)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.recursive(st.sampled_from(["v", "t", "0.8", "exp(v)", "v^t"]), _grown, max_leaves=8))
def test_the_chain_rule(text):
    assert_slope_is_the_difference(text)


@pytest.mark.parametrize("text", ["sin(t) * v + 1", "-v / t", "(t < 1) * v", "t^2"])
def test_linear(text):
    assert is_linear(parsed(text), {"v"})


@pytest.mark.parametrize("text", ["v * v", "t / v", "(v < 1) * t", "abs(v)", "floor(v)"])
def test_not_linear(text):
    assert not is_linear(parsed(text), {"v"})
