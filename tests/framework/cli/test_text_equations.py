"""`truedigits solve "EQUATION"`, from the words to the answer."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import truedigits as td

SOLVE = "solve --arithmetic ieee --interval 0 1"
DECAY = """ "u'(t) = -u(t)" """
TURN = """ "c'(t) = 1j*c(t)" --initial c=1 """
SYSTEM = """ "x'(t) = -y(t)" "y'(t) = x(t)" --initial x=1 --initial y=0 --unknowns y,x """


def table(ending):
    """The cells of each column, by its heading."""
    header, _, *rows = ending.out.split("\n\n")[1].splitlines()
    headings = [heading.strip() for heading in header.split("  ") if heading]
    return dict(zip(headings, zip(*map(str.split, rows), strict=True), strict=True))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (f"{DECAY} --initial u=1", math.exp(-0.5)),
        (""" "-u'(t) = u(t)" --initial u=1""", math.exp(-0.5)),
        (""" "u'(t) = -k*u(t)" --initial u=1 --given k=2.5""", math.exp(-1.25)),
        (""" "u''(t) = -u(t)" --initial u=0,1""", math.sin(0.5)),
    ],
)
def test_an_equation_after_the_points_is_solved(command, words, expected):
    ending = command(f"{SOLVE} --json --at 0.25 0.5 {words}")
    printed = json.loads(ending.out)
    assert (ending.status, printed["version"], printed["unknowns"]) == (0, 1, ["u"])
    assert printed["t"] == [0.25, 0.5]
    assert abs(printed["values"][1] - expected) <= printed["error"][1] < 1e-10


@pytest.mark.parametrize("exact", ["--exact sin(t) --exact cos(t)", "--exact '[sin(t), cos(t)]'"])
def test_a_system_has_named_columns(command, exact):
    columns = table(command(f"{SOLVE} {SYSTEM} --at 0.5 {exact}"))
    assert list(columns)[:6] == ["t", "y(t)", "error y", "digits y", "true error y", "x(t)"]
    for name, expected in (("y", math.sin(0.5)), ("x", math.cos(0.5))):
        assert float(columns[f"{name}(t)"][0]) == pytest.approx(expected, abs=1e-10)
        assert float(columns[f"true error {name}"][0]) <= float(columns[f"error {name}"][0])


def test_a_complex_answer_is_printed_saved_and_drawn(command):
    columns = table(command(f"{SOLVE} {TURN} --at 1 --exact exp(1j*t) --output c.csv --plot c.svg"))
    assert complex(columns["c(t)"][0]) == pytest.approx(np.exp(1j), abs=1e-10)
    assert float(columns["true error"][0]) <= float(columns["error"][0])
    saved = td.read_solution("c.csv")
    assert abs(saved.values[0] - np.exp(1j)) <= saved.error[0]
    assert "Im c" in Path("c.svg").read_text()


def test_a_complex_answer_under_mpmath(command):
    line = f"solve {TURN} --interval 0 1 --at 0.1 --exact exp(1j*t) --arithmetic mpmath:digits=25"
    columns = table(command(line))
    assert columns["c(t)"][0].startswith("0.9950041652780257660")
    assert "+0.0998334166468281523" in columns["c(t)"][0]
    assert float(columns["true error"][0]) <= float(columns["error"][0]) < 1e-20


def test_the_carets_stand_under_the_fault(command):
    ending = command(f"""{SOLVE} "u'(t) = 2 $ u(t)" --initial u=1""")
    *_, text, carets = ending.err.splitlines()
    assert (ending.status, text.index("$")) == (2, carets.index("^"))
