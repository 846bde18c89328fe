"""Turn a column of dates or clock times into the time elapsed since the earliest."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.samples.files.numerals import is_number
from truedigits.samples.files.rows import Column
from truedigits.samples.files.stamps import DAY, SECOND, Date, Stamp, parse_stamp

NANOSECONDS = {
    "milliseconds": SECOND // 1000,
    "seconds": SECOND,
    "minutes": 60 * SECOND,
    "hours": 3600 * SECOND,
    "days": DAY,
}
# Two-digit years from here on are 19xx, as in POSIX.
_CENTURY_PIVOT = 69


class Elapsed(NamedTuple):
    t: Floats
    origin: datetime | None


def holds_stamps(column: Column) -> bool:
    """Whether the column is one of dates or clock times, though some cells may be bad."""
    probe = column.cells[:: max(1, len(column.cells) // 100)]
    numbers = sum(map(is_number, probe))
    stamps = [cell for cell in probe if parse_stamp(cell)]
    # 20240131 is also a number. A count does not consist so largely of valid dates.
    return len(stamps) > 0.75 * numbers if any(map(is_number, stamps)) else len(stamps) > numbers


def read_elapsed(column: Column, unit: str, day_first: bool | None) -> Elapsed:
    stamps = _read_stamps(column)
    # Whole nanoseconds keep the differences exact.
    instants = [
        (stamp.clock or 0) - (stamp.zone if isinstance(stamp.zone, int) else 0) for stamp in stamps
    ]
    dates = [stamp.date for stamp in stamps if stamp.date is not None]
    origin = None
    if dates:
        days = _day_numbers(column, dates, day_first)
        instants = [day * DAY + instant for day, instant in zip(days, instants, strict=True)]
        origin = _as_datetime(min(instants), in_utc=isinstance(stamps[0].zone, int))
    else:
        _check_clock_times(column, instants)
    start = min(instants)
    return Elapsed(np.array([(each - start) / NANOSECONDS[unit] for each in instants]), origin)


def _read_stamps(column: Column) -> list[Stamp]:
    stamps: list[Stamp] = []
    for index, cell in enumerate(column.cells):
        stamp = parse_stamp(cell)
        if stamp is None:
            raise column.bad_cell(index, "a date or time such as 2024-01-31 13:30:00")
        stamps.append(stamp)
        first = stamps[0]
        if (stamp.date is None) != (first.date is None):
            remedy = "Give every time its date"
        elif stamp.zone != first.zone and {type(stamp.zone), type(first.zone)} != {int}:
            remedy = "Give every time its offset from UTC, such as +01:00, or write all in one zone"
        else:
            continue
        raise Error(f"{column.describe(index)}, but {column.describe(0)}. {remedy}.")
    return stamps


def _check_clock_times(column: Column, instants: list[int]) -> None:
    """Without dates, sorting would put the times after midnight first."""
    steps = [later - earlier for earlier, later in pairwise(instants)]
    for index, step in enumerate(steps, start=1):
        if step * steps[0] < 0:
            raise Error(
                f"{column.describe(index)}, which is out of order. If the clock has started "
                "again, add the dates. If not, sort the lines."
            )
    for index, cell in enumerate(column.cells):
        if instants[index] > DAY and str(cell).count(":") == 1 and str(cell)[-3] == ":":
            raise Error(
                f"{column.describe(index)}, which could be hours or minutes. Write the times as "
                "hours:minutes:seconds."
            )


def _day_numbers(column: Column, dates: Sequence[Date], day_first: bool | None) -> list[int]:
    if day_first is None:
        day_first = _is_day_first(column, dates)
    days = []
    for index, fields in enumerate(dates):
        day = _calendar_day(fields, day_first)
        if day is None:
            order = f" with the {'day' if day_first else 'month'} first"
            raise column.bad_cell(index, f"a real date{order if fields.open_order else ''}")
        days.append(day.toordinal())
    short = next((index for index, fields in enumerate(dates) if len(fields.year) == 2), None)
    if short is not None and max(days) - min(days) > 50 * 366:
        raise Error(f"{column.describe(short)}, whose century is unclear. Write four-digit years.")
    return days


def _is_day_first(column: Column, dates: Sequence[Date]) -> bool:
    """The order that the dates themselves prove."""
    unsettled = {index: fields for index, fields in enumerate(dates) if fields.open_order}
    if not unsettled:
        return True
    days = [index for index, fields in unsettled.items() if int(fields.day) > 12]
    months = [index for index, fields in unsettled.items() if int(fields.month) > 12]
    if days and months:
        raise Error(
            f"{column.describe(days[0])}, with the day first, but {column.describe(months[0])}, "
            "with the month first. Write all dates in one order."
        )
    # Dates with dots are written day first wherever they are in use.
    if not months and all(fields.open_order == "." for fields in unsettled.values()):
        return True
    first = column.describe(next(iter(unsettled)))
    if days and all(map(_could_be_year_first, unsettled.values())):
        raise Error(
            f"{first}, which could have the day or the year first. Pass day_first=True, or write "
            "four-digit years."
        )
    if not days and not months:
        raise Error(
            f"{first}, which is ambiguous: it could have the day or the month first. Pass "
            "day_first=True or day_first=False."
        )
    return bool(days)


def _could_be_year_first(fields: Date) -> bool:
    return len(fields.year) == len(fields.day) == 2 and 1 <= int(fields.year) <= 31


def _calendar_day(fields: Date, day_first: bool) -> date | None:
    year, month, day = int(fields.year), int(fields.month), int(fields.day)
    if len(fields.year) == 2:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    if fields.open_order and not day_first:
        month, day = day, month
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _as_datetime(instant: int, *, in_utc: bool) -> datetime | None:
    first_day = datetime(1, 1, 1, tzinfo=UTC if in_utc else None)
    try:
        return first_day + timedelta(microseconds=(instant - DAY) // 1000)
    except OverflowError:
        return None
