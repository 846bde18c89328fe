from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truedigits as td
from truedigits.basics.digits import exactly
from truedigits_plugins import Cestac, Gauss, Ieee, Mpmath, Simpson, TanhSinh


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(1, 40), st.fractions(Fraction(-99, 100), 3, max_denominator=100))
def test_gauss_is_exact_to_its_degree_at_60_digits(points, exponent):
    arithmetic = Mpmath(60)
    rule = Gauss(points).rule(0, td.End(exponent), arithmetic)
    nodes, weights = ([exactly(x) for x in arithmetic.value(part)] for part in rule)
    for degree in (0, 2 * points - 1):
        integral = sum(w * x**degree for x, w in zip(nodes, weights, strict=True))
        assert abs(integral * (degree + exponent + 1) - 1) < 1e-58


def test_simpson_has_order_four():
    def error(intervals):
        nodes, weights = Simpson(intervals).rule(0, td.End(), Ieee())
        return abs(weights @ np.exp(nodes) - (np.e - 1))

    assert np.log2(error(16) / error(32)) == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("exponent", [Fraction(-9, 10), Fraction(0), Fraction(1, 2)])
def test_tanh_sinh_integrates_a_logarithm(exponent):
    nodes, weights = TanhSinh().rule(20, td.End(exponent, rough=True), Ieee())
    expected = mpmath.nsum(
        lambda k: -1 / mpmath.factorial(k) / (k + 1 + float(exponent)) ** 2, [0, 30]
    )
    assert weights @ (np.log(nodes) * np.exp(nodes)) == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize("quadrature", [Gauss(10), Simpson(10), TanhSinh()], ids=str)
def test_weights_are_rounded_at_random_as_they_enter(quadrature):
    _, weights = quadrature.rule(8, td.End(), Cestac())
    assert np.mean(np.ptp(weights.samples, axis=0) > 0) > 0.9
