import pickle

import numpy as np
import pytest

import truedigits as td
from tests.framework.inversion.measured import PROFILES, line_integrals, rms

BOTH_SIDES = np.linspace(-0.99, 0.99, 68)


def readings(name, y, noise=0.005):
    return line_integrals(PROFILES[name], y) + np.random.default_rng(0).normal(0, noise, len(y))


@pytest.mark.parametrize("name", ["gaussian", "hollow", "ring"])
@pytest.mark.parametrize("y", [BOTH_SIDES, np.linspace(1, 0, 68), np.linspace(-0.4, 1, 68)])
def test_profile_lies_in_its_band(name, y):
    profile = td.invert_abel(y, readings(name, y))
    error = np.abs(profile.values - PROFILES[name](profile.t))
    assert profile.converged
    assert np.mean(error <= profile.error) >= 0.95
    assert rms(error) < 0.025
    assert profile.noise == pytest.approx(0.005, rel=0.3)


def test_exact_readings_in_any_unit():
    profile = td.invert_abel(30 * BOTH_SIDES, 30 * readings("hollow", BOTH_SIDES, 0), 0, radius=30)
    assert profile.t == pytest.approx(30 * BOTH_SIDES[34:])
    copy, r = pickle.loads(pickle.dumps(profile)), np.array([0, 7, 30])
    assert copy(r) == pytest.approx(PROFILES["hollow"](r / 30), abs=1e-12)
    assert (copy.at(r).error < 1e-10).all()


def test_source_wider_than_the_lines():
    y = np.linspace(0, 1, 60)
    profile = td.invert_abel(y, np.sqrt(np.pi) * 0.6 * np.exp(-((y / 0.6) ** 2)), 1e-5)
    assert (np.abs(profile.values - np.exp(-((y / 0.6) ** 2))) <= profile.error).all()
    assert profile.error[0] < 0.05


def test_noise_for_each_line_comes_back_in_the_order_given():
    y, noise = np.linspace(0.99, 0, 50), np.linspace(0.005, 0.01, 50)
    assert td.invert_abel(y, readings("peaked", y), noise).noise == pytest.approx(noise)


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        (BOTH_SIDES, {"radius": 0.5}, "radius 0.5 is too small"),
        (BOTH_SIDES, {"at": 2}, "outside the interval"),
        (np.linspace(-1, 1, 5), {}, "only 3 distances"),
    ],
)
def test_refusals(y, options, words):
    with pytest.raises(td.Error, match=words):
        td.invert_abel(y, readings("peaked", y), **options)
