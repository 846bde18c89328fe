"""What a kernel's table leaves out, or could be taken to mean, is in the band or in the status."""

import numpy as np
import pytest

import truedigits as td

T = np.linspace(0, 10, 200)
Z = np.random.default_rng(0).standard_normal(200)
OF_COSINE = (np.cos(T) + np.sin(T) - np.exp(-T)) / 2 + 0.01 * Z


def table(function, lags):
    return td.Samples(lags, function(lags))


def decay(lag):
    return np.exp(-lag)


def held(solution, truth):
    return np.mean(np.abs(solution.values - truth) <= solution.error)


def solved(text, end, kernel, at):
    return td.solve(td.Equation(text, (0, end), given={"K": kernel}), at, arithmetic="ieee")


@pytest.mark.parametrize(
    ("text", "sign", "truth"),
    [
        ("integral(K(t - s) * v(s)) = 1 - K(t)", 1, 1),
        ("1 - exp(-t) = -integral(2 * K(t - s) * v(s)) / 3", 1, -1.5),
        ("integral(abs(K(t - s)) * v(s)) = 1 - exp(-t)", -1, 1),
    ],
)
def test_what_the_equation_does_with_the_table_counts(text, sign, truth):
    solution = solved(text, 2, table(lambda u: sign * decay(u), np.linspace(0, 2, 41)), [1])
    assert held(solution, truth) == 1 and solution.error.max() < 0.01


@pytest.mark.slow
def test_a_tail_that_is_cut_off_in_an_equation():
    kernel = table(decay, np.linspace(0, 4.5, 60))
    solution = solved("v(t) = 1 + integral(K(t - s) * v(s))", 5.5, kernel, [3, 5.5])
    assert held(solution, [4, 6.5]) == 1 and solution.error[0] < 0.01 and "tail" in solution.message


@pytest.mark.parametrize(
    ("kernel", "integral"),
    [
        (lambda u: (1 + u) ** -1.3, lambda t: (1 - (1 + t) ** -0.3) / 0.3),
        (lambda u: 0.96 * decay(u) + 0.04, lambda t: 0.96 * (1 - decay(t)) + 0.04 * t),
    ],
)
def test_a_low_but_slow_tail_has_not_died_away(kernel, integral):
    with pytest.warns(td.AccuracyWarning, match="table ends"):
        solution = td.deconvolve(td.Samples(10 * T, integral(10 * T) + 0.01 * Z), table(kernel, T))
    assert held(solution, 1) > 0.95


def test_a_tail_that_is_cut_off_widens_the_band():
    kernel = table(decay, np.linspace(0, 3.2, 60))
    solution = td.deconvolve(td.Samples(T, 1 - decay(T) + 0.002 * Z), kernel)
    assert held(solution, 1) > 0.95 and "tail" in solution.message


def test_a_table_that_ends_on_a_zero_crossing_has_not_died_away():
    kernel = table(np.cos, np.linspace(0, 1.5 * np.pi, 100))
    with pytest.warns(td.AccuracyWarning, match="table ends"):
        assert held(td.deconvolve(td.Samples(T, np.sin(T) + 0.005 * Z), kernel), 1) == 1


def test_first_rows_that_may_be_missing():
    with pytest.warns(td.AccuracyWarning, match="Start its table at lag 0"):
        assert not td.deconvolve(td.Samples(T, OF_COSINE), table(decay, T[3:])).converged


def test_a_singular_kernel_as_a_table():
    solution = td.deconvolve(td.Samples(T, 2 * T**0.5 + 0.01 * Z), table(lambda u: u**-0.5, T[1:]))
    assert held(solution, 1) > 0.95 and np.median(solution.error) < 0.2


def test_few_rows_widen_the_band():
    solution = td.deconvolve(td.Samples(T, OF_COSINE), table(decay, np.linspace(0, 10, 6)))
    assert held(solution, np.cos(T)) > 0.95


def test_rows_that_are_too_few_to_show_the_kernel():
    with pytest.warns(td.AccuracyWarning, match="One row"):
        assert not td.deconvolve(td.Samples(T, OF_COSINE), table(decay, T[::80])).converged


def test_delays_from_day_1_beside_readings_from_day_1():
    days = np.arange(120.0)
    shares, cases = days[:45] ** 4 * decay(days[:45] / 3) / 5832, 1e4 * decay((days / 12 - 4) ** 2)
    deaths = np.random.default_rng(0).poisson(np.convolve(shares, cases)[:120])
    readings = td.Samples(days + 1, deaths, "poisson")
    with_day_0, without = (
        td.deconvolve(readings, td.Samples(days[first:45], shares[first:], 0), discrete=True)
        for first in (0, 1)
    )
    np.testing.assert_allclose(without.values, with_day_0.values, atol=1)


def test_dark_counts_in_the_kernel():
    t, random = np.arange(300.0), np.random.default_rng(0)
    pulse, truth = 1e4 * decay(((t - 40) / 3) ** 2), 0.1 * decay(t / 40)
    counts = np.convolve(pulse, truth)[:300]
    tables = (td.Samples(t, random.poisson(x + 10), "poisson") for x in (counts, pulse))
    solution = td.deconvolve(*tables, discrete=True, baseline=True)
    assert held(solution, truth) > 0.95 and "background" in solution.message


@pytest.mark.parametrize("level", [0, 0.7])
def test_readings_that_contradict_a_solution_that_is_never_negative(level):
    readings = td.Samples(T, OF_COSINE + level * (1 - decay(T)))
    with pytest.warns(td.AccuracyWarning, match="never negative"):
        assert not td.deconvolve(readings, table(decay, T), nonnegative=True).converged


def test_a_large_baseline_costs_nothing():
    low, high = (
        td.deconvolve(td.Samples(T, OF_COSINE + level), table(decay, T), baseline=True)
        for level in (1, 1e7)
    )
    assert np.median(high.error / low.error) < 1.2 and abs(high.baseline - 1e7) < 0.03


def test_a_kernel_that_overflows():
    with pytest.raises(td.Error, match="overflow"):
        td.deconvolve(td.Samples(T, OF_COSINE), "exp(100*(t - s))")
