import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truedigits as td
from truedigits.basics.digits import rounded_up, shown, true_digits

sizes = st.floats(1e-200, 1e200)


def test_common_digits_follow_definition_1():
    assert td.common_digits(1.0005, 0.9995) == pytest.approx(3)
    assert td.common_digits(2, 2) == math.inf
    assert td.common_digits(1, -1) == -math.inf
    assert td.common_digits(1.7e308, 1.7e308 * (1 - 1e-6)) == pytest.approx(6, abs=1e-3)
    assert td.common_digits([1.0, 3.0], 1.0).tolist() == [math.inf, 0]


def test_common_digits_see_past_doubles():
    with mpmath.workdps(60):
        near = 1 + mpmath.mpf(10) ** -40
    assert td.common_digits(near, 1) == pytest.approx(40)


@settings(derandomize=True)
@given(sizes, st.floats(1e-15, 2), st.sampled_from([-1, 1]))
def test_the_last_digit_shown_is_off_by_at_most_one(value, relative, side):
    error = value * relative
    text = shown(value, error)
    if text in ("?", "@.0"):
        assert relative > 0.05
        return
    unit = Fraction(10) ** Decimal(text).as_tuple().exponent
    assert abs(Fraction(text) - Fraction(value) - side * Fraction(error)) <= unit * (1 + 1e-9)
    assert len(Decimal(text).as_tuple().digits) <= true_digits(np.array(value), np.array(error))


@settings(derandomize=True)
@given(sizes)
def test_a_printed_bound_is_still_a_bound(bound):
    assert bound <= float(rounded_up(bound)) <= 1.1 * bound


def test_nothing_known_shows_no_digit():
    assert shown(1.0, math.inf) == shown(math.nan, 1.0) == "?"
    assert true_digits(np.array([1.0, np.nan, 0.0]), np.array([np.inf, 1, 0])).tolist() == [0, 0, 0]
