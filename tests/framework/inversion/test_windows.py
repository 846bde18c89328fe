"""Long data, which are fitted in a moving window over a condensed past."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import truedigits as td
from tests.framework.inversion.measured import SMOOTH, rms
from truedigits_plugins import Splines


@dataclass(frozen=True)
class ManyCells(td.Basis):
    smooth: bool

    def first(self, problem):
        edges = tuple(np.linspace(*problem.interval, 201).tolist())
        return replace(Splines().first(problem), edges=edges, sizes=(4,) * 200, smooth=self.smooth)

    def refine(self, problem, space, cells):
        return None


@pytest.mark.parametrize("name", ["pieces", "abel", "zero diagonal", "second kind"])
def test_windows_recover_a_cubic_from_exact_samples(name):
    case = replace(SMOOTH[name], solution=lambda t: 1 - t + t**3)
    samples = case.samples(case.times(700), 0)
    solution = td.solve(case.equation(samples), basis=ManyCells(smooth=True), arithmetic="ieee")
    assert solution.history[0].size == 203
    assert solution.values == pytest.approx(case.solution(solution.t), rel=1e-7)


def test_cells_need_not_join():
    case = replace(SMOOTH["second kind"], solution=lambda t: 1 - t + t**3)
    samples = case.samples(case.times(1300), 0)
    solution = td.solve(case.equation(samples), basis=ManyCells(smooth=False), arithmetic="ieee")
    assert solution.history[0].size == 800
    assert solution.values == pytest.approx(case.solution(solution.t), rel=1e-9)


def test_band_of_long_data():
    t = np.linspace(0, 400, 3000)
    values = 1 - np.cos(t) + np.random.default_rng(0).normal(0, 1e-3, t.size)
    solution = td.solve(td.Volterra("1", td.Samples(t, values), (0, 400)), arithmetic="ieee")
    error = np.abs(solution.values - np.sin(t))
    assert solution.converged
    assert solution.history[-1].size > 300
    assert rms(error) < 5e-3
    assert np.mean(error <= solution.error) >= 0.99
    assert np.median(solution.error) <= 15 * np.median(error)
