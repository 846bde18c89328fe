"""Samples that say less than they seem to, and components that do not suit them."""

import pickle

import numpy as np
import pytest

import truedigits as td
from tests.framework.inversion.measured import ROUGH, SMOOTH
from truedigits_plugins import Adaptive, Correction, Ieee, Simpson, Splines

CASE = SMOOTH["cosine"]
T = CASE.times(200)
EXACT, DRAW = CASE.forward(T), np.random.default_rng(0).normal(size=200)
NOISY = CASE.equation(td.Samples(T, EXACT + 1e-4 * DRAW, 1e-4))


def holds(solution, case=CASE):
    return (
        np.abs(solution.values.astype(float) - case.solution(solution.t)) <= solution.error
    ).all()


@pytest.mark.parametrize(
    "components",
    [
        {},
        *({"basis": basis} for basis in ("legendre", "taylor", "adaptive", "splines", Splines(1))),
        *({"stopping": rule} for rule in ("discrepancy", "plateau", Correction(1e-2))),
        *({"arithmetic": arithmetic} for arithmetic in ("ieee", "mpmath", Ieee("single"))),
        {"quadrature": Simpson(intervals=2)},
    ],
    ids=str,
)
def test_components(components):
    solution = td.solve(NOISY, **components)
    assert solution.converged
    assert np.array_equal(solution.t, T)
    assert solution.noise == 1e-4
    assert holds(solution)
    assert np.median(solution.error) < 1e-2


def test_solution_is_repeatable_and_picklable():
    solution = td.solve(NOISY)
    copy = pickle.loads(pickle.dumps(solution))
    assert np.array_equal(copy.at(T).error, solution.at(T).error)
    assert np.array_equal(td.solve(NOISY).error, solution.error)
    assert copy(0.123) == pytest.approx(np.sin(0.123), abs=1e-3)


def test_a_rule_that_never_fires_is_reported():
    with pytest.warns(td.AccuracyWarning):
        solution = td.solve(NOISY, stopping=Correction(1e-14))
    assert solution.status is td.Status.LIMIT_REACHED
    assert holds(solution)


@pytest.mark.parametrize(
    ("equation", "components", "words"),
    [
        (NOISY, {"stopping": "informatical-zero"}, "waits for round-off"),
        (NOISY, {"basis": Adaptive(max_size=100)}, "refines down to round-off"),
        (td.Volterra("1", "t", (0, 1)), {"basis": "splines"}, "for measured data"),
        (td.Volterra("1", NOISY.rhs, (0, 1), nonlinearity="v^2"), {}, "linear equation only"),
        (td.Volterra("1", NOISY.rhs, (0, 0.5)), {}, "100 of the samples lie outside"),
        (td.Volterra("1", td.Samples([0, 1, 2], [0, 1, 2]), (0, 2)), {}, "Give 3 or more"),
    ],
)
def test_refusals(equation, components, words):
    with pytest.raises(td.Error, match=words):
        td.solve(equation, **components)


@pytest.mark.parametrize("unseen", [(0.2, 0.45), (0.25, 1.1), (-0.1, 0.4)])
def test_nothing_is_claimed_where_no_sample_looks(unseen):
    case, at = ROUGH["bump"], np.linspace(0, 1, 41) ** 1.1
    samples = case.samples(T[(unseen[0] > T) | (unseen[1] < T)], 1e-4)
    with pytest.warns(td.AccuracyWarning, match="wide gap"):
        solution = td.solve(case.equation(samples), at, arithmetic="ieee")
    assert np.array_equal(np.isinf(solution.error), (at > unseen[0]) & (at < unseen[1]))
    assert holds(solution, case)


def test_a_gap_casts_doubt_on_what_follows_if_the_kernel_remembers():
    bump = ROUGH["bump"]
    case = type(bump)(SMOOTH["abel"].pieces, bump.solution, breaks=bump.breaks)
    samples = case.samples(T[T > 0.4], 1e-3)
    assert holds(td.solve(case.equation(samples), arithmetic="ieee"), case)


def test_first_sample_far_from_zero():
    samples = td.Samples(T, 1 + EXACT + 1e-4 * DRAW)
    with pytest.warns(td.AccuracyWarning):
        solution = td.solve(CASE.equation(samples))
    assert solution.status is td.Status.NO_SOLUTION
    assert np.isinf(solution.error).all()
    # This kernel's integral does not start from 0.
    samples = td.Samples(T, np.pi / 2 + T + 1e-4 * DRAW)
    solution = td.solve(td.Volterra("1 / sqrt(t^2 - s^2)", samples, (0, 1)))
    assert (np.abs(solution.values - 1 - T) <= np.minimum(solution.error, 1e-3)).all()


@pytest.mark.parametrize("noise", [1e-6, 1e-4])
def test_solution_that_is_unbounded_at_the_start(noise):
    samples = td.Samples(T, np.pi + 2 * np.sqrt(T) + noise * DRAW)
    solution = td.solve(SMOOTH["abel"].equation(samples), T[1:], arithmetic="ieee")
    assert np.mean(np.abs(solution.values - 1 - T[1:] ** -0.5) <= solution.error) >= 0.95


def test_solution_that_is_not_unique():
    kernel = [td.Piece("1", upper="t / 2"), td.Piece("-1")]
    with pytest.warns(td.AccuracyWarning):
        solution = td.solve(td.Volterra(kernel, td.Samples(T, T**2), (0, 1)))
    assert solution.status is td.Status.NOT_UNIQUE


@pytest.mark.parametrize("stated", [0, 1e-6])
def test_stated_noise_that_is_too_small(stated):
    with pytest.warns(td.AccuracyWarning, match="more than their stated noise"):
        solution = td.solve(CASE.equation(td.Samples(T, EXACT + 1e-3 * DRAW, stated)))
    assert not solution.converged
    assert solution.noise == pytest.approx(1e-3, rel=0.15)
    assert holds(solution)


def test_precise_samples_count_for_more():
    noise = 1e-3 * (np.arange(200) % 7 > 0)
    solution = td.solve(CASE.equation(td.Samples(T, EXACT + noise * DRAW, noise)))
    assert holds(solution)
    assert np.median(solution.error) < 1e-5
    assert solution.noise.shape == (200,)


@pytest.mark.parametrize("errors", [1e-3 * T**2 * DRAW, 1e-3 * DRAW + 0.05 * (T[77] == T)])
def test_uneven_noise_that_was_not_declared(errors):
    assert holds(td.solve(CASE.equation(td.Samples(T, EXACT + errors))))


def test_noise_alone_is_no_answer():
    with pytest.warns(td.AccuracyWarning, match="noise hides"):
        solution = td.solve(CASE.equation(td.Samples(T, DRAW)))
    assert not solution.digits.any()
