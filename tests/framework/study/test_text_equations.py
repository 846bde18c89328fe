"""Studies of equations that are written as text."""

import json

import numpy as np

import truedigits as td

IEEE = td.Solver(arithmetic="ieee")


def test_both_kinds_of_equation_share_a_study(tmp_path):
    equations = [
        td.Volterra("1", "sin(t)", (0, 1), exact="cos(t)"),
        td.Equation("u'(t) = -u(t)", (0, 1), initial={"u": 1}, exact="exp(-t)", name="decay"),
        td.Equation(
            ["x'(t) = -y(t)", "y'(t) = x(t)"],
            (0, 1),
            initial={"x": 1, "y": 0},
            unknowns=["y", "x"],
            exact=["sin(t)", "cos(t)"],
        ),
    ]
    td.Study(equations, IEEE, at=0.5).run(tmp_path / "results.json")
    cases = td.read_study(tmp_path / "results.json").cases
    assert [case.equation for case in cases] == ["equation 1", "decay", "equation 3"]
    assert [case.solution.unknowns for case in cases] == [(), ("u",), ("y", "x")]
    assert all(10 <= case.claimed_digits <= case.true_digits for case in cases)
    assert json.loads((tmp_path / "results.json").read_text())["version"] == 1


def test_a_complex_case_is_measured_saved_as_version_2_and_resumed(tmp_path):
    equation = td.Equation("c'(t) = 1j*c(t)", (0, 1), initial={"c": 1}, exact="exp(1j*t)")
    study, path = td.Study(equation, IEEE, at=0.5), tmp_path / "results.json"
    (case,) = study.run(path).cases
    assert abs(case.solution.values[0] - np.exp(0.5j)) <= case.solution.error[0]
    assert 10 <= case.claimed_digits <= case.true_digits
    assert study.run(path).cases[0].seconds == case.seconds
    assert json.loads(path.read_text())["version"] == 2
