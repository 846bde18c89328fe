"""What became of one case, and the record that it travels and is saved as."""

from dataclasses import dataclass, fields
from typing import Any

from truedigits.basics.status import Status
from truedigits.output.results.solutions import SavedSolution, from_fields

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


def case_of(record: Record) -> CaseResult:
    known = {field.name: record[field.name] for field in fields(CaseResult)}
    if known["solution"] is not None:
        known["solution"] = from_fields(known["solution"])
    return CaseResult(**known)


def new_record(key: Key, **found: Any) -> Record:
    blank = dict.fromkeys(field.name for field in fields(CaseResult))
    return blank | dict(zip(("equation", "solver", "seed"), key, strict=True)) | found


def key_of(record: Record) -> Key:
    return record["equation"], record["solver"], record["seed"]
