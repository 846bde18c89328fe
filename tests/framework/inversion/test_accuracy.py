"""The answer and its band from noisy samples, as `benchmarks/data/calibration.py` measures."""

import numpy as np
import pytest

import truedigits as td
from tests.framework.inversion.measured import ROUGH, SMOOTH, best_degree_errors, rms


def solved(case, samples, at=None):
    solution = td.solve(case.equation(samples), at, arithmetic="ieee")
    return solution, np.abs(solution.values - case.solution(solution.t))


@pytest.mark.parametrize("name", ["long", "pieces", "abel", "log", "second kind"])
@pytest.mark.parametrize(
    ("count", "noise", "stated"),
    [pytest.param(70, 1e-6, True, marks=pytest.mark.slow), (300, 1e-3, False)],
)
def test_near_the_best_degree_with_a_tight_band(name, count, noise, stated):
    case = SMOOTH[name]
    t = case.times(count, uneven=not stated)
    draws = [case.samples(t, noise, seed, stated) for seed in range(11)]
    solutions, errors = zip(*(solved(case, samples) for samples in draws), strict=True)
    bands = np.array([solution.error for solution in solutions])
    best = best_degree_errors(case, t, [samples.values for samples in draws])
    assert all(solution.converged for solution in solutions)
    assert np.median(list(map(rms, errors))) <= 2 * np.median(best)
    assert np.mean(errors <= bands) >= 0.95
    assert np.median(bands) <= 15 * np.median(errors)


def test_more_samples_give_less_error():
    case = SMOOTH["long"]
    errors = [rms(solved(case, case.samples(case.times(n), 1e-3))[1]) for n in (90, 900, 9000)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[0] > 4 * errors[2]


@pytest.mark.parametrize("name", ROUGH)
@pytest.mark.parametrize("noise", [1e-6, 1e-3])
def test_band_holds_a_rough_solution(name, noise):
    case = ROUGH[name]
    solution, error = solved(case, case.samples(case.times(400), noise, stated=False))
    assert np.mean(error <= solution.error) >= 0.95
    assert np.median(solution.error) < 100 * noise**0.75


@pytest.mark.parametrize("name", sorted(SMOOTH.keys() - {"runge"}))
def test_exact_samples_give_many_digits(name):
    case = SMOOTH[name]
    solution, error = solved(case, case.samples(case.times(150), 0))
    assert solution.converged
    assert (error <= solution.error).all()
    assert np.median(solution.error) < 1e-11


def test_band_widens_at_the_ends():
    case = SMOOTH["long"]
    first, middle, last = solved(case, case.samples(case.times(300), 1e-3), [0, 10, 20])[0].error
    assert min(first, last) > 2 * middle


def test_system_with_a_unit_for_each_equation():
    t = np.linspace(0, 1, 200)
    noise = np.random.default_rng(0).normal(size=(200, 2)) * [1e-4, 100]
    values = np.stack([np.sin(t) + t**2 / 2, 1e6 * t**2], axis=1) + noise
    solution = td.solve(td.Volterra("[[1, 1], [0, 2e6]]", td.Samples(t, values), (0, 1)))
    assert (np.abs(solution.values - np.stack([np.cos(t), t], axis=1)) <= solution.error).all()
    assert np.median(solution.error) < 2e-3
    assert solution.noise[0] == pytest.approx([1e-4, 100], rel=0.2)


def test_units_and_origin_change_nothing():
    case, origin = SMOOTH["cosine"], 1.7e9
    samples = case.samples(case.times(101), 1e-4, stated=False)
    moved = td.Samples(origin + 1e5 * samples.t, 1e-34 * samples.values)
    solution = td.solve(td.Volterra("1e-9 * cos((t - s) / 1e5)", moved, (origin, origin + 1e5)))
    plain, _ = solved(case, samples)
    assert 1e30 * solution.values == pytest.approx(plain.values, abs=1e-8)
    assert 1e30 * solution.error == pytest.approx(plain.error, rel=1e-4)
