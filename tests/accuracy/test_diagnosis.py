"""An equation with no solution, with many, or that blows up, never gets a confident number."""

import numpy as np
import pytest

import truedigits as td
from tests.catalogue import CASES, true_error
from truedigits import Piece, Status, Volterra

UNIT = (0, 1)
HOPELESS = {
    "rhs(a) is not 0": (Volterra("1 + t", "1 + t", UNIT), Status.NO_SOLUTION),
    "rhs(a) is small": (Volterra("1", "1e-5 + t", UNIT), Status.NO_SOLUTION),
    "an impulse": (Volterra("t - s", "t", UNIT), Status.NO_SOLUTION),
    "out of range": (
        Volterra("1/sqrt(t^2 - s^2)", "pi + t", UNIT, nonlinearity="asin(v)"),
        Status.NO_SOLUTION,
    ),
    "a free constant": (CASES["piecewise_nonunique"].equation(), Status.NOT_UNIQUE),
    "a free t": (Volterra("2*t - 3*s", "t^2/2", UNIT), Status.NOT_UNIQUE),
    "a free t^0.58": (Volterra([Piece("1", "t/2"), Piece("-1/2")], "t/4", UNIT), Status.NOT_UNIQUE),
    "free from the middle": (Volterra("2*t - 3*s + 0.5", "(t^2 + t)/2", UNIT), Status.NOT_UNIQUE),
    "twice free from the middle": (
        Volterra("[[2*t - 3*s + 0.5, 0], [0, 2*t - 3*s + 0.5]]", ["(t^2 + t)/2"] * 2, UNIT),
        Status.NOT_UNIQUE,
    ),
    "a silent half": (Volterra([Piece("1", "t/2"), Piece("0")], "t/2", UNIT), Status.NOT_UNIQUE),
    "a deficient matrix": (Volterra("[[1, 1], [1, 1]]", "[t, t]", UNIT), Status.NOT_UNIQUE),
    "two signs": (Volterra("1", "t", UNIT, nonlinearity="v^2"), Status.NOT_UNIQUE),
    "may rest or leave": (
        Volterra("1", "0", UNIT, kind="second", nonlinearity="sqrt(abs(v))"),
        Status.NOT_UNIQUE,
    ),
}
CUT_SHORT = {
    "v' = v²": (
        Volterra("1", "1", (0, 2), kind="second", nonlinearity="v^2"),
        "1/(1 - t)",
        Status.BLOW_UP,
    ),
    "v' = exp v": (
        Volterra("1", "0", (0, 2), kind="second", nonlinearity="exp(v)"),
        "-log(1 - t)",
        Status.BLOW_UP,
    ),
    "a pole": (Volterra("1", "t/(1 - t)", (0, 2)), "1/(1 - t)^2", Status.BLOW_UP),
    "a jump in rhs": (Volterra("1", "t + (1 + sign(t - 1.1))/2", (0, 2)), "1", Status.BLOW_UP),
    "a fold": (
        Volterra("1", "1 - cos(t)", (0, 2), nonlinearity="sin(v)", guess=0),
        "t",
        Status.BREAKDOWN,
    ),
}


@pytest.mark.parametrize("components", [{}, {"arithmetic": "ieee", "basis": "legendre"}], ids=str)
@pytest.mark.parametrize(("equation", "status"), HOPELESS.values(), ids=HOPELESS)
def test_nothing_is_claimed(equation, status, components):
    with pytest.warns(td.AccuracyWarning):
        solution = td.solve(equation, [0.3, 0.9], **components)
    assert solution.status is status
    assert np.isinf(solution.error).all()
    assert not solution.digits.any()


@pytest.mark.parametrize(("equation", "exact", "status"), CUT_SHORT.values(), ids=CUT_SHORT)
def test_only_what_comes_before_is_claimed(equation, exact, status):
    with pytest.warns(td.AccuracyWarning, match="End the interval"):
        solution = td.solve(equation, [0.5, 1.9])
    assert solution.status is status
    assert solution.error[1] == np.inf
    before = solution.at(0.5)
    assert true_error(before, exact)[0] <= before.error < 1e-10


def test_an_unbounded_start_has_no_bound():
    solution = td.solve(CASES["abel_unbounded_solution"].equation(), [0, 0.5], arithmetic="ieee")
    assert solution.converged
    assert solution.error[0] == np.inf
    assert solution.digits[1] >= 10


@pytest.mark.parametrize(
    ("text", "initial", "end", "early", "value"),
    [
        # Round-off decides which way the pendulum falls from the top, where it then rests again.
        ("v''(t) = -sin(v(t))", [0, 2], 60, 1, 2 * np.arcsin(np.tanh(1))),
        ("v'(t) = where(t < 50, -1, 1) * v(t) * (1 - v(t))", 0.5, 120, 1, 1 / (1 + np.e)),
        ("v'(t) = (t > 1) * sqrt(abs(v(t)))", 0, 3, 0.5, 0),
        ("v'(t) = sqrt(abs(v(t)))", -1, 5, 1, -0.25),
    ],
)
def test_nothing_is_claimed_once_the_solution_may_have_taken_another_path(
    text, initial, end, early, value
):
    equation = td.Equation(text, (0, end), initial={"v": initial})
    with pytest.warns(td.AccuracyWarning, match="another path"):
        solution = td.solve(equation, [early, end], arithmetic="ieee")
    assert abs(solution.values[0] - value) <= solution.error[0] + 2e-16 < 1e-12
    assert solution.error[1] == np.inf


@pytest.mark.parametrize(("inflow", "end"), [("1", 3), ("(t > 1)", 4)])
def test_a_steep_term_that_pulls_back_leaves_the_solution_unique(inflow, end):
    tank = td.Equation(f"h'(t) = {inflow} - sqrt(h(t))", (0, end), initial={"h": 0})
    solution = td.solve(tank, end, arithmetic="ieee")
    root = solution.values[0] ** 0.5
    assert solution.converged
    assert -2 * (root + np.log1p(-root)) == pytest.approx(3, abs=1e-12)
