"""Every valid combination of the built-in plugins holds the true error inside its bound."""

import itertools

import numpy as np
import pytest

import truedigits as td
from tests.catalogue import CASES, true_error
from truedigits_plugins import (
    AbsoluteError,
    Cestac,
    Correction,
    Gauss,
    Ieee,
    InformaticalZero,
    Legendre,
    Mpmath,
    Plateau,
    Simpson,
    TanhSinh,
    Taylor,
)

pytestmark = pytest.mark.filterwarnings("ignore::truedigits.AccuracyWarning")

ARITHMETICS = [Ieee(), Ieee("single"), Cestac(), Cestac("single"), Mpmath(20)]
QUADRATURES = [Simpson(10), Simpson(60), Gauss(), Gauss(8), TanhSinh()]
BASES = [Taylor(max_size=12), Legendre(14), "adaptive"]
RULES = [AbsoluteError(1e-4), Correction(1e-6), InformaticalZero(), Plateau()]
VALID = [
    pytest.param(
        arithmetic,
        quadrature,
        basis,
        rule,
        marks=pytest.mark.slow if isinstance(arithmetic, Mpmath) and rule != Plateau() else (),
    )
    for arithmetic, quadrature, basis, rule in itertools.product(
        ARITHMETICS, QUADRATURES, BASES, RULES
    )
    if arithmetic.stochastic or rule != InformaticalZero()
]


@pytest.mark.parametrize(("arithmetic", "quadrature", "basis", "rule"), VALID, ids=str)
def test_the_true_error_is_inside_the_bound(arithmetic, quadrature, basis, rule):
    solver = td.Solver(arithmetic=arithmetic, quadrature=quadrature, basis=basis, stopping=rule)
    for name in ["paper_3", "smooth_exp", *["paper_4"] * quadrature.singular_ends]:
        case = CASES[name]
        solution = solver.solve(case.equation(), case.at)
        error = true_error(solution, case.exact)[0]
        assert np.all(error <= solution.error), name
        assert np.all(solution.error <= 2 * error + 1e-11), name
