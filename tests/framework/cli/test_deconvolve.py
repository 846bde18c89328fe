"""`truedigits deconvolve`, and the tables that it reads."""

from datetime import date, timedelta

import numpy as np
import pytest

import truedigits as td
from truedigits.cli import main

T = np.arange(80)
DELAY = np.exp(-(((T - 6) / 2.5) ** 2)) / 4.43
CASES = 200 * np.exp(-(((T - 30) / 9) ** 2)) + 5
DEATHS = np.random.default_rng(0).poisson(np.convolve(DELAY, CASES)[:80])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, header, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows]))

    write(
        "deaths.csv", "Date,east,west", [date(2020, 3, 1) + timedelta(int(k)) for k in T], T, DEATHS
    )
    write("delay.csv", "days,share", T[1:20], DELAY[1:20])
    write("lags.csv", "lag,share", T[1:20], DELAY[1:20])
    write("both.csv", "site,day,deaths,share", ["north"] * 80, T, DEATHS, DELAY)
    write("modulus.csv", "t,E", lags := np.geomspace(1e-3, 1e3, 60), 2 + 0 * lags)


@pytest.mark.parametrize(
    "source",
    [
        "deaths.csv delay.csv --value-column west",
        "deaths.csv lags.csv --value-column west --time-unit days",
        "both.csv --kernel-column share",
        "both.csv --kernel exp(-((t-s-6)/2.5)^2)/4.43",
    ],
)
def test_one_file_or_two(source, capsys):
    options = "--discrete --noise poisson --nonnegative --at 20 30 --output v.csv --plot v.png"
    assert main(["deconvolve", *source.split(), *options.split()]) == 0
    out, err = capsys.readouterr()
    saved = td.read_solution("v.csv")
    assert (np.abs(saved.values - CASES[[20, 30]]) <= saved.error).all() and saved.error.max() < 50
    assert "within" in out and "values from column" in err


def test_readings_that_are_a_formula():
    assert main(["deconvolve", "modulus.csv", "--rhs", "t", "--output", "J.json"]) == 0
    np.testing.assert_allclose(td.read_solution("J.json").values, 0.5, 1e-5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("both.csv", "--kernel-column"),
        ("both.csv --kernel-column deaths", "same column"),
        ("deaths.csv lags.csv", "--time-unit days"),
        ("deaths.csv delay.csv --kernel 1", "leave out"),
        ("deaths.csv delay.csv --noise lots", "poisson"),
        ("deaths.csv delay.csv --output delay.csv", "destroy"),
    ],
)
def test_refusals(words, cause, capsys):
    assert main(["deconvolve", *words.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_set_from_gromacs(tmp_path):
    path = tmp_path / "energy.xvg"
    path.write_text('# made by gmx\n@ title "Energy"\n@TYPE xy\n 0.0 1.5\n 0.5 2.5\n 1.0 2.0\n&\n')
    assert td.read_samples(path).values.tolist() == [1.5, 2.5, 2.0]
    path.write_text(path.read_text() + " 1.5 7\n")
    with pytest.raises(td.Error, match="line 7"):
        td.read_samples(path)


def test_words_that_could_be_times_are_not_passed_over(tmp_path):
    path = tmp_path / "quarters.csv"
    path.write_text("when,a,b\nQ1 2024,1,5\nQ2 2024,2,6\nQ3 2024,3,4\n")
    with pytest.raises(td.Error, match="Q1 2024"):
        td.read_samples(path)


def test_two_columns_of_a_very_wide_table(tmp_path):
    table = np.arange(40 * 6000).reshape(40, -1) / 8
    np.savetxt(tmp_path / "wide.csv", table, delimiter=",", fmt="%.3f")
    assert td.read_samples(tmp_path / "wide.csv", value_column=77).values.tolist() == list(
        table[:, 77]
    )
