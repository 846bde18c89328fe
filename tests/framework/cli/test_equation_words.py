"""What the words of `truedigits solve` hand to `td.Equation`, and which are refused."""

import json

import pytest

import truedigits as td
from truedigits.cli.wording import with_flags

SOLVE = "solve --arithmetic ieee --interval 0 1"
TEXT = "'u(t) = 1'"


@pytest.fixture
def stated(command, monkeypatch):
    """The arguments that a command line gives to `td.Equation`, and the points it solves at."""
    calls = []

    def equation(text, interval, **options):
        calls.append({"text": text, "interval": interval} | options)
        return td.Volterra("1", "t", (-1, 1), kind="second")

    def run(words):
        at = json.loads(command(f"{SOLVE} --json {words}").out)["t"]
        return calls.pop() | {"at": at}

    monkeypatch.setattr("truedigits.cli.text_form.Equation", equation)
    return run


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (TEXT, {"text": "u(t) = 1", "interval": ("0", "1"), "initial": None, "exact": None}),
        ("'-sinh(t)=u(t)' '--w(t)=1'", {"text": ["-sinh(t)=u(t)", "--w(t)=1"]}),
        ("-- '-u(t) = 1'", {"text": "-u(t) = 1"}),
        (f"--at 0.5 -1 -pi/pi {TEXT} 'w(t) = 2'", {"at": [0.5, -1, -1]}),
        ("--at=0.5 1 '-u(t) = (t <= 1)'", {"text": "-u(t) = (t <= 1)", "at": [0.5, 1]}),
        (f"--at 1 --initial u=0.1 {TEXT}", {"initial": {"u": "0.1"}, "at": [1]}),
        (f"{TEXT} --initial 'u = 0, min(1, cos(2))'", {"initial": {"u": ["0", "min(1, cos(2))"]}}),
        (f"{TEXT} --initial=u=[0,-1] --initial w=2j", {"initial": {"u": ["0", "-1"], "w": "2j"}}),
        (f"{TEXT} --given k=pi/2 --given z=1+2j", {"given": {"k": "pi/2", "z": "1+2j"}}),
        (f"{TEXT} --unknowns 'S, I' --unknowns j", {"unknowns": ["S", "I", "j"]}),
        (f"{TEXT} --exact '-max(t, 1)' --guess -1", {"exact": "-max(t, 1)", "guess": "-1"}),
        (f"{TEXT} --exact t --exact 1 --guess 1,2", {"exact": ["t", "1"], "guess": ["1", "2"]}),
        (f"{TEXT} --exact '[max(t, sin(t)), 1]'", {"exact": ["max(t, sin(t))", "1"]}),
    ],
)
def test_values_are_passed_on_as_text(stated, words, expected):
    found = stated(words)
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("", "equation is missing"),
        ("--rhs t", "--kernel"),
        ("--at 0.5 'u(t) - 1'", "with its = sign"),
        (f"{TEXT} --kernel 1 --rhs t", "mixed with --kernel, --rhs. Write all of it in the text"),
        (f"{TEXT} --kind first", "mixed with --kind"),
        (f"{TEXT} --nonlinearity v^2", "mixed with --nonlinearity"),
        (f"{TEXT} --data d.csv --noise 0 --month-first", "--data, --noise, --month-first"),
        ("--kernel 1 --rhs t + 1", "Put quotes around"),
        ("--kernel 1 --rhs t --given k=1", "--given applies only"),
        (f"{TEXT} --initial 1", "NAME=VALUE"),
        (f"{TEXT} --initial u=", "NAME=VALUE"),
        (f"{TEXT} --initial u=0,,1", "NAME=VALUE"),
        (f'{TEXT} --initial "u\'=1"', "u=0,1 for u and u'"),
        (f"{TEXT} --initial u=1,w=2", "repeat the flag"),
        (f"{TEXT} --initial u=1 w=2", "its own --initial"),
        (f"{TEXT} --initial u=1 --initial u=2", "'u' twice"),
        (f"{TEXT} --given k=1 --given k=1", "'k' twice"),
        (f"{TEXT} --given k=2,5", "decimal mark"),
        (f"{TEXT} --unknowns 'u(t)'", "bare names"),
        (f"{TEXT} --initial", "requires an argument"),
        (f"{TEXT} -x", "No such option"),
    ],
)
def test_a_refusal_names_the_remedy(command, words, remedy):
    ending = command(f"{SOLVE} {words}")
    assert (ending.status, ending.out) == (2, "")
    assert remedy in ending.err


def test_the_interval_is_required(command):
    assert "--interval 0 1" in command(f"solve {TEXT}").err


@pytest.mark.parametrize(
    ("text", "printed", "column"),
    [
        ("u(t) = noise=1 + t_column $", "u(t) = noise=1 + t_column $", 26),
        ("\x1b[2J\t$", r"\x1b[2J $", 8),
        ("量(t) = $", "量(t) = $", 8),
    ],
)
def test_carets_keep_their_place_and_escapes_stay_text(command, monkeypatch, text, printed, column):
    def equation(*_, **__):
        raise td.Error(f"Remove it, or give exact=1.\n{text}\n{'^':>{len(text)}}")

    monkeypatch.setattr("truedigits.cli.text_form.Equation", equation)
    assert command(f"{SOLVE} {TEXT}").err.splitlines() == [
        "truedigits: error: Remove it, or give --exact 1.",
        printed,
        " " * column + "^",
    ]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Give initial={'u': [0, 1], 'w': 2}.", "Give --initial u=0,1 --initial w=2."),
        ('Add given={"k": 2.5}, or', "Add --given k=2.5, or"),
        ("Give unknowns=['S', 'I'].", "Give --unknowns S,I."),
        ("Add it to `given`, or to initial=.", "Add it to --given, or to --initial."),
    ],
)
def test_the_keywords_of_an_equation_become_flags(message, expected):
    assert with_flags(message) == expected


@pytest.mark.parametrize(
    "words",
    [
        "--kernel [[1,0],[0,1]] --rhs [t,2*t] --exact 1 --exact 2",
        "--kernel [[1,0],[0,1]] --rhs [t,2*t] --exact [1,2]",
        "--kernel 1 --rhs t --exact 5 --exact 1",
    ],
)
def test_exact_beside_a_kernel(command, words):
    row = next(r for r in command(f"{SOLVE} {words} --at 1").out.splitlines() if r.startswith("1 "))
    assert max(map(float, row.split()[4::4])) < 1e-12
