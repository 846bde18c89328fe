import copy
import dataclasses
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import truedigits as td
from truedigits import Piece
from truedigits_plugins import Mpmath

SYSTEM = {"kernel": "[[1,0],[0,1]]", "rhs": "[t,t]"}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"interval": (1, 1)}, "empty"),
        ({"interval": (1, 0)}, "reversed"),
        ({"interval": (0, np.inf)}, "finite"),
        ({"interval": (0, np.nan)}, "finite"),
        ({"interval": 1}, "pair"),
        ({"interval": (0, 1j)}, "real number"),
        ({"interval": (-1e308, 1.7e308)}, "too long"),
        ({"interval": (1e15, 1e15 + 1)}, "too short"),
        ({"kind": "third"}, "'first' or 'second'"),
        ({"kernel": []}, "empty"),
        ({"kernel": [Piece("1", "t/2"), "1"]}, "Wrap each item"),
        ({"kernel": [Piece("1"), Piece("2")]}, "needs an `upper`"),
        ({"kernel": [Piece("1", "t/2"), Piece("2", "t/4"), Piece("3")]}, "out of order"),
        ({"kernel": [Piece("1", "2*t")]}, "out of order"),
        ({"kernel": [Piece("1", "sqrt(t - 0.5)"), Piece("2")]}, "NaN"),
        ({"kernel": "sqrt(s - t/2)"}, "NaN"),
        ({"kernel": "1/(t - s)"}, "diverges"),
        ({"kernel": Piece("1/(t - s)", exponent=-1)}, "above -1"),
        ({"kernel": Piece("1", exponent=-0.5)}, "Write the kernel whole"),
        ({"kernel": Piece("(t - s)^-0.25", exponent=-0.5)}, "power of -0.25"),
        ({"kernel": "0"}, "singular"),
        ({"kernel": "[1, 2]"}, "square matrix"),
        ({"kernel": "[[1, 0], [0, 1]]"}, "wrong shape"),
        ({"exact": "[t, t]"}, "wrong shape"),
        ({"nonlinearity": "v[1]"}, "component"),
        ({"kernel": "[[1,0],[0,1]]", "rhs": "[t,t]", "nonlinearity": "[v[0],v[2]]"}, "component"),
        ({**SYSTEM, "nonlinearity": "[v[0]^3 + v[1]^3, v[0] * v[1]]"}, "guess="),
        ({**SYSTEM, "nonlinearity": "[v, v]"}, "wrong shape"),
        ({"kernel": "[" * 100 + "1" + "]" * 100}, "nested too deeply"),
        ({"kernel": 1j}, "kernel gives complex values"),
        ({"kernel": [Piece("1", lambda t: 1j * t), Piece("2")]}, "curve of piece 1 gives complex"),
        ({"rhs": Decimal("NaN")}, "finite"),
        ({"rhs": 10**400}, "fits a double"),
        ({"rhs": True}, "must be a formula"),
    ],
)
def test_bad_equations_are_refused(changes, cause):
    with pytest.raises(td.Error, match=cause):
        td.solve(td.Volterra(**{"kernel": "1", "rhs": "t", "interval": (0, 1), **changes}))


def test_an_end_may_be_a_formula():
    assert td.Volterra("1", "t", (0, "3*pi/2")).interval == (0, 1.5 * np.pi)


def test_a_decimal_start_means_what_the_formula_means():
    solution = td.solve(td.Volterra("1", "t - 0.1", (0.1, 1)), 0.5, arithmetic="mpmath")
    assert abs(solution.values[0] - 1) <= solution.error[0] < 1e-45


def test_an_equation_of_formulas_can_be_pickled():
    equation = td.Volterra([Piece("2", "t/2"), Piece("1")], "3*t/2", (0, 1))
    assert td.solve(pickle.loads(pickle.dumps(equation)), 1).values == pytest.approx(1)


@pytest.mark.parametrize(
    "tenth",
    [0.1, np.float32(0.1), np.array(0.1), Fraction(1, 10), Decimal("0.1"), mpmath.mpf("0.1")],
    ids=repr,
)
def test_a_number_is_the_decimal_that_it_prints_as(tenth):
    solution = td.solve(td.Volterra(tenth, "t", (0, 1)), 1, arithmetic=Mpmath(25))
    assert abs(solution.values[0] - 10) <= solution.error[0] < 1e-18


def test_a_long_mpmath_number_keeps_the_digits_that_it_does_not_print():
    with mpmath.workdps(40):
        third = mpmath.mpf(1) / 3
    solution = td.solve(td.Volterra(third, "t", (0, 1)), 1, arithmetic=Mpmath(25))
    assert abs(solution.values[0] - 3) <= solution.error[0] < 1e-18


@pytest.mark.parametrize(
    ("nonlinearity", "expected"),
    [
        ("v^3", [2, 3]),
        ("[v[1], v[0]]", [27, 8]),
        (("v[1]", lambda s, v: v[0]), [27, 8]),
        (lambda s, v: v[::-1], [27, 8]),
        (lambda s, v: np.diag([2, 3]) @ v, [4, 9]),
    ],
)
def test_ways_to_write_the_nonlinearity_of_a_system(nonlinearity, expected):
    equation = td.Volterra(np.eye(2), ("8*t", "27*t"), (0, 1), nonlinearity=nonlinearity)
    assert td.solve(equation, 0.5, arithmetic="ieee").values[0] == pytest.approx(expected)


@pytest.mark.parametrize("wrap", [lambda x: x, Piece], ids=["plain", "piece"])
def test_lists_and_arrays_are_copied(wrap):
    matrix, rhs = np.eye(2), [lambda t: t, "t"]
    equation = td.Volterra(wrap(matrix), rhs, (0, 1))
    matrix[0, 0], rhs[1] = 5, "7*t"
    assert td.solve(equation, 1, arithmetic="ieee").values[0] == pytest.approx([1, 1])


@pytest.mark.parametrize("kernel", ["1", np.float64(1)])
@pytest.mark.parametrize(
    "duplicate",
    [copy.copy, copy.deepcopy, dataclasses.replace, lambda x: pickle.loads(pickle.dumps(x))],
)
def test_a_duplicate_is_the_same_equation(kernel, duplicate):
    equation = duplicate(td.Volterra(kernel, np.sin, (0, "pi")))
    assert td.solve(equation, 1, arithmetic="ieee").values == pytest.approx(np.cos(1))


def test_a_replaced_part_is_read():
    equation = dataclasses.replace(td.Volterra("1", "t", (0, 1)), rhs="3*t")
    assert td.solve(equation, 1, arithmetic="ieee").values == pytest.approx(3)
