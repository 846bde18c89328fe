"""Read samples from a text file or a workbook."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from truedigits.basics.errors import Error
from truedigits.samples.files import options
from truedigits.samples.files.conversion import Notation, convert
from truedigits.samples.files.decoding import decoded_lines
from truedigits.samples.files.layout import find_layout
from truedigits.samples.files.plausibility import refuse_negative_noise
from truedigits.samples.files.rows import Column, Row, shown, take_head
from truedigits.samples.files.selection import select_columns
from truedigits.samples.files.text import text_rows
from truedigits.samples.files.workbook import ZIP_SIGNATURE, workbook_rows
from truedigits.samples.samples import Samples

_PLACES = ("t_column", "value_column", "noise_column", "sheet")
_NOTATION = ("time_unit", "day_first", "decimal", "delimiter", "encoding")


def read_samples(
    path: str | os.PathLike[str],
    *,
    t_column: str | int | None = None,
    value_column: str | int | Sequence[str | int] | None = None,
    noise_column: str | int | None = None,
    noise: float | str | None = None,
    time_unit: str | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    skip_lines: Iterable[int] = (),
) -> Samples:
    """Read samples from CSV, TSV, columns split by spaces, or an xlsx workbook.

    The format, encoding, delimiter, decimal mark and header are found from the contents. What the
    file leaves open is refused, with the line and the option that settles it.

    Parameters
    ----------
    path : str or path-like
        The file, with at most 100,000 samples.
    t_column, value_column : str or int, optional
        A name, or a position from 0. The defaults are the first two columns. A list of value
        columns makes a system.
    noise_column : str or int, optional
        The column with each value's standard deviation.
    noise : float or "poisson", optional
        One standard deviation for all values, or "poisson" for counts. Without it or
        `noise_column`, it is estimated.
    time_unit : {"milliseconds", "seconds", "minutes", "hours", "days"}, optional
        Dates and clock times become the time since the earliest, in this unit (by default,
        seconds). The result records it as `time_unit`, and the earliest date as `time_origin`.
    day_first : bool, optional
        Whether 01/02/2024 is in February.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then separate thousands.
    delimiter : str, optional
        The character between cells; " " means any run of spaces and tabs.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark.
    sheet : str or int, optional
        The sheet of a workbook, by name or position from 0. Needed if several hold numbers.
    skip_lines : iterable of int, optional
        Lines (rows, in a workbook) to leave out, counted from 1 as in the messages.

    Returns
    -------
    Samples

    Raises
    ------
    truedigits.Error
        If the file cannot be read, is ambiguous, or has a bad cell or a repeated time.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "load.csv")
    ...     _ = path.write_text("time;load\\n08:00;1,5\\n08:30;2,25\\n09:00;2,5\\n")
    ...     samples = read_samples(path, time_unit="hours", noise=0.1)
    >>> samples.t.tolist(), samples.values.tolist()
    ([0.0, 0.5, 1.0], [1.5, 2.25, 2.5])
    """
    return read_table(
        path, t_column=t_column, value_column=value_column, noise_column=noise_column, noise=noise,
        time_unit=time_unit, day_first=day_first, decimal=decimal, delimiter=delimiter,
        encoding=encoding, sheet=sheet, skip_lines=skip_lines,
    ).samples  # fmt: skip


class Table(NamedTuple):
    """Samples, the columns that they came from, and how many other columns hold values."""

    samples: Samples
    times: Column
    values: list[Column]
    unused: int


def read_table(path: Any, *, noise: Any = None, skip_lines: Any = (), **choices: Any) -> Table:
    """The options are those of `read_samples`."""
    t_column, value_column, noise_column, sheet = map(choices.get, _PLACES)
    time_unit, day_first, decimal, delimiter, encoding = map(choices.get, _NOTATION)
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise Error(f"path is {shown(path)}. Give the name of a file.")
    if noise is not None and noise_column is not None:
        raise Error("Both noise and noise_column are given. Give one of them.")
    if noise is not None and (
        noise != "poisson" if isinstance(noise, str) else np.ndim(noise) != 0
    ):
        raise Error("noise is not one number. To take it from the file, pass noise_column.")
    options.check_notation(day_first, decimal, delimiter, encoding)
    unit = None if time_unit is None else options.full_time_unit(time_unit)
    skipped = options.line_numbers(skip_lines)
    sheet = options.name_or_position("sheet", sheet)
    time = options.name_or_position("t_column", t_column)
    others, is_system = options.value_choices(value_column)
    if noise_column is not None:
        others.append(options.name_or_position("noise_column", noise_column))
    names = [choice for choice in (time, *others) if isinstance(choice, str)]

    try:
        with Path(path).open("rb") as file:
            rows, delimiter = _rows(file, encoding, delimiter, sheet, skipped)
            head = take_head(rows)
            layout = find_layout(head, delimiter, names)
            selection = select_columns(layout, chain(head, rows), time, others)
        t, numbers, unit, origin = convert(selection, Notation(unit, day_first, decimal, delimiter))
        deviation: ArrayLike | None = noise
        if noise_column is not None:
            refuse_negative_noise(selection.others[-1], numbers[-1])
            deviation = numbers.pop()
        values = np.column_stack(numbers) if is_system else numbers[0]
        samples = Samples(t, values, deviation, time_unit=unit, time_origin=origin)
        return Table(samples, selection.t, selection.others[: len(numbers)], selection.unused)
    except OSError as cause:
        raise Error(
            f"Cannot read {os.fspath(path)!r}: {cause.strerror or cause}. Give the path of a "
            "readable CSV, text or xlsx file."
        ) from cause
    except Error as error:
        raise Error(f"In {os.fspath(path)!r}: {error}") from error.__cause__


def _rows(
    file: io.BufferedReader,
    encoding: str | None,
    delimiter: str | None,
    sheet: str | int | None,
    skipped: frozenset[int],
) -> tuple[Iterator[Row], str | None]:
    """The rows and their delimiter. The contents decide the format, since extensions often lie."""
    if file.peek(4).startswith(ZIP_SIGNATURE):
        return workbook_rows(file, sheet, skipped), None
    if sheet is not None:
        raise Error("the file is not an xlsx workbook, so it has no sheets. Leave sheet out.")
    lines = decoded_lines(file, encoding)
    return text_rows((line for line in lines if line[0] not in skipped), delimiter)
