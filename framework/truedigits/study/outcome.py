"""What a study returns, and its saved form."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any

from truedigits.basics.status import Status
from truedigits.output.display.report import Report
from truedigits.output.results import formats
from truedigits.output.results.solutions import SavedSolution, from_fields
from truedigits.output.storage import write_whole

FORMAT = "truedigits-study"
#: One case as it is saved: the fields of `CaseResult`, in JSON's types.
Record = dict[str, Any]
#: The names of the equation and the solver, and the seed.
Key = tuple[str, str, int | None]


@dataclass(frozen=True, eq=False)
class CaseResult:
    """One equation under one solver and seed. `StudyResults` has an example.

    Attributes
    ----------
    equation, solver, seed
        The case. The seed is None where the study gave the solver none.
    message
        Why the case failed or did not converge, with the remedy. None if it converged.
    solution
        A `SavedSolution`. If the case failed it is None, as are the attributes below.
    steps, size
        How many steps were taken, and the number of unknowns in the one delivered.
    claimed_digits, true_digits
        At the worst point: what `error` guarantees, and what agrees with the exact solution.
    seconds
        The time of the solve.
    """

    equation: str
    solver: str
    seed: int | None
    message: str | None = None
    solution: SavedSolution | None = None
    steps: int | None = None
    size: int | None = None
    claimed_digits: int | None = None
    true_digits: float | None = None
    seconds: float | None = None

    @property
    def converged(self) -> bool:
        return self.solution is not None and self.solution.status is Status.CONVERGED

    @property
    def status(self) -> str:
        """The solution's status, or "failed"."""
        return "failed" if self.solution is None else self.solution.status.value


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
        from truedigits.study.comparison import comparison

        return comparison(self, title)

    def save_csv(self, path: str | PathLike[str]) -> None:
        """Write a row for each case, for a spreadsheet."""
        formats.suffix_of(path, ".csv")
        rows = [[_inert(getattr(case, name)) for name in _COLUMNS] for case in self.cases]
        text = formats.csv_text([[*_COLUMNS, "version"]] + [[*r, formats.VERSION] for r in rows])
        # Without a byte-order mark, a spreadsheet garbles names that are not ASCII.
        write_whole(path, text if text.isascii() else f"\ufeff{text}")

    def __repr__(self) -> str:
        lines = [f"<StudyResults: {sum(c.converged for c in self.cases)} cases converged"]
        lines += [
            f"  {(case.equation, case.solver, case.seed)}: {case.status}: {case.message}"
            for case in self.cases
            if not case.converged
        ]
        return "\n".join(lines) + ">"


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
    cases = tuple(map(_case, document["cases"]))
    return StudyResults(cases, dict(document["versions"]), len(cases) == document["total"])


def _case(record: Record) -> CaseResult:
    known = {field.name: record[field.name] for field in fields(CaseResult)}
    if known["solution"] is not None:
        known["solution"] = from_fields(known["solution"])
    return CaseResult(**known)


def new_record(key: Key, **found: Any) -> Record:
    blank = dict.fromkeys(field.name for field in fields(CaseResult))
    return blank | dict(zip(("equation", "solver", "seed"), key, strict=True)) | found


def key_of(record: Record) -> Key:
    return record["equation"], record["solver"], record["seed"]
