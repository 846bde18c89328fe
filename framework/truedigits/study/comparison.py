"""The comparison of a study's solvers, as a table and a figure."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from statistics import median, median_low
from typing import TYPE_CHECKING

from truedigits.output.display.blocks import printable
from truedigits.output.display.report import Report
from truedigits.study.case_result import CaseResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = ("equation", "solver", "status", "steps", "claimed digits", "true digits", "seconds")
#: More bars than these cannot be told apart in one figure.
_MOST_BARS = 16


def comparison(finished: Sequence[CaseResult], complete: bool, title: str) -> Report:
    groups: dict[str, dict[str, list[CaseResult]]] = {}
    for case in finished:
        groups.setdefault(case.equation, {}).setdefault(case.solver, []).append(case)
    rows = [cases for solvers in groups.values() for cases in solvers.values()]
    report = Report(title)
    report.table(_COLUMNS, map(_row, rows))
    notes = ["Digits are counted at the worst point. True digits need the exact solution."]
    if any(len(cases) > 1 for cases in rows):
        notes.append("Over seeds, a cell shows the median and, in brackets, the range.")
    if not complete:
        notes.append("The study is not finished. Run it again to resume.")
    report.text("\n".join(notes))
    if troubles := _troubles(finished):
        report.heading("Cases to look at")
        for trouble in troubles:
            report.text(trouble)
    for equation, solvers in groups.items():
        solved = [cases for cases in solvers.values() if any(case.solution for case in cases)]
        for first in range(0, len(solved), _MOST_BARS):
            draw = partial(_draw, solved[first : first + _MOST_BARS])
            report.figure(draw, f"{equation}: the fewest digits over all points and seeds.")
    return report


def _row(cases: Sequence[CaseResult]) -> list[str]:
    statuses = Counter(case.status for case in cases)
    seconds = _known(case.seconds for case in cases)
    true = _known(case.true_digits for case in cases)
    return [
        cases[0].equation,
        cases[0].solver,
        ", ".join(f"{n} {status}" if len(cases) > 1 else status for status, n in statuses.items()),
        _spread(_known(case.steps for case in cases), "d"),
        _spread(_known(case.claimed_digits for case in cases), "d"),
        _spread([math.floor(10 * digits) / 10 for digits in true], ".1f"),
        f"{median(seconds):.3f}" if seconds else "-",
    ]


def _known(numbers: Iterable[float | None]) -> list[float]:
    return [number for number in numbers if number is not None]


def _spread(numbers: Sequence[float], style: str) -> str:
    if not numbers:
        return "-"
    low, middle, high = (format(pick(numbers), style) for pick in (min, median_low, max))
    return middle if low == high else f"{middle} ({low}-{high})"


def _troubles(cases: Iterable[CaseResult]) -> list[str]:
    seeds: dict[tuple[str, str], list[int | None]] = {}
    for case in cases:
        if not case.converged:
            name = f"{case.equation} under {case.solver}"
            seeds.setdefault((name, f"{case.status}: {case.message}"), []).append(case.seed)
    return [
        name + ("" if None in which else f", seeds {', '.join(map(str, which))}") + f"\n{cause}"
        for (name, cause), which in seeds.items()
    ]


def _draw(rows: Sequence[Sequence[CaseResult]], axes: "Axes") -> None:
    for label, shift in (("claimed", -0.2), ("true", 0.2)):
        fewest = [
            min(_known(getattr(case, f"{label}_digits") for case in cases), default=0)
            for cases in rows
        ]
        if label == "claimed" or any(fewest):
            axes.barh([k + shift for k in range(len(rows))], fewest, height=0.4, label=label)
    names = [printable(cases[0].solver) for cases in rows]
    axes.set_yticks(range(len(rows)), [n if len(n) <= 40 else f"{n[:39]}…" for n in names])
    axes.invert_yaxis()
    axes.set_xlabel("significant digits")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
