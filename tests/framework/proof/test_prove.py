"""Proofs against exact solutions in mpmath."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pytest

import truedigits as td
from tests.catalogue import CASES, evaluate
from tests.provable import provable
from truedigits.basics.digits import exactly

OUTSIDE = """paper_2 paper_4 paper_5_linearised piecewise_sqrt_solution piecewise_nonunique kink
diagonal_zero_order1 diagonal_zero_order2 abel_half_sqrt abel_half_exp abel_third second_abel
abel_unbounded_solution abel_projection_profile7 abel_radial_even log_kernel system_constant
nonlinear_second_cubic nonlinear_first_piecewise"""
COSINE = td.Volterra("1", "sin(t)", (0, 1))


def assert_proven(equation, exact, at, digits=25):
    solution = td.prove(equation, at, digits)
    truth = [exactly(evaluate(exact, t, digits + 60)) for t in _precise(at, digits + 60)]
    for value, true, error in zip(solution.values, truth, solution.error, strict=True):
        assert abs(exactly(value) - true) <= exactly(error) <= max(map(abs, truth)) / 10**digits
    assert solution.status == "proven" and solution.converged
    return solution


def _precise(at, digits):
    with mpmath.workdps(digits):
        return [mpmath.mpf(t) for t in at]


@pytest.mark.parametrize("name", CASES)
def test_textbook_equations_are_proven_or_declined(name):
    case = CASES[name]
    if name in OUTSIDE.split():
        with pytest.raises(td.Error, match=r"No proof: .*td\.solve"):
            td.prove(case.equation(), case.at)
    else:
        assert_proven(case.equation(), case.exact, case.at)


@pytest.mark.parametrize("seed", range(16))
def test_random_equations(seed):
    case = provable(seed)
    assert_proven(case.equation(), case.exact, case.at, digits=12)


@pytest.mark.parametrize(
    ("text", "interval", "exact"),
    [
        ("v(t) = 1 + integral(s - v(s))", (0, 2), "t - 1 + 2*exp(-t)"),
        ("integral(2*v(s) - cos(s)) = 0", (0, 2), "cos(t)/2"),
        ("v(t) = 1 - integral(s * v(t - s))", (0, 2), "cos(t)"),
        ("v(t) - v(t/2)/2 = exp(t) - exp(t/2)/2", (0, 2), "exp(t)"),
        ("v(t) + integral(v(s), t/2, t) = 2*exp(t) - exp(t/2)", (0, 2), "exp(t)"),
        ("(2 + t) * v(t) = 2 + integral(v(s)) / 2", (0, 2), "sqrt(2/(2 + t))"),
        ("3*integral(v(s)) + integral(v(s), 0, sin(t)) = 3*t + sin(t)", (0, 2), "1 + 0*t"),
        ("integral(abs(s - 9) * v(s)) = 9*t - t^2/2", (0, 2), "1 + 0*t"),
        ("integral(j0(t - s) * v(s)) = sin(t)", (0, 2), "besselj(0, t)"),
        ("integral(v(s)) = gamma(t) - 1", (1, 2), "gamma(t) * psi(0, t)"),
        ("v(t) = cbrt(t - 3)", (-1, 2), "-cbrt(3 - t)"),
        ("integral(v(s)) = 2^t - 2^0.3", (0.3, 2), "log(2) * 2^t"),
    ],
)
def test_other_ways_to_write_one(text, interval, exact):
    assert assert_proven(td.Equation(text, interval), exact, ["1.1", 2]).unknowns == ("v",)


@pytest.mark.parametrize(
    ("rhs", "exact", "at"),
    [
        (
            "t + 1e-9 * exp(-((t - 0.3) / 1e-9)^2)",
            "1 - 2e9 * (t - 0.3) * exp(-((t - 0.3) / 1e-9)^2)",
            ["0.3000000007", "0.5"],
        ),
        ("t + 1e-23 * sin(1000*t)", "1 + 1e-20 * cos(1000*t)", ["0.3", "0.5"]),
        ("(pi + 1e-330) * 1e300*t*1e30 - pi * 1e300*t*1e30", "1 + 0*t", ["0.5"]),
    ],
    ids=["narrow bump", "faint ripple", "beyond folded constants"],
)
def test_what_fools_an_estimate(rhs, exact, at):
    assert_proven(td.Volterra("1", rhs, (0, 1)), exact, at)


@pytest.mark.parametrize("digits", [1, 120])
def test_any_number_of_digits(digits):
    assert_proven(td.Volterra("1", "1", (0, 1), kind="second"), "exp(t)", ["0.1", 1], digits)


def test_digits_count_from_the_values_at_the_points():
    assert_proven(td.Volterra("-1", "1", (0, 40), kind="second"), "exp(-t)", [40], digits=5)
    assert_proven(td.Volterra("1", "exp(t) - 1", (0, 100)), "exp(t)", [1], digits=10)


def test_a_point_where_the_solution_is_zero():
    solution = td.prove(td.Volterra("1", "1 - cos(t)", (0, 1)), 0)
    assert abs(solution.values[0]) <= solution.error[0] < 1e-30


@pytest.mark.parametrize("point", [2**53 + 1, np.array([2**53 + 1]), "1/3", 0.1, "0.1"])
def test_each_value_names_its_exact_point(point, tmp_path):
    solution = td.prove(td.Equation("v(t) = t", (0, 2**54)), point)
    exact = exactly(np.ravel(point)[0].item())
    solution.save(tmp_path / "v.csv")
    assert solution.exact_t == td.read_solution(tmp_path / "v.csv").exact_t == (exact,)
    assert abs(exactly(solution.values[0]) - exact) <= solution.error[0]
    assert (repr(solution).split()[4] == "0.1") == (exact * 10 == 1)


def test_the_default_points_are_doubles_inside_the_interval():
    solution = td.prove(td.Equation("v(t) = t", (0.3, 0.7)))
    assert solution.exact_t == tuple(solution.t) and solution.at(["0.3", "0.7"]).digits.min() >= 30


def test_a_solution_that_is_zero():
    solution = td.prove(td.Volterra("exp(t - s)", "0", (0, 1)))
    assert not solution.values.any() and not solution.error.any()


def test_a_start_just_off_zero_is_mentioned():
    assert "less its value" in td.prove(CASES["narrow_bump"].equation(), digits=5).message
    assert "less its value" not in td.prove(COSINE, digits=5).message


def test_other_points_and_copies_are_proven_too():
    copy = pickle.loads(pickle.dumps(td.prove(COSINE, 1)))
    other = copy.at(["0.25"])
    with mpmath.workdps(60):
        assert abs(copy.values[0] - mpmath.cos(1)) <= copy.error[0] < 1e-30
        assert abs(other.values[0] - mpmath.cos(0.25)) <= other.error[0] < 1e-30
    assert copy(0.25) == other.values[0] and repr(other).endswith("\nproven")
    assert copy.at(np.nextafter(1.0, 2)).error[0] == np.inf


@pytest.mark.parametrize("name", ["v.csv", "v.json"])
def test_the_saved_decimals_are_within_the_saved_error(name, tmp_path):
    points = [k / 64 for k in range(65)]
    td.prove(td.Volterra("1", "t^2/6", (0, 1)), points).save(tmp_path / name)
    saved = td.read_solution(tmp_path / name)
    assert saved.status is td.Status.PROVEN
    for t, value, error in zip(points, saved.values, saved.error, strict=True):
        assert abs(exactly(value) - exactly(t) / 3) <= exactly(error) < 1e-30


def test_threads_leave_the_global_precision_alone():
    def work(digits):
        if digits % 2:
            return td.prove(COSINE, 1, digits).digits[0]
        return td.solve(COSINE, 1, arithmetic="ball").digits[0]

    before, asked = flint.ctx.prec, [11, 40, 61, 42, 31]
    with ThreadPoolExecutor(5) as pool:
        assert (np.array(list(pool.map(work, asked))) >= asked).all()
    with pytest.raises(td.Error):
        td.prove(td.Volterra("t - s", "t^2", (0, 1)))
    assert flint.ctx.prec == before


def test_flint_is_loaded_only_when_used():
    program = """
import sys, truedigits as td
td.solve(td.Volterra("1", "t", (0, 1)), arithmetic="ieee")
print("flint" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
