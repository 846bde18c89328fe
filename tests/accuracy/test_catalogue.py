"""The digits reached, and the honesty of the bound, on listed and on random equations."""

import numpy as np
import pytest

import truedigits as td
from tests.catalogue import CASES
from tests.generated import generate
from truedigits_plugins import Cestac, Ieee, Mpmath

SOLVABLE = [case for case in CASES.values() if case.digits is not None]


@pytest.mark.parametrize("arithmetic", ["ieee", "cestac"])
@pytest.mark.parametrize("case", SOLVABLE + generate(seed=1, count=60), ids=lambda case: case.name)
def test_the_floor_is_reached_inside_the_bound(case, arithmetic):
    solution = td.solve(case.equation(), case.at, arithmetic=arithmetic)
    reached, excess, _ = case.score(solution)
    assert solution.converged
    assert reached >= case.digits
    assert excess.max() <= 1


def test_the_bound_is_not_timid():
    cases = generate(seed=2, count=24)
    scores = [case.score(td.solve(case.equation(), case.at)) for case in cases]
    assert np.median(np.concatenate([caution for _, _, caution in scores])) <= 100


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("paper_1", 45),
        ("paper_4", 45),
        ("abel_third", 45),
        pytest.param("log_kernel", 45, marks=pytest.mark.slow),
        ("system_constant", 45),
        ("diagonal_zero_order2", 40),
        ("kink", 17),
    ],
)
def test_mpmath_goes_far_past_doubles(name, digits):
    case = CASES[name]
    solution = td.solve(case.equation(), case.at, arithmetic=Mpmath(50))
    assert case.score(solution)[1].max() <= 1
    assert solution.digits.min() >= digits - 2


def test_newton_works_in_mpmath():
    case = CASES["nonlinear_first_piecewise"]
    solution = td.solve(case.equation(), case.at, arithmetic=Mpmath(25))
    assert case.score(solution)[1].max() <= 1
    assert solution.digits.min() >= 20


@pytest.mark.parametrize("arithmetic", [Ieee("single"), Cestac("single")], ids=str)
@pytest.mark.parametrize("name", ["paper_1", "paper_4", "kink", "nonlinear_second_cubic"])
def test_single_precision(name, arithmetic):
    case = CASES[name]
    reached, excess, _ = case.score(td.solve(case.equation(), case.at, arithmetic=arithmetic))
    assert 3 < reached < 8
    assert excess.max() <= 1
