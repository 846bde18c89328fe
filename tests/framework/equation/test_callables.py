import functools
import math

import mpmath
import numpy as np
import pytest
from scipy import interpolate, stats
from scipy.special import j0, jv

import truedigits as td
from truedigits_plugins import Mpmath

AT = np.array([0.25, 1.0])


def assert_solves(equation, expected, **components):
    solution = td.solve(equation, AT, **components)
    assert solution.converged
    assert np.all(np.abs(solution.values.astype(float) - expected) <= solution.error + 2e-16)
    assert solution.error.max() < 1e-10


@pytest.mark.parametrize("arithmetic", ["ieee", "cestac", Mpmath(20)], ids=str)
@pytest.mark.parametrize(
    "kernel",
    [
        2,
        2.0,
        lambda t, s: 2,
        lambda t, s: np.full_like(s, 2),
        lambda t, s: np.where(s < t + 1, 2, 0),
    ],
)
def test_ways_to_write_a_constant(kernel, arithmetic):
    assert_solves(td.Volterra(kernel, lambda t: t * t, (0, 1)), AT, arithmetic=arithmetic)


@pytest.mark.parametrize("arithmetic", ["ieee", "cestac"])
@pytest.mark.parametrize(
    "kernel",
    [
        "[[2, 1], [0, 1]]",
        [[2, "1"], [0, lambda t, s: 1 + 0 * s]],
        np.array([[2, 1], [0, 1]]),
        lambda t, s: np.array([[2.0, 1.0], [0.0, 1.0]]),
        lambda t, s: [[2, 1 + 0 * s], [0, 1]],
        lambda t, s: np.array([[2 + 0 * t, 1 + 0 * s], [0 * t, 1 + 0 * s]]),
        lambda t, s: np.multiply.outer(1 + 0 * s, [[2, 1], [0, 1]]),
    ],
)
def test_ways_to_write_a_matrix(kernel, arithmetic):
    equation = td.Volterra(kernel, lambda t: [t * t + t, t], (0, 1))
    assert_solves(equation, np.stack([AT, [1, 1]], axis=1), arithmetic=arithmetic)


def test_a_function_that_cestac_lacks_still_works():
    assert_solves(td.Volterra(lambda t, s: jv(0, t - s), np.sin, (0, 1)), j0(AT))


def test_a_function_that_mpmath_lacks_is_refused():
    equation = td.Volterra(lambda t, s: stats.norm.pdf(t - s), np.sin, (0, 1))
    with pytest.raises(td.Error, match="arithmetic='ieee'"):
        td.solve(equation, arithmetic="mpmath")


def test_a_function_may_change_its_argument():
    def rhs(t):
        t *= t
        return t

    assert_solves(td.Volterra(2, rhs, (0, 1)), AT)


def test_constants_in_a_callable_can_be_exact():
    equation = td.Volterra(1, lambda t, constant: constant("pi/10") * t, (0, 1))
    (value,) = td.solve(equation, 0.5, arithmetic=Mpmath(40)).values
    with mpmath.workdps(50):
        assert abs(value - mpmath.pi / 10) < 1e-37


@pytest.mark.parametrize(
    ("rhs", "cause"),
    [
        (lambda t: t * 1j, "complex"),
        (lambda t: np.ones(3), "wrong shape"),
        (lambda t: t[:-1], "wrong shape"),
        (lambda t: t.sum(), "one value for each point"),
        (np.cumsum, "one value for each point"),
        (lambda t: None, "must return numbers"),
        (lambda t, s: t, r"must take the arrays \(t\)"),
        (lambda t: np.sqrt(0.5 - t), "NaN"),
        ("log(t - 2)", "NaN"),
        ({"t": 1}, "must be a formula"),
    ],
)
def test_bad_functions_are_refused(rhs, cause):
    with pytest.raises(td.Error, match=cause):
        td.solve(td.Volterra("1", rhs, (0, 1)))


class Decay:
    def __call__(self, t, s):
        return np.exp(s - t)


def decay(lag):
    return np.exp(-lag)


@functools.wraps(decay)
def decorated(t, s):
    return decay(t - s)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "kernel",
    [
        Decay(),
        Decay().__call__,
        decorated,
        functools.partial(lambda rate, t, s: np.exp(rate * (s - t)), 1),
        functools.partial(lambda t, s, rate: np.exp(rate * (s - t)), rate=1),
        lambda *arguments: decay(arguments[0] - arguments[1]),
        np.vectorize(lambda t, s: math.exp(s - t)),
        lambda t, s: np.abs(np.exp((1 + 1j) * (s - t))),
        lambda t, s: (1j * np.exp(s - t)).imag,
    ],
)
def test_ways_to_pass_a_function(kernel):
    assert_solves(td.Volterra(kernel, 1, (0, 1), kind="second"), 1 + AT, arithmetic="ieee")


def test_an_interpolant_of_two_variables_is_a_kernel():
    plane = interpolate.LinearNDInterpolator([(-1, -1), (5, -1), (-1, 5)], [1, 1, 1])
    assert_solves(td.Volterra(plane, 1, (0, 1), kind="second"), np.exp(AT), arithmetic="ieee")


def test_a_special_function_has_the_digits_of_mpmath():
    equation = td.Volterra(0, lambda t: jv(0, t), (0, 1), kind="second")
    solution = td.solve(equation, 1, arithmetic=Mpmath(25))
    with mpmath.workdps(40):
        assert abs(solution.values[0] - mpmath.j0(1)) <= solution.error[0] < 1e-20


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_a_variable_that_a_function_reads_may_change_between_solves(exp):
    rate = 1
    equation = td.Volterra(0, lambda t: exp(rate * t), (0, 1), kind="second")
    assert_solves(equation, np.exp(AT), arithmetic="ieee")
    rate = 2
    assert_solves(equation, np.exp(2 * AT), arithmetic="ieee")
