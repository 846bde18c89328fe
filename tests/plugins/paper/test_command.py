"""The command: what it prints, what it saves and what it refuses."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import truedigits as td
from truedigits_plugins import Cestac, Gauss, Ieee, Legendre, Mpmath
from truedigits_plugins.paper import results as results_module
from truedigits_plugins.paper.command import paper
from truedigits_plugins.paper.examples import EXAMPLES
from truedigits_plugins.paper.figures import draw_rules
from truedigits_plugins.paper.method import Method
from truedigits_plugins.paper.printed import printed_table
from truedigits_plugins.paper.reproduction import add_example
from truedigits_plugins.paper.runs import Runs

KINDS = ("cestac", "floating-point", "iterations")


@pytest.fixture(autouse=True)
def plain_screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)


@pytest.fixture
def shared_solves(results, monkeypatch):
    """Lets the command reuse the solves of the other tests."""
    monkeypatch.setattr(results_module, "Results", lambda method, seeds: results)


def test_the_study_shows_every_printed_number_and_ends_on_one_screen(shared_solves, capsys):
    paper()
    out = capsys.readouterr().out
    assert re.findall(r"^Table (\d+)\. [A-Z]", out, re.M) == [str(n) for n in range(1, 16)]
    words = set(out.split())
    for table in (printed_table(example, kind) for example in range(1, 6) for kind in KINDS):
        assert {cell for row in table.rows.values() for cell in row} <= words
    lines = out.splitlines()
    assert max(map(len, lines)) <= 80
    assert 15 < len(lines) - lines.index("Summary") < 24
    assert "16 of 16 values" in out
    assert "18 of 18 numeric entries" in out


def test_the_report_has_the_tables_and_the_figures(shared_solves, tmp_path):
    paper(report=tmp_path / "paper.html")
    page = (tmp_path / "paper.html").read_text("utf-8")
    assert len(re.findall(r"<figcaption>Table \d+\.", page)) == 15
    assert page.count("<img") == 3


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_goes_to_a_terminal_only(shared_solves, monkeypatch, capsys, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    paper()
    out, err = capsys.readouterr()
    assert bool(re.search(r"\d+/13", err)) == terminal
    assert "\x1b" not in out


def test_an_examples_tables_take_one_solve_in_each_arithmetic(monkeypatch):
    """A solve for each ε would multiply the time of the study."""
    solves = []
    solve = td.solve
    monkeypatch.setattr(td, "solve", lambda *a, **k: solves.append(k) or solve(*a, **k))
    add_example(td.Report("title"), Runs(EXAMPLES[1], Method(), seeds=20))
    assert [type(each["arithmetic"]) for each in solves] == [Cestac, Mpmath, Ieee]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"report": Path("no/such/folder/paper.html")}, "folder does not exist"),
        ({"seeds": 0}, "--seeds must be a whole number from 1"),
        ({"arithmetic": "decimal"}, "one of: .*ieee"),
        ({"quadrature": "trapezoid"}, "one of: .*simpson"),
        ({"basis": "fourier"}, "one of: .*taylor"),
    ],
)
def test_bad_options_are_refused_before_any_solve(options, cause, monkeypatch):
    monkeypatch.setattr(td, "solve", lambda *_, **__: pytest.fail("it solved"))
    with pytest.raises(td.Error, match=cause):
        paper(**options)


def test_an_arithmetic_replaces_the_one_of_its_kind():
    swapped = Method.named("mpmath", "gauss", "legendre")
    assert (swapped.floating, swapped.quadrature, swapped.basis) == (Mpmath(), Gauss(), Legendre())
    assert isinstance(swapped.stochastic, Cestac)
    assert Method.named("cestac", None, None).floating == Ieee()


@pytest.mark.parametrize(("basis", "sizes"), [("legendre", [2]), ("adaptive", range(16, 49))])
def test_the_tables_follow_swapped_plugins(basis, sizes, capsys):
    report = td.Report("title")
    add_example(report, Runs(EXAMPLES[1], Method.named(None, "gauss", basis), seeds=1))
    report.print()
    ours = re.findall(r"^(\d+) here +(\S+)", capsys.readouterr().out, re.M)
    assert int(ours[0][0]) in sizes
    printed_first = float(printed_table(2, "floating-point").rows["2"][0])
    assert float(ours[0][1]) != pytest.approx(printed_first)


def test_the_figure_shows_where_each_rule_stops():
    axes = Figure().add_subplot()
    draw_rules(axes, Cestac())
    early, never = (text.get_text() for text in axes.texts)
    (rule,) = (label for label in axes.get_legend_handles_labels()[1] if "@.0" in label)
    assert int(early.split()[-1]) < int(rule.split()[-1]) < axes.get_xlim()[1] - 3
    assert never.endswith("never stops")


@pytest.mark.slow
def test_the_images_of_the_docs_can_be_drawn_again(tmp_path, monkeypatch):
    folder = Path(__file__).parents[3] / "docs" / "images"
    monkeypatch.setattr(sys, "argv", ["regenerate.py", str(tmp_path)])
    runpy.run_path(str(folder / "regenerate.py"), run_name="__main__")
    assert {f.name for f in tmp_path.iterdir()} == {f.name for f in folder.glob("*.png")}


def test_the_command_loads_nothing_heavy():
    script = (
        "import sys, truedigits_plugins.paper.command;"
        "print(sorted({'numba', 'matplotlib'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "[]\n"
