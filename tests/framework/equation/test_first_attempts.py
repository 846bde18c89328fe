"""What people write when they first state an equation."""

import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import mpmath
import numpy as np
import pytest
from scipy.interpolate import CubicSpline, interp1d

import truedigits as td
from truedigits.testing import ArithmeticSuite
from truedigits_plugins import Mpmath


def assert_solves(equation, at, expected, arithmetic="ieee", within=1e-9):
    solution = td.solve(equation, at, arithmetic=arithmetic)
    assert solution.converged
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(solution.values[0]) - expected) <= solution.error[0] < within


def second_kind(kernel, rhs=1, **options):
    return td.Volterra(kernel, rhs, (0, 2), kind="second", **options)


def test_swapped_arguments_stay_positional_with_a_warning():
    with pytest.warns(UserWarning, match="its 's' is read as t, and its 't' as s") as caught:
        assert_solves(second_kind(lambda s, t: np.exp(s - t)), 2, (1 + mpmath.exp(4)) / 2)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="its 'v' is read as s"):
        assert_solves(second_kind(1, nonlinearity=lambda v, s: v), 2, 3)


def test_a_function_of_the_lag_with_an_option_gets_a_warning():
    with pytest.warns(UserWarning, match="its 'rate' as s"):
        second_kind(lambda lag, rate=2: np.exp(-rate * lag))


@pytest.mark.parametrize("arithmetic", ["ieee", "cestac"])
def test_functions_of_one_number_are_solved(arithmetic):
    assert_solves(second_kind(lambda t, s: math.exp(s - t)), 2, 3, arithmetic)
    step = second_kind(1, lambda t: 1 if t > 0.5 else 0)
    assert_solves(step, 2, mpmath.exp(1.5), arithmetic)
    window = second_kind(lambda t, s: 1 if t - s < 1 else 0)
    assert_solves(window, 1.5, mpmath.exp(1.5) - mpmath.exp(0.5) / 2, arithmetic)


@pytest.mark.parametrize(
    "kernel", [CubicSpline([0, 1, 2], [0, 1, 2]), interp1d([0, 2], [0, 2]), np.exp, lambda u: u]
)
def test_a_function_of_the_lag_alone_is_told_what_to_write(kernel):
    with pytest.raises(td.Error, match=r"write lambda t, s: k\(t - s\)"):
        second_kind(kernel)


@pytest.mark.parametrize("arithmetic", ["ieee", "cestac", Mpmath(20)], ids=str)
@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("gammainc(2, t)", lambda: 1 - 2 / mpmath.e),
        ("erfcx(t)", lambda: mpmath.e * mpmath.erfc(1)),
        ("besselj(1, t)", lambda: mpmath.j1(1)),
        ("normcdf(t)", lambda: mpmath.ncdf(1)),
        ("mittag_leffler(2, t)", lambda: mpmath.cosh(1)),
    ],
)
def test_special_functions_are_known(formula, exact, arithmetic):
    with mpmath.workdps(40):
        expected = exact()
    assert_solves(second_kind(0, formula), 1, expected, arithmetic)


def test_a_curve_below_the_start_is_clipped():
    pieces = [td.Piece(0, upper="t - 45"), td.Piece("1/45")]
    equation = td.Volterra(pieces, 1, (0, 90), kind="second")
    assert_solves(equation, 67.5, mpmath.exp(1.5) - mpmath.exp(0.5) / 2)
    assert_solves(td.Volterra([td.Piece(1, "t/2"), td.Piece(2)], "2*(t - 1)", (1, 2)), 1.5, 1)


def test_long_and_deep_formulas_are_solved():
    assert_solves(td.Volterra(1, "+".join(["t"] * 302), (0, 1)), 0.5, 302, within=1e-7)
    assert_solves(td.Volterra(1, "(" * 201 + "t" + ")" * 201, (0, 1)), 0.5, 1)


def test_an_exponent_near_the_limit_is_solved():
    kernel = td.Piece("(t - s)^-0.9999", exponent="-0.9999")
    assert_solves(td.Volterra(kernel, "10000 * t^0.0001", (0, 1)), 0.5, 1)


@pytest.mark.slow
def test_a_long_sum_can_be_sent_to_another_process():
    equation = td.Volterra(1, "+".join(["t"] * 2500), (0, 1))
    assert_solves(pickle.loads(pickle.dumps(equation)), 0.5, 2500, within=1e-5)


def test_threads_never_touch_the_warning_filters(monkeypatch):
    def build(k):
        return [
            td.Volterra(lambda t, s: t + k, f"{k} * t", (0, 1)).interval,
            td.Equation(f"v(t) = {k} + integral(v(s))", (0, 1)).interval,
        ]

    before = list(warnings.filters)
    with monkeypatch.context() as patch, ThreadPoolExecutor(4) as pool:
        patch.delattr(warnings, "catch_warnings")
        assert list(pool.map(build, range(40))) == [[(0, 1)] * 2] * 40
    assert warnings.filters == before


@pytest.mark.parametrize("at", [[10**400], 10**400, [0.5, -(10**400)]], ids=range(3))
def test_a_huge_point_is_refused(at):
    with pytest.raises(td.Error, match="fits a double"):
        td.solve(second_kind(1), at)


def test_an_answer_without_a_true_digit_is_not_converged():
    with pytest.warns(td.AccuracyWarning):
        solution = td.solve(td.Volterra(1, "1e17 + t - 1e17", (0, 1)), 0.5, arithmetic="ieee")
    assert not solution.converged
    assert abs(solution.values[0] - 1) <= solution.error[0]


def unwrapped(x):
    if isinstance(x, list | tuple):
        return type(x)(map(unwrapped, x))
    return x.data if isinstance(x, Wrapped) else x


class Wrapped(np.lib.mixins.NDArrayOperatorsMixin):
    """No more than the conformance suite asks for: no comparisons, and no `np.where`."""

    def __init__(self, data):
        self.data = np.asarray(data, dtype=float)
        self.shape = self.data.shape

    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        if method != "__call__" or options or "d->?" in " ".join(ufunc.types):
            return NotImplemented
        return Wrapped(ufunc(*unwrapped(inputs)))

    def __array_function__(self, function, types, arguments, options):
        if function not in (np.stack, np.concatenate, np.broadcast_to):
            return NotImplemented
        return Wrapped(function(*unwrapped(arguments), **options))

    def __getitem__(self, index):
        return Wrapped(self.data[index])

    def __setitem__(self, index, value):
        self.data[index] = unwrapped(value)

    def reshape(self, *shape):
        return Wrapped(self.data.reshape(*shape))

    def transpose(self, *axes):
        return Wrapped(self.data.transpose(*axes))

    def sum(self, axis):
        return Wrapped(self.data.sum(axis))


@dataclass(frozen=True)
class Minimal(td.Arithmetic):
    bits = 53

    def array(self, exact):
        return Wrapped(unwrapped(exact))

    def value(self, x):
        return x.data


class TestMinimal(ArithmeticSuite):
    component = Minimal()


@pytest.mark.parametrize(
    "kernel",
    [
        lambda t, s: np.where(t - s < 1, 1, 0),
        lambda t, s: np.where(np.asarray(t - s, dtype=float) < 1, 1, 0),
    ],
    ids=["traced", "opaque"],
)
def test_a_minimal_arithmetic_takes_np_where(kernel):
    with pytest.raises(TypeError):
        np.less(Minimal().array(1), 2)
    assert_solves(second_kind(kernel), 1.5, mpmath.exp(1.5) - mpmath.exp(0.5) / 2, Minimal())
