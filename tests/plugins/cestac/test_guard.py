"""Where the samples alone overclaim, against mpmath and rational arithmetic. -s shows figures."""

import json
from fractions import Fraction
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import linalg, special

from truedigits_plugins import Cestac

mp = mpmath.mp.clone()
mp.dps = 70
TRIALS = 1000
LISTED = json.loads((Path(__file__).parents[2] / "data/expressions.json").read_text())
NAMES = "sqrt exp log sin cos tan tanh cbrt log10 hypot expm1 log1p sinh floor".split()  # noqa: SIM905
IN_NUMPY = {name: getattr(np, name) for name in NAMES} | {
    "atan": np.arctan, "acos": np.arccos, "erfc": special.erfc, "gamma": special.gamma,
    "max": np.maximum, "min": np.minimum,
}  # fmt: skip
IN_MPMATH = {name: getattr(mp, name) for name in IN_NUMPY if name not in ("max", "min")}
#: Through every other kernel. Each has the range of x in double precision, and in single.
OTHERS = {
    "cbrt(x + 1) - cbrt(x)": ((1e6, 1e12), (1e2, 1e5)),
    "(x + 1)**0.3 - x**0.3": ((1e6, 1e12), (1e2, 1e5)),
    "(1 + 1/x)**x": ((1e6, 1e14), (1e2, 1e6)),
    "(x + 1)**7 - x**7": ((1e6, 1e12), (1e2, 1e4)),
    "log10(x + 1) - log10(x)": ((1e6, 1e12), (1e2, 1e5)),
    "hypot(x, 1) - hypot(x, 2)": ((1e3, 1e7), (1e1, 1e3)),
    "erfc(1 + x) - erfc(1 - x)": ((1e-13, 1e-6), (1e-6, 1e-2)),
    "gamma(2.5 + x) - gamma(2.5 - x)": ((1e-12, 1e-6), (1e-5, 1e-2)),
    "atan(x + 1) - atan(x)": ((1e3, 1e7), (1e1, 1e3)),
    "tan(1 + x) - tan(1 - x)": ((1e-13, 1e-6), (1e-6, 1e-2)),
    "tanh(x + 1) - tanh(x)": ((8, 25), (3, 12)),
    "acos(cos(x))": ((1e-10, 1e-3), (1e-5, 1e-1)),
    "sin(x * x / 3)": ((1e3, 1e7), (1e1, 1e3)),
    "sinh(x) - expm1(x)": ((1e-12, 1e-4), (1e-6, 1e-2)),
    "abs(-sqrt(x + 1)) - abs(sqrt(x))": ((1e8, 1e11), (1e2, 1e5)),
    "max(sqrt(x + 1), 2) - min(sqrt(x), x)": ((1e8, 1e11), (1e2, 1e5)),
    "(x / 3) % 1 - (x / 7 * 2) % 1": ((1e6, 1e12), (1e2, 1e5)),
    "floor(sqrt(floor(x)**2 + 1 - 2))": ((1e8, 1e12), (1e4, 1e6)),
    "sqrt(x + x / 65536) - sqrt(x)": ((1e-315, 1e-295), (1e-40, 1e-32)),
    "x / 3 - x / 3.0009765625": ((1e-318, 1e-295), (1e-41, 1e-32)),
    "x * 0.7001953125 - x * 0.7021484375": ((1e-318, 1e-295), (1e-41, 1e-32)),
    "x / 3 - x / 3.000244140625": ((1e295, 1.7e308), (1e30, 3e38)),
    "x * 0.75 - x * 0.750244140625": ((1e295, 1.7e308), (1e30, 3e38)),
    "sqrt(x + x / 65536) - sqrt(x) + 0": ((1e295, 1.7e308), (1e30, 3e38)),
}


def margins(formula, variables, cestac):
    """True digits less claimed ones. Both are capped as the claim is, and neither is negative."""
    inputs, exact = reference(formula, json.dumps(variables), cestac.precision)
    result = eval(formula, IN_NUMPY | {name: cestac.array(x) for name, x in inputs.items()})
    return true_digits(result, exact) - result.digits


@cache
def reference(formula, variables, precision):
    random, inputs = np.random.default_rng(len(formula)), {}
    for name, (low, high, spacing) in json.loads(variables).items():
        there, back = (np.log, np.exp) if spacing == "log" else (float, np.asarray)
        drawn = back(random.uniform(there(low), there(high), TRIALS))
        inputs[name] = drawn.astype(np.float32 if precision == "single" else float)
    code = compile(formula, "formula", "eval")
    rows = zip(*[map(mp.mpf, x.tolist()) for x in inputs.values()], strict=True)
    return inputs, [eval(code, IN_MPMATH | dict(zip(inputs, row, strict=True))) for row in rows]


def true_digits(result, exact):
    pairs = zip(np.ravel(result.value).tolist(), exact, strict=True)
    errors = [float(abs(x - truth) / abs(truth)) if truth else float(x != 0) for x, truth in pairs]
    return -np.log10(np.clip(errors, 1e-15 if result.dtype == float else 1e-7, 1))


def summary(name, table):
    bold, wild, worst = np.mean(table <= -1), np.mean(table <= -3), np.mean(table <= -1, 1).max()
    print(f"\n{name}: {bold:.3%} by 1, {wild:.3%} by 3, worst {worst:.1%}, {np.median(table):.2f}")
    return bold, wild, worst, np.median(table)


@pytest.mark.parametrize("guard", [True, False])
def test_the_listed_expressions(guard):
    cestac = Cestac(guard=guard)
    table = np.array([margins(each["formula"], each["variables"], cestac) for each in LISTED])
    bold, wild, worst, caution = summary(f"Listed, {guard=}", table)
    if guard:
        assert (bold <= 0.001, wild <= 0.0002, worst <= 0.01, caution <= 1.2) == (True,) * 4
    else:
        assert wild > 0.03


@pytest.mark.parametrize(("precision", "samples"), [("double", 3), ("single", 3), ("double", 5)])
def test_every_kernel_and_both_ends_of_the_range(precision, samples):
    cestac, which = Cestac(precision, samples), precision == "single"
    table = np.array([margins(f, {"x": [*x[which], "log"]}, cestac) for f, x in OTHERS.items()])
    bold, wild, worst, caution = summary(f"Others, {precision}, {samples} samples", table)
    assert (bold <= 0.001, wild <= 0.0002, worst <= 0.01, caution <= 1.2) == (True,) * 4


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("samples", [2, 3, 7])
def test_the_guard_changes_no_sample(precision, samples):
    def run(guard):
        x = Cestac(precision, samples, guard=guard).array(np.linspace(0.1, 3, 1100))
        y = np.floor(abs(np.exp(x / 7) - x**1.5) * 9) + np.maximum(np.sqrt(x), -x)
        return (np.cumsum(y) + y @ x).samples

    np.testing.assert_array_equal(run(True), run(False), strict=True)
    assert run(True).shape == (samples, 1100)


def test_a_cancellation_is_reported_where_the_samples_agree():
    cestac = Cestac()
    x = cestac.array(np.full(200, 1e9))
    difference = np.sqrt(x + 1) - np.sqrt(x)
    assert (difference.samples == difference.samples[0]).all(axis=0).any()
    assert (difference.digits.max() < 8, cestac.instabilities["cancellation"]) == (True, 200)


def test_noise_that_only_the_guard_sees_is_noise_everywhere():
    cestac = Cestac()
    x = cestac.array(np.full(400, 1e18))
    noise = np.sqrt(x + 1) - np.sqrt(x) + 2.0**-40
    noise = noise[(noise.samples == noise.samples[0]).all(axis=0)]
    assert len(noise) > 10
    assert noise.is_zero.all() and (noise == 0).all() and str(noise[0]) == "@.0"
    _ = 1 / noise, noise**1.5, np.sin(noise), noise * noise, noise < 0
    kinds = "division", "power", "function", "multiplication", "branching"
    assert {cestac.instabilities[kind] for kind in kinds} == {len(noise)}


def test_a_long_sum_drifts_and_says_so():
    steps = np.random.default_rng(0).uniform(0.001, 0.1, 300)
    t = dt = Cestac().array(steps)
    for _ in range(9999):
        t = t + dt
    margin = true_digits(t, [10_000 * mp.mpf(step) for step in steps]) - t.digits
    assert margin.min() > 0 and np.median(margin) < 1


def test_a_running_sum_in_single_precision():
    k = np.arange(1.0, 10**6 + 1)
    total = np.cumsum(1 / Cestac("single").array(k) ** 2)[-1]
    assert 0 < total.digits < true_digits(total, [mp.zeta(2) - mp.zeta(2, 10**6 + 1)])[0]


def test_a_library_function_that_errs_alike_in_every_step():
    rates = np.random.default_rng(0).uniform(1e-5, 1e-4, 300)
    y = rate = Cestac().array(rates)
    for _ in range(4000):
        y = y * np.exp(-rate)
    margin = true_digits(y, [r * mp.exp(-4000 * mp.mpf(r)) for r in rates]) - y.digits
    assert np.mean(margin <= -1) <= 0.01


def test_what_is_stable_keeps_its_digits():
    cestac, random = Cestac(), np.random.default_rng(0)
    x = np.exp(cestac.array(random.uniform(1, 2, 50))) / 3
    assert not cestac.round_off(x - x.copy()).any()
    total = lost = np.zeros_like(x)
    integral, root = cestac.array(np.zeros(50)), x
    for n in range(3000, 0, -1):
        term = x - lost
        total, before = total + term, total
        lost = (total - before) - term
        integral = (1 - integral) / (n + 1)
        root = (root + x / root) / 2
    assert min(np.median(each.digits) for each in (total, integral, root)) > 14.5
    matrix = random.standard_normal((60, 60)) + 20 * np.eye(60)
    assert np.median(np.linalg.solve(cestac.array(matrix), np.ones(60)).digits) > 13.5


@pytest.mark.parametrize("length", [5, 700, 5000])
def test_the_guard_of_a_dot_product_is_its_true_error(length):
    cestac, (a, b) = Cestac(), np.random.default_rng(length).standard_normal((2, length))
    exact = sum(Fraction(x) * Fraction(y) for x, y in zip(a, b, strict=True)) / 3
    for _ in range(20):
        rest = (cestac.array(a) / 3) @ b - float(exact)
        error = abs(Fraction(float(rest.value)) - (exact - Fraction(float(exact))))
        student = 4.30265 * rest.samples.std(ddof=1) / 3**0.5
        assert cestac.round_off(rest) == pytest.approx(max(3 * float(error), student), rel=1e-4)


def test_infinities_do_not_spoil_what_follows():
    x = Cestac().array(np.full(20, 1000.0)) / 3 * 3
    for result in (1 + 1 / (1 + np.exp(x)), 1 + 1 / (x**60 * x**60), np.minimum(np.exp(x), 1)):
        assert result.digits.min() > 14.5


@pytest.mark.parametrize(("precision", "large"), [("double", 710), ("single", 89)])
def test_what_comes_back_from_an_overflow_claims_no_false_digit(precision, large):
    cestac = Cestac(precision)
    x = cestac.array(np.full(40, large))
    assert (np.exp(x - 12) / np.exp(x) + 1).digits.max() < 12 / np.log(10)
    for y in (np.exp(x / 2 + 5), cestac.array(np.full(40, 2.0 ** (large * 3 // 4)))):
        assert not (y / np.sqrt(1 + y * y) + 1).digits.any()
        assert not (y / (y**2.5) ** 0.4 + 1).digits.any()
    assert (str(1 / np.exp(x[0])), str(1 / cestac.array(np.inf))) == ("@.0", "0")


def test_a_black_box_with_exact_input_shows_its_conditioning():
    exact = min(mp.eigsy(mp.matrix(linalg.hilbert(12)), eigvals_only=True))
    for seed in range(30):
        cestac = Cestac(seed=seed)
        values = cestac.apply(linalg.eigvalsh, cestac.array(linalg.hilbert(12)))
        assert values.digits[0] < true_digits(values[0], [exact])[0] + 1
        assert values.digits[-1] > 14
