"""Putting the sections in order, and showing how far the work is."""

from collections.abc import Callable
from functools import partial

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

import truedigits as td

from . import checks
from .balls import add_balls
from .reproduction import add_example, add_setting
from .results import Results
from .summary import add_summary


def write_study(results: Results) -> td.Report:
    report = td.Report("CESTAC against floating point: the paper's study, computed live")
    sections: dict[str, Callable[[td.Report], None]] = {
        "The setting": partial(add_setting, results=results),
        **{f"Example {r.example.number}": partial(add_example, runs=r) for r in results.runs},
        "Seeds": partial(checks.add_seeds, results=results),
        "Theorem 2": partial(checks.add_theorem, results=results),
        "The first node": partial(checks.add_first_node, results=results),
        "Balls": partial(add_balls, method=results.method),
        "The default solver": partial(checks.add_default_solver, results=results),
        "Traps": partial(checks.add_traps, results=results),
        "Summary": partial(add_summary, results=results),
    }
    console = Console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}"))
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as progress:
        task = progress.add_task("", total=len(sections))
        for done, (name, add) in enumerate(sections.items()):
            progress.update(task, description=name, completed=done)
            add(report)
    return report
