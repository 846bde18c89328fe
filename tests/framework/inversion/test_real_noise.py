"""Outliers, correlation, growth and offsets in the samples of an equation with a formula."""

import numpy as np
import pytest
from scipy.signal import lfilter

import truedigits as td
from tests.framework.inversion.measured import PROFILES, ROUGH, line_integrals
from truedigits.samples.scatter import scatter_in

T = np.linspace(0, 10, 300)


def draw(seed=0, count=300):
    return np.random.default_rng(seed).standard_normal(count)


def slope(samples):
    solution = td.solve(td.Volterra("1", samples, (0, 10)), arithmetic="ieee")
    return solution, np.abs(solution.values - np.cos(T))


def test_an_outlier_is_set_aside_and_named():
    solution, error = slope(td.Samples(T, np.sin(T) + 0.01 * draw() + 0.5 * (T[100] == T)))
    assert error.max() < 0.1 and solution.outliers.tolist() == [T[100]]
    assert solution.converged and "3.34448" in solution.message


def test_correlated_noise_is_not_fitted_as_signal():
    found = [
        slope(td.Samples(T, np.sin(T) + lfilter([0.00436], [1, -0.9], draw(k)))) for k in range(5)
    ]
    assert all(solution.converged and error.max() < 0.15 for solution, error in found)
    assert np.mean([error <= solution.error for solution, error in found]) > 0.97


def test_noise_that_grows_with_the_signal():
    solution, error = slope(td.Samples(T, np.sin(T) * (1 + 0.03 * draw()) + 1e-4 * draw(1)))
    assert "grows" in solution.message and isinstance(solution.noise, float)
    assert (error <= solution.error).all() and np.median(error) < 0.01


def test_counts():
    counts = np.random.default_rng(0).poisson(20 * T**2)
    solution = td.solve(
        td.Volterra("40", td.Samples(T, counts, "poisson"), (0, 10)), arithmetic="ieee"
    )
    assert solution.converged and (np.abs(solution.values - T) <= solution.error).all()


def test_a_small_offset_gets_a_hint():
    samples = td.Samples(T, 1 - np.exp(-T) + 0.01 * draw() + 0.04)
    with pytest.warns(td.AccuracyWarning, match="baseline=True"):
        assert not td.solve(td.Volterra("exp(s - t)", samples, (0, 10))).converged


def test_a_bad_channel_in_an_abel_inversion():
    y = np.linspace(-0.99, 0.99, 90)
    readings = line_integrals(PROFILES["peaked"], y) + 0.01 * draw(0, 90) + 0.3 * (y == y[20])
    profile = td.invert_abel(y, readings)
    assert profile.outliers.tolist() == [y[20]] and f"= {y[20]:.6g}" in profile.message
    assert np.abs(profile.values - PROFILES["peaked"](profile.t)).max() < 0.03


@pytest.mark.parametrize("name", ["kink", "step", "bump", "root"])
@pytest.mark.parametrize("noise", [1e-6, 1e-3])
def test_a_kink_is_no_spike(name, noise):
    samples = ROUGH[name].samples(ROUGH[name].times(400), noise, stated=False)
    found = scatter_in(samples.t, samples.values)
    assert not found.spikes[3:].any() and not np.ptp(found.noise)
