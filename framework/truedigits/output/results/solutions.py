"""A solution as a CSV or JSON file, with the error beside each value."""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.digits import exact_text, is_complex, is_double
from truedigits.basics.status import Status
from truedigits.output.record import Tabulated
from truedigits.output.results import complex_values, formats
from truedigits.output.storage import write_whole

SUFFIXES = (".csv", ".json")
_FORMAT = "truedigits-solution"
#: The keys that stand in place of "values" for a complex solution.
_PARTS = ("real", "imag")
#: The column of each key that has an entry for each unknown, in the order of the columns.
_CSV_NAMES = {"values": "value"} | {key: key for key in (*_PARTS, "error", "digits")}


@dataclass(frozen=True, eq=False)
class SavedSolution:
    """The attributes of a `Solution` that a file keeps. CSV keeps neither `noise` nor `unknowns`.

    Values of more than double precision come with every digit: real ones as `decimal.Decimal`,
    and complex ones as `mpmath.mpc`.
    `read_solution` has an example.
    """

    t: Floats
    values: Values
    error: Floats
    digits: NDArray[np.int64]
    status: Status
    noise: float | Floats | None
    unknowns: tuple[str, ...] = ()
    exact_t: tuple[Fraction, ...] | None = None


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
    fields = fields_of(solution)
    return formats.json_text({"format": _FORMAT, "version": version_of(fields)} | fields) + "\n"


def version_of(fields: Mapping[str, Any]) -> int:
    """The lowest version of the formats that can hold a solution with these fields."""
    if fields["status"] == Status.PROVEN:
        return formats.PROVEN_VERSION
    return formats.FIRST_VERSION if "values" in fields else formats.COMPLEX_VERSION


def fields_of(solution: Tabulated) -> dict[str, Any]:
    arrays = {"values": solution.values}
    if is_complex(solution.values):
        arrays = dict(zip(_PARTS, complex_values.split(solution.values), strict=True))
    return {
        "t": solution.t.tolist(),
        **{key: formats.encoded(array, solution.error) for key, array in arrays.items()},
        "error": formats.encoded(solution.error),
        "digits": solution.digits.tolist(),
        "status": solution.status.value,
        "noise": np.asarray(solution.noise).tolist(),
        **({"unknowns": list(solution.unknowns)} if solution.unknowns else {}),
        **({"exact_t": list(map(exact_text, solution.exact_t))} if solution.exact_t else {}),
    }


def from_fields(fields: Mapping[str, Any]) -> SavedSolution:
    t, error = formats.decoded(fields["t"]), formats.decoded(fields["error"])
    if "values" in fields:
        values = formats.decoded(fields["values"])
    else:
        values = complex_values.joined(*(formats.decoded(fields[key]) for key in _PARTS))
    digits = np.array(fields["digits"], dtype=np.int64)
    if not values.shape == error.shape == digits.shape or len(t) != len(values):
        raise ValueError("the arrays differ in shape")
    names = fields.get("unknowns", [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError("the unknowns are not a list of names")
    if names and len(names) != math.prod(values.shape[1:]):
        raise ValueError("the unknowns do not match the columns")
    noise = np.array(fields["noise"]) if isinstance(fields["noise"], list) else fields["noise"]
    status = Status(fields["status"])
    exact_t = tuple(map(Fraction, fields["exact_t"])) if status is Status.PROVEN else None
    return SavedSolution(t, values, error, digits, status, noise, tuple(names), exact_t)


def _csv_rows(solution: Tabulated) -> Iterator[list[object]]:
    fields, count = fields_of(solution), len(solution.t)
    keys = [key for key in _CSV_NAMES if key in fields]
    cells = np.stack([np.array(fields[key], dtype=object) for key in keys], axis=-1)
    labels = [f"_{k}" for k in range(cells.shape[1])] if cells.ndim == 3 else [""]
    names = [_CSV_NAMES[key] + label for label in labels for key in keys]
    precision = "double" if is_double(solution.values) else "extended"
    times = [key for key in ("t", "exact_t") if key in fields]
    yield [*times, *names, "status", "precision", "version"]
    for k, row in enumerate(cells.reshape(count, -1).tolist()):
        point = [fields[key][k] for key in times]
        yield [*point, *row, fields["status"], precision, version_of(fields)]


def _csv_fields(path: str | PathLike[str]) -> dict[str, Any]:
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    first = rows[0]
    formats.require_version(int(first["version"]), path)

    def column(name: str, number: type) -> list[Any]:
        if name in first:
            return [number(row[name]) for row in rows]
        count = sum(f"digits_{k}" in first for k in range(len(first)))
        return [[number(row[f"{name}_{k}"]) for k in range(max(count, 1))] for row in rows]

    number = float if first["precision"] == "double" else str
    keys = ("values",) if first.keys() & {"value", "value_0"} else _PARTS
    return {
        "t": column("t", float),
        **{key: column(_CSV_NAMES[key], number) for key in keys},
        "error": column("error", float),
        "digits": column("digits", int),
        "status": first["status"],
        "noise": None,
        "exact_t": [row.get("exact_t") for row in rows],
    }
