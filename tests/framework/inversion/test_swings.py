import numpy as np
import pytest

import truedigits as td


@pytest.mark.filterwarnings("ignore::truedigits.AccuracyWarning")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kernel", "kind", "end", "exact"),
    [
        ("-400*(t - s)", "second", 3, lambda t: np.cos(20 * t)),
        ("1", "second", 10, np.exp),
        ("1/sqrt(t - s)", "first", 1, lambda t: 1 / (np.pi * np.sqrt(t))),
    ],
)
def test_a_spike_between_few_samples_gets_no_tight_band(kernel, kind, end, exact, seed):
    random = np.random.default_rng(seed)
    t = np.append(np.sort(random.uniform(0, end, 29)), end)
    samples = td.Samples(t, random.normal(1, 1e-3, t.size), noise=1e-3)
    solution = td.solve(td.Volterra(kernel, samples, (0, end), kind=kind), arithmetic="ieee")
    assert np.mean(np.abs(solution.values - exact(t)) <= solution.error) >= 0.95
