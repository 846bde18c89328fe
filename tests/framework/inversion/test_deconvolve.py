"""`td.deconvolve` against known answers, as `benchmarks/data/deconvolution.py` measures."""

import pickle

import numpy as np
import pytest
from scipy.signal import fftconvolve
from scipy.special import gamma

import truedigits as td
from docs.examples import tracer_washout
from tests.framework.inversion import simulated as sim
from truedigits.inversion.gaussian import evidence, prior

T = np.linspace(0, 10, 150)
Z = np.random.default_rng(0).standard_normal(150)
RISE = td.Samples(T, 1 - np.exp(-T) + 0.01 * Z)
DECAY = td.Samples(T, np.exp(-T))


def held(solution, truth):
    return np.mean(np.abs(solution.values - truth) <= solution.error)


@pytest.mark.parametrize(
    ("kernel", "solution", "noise"),
    [
        (k, s, n)
        for n, k, s in zip(sim.NOISES, [*sim.KERNELS] * 3, [*sim.SOLUTIONS][::-1] * 3, strict=False)
    ],
)
def test_near_tikhonovs_best_with_a_tight_band(kernel, solution, noise):
    trials = (
        sim.Trial.of(sim.KERNELS[kernel], sim.SOLUTIONS[solution], noise, k) for k in range(5)
    )
    ratio, share, width = sim.summary([trial.measured() for trial in trials])
    assert (ratio <= 1.5, share >= 0.95, width <= 15) == (True, True, True)


def test_the_gradient_of_the_evidence(monkeypatch):
    monkeypatch.setattr(evidence, "_UNSEEN", 0)
    random = np.random.default_rng(0)
    judge = evidence.Evidence(random.standard_normal((90, 20)), 14, np.ones(90))
    at = prior.first_guess(0.4) + random.normal(0, 0.3, 6 + prior.KNOTS)
    slopes = [
        (judge.cost(at + h)[0] - judge.cost(at - h)[0]) / 2e-6 for h in 1e-6 * np.eye(len(at))
    ]
    np.testing.assert_allclose(judge.cost(at)[1], slopes, atol=1e-5)


@pytest.mark.parametrize(
    "kernel",
    [
        "exp(s - t)",
        lambda t, s: np.exp(s - t),
        DECAY,
        td.Samples(lags := np.geomspace(1e-3, 12, 60), np.exp(-lags)),
        td.Samples(lags := np.arange(1, 31) / 5, np.exp(-lags)),
        td.Samples(
            lags := np.sort(np.random.default_rng(1).uniform(0, 11, 200) ** 2 / 11), np.exp(-lags)
        ),
    ],
)
def test_any_way_to_give_the_kernel(kernel):
    solution = td.deconvolve(RISE, kernel)
    assert solution.converged and held(solution, 1) == 1 and np.median(solution.error) < 0.04
    assert solution.noise == pytest.approx(0.01, rel=0.15)


def test_a_singular_kernel_and_uneven_times():
    t = np.sort(np.random.default_rng(2).uniform(0, 2, 150))
    solution = td.deconvolve(
        td.Samples(t, 2 * t**0.5 + 4 / 3 * t**1.5 + 0.003 * Z), "1/sqrt(t - s)"
    )
    assert held(solution, 1 + t) == 1 and np.median(solution.error) < 0.01


def test_both_tables_on_a_clock_of_their_own():
    moved = td.deconvolve(td.Samples(T + 500, RISE.values), td.Samples(T + 500, DECAY.values))
    np.testing.assert_allclose(moved.values, td.deconvolve(RISE, DECAY).values, atol=1e-4)


@pytest.mark.parametrize("first_lag", [0, 3])
def test_the_discrete_sum_has_no_factor_for_the_step(first_lag):
    terms, truth = np.array([1.0, 3, 2, 1]), 2 + np.sin(T)
    readings = np.convolve(np.append(np.zeros(first_lag), terms), truth)[:150] + 0.01 * Z
    kernel = td.Samples(T[first_lag:][:4], terms, 0)
    solution = td.deconvolve(td.Samples(T, readings), kernel, discrete=True)
    assert held(solution, truth) == 1 and np.median(solution.error) < 0.005
    assert np.isinf(solution.error).sum() == first_lag


def test_a_formula_in_a_discrete_sum():
    readings = td.Samples(T, np.convolve(np.exp(-T), 2 + T)[:150] + 0.01 * Z)
    assert held(td.deconvolve(readings, "exp(s - t)", discrete=True), 2 + T) > 0.95


def test_nothing_is_wild_or_claimed_behind_a_delay():
    readings = td.Samples(T, np.maximum(T - 1, 0) ** 2 / 2 + 0.01 * Z)
    table = td.Samples(T, np.maximum(T - 1, 0))
    for solution in (
        td.deconvolve(readings, table),
        td.solve(td.Volterra("max(t - s - 1, 0)", readings, (0, 10))),
    ):
        assert np.isinf(solution.error[T > 9]).all() and (solution.error[T < 8.8] < 0.05).all()
        assert held(solution, 1) == 1 and np.abs(solution.values - 1).max() < 0.05
        assert "No reading sees" in solution.message


def test_outliers_are_named():
    wild = RISE.values + 0.4 * np.isin(np.arange(150), [40, 41, 149])
    solution = td.deconvolve(td.Samples(T, wild), DECAY)
    np.testing.assert_array_equal(solution.outliers, T[[40, 41, 149]])
    assert f"{T[40]:.6g}" in str(solution) and held(solution, 1) == 1


def test_a_baseline_is_found_or_hinted_at():
    raised = td.Samples(T, RISE.values + 0.06)
    solution = td.deconvolve(raised, DECAY, baseline=True)
    assert held(solution, 1) == 1 and solution.baseline == pytest.approx(0.06, abs=0.02)
    with pytest.warns(td.AccuracyWarning, match="baseline=True"):
        assert held(td.deconvolve(raised, DECAY), 1) == 1
    assert td.deconvolve(RISE, DECAY).baseline is None


def test_a_solution_that_is_never_negative():
    truth = 50 * np.exp(-(((T - 4) / 0.5) ** 2))
    counts = np.random.default_rng(0).poisson(np.convolve(DECAY.values, truth)[:150] + 3)
    options = {"discrete": True, "baseline": True, "nonnegative": True}
    solution = td.deconvolve(td.Samples(T, counts, "poisson"), DECAY, **options)
    assert solution(np.linspace(0, 10, 2000)).min() >= 0 and held(solution, truth) > 0.95


def test_impulses_are_not_taken_for_correlated_noise():
    truth = 1.0 * (np.arange(120) % 40 == 20)
    readings = td.Samples(T[:120], np.convolve(DECAY.values, truth)[:120] + 0.003 * Z[:120])
    solution = td.deconvolve(readings, DECAY, discrete=True)
    assert np.abs(solution.values - truth).max() < 0.05 and held(solution, truth) > 0.95


def test_a_signal_that_cannot_be_told_from_noise_is_not_vouched_for():
    truth = np.random.default_rng(3).standard_normal(150)
    readings = td.Samples(T, np.convolve(DECAY.values, truth)[:150])
    with pytest.warns(td.AccuracyWarning):
        assert not td.deconvolve(readings, DECAY, discrete=True).converged


@pytest.mark.slow
def test_long_data_with_more_detail_than_one_fit_holds():
    t = np.arange(900.0)
    truth, terms = 2 + np.sin(t / 1.7) + np.sin(t / 9), np.exp(-t / 4)
    readings = fftconvolve(terms, truth)[:900] + np.random.default_rng(0).normal(0, 0.02, 900)
    solution = td.deconvolve(td.Samples(t, readings), td.Samples(t, terms), discrete=True)
    assert held(solution, truth) > 0.99 and np.median(solution.error) < 0.1


@pytest.mark.slow
def test_creep_from_relaxation_over_many_decades():
    """A modulus t^-0.1 has the compliance t^0.1 / (Γ(1.1) Γ(0.9))."""
    t = np.geomspace(1e-9, 1e9, 200)
    equation = td.Equation(
        "integral(E(t - s) * J(s)) = t", (0, 1e9), given={"E": td.Samples(t, t**-0.1)}
    )
    solution, truth = td.solve(equation, t[40:]), t[40:] ** 0.1 / (gamma(1.1) * gamma(0.9))
    assert np.abs(solution.values / truth - 1).max() < 1e-3 and solution.unknowns == ("J",)
    assert held(solution, truth) > 0.95


def test_two_tables_in_an_equation():
    given = {"K": DECAY, "f": RISE}
    solution = td.solve(td.Equation("2 * integral(K(t - s) * v(s)) = f(t)", (0, 10), given=given))
    np.testing.assert_allclose(solution.values, td.deconvolve(RISE, DECAY).values / 2, atol=1e-4)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_tables_noise_widens_the_error_of_any_equation(noise):
    given = {"K": td.Samples(T, np.exp(-T) + noise * Z)}
    equation = td.Equation("v(t) = 1 + integral(K(t - s) * v(s))", (0, 3), given=given)
    solution = td.solve(equation, [1, 2, 3], arithmetic="ieee")
    assert held(solution, 1 + solution.t) == 1
    assert noise / 4 < solution.error.max() < 1e-3 + 20 * noise


@pytest.mark.parametrize("rows", [136, 162])
def test_an_exact_table_gives_a_narrow_error_whatever_its_length(rows):
    t = np.linspace(0, 10, rows)
    given = {"K": td.Samples(t, np.exp(-t))}
    equation = td.Equation("v(t) = 1 + integral(K(t - s) * v(s))", (0, 3), given=given)
    solution = td.solve(equation, [1, 2, 3], arithmetic="ieee")
    assert held(solution, 1 + solution.t) == 1 and solution.error.max() < 1e-3


def test_a_kernel_that_ends_before_it_has_died_away():
    with pytest.warns(td.AccuracyWarning, match="table ends"):
        solution = td.deconvolve(RISE, td.Samples(T[:31], DECAY.values[:31]))
    assert np.isinf(solution.error[31:]).all() and held(solution, 1) == 1


def test_units_change_nothing_and_the_answer_can_be_kept(tmp_path):
    plain = td.deconvolve(RISE, DECAY)
    scaled = td.deconvolve(
        td.Samples(1e6 * T, 1e-30 * RISE.values), td.Samples(1e6 * T, 1e20 * DECAY.values)
    )
    np.testing.assert_allclose(1e56 * scaled.values, plain.values, atol=1e-4)
    assert pickle.loads(pickle.dumps(plain)).at(T).error.tolist() == plain.error.tolist()
    plain.save(tmp_path / "v.json")
    assert td.read_solution(tmp_path / "v.json").error.tolist() == plain.error.tolist()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: td.deconvolve(RISE, td.Samples(T + 50, DECAY.values)), "do not overlap"),
        (lambda: td.deconvolve(RISE, td.Samples(T, 0 * T)), "all zero"),
        (lambda: td.deconvolve(RISE, "0"), "zero"),
        (lambda: td.deconvolve(RISE, td.Samples(T - 5, np.exp(-((T - 5) ** 2)))), "negative lags"),
        (
            lambda: td.deconvolve(td.Samples(T**1.1, RISE.values), DECAY, discrete=True),
            "even steps",
        ),
        (lambda: td.deconvolve(RISE, td.Samples(2 * T, DECAY.values), discrete=True), "one grid"),
        (lambda: td.Samples(T, Z, noise="poisson"), "cannot be negative"),
        (lambda: td.Samples(T, Z, noise="white"), "'poisson'"),
        (lambda: td.deconvolve(RISE, "t * s"), "t - s alone"),
        (lambda: td.deconvolve(RISE.values, DECAY), "td.Samples"),
        (lambda: td.deconvolve(RISE, DECAY.values), "td.Samples"),
        (lambda: td.deconvolve(RISE, DECAY, baseline=0.04), "True or False"),
        (lambda: td.deconvolve(td.Samples(T[:4], T[:4]), DECAY), "6 or more"),
        (lambda: td.deconvolve(RISE, DECAY, at=11), "outside"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(td.Error, match=cause):
        call()


def test_the_worked_example_and_its_three_panels(tmp_path):
    from matplotlib import pyplot

    residue = tracer_washout.main(["--picture", str(tmp_path / "residue.png")])
    assert held(residue, tracer_washout.generated_residue(residue.t)) > 0.95
    assert residue.outliers.tolist() == [55]
    labels = [axes.get_ylabel() for axes in pyplot.gcf().axes]
    pyplot.close("all")
    assert labels[1:] == ["readings", "residual / noise"]
