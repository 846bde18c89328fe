"""The two worked examples with measured data."""

import numpy as np
import pytest
from matplotlib import pyplot

import truedigits as td
from docs.examples import abel_inversion, energy_storage
from tests.framework.inversion.measured import put_back, rms


def run(example, folder):
    solution = example.main(["--picture", str(folder / "answer.png")])
    pyplot.close("all")
    assert solution.converged
    assert pyplot.imread(folder / "answer.png").std() > 0
    return solution


def test_energy_storage(tmp_path):
    solution = run(energy_storage, tmp_path)
    load = td.read_samples(energy_storage.GENERATED_FILE, time_unit="hours")
    assert load.values == pytest.approx(energy_storage.generated_load(7).values, abs=0.5)
    assert solution.noise == pytest.approx(100, rel=0.15)
    returned = load.values[0] + put_back(solution, load.t, energy_storage.EFFICIENCIES)
    assert rms(returned - load.values) <= solution.noise


def test_abel_inversion(tmp_path):
    profile = run(abel_inversion, tmp_path)
    error = np.abs(profile.values - abel_inversion.generated_profile(profile.t))
    assert (error <= profile.error).all()
    assert np.median(profile.error) < 0.1
