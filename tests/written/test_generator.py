"""The generated equations hold for their stated solutions. The solver takes no part."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests.written import generate
from tests.written.families import FAMILIES
from tests.written.formulas import function, mp
from tests.written.narrow import PLACES, narrow
from tests.written.residual import residual

CASES = generate(0, len(FAMILIES)) + narrow(0, len(PLACES))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_solution_satisfies_the_text(case):
    assert residual(case, case.at[-1]) < 1e-8


def test_a_wrong_solution_is_noticed():
    case = CASES[0]
    wrong = {name: f"1.0001*({formula})" for name, formula in case.solutions.items()}
    assert residual(replace(case, solutions=wrong), case.at[-1]) > 1e-6


def test_callables_agree_with_their_formulas():
    for case in generate(1, 54) + narrow(1, 60):
        places = [0.1, 0.7]
        if "narrow" in case.features:
            edges = [case.interval[0] + cut for cut in case.cuts] + list(case.lags)
            places += [float(edge) * (1 + 2e-8) for edge in edges]
        for name, twin in case.twins.items():
            for z in places:
                expected = float(function(twin, variable="z")(mp.mpf(z)))
                assert case.given[name](z) == pytest.approx(expected, rel=1e-13, abs=1e-8)


@pytest.mark.parametrize("feature", ["limits", "complex", "system"])
def test_true_errors_have_the_shape_of_the_values(feature):
    case = next(case for case in CASES if case.name.startswith(feature))
    values = np.array([case.exact(t) for t in case.at], dtype=complex)
    errors, sizes = case.true_error(SimpleNamespace(t=np.array(case.at), values=values))
    assert errors.shape == sizes.shape == values.shape
    assert np.all(errors <= 2e-16 * sizes)
