"""Turn the chosen columns into times and numbers."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.samples.files.decimal_mark import read_numbers
from truedigits.samples.files.elapsed import NANOSECONDS, holds_stamps, read_elapsed
from truedigits.samples.files.plausibility import refuse_repeated_time, refuse_totals_row
from truedigits.samples.files.rows import Column
from truedigits.samples.files.selection import Selection
from truedigits.samples.files.stamps import DAY

_DEFAULT_UNIT = "seconds"
# A spreadsheet's date is a count of days, which shows when the cell's format is lost. These
# bounds are the years 1980 and 2060.
_SERIAL_ORIGIN = datetime(1899, 12, 30)
_SERIAL_RANGE = (29_221, 58_441)
_DATE_NAME = re.compile(r"(?:date|datum|day|time|timestamp|date[ _/]?time)", re.IGNORECASE)


class Notation(NamedTuple):
    """What the caller, or the kind of file, says about the way its cells are written."""

    time_unit: str | None
    day_first: bool | None
    decimal: str | None
    delimiter: str | None


class Converted(NamedTuple):
    t: Floats
    numbers: list[Floats]
    time_unit: str | None = None
    time_origin: datetime | None = None


def convert(selection: Selection, notation: Notation) -> Converted:
    times = selection.t
    usual = _usual_decimal_mark(notation.delimiter, times)
    if holds_stamps(times):
        unit = notation.time_unit or _DEFAULT_UNIT
        t, origin = read_elapsed(times, unit, notation.day_first)
        result = Converted(t, read_numbers(selection.others, notation.decimal, usual), unit, origin)
    else:
        t, *numbers = read_numbers([times, *selection.others], notation.decimal, usual)
        refuse_totals_row(times, t, numbers[0])
        result = _with_numeric_times(selection, Converted(t, numbers), notation.time_unit)
    refuse_repeated_time(times, result.t, is_dated=result.time_origin is not None)
    return result


def _with_numeric_times(selection: Selection, read: Converted, unit: str | None) -> Converted:
    times, start = selection.t, float(read.t.min())
    could_be_serial = _SERIAL_RANGE[0] <= start and read.t.max() <= _SERIAL_RANGE[1]
    if unit is None:
        if could_be_serial and selection.is_default and _DATE_NAME.fullmatch(times.name):
            raise Error(
                f"{times.describe(0)}, which could be a spreadsheet's serial number for a date. "
                "If it is, pass a time_unit such as 'days'. To keep the numbers, pass t_column=0."
            )
        return read
    if not (could_be_serial and _DATE_NAME.fullmatch(times.name)):
        raise Error(
            f"{times.describe(0)}, a number, but time_unit is for dates and clock times. Leave "
            "time_unit out, or format the column as dates."
        )
    # Spreadsheets keep time to the millisecond. The rest is the round-off of a fraction of a day.
    tick = NANOSECONDS["milliseconds"]
    ticks = np.round(read.t * (DAY // tick))
    origin = _SERIAL_ORIGIN + timedelta(milliseconds=float(ticks.min()))
    return Converted(
        (ticks - ticks.min()) / (NANOSECONDS[unit] // tick), read.numbers, unit, origin
    )


def _usual_decimal_mark(delimiter: str | None, times: Column) -> str | None:
    """Semicolons go with decimal commas. So do dates such as 31.01.2024, though less surely."""
    if delimiter == ";":
        return ","
    has_dotted_dates = str(times.cells[0]).split(" ")[0].count(".") == 2
    return None if has_dotted_dates and delimiter != "," else "."
