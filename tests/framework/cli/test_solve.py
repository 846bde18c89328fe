import json
import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import truedigits as td
from truedigits.basics.digits import rounded_up
from truedigits.cli.wording import with_flags

SOLVE = "solve --arithmetic ieee"
COSINE = f"{SOLVE} --kernel 1 --rhs sin(t) --interval 0 2"


def strict(text):
    return json.loads(text, parse_constant=lambda token: pytest.fail(f"{token} is not JSON"))


def test_json_holds_the_librarys_own_bits(command):
    ending = command(f"{COSINE} --at 0.5 --json")
    solution = td.solve(td.Volterra("1", "sin(t)", (0, 2)), at=0.5, arithmetic="ieee")
    printed = strict(ending.out)
    assert (ending.status, ending.err, printed["status"]) == (0, "", "converged")
    for key in ("t", "values", "error", "digits"):
        assert printed[key] == getattr(solution, key).tolist()


@pytest.mark.parametrize(
    "points",
    [
        "--at -0.5 0.25 pi/4",
        "--at -0.5,0.25,pi/4",
        "--at=-0.5 0.25 --at 'pi / 4'",
        "--at -0.5, 0.25, 'min(pi/4, 1)'",
        "--at '-0.5 0.25' pi/4",
        "--at [-0.5,0.25,pi/4]",
    ],
)
def test_points_and_ends_as_people_type_them(command, points):
    ending = command(f"{SOLVE} --kernel 1 --rhs -cos(t) --interval -pi/2 pi/2 {points} --json")
    printed = strict(ending.out)
    assert printed["t"] == [-0.5, 0.25, math.pi / 4]
    assert printed["values"] == pytest.approx(np.sin(printed["t"]), abs=1e-12)


def test_decimal_text_stays_exact_under_mpmath(command):
    line = "solve --kernel 1 --rhs t^2/2 --interval 0 1 --at 0.1 --arithmetic mpmath:digits=30"
    printed = strict(command(f"{line} --json").out)
    assert abs(Decimal(printed["values"][0]) - Decimal("0.1")) <= printed["error"][0] < 1e-26


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("--kernel 2 --upper t/2 --kernel 1 --rhs 3*t/2", 1),
        ("--kernel 1/sqrt(t-s) --exponent -1/2 --rhs 2*sqrt(t)", 1),
        ("--kernel 1 --rhs 1 --kind second", math.exp(0.5)),
        ("--kernel 1 --rhs 4*t --nonlinearity v^2 --guess -1", -2),
        ("--kernel [[1,0],[1,1]] --rhs [t,3*t]", [1, 2]),
        ("--kernel 1 --rhs t^2 --basis taylor:center=0.5,include-start=false", 1),
        ("--kernel 1 --rhs t^2 --exact 2*t --stopping absolute:epsilon=1e-9", 1),
    ],
)
def test_each_kind_of_equation(command, statement, expected):
    ending = command(f"{SOLVE} {statement} --interval 0 1 --at 0.5 --json")
    assert ending.status == 0
    assert strict(ending.out)["values"][0] == pytest.approx(expected, abs=1e-9)


def test_the_table_shows_true_digits_and_the_true_error(command):
    ending = command(f"{COSINE} --at 1 --exact cos(t)")
    row = next(line for line in ending.out.splitlines() if line.startswith("1 "))
    _, value, error, digits, true_error = row.split()
    assert abs(float(value) - math.cos(1)) < 10.0 ** Decimal(value).as_tuple().exponent
    assert float(true_error) <= float(error) < 1e-12
    assert int(digits) >= 12


def test_a_bound_is_never_rounded_down():
    for bound in [1.04e-9, 9.91e-3, 2.5e-14, 1e-300, *np.random.default_rng(0).random(200)]:
        assert bound <= float(rounded_up(bound)) <= 1.1 * bound
    assert rounded_up(math.inf) == "inf"


def test_no_solution_is_status_1_with_strict_json(command):
    ending = command(f"{SOLVE} --kernel 1 --rhs 1+t --interval 0 1 --at 0.5 --json")
    printed = strict(ending.out)
    assert (ending.status, printed["error"], printed["digits"]) == (1, ["inf"], [0])
    assert "no solution" in ending.err


def test_output_and_plot_files(command):
    assert command(f"{COSINE} --output v.csv --plot v.png").status == 0
    saved = td.read_solution("v.csv")
    assert (np.abs(saved.values - np.cos(saved.t)) <= saved.error).all()
    assert Path("v.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(path.name for path in Path().iterdir()) == ["v.csv", "v.png"]


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("--at 3", "outside the interval"),
        ("--at ,", "--at must be"),
        ("--at", "requires an argument"),
        ("--interval 1 0", "reversed"),
        ("--rhs 9**9**9**9", "too large"),
        ("--rhs __import__('os')", "unknown function"),
        ("--kernel 2", "--upper"),
        ("--exponent 0 --exponent 0", "--exponent auto"),
        ("--kind third", "'first' or 'second'"),
        ("--data d.csv", "either --rhs"),
        ("--noise 0.1", "--noise applies only to --data"),
        ("--basis fourier", "Give one of: adaptive, legendre"),
        ("--basis taylor(center=0)", "NAME:OPTION=VALUE"),
        ("--basis taylor:centre=0", "center, include_start"),
        ("--basis taylor:center=0,center=1", "twice"),
        ("--basis taylor:center=exit()", "finite number"),
        ("--stopping correction", "--stopping correction:epsilon=VALUE"),
        ("--stopping informatical-zero", "--arithmetic 'cestac'"),
        ("--stopping absolute:epsilon=1e-3", "Give --exact"),
        ("--output v.txt", ".csv or .json"),
        ("--output missing/v.csv", "folder does not exist"),
        ("--plot v.doc", ".png"),
        ("--colour", "No such option"),
    ],
)
def test_bad_input_is_status_2_and_names_the_cause(command, extra, cause):
    ending = command(f"{COSINE} {extra}")
    assert (ending.status, ending.out) == (2, "")
    assert cause in ending.err


def test_users_text_stays_text(command):
    for extra in ("--data '[red]\x1b[2J.csv'", "--rhs t --basis '[/red]\x1b[2J'"):
        ending = command(f"{SOLVE} --kernel 1 --interval 0 1 {extra}")
        assert "red]" in ending.err
        assert "\x1b" not in ending.err


def test_data_gives_the_interval_and_the_points(command):
    t = np.linspace(1, 3, 60)
    rows = [f"{k};{x - 1:.6f};{x:.17g}".replace(".", ",") for k, x in enumerate(t)]
    Path("d.csv").write_text("\n".join(["row;f;time", *rows, "total;1;1"]))
    line = f"{SOLVE} --kernel 1 --data d.csv --t-column time --value-column 1 --noise 1e-6"
    assert "--skip-lines 62" in command(line).err
    ending = command(f"{line} --skip-lines 62 --json")
    printed = strict(ending.out)
    assert (printed["t"], printed["noise"]) == (t.tolist(), 1e-6)
    assert printed["values"] == pytest.approx(np.ones(60), abs=1e-4)
    assert "60 points" in ending.err
    assert "21 of 60 points" in command(f"{line} --skip-lines 62").out


def test_the_data_is_never_overwritten(command):
    Path("d.csv").write_text("0,0\n1,1\n2,2\n")
    ending = command(f"{SOLVE} --kernel 1 --data d.csv --output ./d.csv")
    assert (ending.status, Path("d.csv").read_text()) == (2, "0,0\n1,1\n2,2\n")


@pytest.mark.parametrize(
    ("rows", "remedy"),
    [
        ([f"{day:02}/01/2024,{day}" for day in range(1, 12)], "--day-first"),
        ([f"01/{day:02}/2024,{day}" for day in range(1, 12)], "--month-first"),
        ([f'{k},"{k},000"' for k in range(1, 12)], "--decimal ','"),
    ],
)
def test_the_remedy_for_a_file_is_a_flag_that_works(command, rows, remedy):
    Path("d.csv").write_text("\n".join(["t,f", *rows]))
    line = f"{SOLVE} --kernel 0 --kind second --data d.csv --noise 0.1"
    refusal = command(line)
    assert refusal.status == 2
    assert remedy in refusal.err
    assert command(f"{line} {remedy}").status == 0


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Pass t_column=1 and value_column=2, or", "Pass --t-column 1 and --value-column 2, or"),
        ("Leave time_unit out", "Leave --time-unit out"),
        ("Pass delimiter=',' or delimiter=' '.", "Pass --delimiter ',' or --delimiter ' '."),
        ("decimal is 'x'.", "--decimal is 'x'."),
        ("line 3 has 'noise=1 t_column'", "line 3 has 'noise=1 t_column'"),
        ("Samples(t, noise=1)", "Samples(t, noise=1)"),
    ],
)
def test_keywords_become_flags_but_quoted_text_is_kept(message, expected):
    assert with_flags(message) == expected
