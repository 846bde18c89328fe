"""A solution as a CSV or JSON file, with the error beside each value."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.status import Status
from truedigits.output.record import Tabulated
from truedigits.output.results import formats
from truedigits.output.storage import write_whole

SUFFIXES = (".csv", ".json")
_FORMAT = "truedigits-solution"


@dataclass(frozen=True, eq=False)
class SavedSolution:
    """The attributes of a `Solution` that a file keeps. A CSV file does not keep `noise`.

    Values of more than double precision are `decimal.Decimal` numbers, with every digit.
    `read_solution` has an example.
    """

    t: Floats
    values: Values
    error: Floats
    digits: NDArray[np.int64]
    status: Status
    noise: float | Floats | None
    unknowns: tuple[str, ...] = ()


def read_solution(path: str | PathLike[str]) -> SavedSolution:
    """Read a `.csv` or `.json` file that `Solution.save` wrote, in this or an earlier release.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import truedigits as td
    >>> solution = td.solve(td.Volterra("1", "sin(t)", (0, 1)), at=0.5, arithmetic="ieee")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     solution.save(pathlib.Path(folder, "answer.csv"))
    ...     saved = td.read_solution(pathlib.Path(folder, "answer.csv"))
    >>> saved.values.tolist() == solution.values.tolist()
    True
    """
    is_csv = formats.suffix_of(path, *SUFFIXES) == ".csv"
    with formats.reading(path, "a solution"):
        return from_fields(_csv_fields(path) if is_csv else formats.read_document(path, _FORMAT))


def save_solution(solution: Tabulated, path: str | PathLike[str]) -> None:
    is_csv = formats.suffix_of(path, *SUFFIXES) == ".csv"
    write_whole(path, formats.csv_text(_csv_rows(solution)) if is_csv else solution_json(solution))


def solution_json(solution: Tabulated) -> str:
    header = {"format": _FORMAT, "version": formats.VERSION}
    return formats.json_text(header | fields_of(solution)) + "\n"


def fields_of(solution: Tabulated) -> dict[str, Any]:
    return {
        "t": solution.t.tolist(),
        "values": formats.encoded(solution.values, solution.error),
        "error": formats.encoded(solution.error),
        "digits": solution.digits.tolist(),
        "status": solution.status.value,
        "noise": np.asarray(solution.noise).tolist(),
    }


def from_fields(fields: Mapping[str, Any]) -> SavedSolution:
    t, values, error = (formats.decoded(fields[key]) for key in ("t", "values", "error"))
    digits = np.array(fields["digits"], dtype=np.int64)
    if not values.shape == error.shape == digits.shape or len(t) != len(values):
        raise ValueError("the arrays differ in shape")
    noise = np.array(fields["noise"]) if isinstance(fields["noise"], list) else fields["noise"]
    return SavedSolution(t, values, error, digits, Status(fields["status"]), noise)


def _csv_rows(solution: Tabulated) -> Iterator[list[object]]:
    fields, count = fields_of(solution), len(solution.t)
    keys = ("values", "error", "digits")
    cells = np.stack([np.array(fields[key], dtype=object) for key in keys], axis=-1)
    labels = [f"_{k}" for k in range(cells.shape[1])] if cells.ndim == 3 else [""]
    names = [name + label for label in labels for name in ("value", "error", "digits")]
    precision = "double" if solution.values.dtype == np.float64 else "extended"
    yield ["t", *names, "status", "precision", "version"]
    for t, row in zip(fields["t"], cells.reshape(count, -1).tolist(), strict=True):
        yield [t, *row, fields["status"], precision, formats.VERSION]


def _csv_fields(path: str | PathLike[str]) -> dict[str, Any]:
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    first = rows[0]
    formats.require_version(int(first["version"]), path)

    def column(name: str, number: type) -> list[Any]:
        if name in first:
            return [number(row[name]) for row in rows]
        count = sum(key.startswith("value_") for key in first)
        return [[number(row[f"{name}_{k}"]) for k in range(max(count, 1))] for row in rows]

    return {
        "t": column("t", float),
        "values": column("value", float if first["precision"] == "double" else str),
        "error": column("error", float),
        "digits": column("digits", int),
        "status": first["status"],
        "noise": None,
    }
