"""Choose a table's columns by name or position, and collect their cells."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from truedigits.basics.errors import Error
from truedigits.samples.files.defaults import refuse_row_numbers, times_then_values
from truedigits.samples.files.kinds import is_value, marks_missing
from truedigits.samples.files.layout import Layout, name_key
from truedigits.samples.files.rows import Cell, Column, Row, plain, shown
from truedigits.samples.files.stamps import parse_stamp
from truedigits.samples.limits import MAX_SAMPLES, too_many_samples

_UNIT = re.compile(r" ?[\[(].*[\])]$")


class Selection(NamedTuple):
    t: Column
    # The values, then the noise if it has a column.
    others: list[Column]
    # Whether the times were left to the default.
    is_default: bool
    # How many other columns hold values.
    unused: int


def select_columns(
    layout: Layout, rows: Iterable[Row], t: str | int | None, others: Sequence[str | int | None]
) -> Selection:
    """The chosen columns of the data in `rows`. None stands for the default."""
    occupied = _occupied_positions(layout)
    first = _leading_labels(layout, occupied)
    time = _position(layout, occupied, first if t is None else t)
    has_clock = _is_date_beside_clock(layout, time)
    default = first + (2 if has_clock and time == occupied[first] else 1)
    rest = [_position(layout, occupied, default if each is None else each) for each in others]
    positions = [time, *rest]
    names = _names_row(layout) if layout.headings else Row(0, [])
    lines: list[int] = []
    columns = [Column(str(names.cell(p)), bisect_left(occupied, p), lines, []) for p in positions]
    for position, column in zip(positions, columns, strict=True):
        if positions.count(position) > 1:
            raise Error(f"{column.label} is chosen twice. Pass both t_column and value_column.")

    repeated_headings = [heading.cells for heading in layout.headings]
    for row in rows:
        if row.line < layout.first_line or row.is_comment or row.cells in repeated_headings:
            continue
        if len(lines) == MAX_SAMPLES:
            raise too_many_samples(f"line {row.line} holds sample {MAX_SAMPLES + 1:,}")
        layout.check_width(row)
        lines.append(row.line)
        for column, position in zip(columns, positions, strict=True):
            column.cells.append(row.cell(position))
        if has_clock:
            day = str(row.cell(time)).removesuffix("T00:00:00")
            columns[0].cells[-1] = f"{day} {row.cell(time + 1)}"

    if t is None and layout.headings and len(occupied) > 2:
        refuse_row_numbers(columns[0])
    if t is None and others[0] is None:
        columns[:2] = times_then_values(columns[0], columns[1])
    unused = len({*layout.value_positions} - {*positions, time + has_clock})
    return Selection(columns[0], columns[1:], t is None, unused)


def _occupied_positions(layout: Layout) -> list[int]:
    """Positions that are not empty throughout, as the margin of a sheet is."""
    rows = [*layout.headings[:1], *layout.body]
    return sorted({p for row in rows for p, cell in enumerate(row.cells) if cell != ""})


def _leading_labels(layout: Layout, occupied: list[int]) -> int:
    """How many columns of words, such as a site's name, stand before the times and the values."""

    def is_label(cell: Cell) -> bool:
        return str(cell)[:1].isalpha() and not (is_value(cell) or marks_missing(cell))

    count = 0
    while count + 2 < len(occupied):
        labels = [row.cell(occupied[count]) for row in layout.body]
        # "Mon 3" or "Q1 2024" could be times in a form that is not read.
        if not all(map(is_label, labels)) or any(
            re.search(r"[ ,/]\d", str(x)) for x in set(labels[1:]) - {labels[0]}
        ):
            break
        count += 1
    return count


def _position(layout: Layout, occupied: list[int], choice: str | int) -> int:
    if isinstance(choice, str):
        return _named_position(layout, choice)
    if choice >= len(occupied):
        raise Error(
            f"there is no column {choice}: the table has {len(occupied)}. Count columns from 0."
        )
    return occupied[choice]


def _named_position(layout: Layout, name: str) -> int:
    wanted = plain(name).strip()
    for key in (str, _loose_key, _key_without_unit):
        for heading in layout.headings:
            target = wanted if key is str else _loose_key(wanted)
            found = [p for p, cell in enumerate(heading.cells) if key(cell) == target]
            if len(found) == 1:
                return found[0]
            if found:
                raise Error(
                    f"line {heading.line} has {len(found)} columns named {shown(name)}. Choose "
                    "one by its position, counted from 0."
                )
    if not layout.headings:
        raise Error(
            f"there is no column {shown(name)}: no line above line {layout.first_line} has a name "
            "for each column. Choose columns by position, counted from 0."
        )
    heading = _names_row(layout)
    names = ", ".join(map(shown, heading.filled[:30]))
    garbled = "" if names.isascii() else " If they look garbled, pass the file's encoding."
    raise Error(
        f"there is no column {shown(name)}. Line {heading.line} names {names}. Choose one of "
        f"these, or a position counted from 0.{garbled}"
    )


def _loose_key(name: Cell) -> str:
    return name_key(unicodedata.normalize("NFKC", str(name)))


def _key_without_unit(name: Cell) -> str:
    return _UNIT.sub("", _loose_key(name))


def _names_row(layout: Layout) -> Row:
    """The heading to quote: the nearest, unless it looks like the units of the one above it."""
    nearest, *higher = layout.headings
    if higher and higher[0].line == nearest.line - 1:
        are_units = all(len(str(c)) <= 3 or _UNIT.match(str(c)) for c in nearest.cells)
        if are_units and len(higher[0].filled) >= len(nearest.filled):
            return higher[0]
    return nearest


def _is_date_beside_clock(layout: Layout, position: int) -> bool:
    row = layout.body[len(layout.body) // 2]
    day, clock = parse_stamp(row.cell(position)), parse_stamp(row.cell(position + 1))
    return bool(day and day.date and not day.clock and clock and clock.date is None)
