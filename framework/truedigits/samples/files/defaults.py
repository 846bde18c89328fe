"""Notice when the default, times first and values second, does not fit the table."""

import re
from itertools import pairwise

from truedigits.basics.errors import Error
from truedigits.samples.files.numerals import parse_number
from truedigits.samples.files.rows import Column
from truedigits.samples.files.stamps import parse_stamp

_TIME_NAME = re.compile(r"(?:t|(?i:time|timestamp))(?: ?[\[(/_].*)?")
_COUNTER_NAMES = {"", "#", "index", "no", "no.", "row", "id", "unnamed: 0"}
# Fewer values than this can be in order by chance.
_FEWEST_IN_ORDER = 6


def times_then_values(first: Column, second: Column) -> tuple[Column, Column]:
    """The first two columns, exchanged if the times are plainly in the second."""
    if _has_dates(first):
        return first, second
    if _has_dates(second):
        return second, first
    is_named = bool(_TIME_NAME.fullmatch(second.name) and not _TIME_NAME.fullmatch(first.name))
    is_ordered = _is_ordered(second) and _is_ordered(first) is False
    if is_named and is_ordered:
        return second, first
    if is_named or (is_ordered and not _TIME_NAME.fullmatch(first.name)):
        sign = "is named as a time" if is_named else "is in order, and the first is not"
        raise Error(
            f"the columns may be the wrong way round: {second.label} {sign}. Pass t_column=1 and "
            "value_column=0, or t_column=0 if the first column is the variable."
        )
    return first, second


def refuse_row_numbers(first: Column) -> None:
    """pandas and R write row numbers before the other columns, and they would pass for times."""
    if first.name.casefold() in _COUNTER_NAMES and all(str(cell).isdigit() for cell in first.cells):
        raise Error(
            f"{first.describe(0)}, which seems to number the rows. Pass t_column=1 and "
            "value_column=2, or t_column=0 if it does hold the times."
        )


def _has_dates(column: Column) -> bool:
    cell = column.cells[len(column.cells) // 2]
    stamp = None if str(cell).isdigit() else parse_stamp(cell)
    return stamp is not None and stamp.date is not None


def _is_ordered(column: Column) -> bool | None:
    """Whether the numbers only rise or only fall; None if that cannot be told."""
    if len(column.cells) < _FEWEST_IN_ORDER:
        return None
    for mark in ".,":
        numbers = [n for cell in column.cells if (n := parse_number(cell, mark)) is not None]
        if len(numbers) == len(column.cells):
            return len({later > earlier for earlier, later in pairwise(numbers)}) == 1
    return None
