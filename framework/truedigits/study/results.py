"""The results of a whole study, and their saved forms."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from truedigits.output.display.blocks import printable
from truedigits.output.display.report import Report
from truedigits.output.results import formats
from truedigits.output.storage import write_whole
from truedigits.study.case_result import CaseResult, case_of
from truedigits.study.comparison import comparison

FORMAT = "truedigits-study"


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """The `cases` of a study in their declared order, and the `versions` that solved them.

    Examples
    --------
    >>> import truedigits as td
    >>> equation = td.Volterra("1", "sin(t)", (0, 1), exact="cos(t)")
    >>> (case,) = td.Study(equation, td.Solver(arithmetic="ieee")).run().cases
    >>> case.status, 12 <= case.claimed_digits <= case.true_digits
    ('converged', True)
    """

    cases: tuple[CaseResult, ...]
    versions: Mapping[str, str]
    #: Whether every case is there. The file of an interrupted study lacks some.
    complete: bool

    @property
    def converged(self) -> bool:
        return self.complete and all(case.converged for case in self.cases)

    def report(self, title: str = "Study") -> Report:
        """The comparison, to print or to save as a page."""
        return comparison(self.cases, self.complete, title)

    def save_csv(self, path: str | PathLike[str]) -> None:
        """Write a row for each case, for a spreadsheet."""
        formats.suffix_of(path, ".csv")
        rows = [[_inert(getattr(case, name)) for name in _COLUMNS] for case in self.cases]
        version = formats.FIRST_VERSION
        text = formats.csv_text([[*_COLUMNS, "version"]] + [[*row, version] for row in rows])
        # Without a byte-order mark, a spreadsheet garbles names that are not ASCII.
        write_whole(path, text if text.isascii() else f"\ufeff{text}")

    def __repr__(self) -> str:
        lines = [f"<StudyResults: {sum(c.converged for c in self.cases)} cases converged"]
        lines += [
            f"  {(case.equation, case.solver, case.seed)}: {case.status}: {case.message}"
            for case in self.cases
            if not case.converged
        ]
        return printable("\n".join(lines)) + ">"


_COLUMNS = (
    *("equation", "solver", "seed", "status", "steps", "size"),
    *("claimed_digits", "true_digits", "seconds", "message"),
)


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if formula else cell


def read_study(path: str | PathLike[str]) -> StudyResults:
    """Read the `.json` file of a study, finished or not, from this or an earlier release.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import truedigits as td
    >>> study = td.Study(td.Volterra("1", "sin(t)", (0, 1)), td.Solver(arithmetic="ieee"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = study.run(pathlib.Path(folder, "results.json"))
    ...     td.read_study(pathlib.Path(folder, "results.json")).converged
    True
    """
    with formats.reading(path, "a study"):
        return results_of(formats.read_document(path, FORMAT))


def results_of(document: Mapping[str, Any]) -> StudyResults:
    cases = tuple(map(case_of, document["cases"]))
    return StudyResults(cases, dict(document["versions"]), len(cases) == document["total"])
