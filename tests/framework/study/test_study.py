import json
import shutil
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import joblib
import mpmath
import numpy as np
import pytest

import truedigits as td
from truedigits.study import software
from truedigits.study.accuracy import fewest_digits, true_error
from truedigits_plugins import Cestac

SAMPLES = Path(__file__).parent / "formats"
WAVE = td.Volterra("1", "1 - cos(t)", (0, 1), exact="sin(t)", name="wave")
IEEE = td.Solver(arithmetic="ieee")


def test_lists_get_names_that_differ():
    study = td.Study([WAVE, WAVE, td.Volterra("1", "t", (0, 1))], [td.Solver(), IEEE])
    assert list(study.equations) == ["wave", "wave #2", "equation 3"]
    assert list(study.solvers) == ["default", "Ieee(precision='double')"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"equations": []}, "no equations"),
        ({"equations": "t"}, "td.Volterra"),
        ({"solvers": ["ieee"]}, "td.Solver"),
        ({"seeds": 3}, "range"),
        ({"seeds": [1, 1]}, "distinct"),
        ({"seeds": [-1]}, "from 0"),
        ({"seeds": ["1"]}, "whole"),
        ({"at": {"wav": 1}}, "'wave'"),
        ({"at": 2}, "'wave'.*outside"),
    ],
)
def test_a_bad_declaration_is_refused(options, cause):
    with pytest.raises(td.Error, match=cause):
        td.Study(**{"equations": WAVE} | options)


def test_a_study_gives_the_bits_of_a_plain_solve_and_warns_of_failures():
    study = td.Study(
        {"wave": WAVE, "none": td.Volterra("1", "1 + t", (0, 1))},
        seeds=[5],
        at={"wave": [0.25, 0.5]},
    )
    counts = []
    with pytest.warns(td.AccuracyWarning):
        wave, none = study.run(progress=lambda *count: counts.append(count)).cases
    plain = td.solve(WAVE, [0.25, 0.5], arithmetic=Cestac(seed=5))
    assert wave.solution.values.tolist() == plain.values.tolist()
    assert (wave.steps, wave.claimed_digits) == (len(plain.history), plain.digits.min())
    assert (none.status, none.claimed_digits, none.true_digits) == ("no-solution", 0, None)
    assert np.isinf(none.solution.error).all()
    assert counts == [(0, 2), (1, 2), (2, 2)]


def test_a_zero_of_the_solution_does_not_hide_the_other_points_digits():
    solution = IEEE.solve(WAVE, [0, 1])
    claimed, true = fewest_digits(solution, true_error(WAVE, solution, [0, 1]), 53)
    assert solution.digits[0] == 0
    assert 11 <= claimed <= true < 16


def test_a_wrong_exact_solution_shows_as_few_true_digits():
    wrong = td.Volterra("1", "t", (0, 1), exact="1.001")
    solution = IEEE.solve(wrong, 1)
    assert fewest_digits(solution, true_error(wrong, solution, 1), 53)[1] == pytest.approx(3)


class Stop(Exception):
    pass


def reused(study, path):
    """How many cases a run would take from the file. Nothing is solved."""

    def stop(done, total):
        raise Stop(done)

    with pytest.raises(Stop) as stopped:
        study.run(path, progress=stop)
    return stopped.value.args[0]


def test_other_code_or_versions_are_never_reused(tmp_path, monkeypatch):
    def study(slope):
        return td.Study(td.Volterra("1", lambda t: slope * t, (0, 1)), IEEE, at=1)

    monkeypatch.setattr(software, "source_digests", list)
    saved, path = tmp_path / "saved.json", tmp_path / "results.json"
    study(2).run(saved)
    shutil.copy(saved, path)
    assert reused(study(2), path) == 1
    with pytest.warns(UserWarning, match="other code.*results.old-1.json"):
        assert reused(study(3), path) == 0
    assert (tmp_path / "results.old-1.json").read_bytes() == saved.read_bytes()

    shutil.copy(saved, path)
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="other code"):
        patch.setattr(software, "source_digests", lambda: ["an edited plugin"])
        assert reused(study(2), path) == 0

    shutil.copy(saved, path)
    newer = software.versions() | {"truedigits": "99"}
    monkeypatch.setattr(software, "versions", lambda: newer)
    with pytest.warns(UserWarning) as caught:
        (case,) = study(2).run(path).cases
    assert "other versions" in str(caught[0].message)
    assert "has truedigits 99, but the worker" in case.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("my notes", "does not hold a study"),
        ("[1, 2]", "does not hold a study"),
        ('{"format": "truedigits-solution", "version": 1}', "does not hold a study"),
        ('{"format": "truedigits-study", "version": 1, "cases": [{', "damaged"),
        ('{"format": "truedigits-study", "version": 4}', "Upgrade"),
    ],
)
def test_a_foreign_or_newer_file_is_left_alone(tmp_path, text, cause):
    path = tmp_path / "results.json"
    path.write_text(text)
    with pytest.raises(td.Error, match=cause):
        td.Study(WAVE, IEEE).run(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_version_1_of_a_study_opens(tmp_path):
    results = td.read_study(SAMPLES / "study-1.json")
    statuses = [case.status for case in results.cases]
    assert statuses == ["converged", "converged", "failed", "no-solution", "no-solution", "failed"]
    precise = results.cases[1].solution
    assert abs(precise.values[0] - Decimal("0.1")) <= precise.error[0] < 1e-26
    assert results.complete
    results.save_csv(tmp_path / "cases.csv")
    assert (tmp_path / "cases.csv").read_text() == (SAMPLES / "study-1.csv").read_text()


def test_keys_that_a_later_release_adds_are_passed_over(tmp_path):
    document = json.loads((SAMPLES / "study-1.json").read_text()) | {"later": 1}
    document["cases"][0]["later"] = 1
    (tmp_path / "later.json").write_text(json.dumps(document))
    assert td.read_study(tmp_path / "later.json").cases[0].converged


def test_version_2_of_a_study_opens():
    real, _, double, precise = (c.solution for c in td.read_study(SAMPLES / "study-2.json").cases)
    assert (real.values.dtype, real.unknowns) == (np.float64, ())
    assert (double.values.dtype, double.unknowns) == (np.complex128, ("c",))
    assert abs(double.values[0] - np.exp(0.5j)) <= double.error[0] < 1e-12
    with mpmath.workdps(50):
        assert abs(precise.values[0] - mpmath.expj(0.5)) <= precise.error[0] < 1e-26


def test_an_imaginary_error_counts_against_the_true_digits():
    solution = IEEE.solve(WAVE, 1)
    spoilt = replace(solution, values=solution.values * (1 + 1e-5j))
    deviation = true_error(WAVE, spoilt, 1)
    assert deviation == pytest.approx(1e-5 * np.sin(1))
    assert fewest_digits(spoilt, deviation, 53)[1] == pytest.approx(5)


def test_joblibs_multiprocessing_backend_gives_the_same_bits():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        (case,) = td.Study(WAVE, IEEE, at=1).run().cases
    assert case.solution.values.tolist() == IEEE.solve(WAVE, 1).values.tolist()


def test_escapes_in_a_failure_stay_text():
    failed = td.CaseResult("wave", "ieee", None, "ValueError: \x1b[2J\x9b\r")
    assert r"ValueError: \x1b[2J\x9b\r" in repr(td.StudyResults((failed,), {}, True))
