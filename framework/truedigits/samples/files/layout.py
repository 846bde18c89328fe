"""Find where a table's data begin, and which of the rows above them name the columns."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from truedigits.basics.errors import Error
from truedigits.samples.files.kinds import is_value, looks_like_data, marks_missing, resembles_value
from truedigits.samples.files.numerals import is_number
from truedigits.samples.files.rows import COMMENT_MARK, Cell, Row, shown
from truedigits.samples.files.text import SPACES


@dataclass(frozen=True)
class Layout:
    """The shape of a table, as its first rows show it."""

    # Rows that could name the columns, such as names and units; the nearest to the data first.
    headings: list[Row]
    first_line: int
    # The first rows of data, and the positions at which most of them hold a value.
    body: list[Row]
    value_positions: list[int]
    width: int
    # None for a workbook, whose cells cannot slip into the wrong column.
    delimiter: str | None

    def check_width(self, row: Row) -> None:
        """Refuse a row whose cells may have slipped into their neighbours' columns."""
        count = len(row.cells)
        if self.delimiter is None or count == self.width:
            return
        if count > self.width:
            if not any(row.cells[self.width :]):
                return
            remedy = "Put quotes around cells that hold the delimiter, name every column"
        elif self.delimiter == SPACES or count <= self.value_positions[-1]:
            remedy = "Supply what is missing, begin a remark with #"
        else:
            return
        text = self.delimiter.join(map(str, row.cells))
        raise Error(
            f"line {row.line} reads {shown(text)}, which is {count} cell{'s' * (count != 1)} where "
            f"the table has {self.width}. {remedy}, or leave the line out with "
            f"skip_lines=[{row.line}]."
        )


def find_layout(head: list[Row], delimiter: str | None, names: Collection[str]) -> Layout:
    """The layout of `head`. A row that holds all of `names` is a heading, whatever else it has."""
    rows = [row for row in head if not row.is_comment]
    data = list(filter(looks_like_data, rows))
    if not data:
        raise _no_table(rows, delimiter)
    counts = Counter(p for row in data for p, cell in enumerate(row.cells) if is_value(cell))
    most = max(counts.values())
    positions = sorted(p for p, count in counts.items() if 2 * count >= most)
    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    start = _first_data_row(rows, data, positions, names)
    if delimiter == SPACES and all(len(row.cells) != width for row in rows[:start]):
        # With no header above it, "Run 5 of 7" is a title.
        while len(rows[start].cells) != width and str(rows[start].cells[0])[:1].isalpha():
            start += 1
    body = rows[start:]
    above = [row for row in reversed(head) if row.line < body[0].line]
    headings = _headings(above, data[-1], width, delimiter)
    if delimiter != SPACES:
        if extents := [_extent(row) for row in headings if not row.is_comment]:
            # A row of units may be shorter than the names above it.
            width = max(extents[0], min(max(extents[:2]), width))
    elif above and not headings and not above[0].is_comment and 1 < len(above[0].cells) < width:
        width = len(above[0].cells)
    return Layout(headings, body[0].line, body, positions, width, delimiter)


def name_key(name: Cell) -> str:
    """What is left of a name when case and spacing are set aside."""
    return re.sub(r"\s+", " ", str(name)).strip().casefold()


def _first_data_row(
    rows: Sequence[Row], data: Sequence[Row], positions: Sequence[int], names: Collection[str]
) -> int:
    """The index of the first row that is data, or that could be data with a fault in it."""
    lead = positions[0]
    leads_with_number = 2 * sum(is_number(row.cell(lead)) for row in data) > len(data)

    def is_sound(row: Row) -> bool:
        return (
            is_value(row.cell(lead))
            and is_number(row.cell(lead)) == leads_with_number
            and sum(is_value(row.cell(position)) for position in positions) >= 2
        )

    def is_words(row: Row) -> bool:
        if names and set(map(name_key, names)) <= set(map(name_key, row.cells)):
            return True
        return not (
            any(map(is_value, row.cells))
            or any(resembles_value(row.cell(position)) for position in positions)
            or all(map(marks_missing, row.filled))
        )

    sound = next((index for index, row in enumerate(rows) if is_sound(row)), rows.index(data[0]))
    headings = [i for i in range(sound) if is_words(rows[i]) and len(rows[i].filled) > 1]
    top, bottom = (headings[0], headings[-1]) if headings else (-1, -1)
    for index in range(top + 1, sound):
        row = rows[index]
        is_rule = re.fullmatch(r"[-=_*+: ]{6,}", "".join(map(str, row.cells)))
        if 0 <= bottom < index and re.search(r"\d", str(row.filled[0])):
            return index
        # Between headings, "Rate,1000" is a setting. Below them it may be a damaged sample.
        if not (is_rule or is_words(row)) and (index > bottom or is_value(row.cell(lead))):
            return index
    return sound


def _headings(above: list[Row], sample: Row, width: int, delimiter: str | None) -> list[Row]:
    candidates = [row for row in above if not row.is_comment and len(row.filled) > 1]
    if delimiter == SPACES:
        candidates = [_joined_date_and_time(row, sample, width) for row in candidates]
        candidates = [row for row in candidates if len(row.cells) == width]
    for row in above:
        if row.is_comment:
            bare = _without_mark(row, delimiter)
            if delimiter == SPACES:
                bare = _joined_date_and_time(bare, sample, width)
            if _extent(bare) == _extent(sample) and not any(map(is_value, bare.cells)):
                candidates.append(bare)
    return candidates


def _without_mark(comment: Row, delimiter: str | None) -> Row:
    first = str(comment.cells[0])
    mark = COMMENT_MARK.match(first)
    name = first[mark.end() :].strip() if mark else first
    kept = [name] if name or delimiter != SPACES else []
    return comment._replace(cells=[*kept, *comment.cells[1:]])


def _joined_date_and_time(row: Row, sample: Row, width: int) -> Row:
    """Between spaces a date and its time are one cell, which may have two names above it."""
    if len(row.cells) != width + 1 or " " not in str(sample.cells[0]):
        return row
    return row._replace(cells=[f"{row.cells[0]} {row.cells[1]}", *row.cells[2:]])


def _extent(row: Row) -> int:
    """The number of cells up to the last that is filled."""
    return max((position + 1 for position, cell in enumerate(row.cells) if cell != ""), default=0)


def _no_table(rows: list[Row], delimiter: str | None) -> Error:
    if not rows:
        return Error("the file holds no data. Write a time and a value on each line.")
    row = rows[len(rows) // 2]
    return Error(
        "no line near the top holds both a time and a value. For instance, line "
        f"{row.line} reads {shown((delimiter or ' | ').join(map(str, row.cells)))}. Write plain "
        "numbers or dates in two columns, and pass delimiter if an unusual one divides them."
    )
