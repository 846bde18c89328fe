"""Digits, computed zeros, comparisons and printing."""

import operator
from typing import Any

import numpy as np
import pytest
from scipy import stats

import truedigits as td
from truedigits_plugins.arithmetic.cestac import Cestac

RELATIONS = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]


@pytest.mark.parametrize("samples", [2, 3, 7])
def test_digits_follow_students_interval(samples: int) -> None:
    cestac = Cestac(samples=samples, guard=False)
    x = (cestac.array(np.logspace(-17, -3, 300)) + 1) - 1
    spread = x.samples.std(axis=0, ddof=1)
    half_width = stats.t.ppf(0.975, samples - 1) * spread / np.sqrt(samples)
    mean = x.samples.mean(axis=0)
    np.testing.assert_allclose(x.value, mean, rtol=1e-15)
    np.testing.assert_allclose(cestac.round_off(x), half_width, rtol=1e-5)
    np.testing.assert_allclose(x.digits, np.log10(np.maximum(mean / half_width, 1)), atol=1e-5)
    np.testing.assert_array_equal(x.is_zero, mean <= half_width)
    assert x.is_zero.any()


@pytest.mark.parametrize("size", [1e-310, 1e-200, 1.0, 1e200, 1.7e308, -1.7e308])
def test_digits_hold_at_the_ends_of_the_range(size: float) -> None:
    cestac = Cestac()
    x = cestac.array(size, uncertainty=abs(size) * 1e-5)
    assert x.value == pytest.approx(size, rel=1e-12, abs=0)
    assert x.digits == pytest.approx(5, abs=1e-3)
    assert cestac.array(size).value == size
    assert cestac.array(0, uncertainty=abs(size) / 10).is_zero


def test_digits_are_capped_by_the_format() -> None:
    assert Cestac().array(0.1).digits == 15
    assert Cestac("single").array(0.5).digits == 7


@pytest.mark.parametrize("samples", [2, 3, 50])
def test_an_uncertainty_becomes_the_round_off(samples: int) -> None:
    cestac = Cestac(samples=samples)
    x = cestac.array([9.81, 100.0, 3.0], uncertainty=[0.01, 1e-6, 0])
    np.testing.assert_allclose(x.value, [9.81, 100, 3], rtol=1e-15)
    np.testing.assert_allclose(cestac.round_off(x), [0.01, 1e-6, 0], rtol=1e-6)


@pytest.mark.parametrize("relation", RELATIONS)
def test_exact_numbers_compare_as_in_ieee(relation: Any) -> None:
    numbers = np.array([0.0, 5e-324, 1.0, -2.0, 1.7e308, -1.7e308, np.inf, -np.inf, np.nan])
    x, expected = Cestac().array(numbers), relation(numbers[:, None], numbers)
    np.testing.assert_array_equal(relation(x[:, None], x), expected)
    np.testing.assert_array_equal(relation(numbers[:, None], x), expected)


def test_numbers_that_differ_by_noise_are_equal() -> None:
    x = Cestac().array(1.001, uncertainty=0.01)
    assert [relation(x, 1) for relation in RELATIONS] == [True, False, False, True, False, True]
    assert x <= x
    assert x < 1.1
    assert not x - 1
    assert x != "text"


def test_truth_and_integers() -> None:
    cestac = Cestac()
    assert [bool(cestac.array(x)) for x in (0, 2, np.nan)] == [False, True, True]
    assert (int(cestac.array(-2.7)), round(cestac.array(2.7))) == (-2, 3)
    with pytest.raises(ValueError, match="not one number"):
        bool(cestac.array([1, 2]))


@pytest.mark.parametrize(
    ("value", "uncertainty", "plain", "cadna"),
    [
        (0.0614712, 3e-6, "6.147e-02", "0.6147E-001"),
        (-99.9996, 0.005, "-1.000e+02", "-0.1000E+003"),
        (3.2, 2, "3e+00", "0.3E+001"),
        (0.5, 0, "5.00000000000000e-01", "0.500000000000000E+000"),
        (1e-9, 1e-6, "@.0", "@.0"),
        (0, 0, "0", "@.0"),
        (-np.inf, 0, "-inf", "-inf"),
        (np.nan, 0, "nan", "nan"),
    ],
)
def test_printing(value: float, uncertainty: float, plain: str, cadna: str) -> None:
    x = Cestac().array(value, uncertainty)
    assert (str(x), f"{x:cadna}", f"{x:>25cadna}") == (plain, cadna, cadna.rjust(25))


def test_printing_arrays() -> None:
    x = Cestac().array([[1.5, 0.001]], uncertainty=0.01)
    assert (str(x), repr(x)) == ("[[1.5e+00 @.0]]", "StochasticArray([[1.5e+00, @.0]])")
    assert "..." in str(np.broadcast_to(x, (10_000, 2)))


def test_only_the_guard_can_tell_an_exact_zero():
    assert str((Cestac().array(1) + 2) - 3) == "0"
    assert str((Cestac(guard=False).array(1) + 2) - 3) == "@.0"
    assert str(np.exp(Cestac().array(-1000))) == "@.0"


@pytest.mark.parametrize(
    "spec", [".3e", ".3f", ".3", "e", "+012.2f", ">14,.1f", ".4G", ".1%", "*^12.0f", "g"]
)
@pytest.mark.parametrize("value", [1234.56789, -0.00123456789, 0.0, np.inf])
def test_a_format_is_pythons_where_the_digits_are_there(spec, value):
    assert format(Cestac().array(value), spec) == format(value, spec)


@pytest.mark.parametrize(
    ("value", "uncertainty", "spec", "text"),
    [
        (1.23456789, 1e-3, ".8e", "1.23e+00"),
        (1.23456789, 1e-3, "8.5f", "    1.23"),
        (0.123456789, 1e-4, ".3%", "12.3%"),
        (123456.789, 100, ".2f", "1.23e+05"),
        (123456.789, 100, ".9g", "1.23e+05"),
        (1e-9, 1e-6, "6.2e", "   @.0"),
        (1e-9, 1e-6, ".3f", "0.000"),
        (1e-9, 1e-6, ".7f", "@.0"),
    ],
)
def test_a_format_shows_no_digit_that_is_noise(value, uncertainty, spec, text):
    assert format(Cestac().array(value, uncertainty), spec) == text


@pytest.mark.parametrize("spec", ["d", "x", ".3s", ".3cadna"])
def test_a_format_that_is_not_a_floats(spec):
    with pytest.raises(td.Error, match=r"\.value"):
        format(Cestac().array(1), spec)
