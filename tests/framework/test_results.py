import copy
import csv
import json
import os
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

import truedigits as td
from truedigits.basics.digits import exact_parts, exactly
from truedigits_plugins import Mpmath

SAMPLES = Path(__file__).parent / "study" / "formats"
both_formats = pytest.mark.parametrize("name", ["v.csv", "v.json"])


@pytest.fixture(scope="module")
def system():
    equation = td.Volterra([[1, 0], [1, 1]], ["sin(t)", "t"], (0, 1))
    return td.solve(equation, [0.25, 0.5, 1], arithmetic="ieee")


@pytest.fixture(scope="module")
def precise():
    return td.solve(td.Volterra(1, "t^2/6", (0, 1)), ["0.1", 1], arithmetic=Mpmath(digits=30))


def saved(solution, path):
    solution.save(path)
    return td.read_solution(path)


@both_formats
def test_doubles_come_back_bit_for_bit(system, tmp_path, name):
    values, error = copy.copy(system.values), copy.copy(system.error)
    values[0], error[0] = [np.nan, -np.inf], np.inf
    solution = replace(system, values=values, error=error, status=td.Status.BLOW_UP)
    back = saved(solution, tmp_path / name)
    for key in ("t", "values", "error", "digits"):
        np.testing.assert_array_equal(getattr(back, key), getattr(solution, key), strict=True)
    assert back.status is td.Status.BLOW_UP
    if name == "v.json":
        json.loads((tmp_path / name).read_text(), parse_constant=pytest.fail)


@both_formats
def test_mpmaths_digits_are_kept(precise, tmp_path, name):
    back = saved(precise, tmp_path / name)
    for kept, value in zip(back.values, precise.values, strict=True):
        assert abs(Fraction(kept) / exactly(value) - 1) < 1e-33
    assert abs(Fraction(back.values[0]) - Fraction(1, 30)) <= back.error[0] < 1e-26


def test_each_value_has_its_error_beside_it(system, tmp_path):
    system.save(tmp_path / "v.CSV")
    header, first, *_ = csv.reader((tmp_path / "v.CSV").read_text().splitlines())
    assert header[:7] == ["t", "value_0", "error_0", "digits_0", "value_1", "error_1", "digits_1"]
    assert [float(cell) for cell in first[4:6]] == [system.values[0, 1], system.error[0, 1]]


@both_formats
def test_a_failed_write_leaves_the_old_file(system, tmp_path, monkeypatch, name):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(td.Error, match="No space"):
        system.save(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["solution-1.csv", "solution-1.json"])
def test_version_1_opens(name):
    back = td.read_solution(SAMPLES / name)
    assert (back.t.tolist(), back.status) == ([0.1, 1.0], td.Status.CONVERGED)
    assert abs(back.values[0] - Decimal("0.1")) <= back.error[0] < 1e-26
    assert back.digits.min() >= 26


@pytest.mark.parametrize("name", ["solution-3.csv", "solution-3.json"])
def test_version_3_opens(name):
    back = td.read_solution(SAMPLES / name)
    assert (back.t.tolist(), back.status) == ([0.1, 1.0], td.Status.PROVEN)
    assert abs(back.values[0] - Decimal("0.1")) <= back.error[0] < 1e-30


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("v.txt", "", ".csv or .json"),
        ("v.csv", "", "does not hold a solution"),
        ("v.csv", "t,value\n0,1\n", "does not hold a solution"),
        ("v.csv", "t,version\n0,4\n", "Upgrade"),
        ("v.json", '{"format": "truedigits-solution", "version": 4}', "Upgrade"),
        ("v.json", '{"format": "truedigits-solution", "version": 1}', "damaged"),
        ("v.json", None, "Cannot read"),
    ],
)
def test_other_files_are_refused(tmp_path, name, text, cause):
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(td.Error, match=cause):
        td.read_solution(tmp_path / name)


def spun(solution, imag):
    """The solution with imaginary parts, and under mpmath with all their bits."""
    with mpmath.workdps(40):
        unit = 1j if solution.values.dtype != object else mpmath.mpc(0, 1)
        return replace(solution, values=solution.values + unit * imag)


@both_formats
def test_complex_doubles_come_back_bit_for_bit(system, tmp_path, name):
    solution = spun(system, np.pi)
    solution.values[0] = [complex(1, np.inf), complex(np.nan, 2)]
    back = saved(solution, tmp_path / name)
    assert back.values.dtype == np.complex128
    np.testing.assert_array_equal(back.values.view(float), solution.values.view(float), strict=True)
    np.testing.assert_array_equal(back.digits, solution.digits, strict=True)


@both_formats
def test_complex_values_keep_mpmaths_digits(precise, tmp_path, name):
    solution = spun(precise, precise.values[::-1])
    back = saved(solution, tmp_path / name)
    assert (td.common_digits(back.values, solution.values) > 33).all()
    assert abs(exact_parts(back.values[0])[1] - Fraction(1, 3)) < 1e-26
    assert mpmath.mp.dps == 15


@both_formats
def test_a_missing_complex_value_among_precise_ones(precise, tmp_path, name):
    values = np.array([mpmath.mpc("nan", "-inf"), mpmath.mpc(2, 0)], dtype=object)
    missing, whole = saved(replace(precise, values=values), tmp_path / name).values
    assert (mpmath.isnan(missing.real), missing.imag, whole) == (True, -np.inf, 2)


def test_only_complex_values_raise_the_version(system, tmp_path):
    named = replace(system, unknowns=("S", "I"))
    for solution, version in ((named, 1), (spun(named, 0), 2)):
        assert saved(solution, tmp_path / "v.json").unknowns == ("S", "I")
        assert json.loads((tmp_path / "v.json").read_text())["version"] == version
        solution.save(tmp_path / "v.csv")
        assert (tmp_path / "v.csv").read_text().endswith(f",double,{version}\n")


@pytest.mark.parametrize("name", ["solution-1.csv", "solution-1.json"])
def test_real_values_are_written_as_the_first_release_wrote_them(precise, tmp_path, name):
    sample = td.read_solution(SAMPLES / name)
    with mpmath.workprec(Mpmath(digits=30).bits):
        values = np.array([mpmath.mpf(str(value)) for value in sample.values])
    replace(precise, values=values, error=sample.error).save(tmp_path / name)
    assert (tmp_path / name).read_text() == (SAMPLES / name).read_text()


@pytest.mark.parametrize(
    ("name", "unknowns"), [("solution-2.csv", ()), ("solution-2.json", ("c",))]
)
def test_version_2_opens(name, unknowns):
    back = td.read_solution(SAMPLES / name)
    assert (back.t.tolist(), back.unknowns) == ([0.5, 1.0], unknowns)
    assert (np.abs(back.values - np.exp(1j * back.t)) <= back.error).all()
    assert back.digits.min() >= 12


@pytest.mark.parametrize(
    "change", [{"unknowns": "c"}, {"unknowns": ["a", "b"]}, {"imag": [0.5]}, {"imag": ["i", "j"]}]
)
def test_a_damaged_version_2_is_refused(tmp_path, change):
    document = json.loads((SAMPLES / "solution-2.json").read_text()) | change
    (tmp_path / "v.json").write_text(json.dumps(document))
    with pytest.raises(td.Error, match="damaged"):
        td.read_solution(tmp_path / "v.json")
