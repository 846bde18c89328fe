"""The bound on random equations that mix the features of `td.Equation`, and on narrow features."""

import numpy as np
import pytest

import truedigits as td
from tests.written import generate, random_case
from tests.written.narrow import narrow, narrow_case

#: Their meshes put cells of unlike widths at the same distance from an earlier cell.
UNEVENLY_REPEATING = [random_case(8128, k) for k in (67, 109)]
#: A derivative that starts as t^0.3 where no root is exact, and a forcing that cancels in a root.
SINGULAR_STARTS = [random_case(104, k) for k in (153, 240)]
#: Their bumps come to lie midway between a cell's edge and the first sample of the search.
BESIDE_AN_EDGE = [narrow_case(4711, k) for k in (23, 29)]
#: It crawls up to a jump of its own equation, so that the edge put there is a little off.
CRAWLING = narrow_case(12, 155)


@pytest.mark.parametrize(
    "case",
    [*generate(seed=5, count=36), *UNEVENLY_REPEATING, *SINGULAR_STARTS],
    ids=lambda case: case.name,
)
def test_a_random_equation_is_solved_inside_its_bound(case):
    solution = td.solve(case.equation(), case.at, arithmetic="ieee")
    errors, sizes = case.true_error(solution)
    assert solution.converged
    assert np.all(errors <= solution.error)
    assert np.all(solution.error <= 1e-7 * sizes.max(axis=0))


@pytest.mark.filterwarnings("ignore::truedigits.AccuracyWarning")
@pytest.mark.parametrize(
    "case", [*narrow(seed=5, count=30), *BESIDE_AN_EDGE, CRAWLING], ids=lambda case: case.name
)
def test_a_feature_a_millionth_wide_is_resolved(case):
    solution = td.solve(case.equation(), case.at, arithmetic="ieee")
    claimed = np.isfinite(solution.error)
    with np.errstate(invalid="ignore"):
        errors, sizes = case.true_error(solution)
    assert np.all(errors[claimed] <= solution.error[claimed])
    # A solution that all but stalls inside a band of its own values may be reported instead.
    if {"band", "window"} <= case.features and not solution.converged:
        assert solution.status in (td.Status.UNVERIFIED, td.Status.LIMIT_REACHED)
        assert not claimed.all()
    else:
        assert solution.converged
        assert np.all(solution.error <= 1e-6 * sizes.max(axis=0))
