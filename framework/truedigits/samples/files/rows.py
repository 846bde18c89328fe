"""What every kind of file is reduced to: numbered rows of cells, and columns cut from them."""

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from truedigits.basics.errors import Error

# Only a workbook has floats, which need no decimal mark.
Cell: TypeAlias = str | float

# A spreadsheet's error values (#N/A, #DIV/0!, ##### before a delimiter) are not comments.
COMMENT_MARK = re.compile(r"(?!#N/[AVD]|#NV|#[A-Z/0¡]+[!?]|#{3,}[,;\t ]+[-+\d])(?:#+|%+|!|//)")

# The layout is judged from this many rows.
_HEAD_ROWS = 500
# Of a very wide table, fewer will do.
_FEWEST_ROWS, _HEAD_CHARACTERS = 12, 300_000
_LONGEST_ECHO = 60

_PLAIN_CHARACTERS: dict[int, str | None] = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), "-"),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff")),
    0x2019: "'",
}


class Row(NamedTuple):
    """A row that is not empty. `line` counts from 1, as editors and spreadsheets do."""

    line: int
    cells: list[Cell]
    is_comment: bool = False

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


class Column(NamedTuple):
    """The cells of one column, with the line of each. `name` is empty if it has none."""

    name: str
    position: int
    lines: list[int]
    cells: list[Cell]

    @property
    def label(self) -> str:
        return f"column {shown(self.name) if self.name else self.position}"

    def describe(self, index: int) -> str:
        cell = self.cells[index]
        content = "an empty cell" if cell == "" else shown(cell)
        return f"line {self.lines[index]} has {content} in {self.label}"

    def bad_cell(self, index: int, expected: str) -> Error:
        other_column = ", choose another column" if index == 0 else ""
        return Error(
            f"{self.describe(index)}, which is not {expected}. Correct it{other_column}, or leave "
            f"the line out with skip_lines=[{self.lines[index]}]."
        )


def take_head(rows: Iterator[Row]) -> list[Row]:
    """Remove and return the first rows: enough to see how the file is laid out."""
    head: list[Row] = []
    count = size = 0
    for row in rows:
        head.append(row)
        count += not row.is_comment
        size += 0 if row.is_comment else len(str(row.cells[0])) + 8 * len(row.cells)
        if count == _HEAD_ROWS or (count >= _FEWEST_ROWS and size > _HEAD_CHARACTERS):
            break
    return head


def plain(text: str) -> str:
    """`text` with typographic signs and spaces as ASCII, and without invisible marks."""
    return text if text.isascii() else text.translate(_PLAIN_CHARACTERS)


def shown(content: object) -> str:
    """Quote something from a file for a message: short, and with control codes escaped."""
    text = str(content)
    return repr(text if len(text) <= _LONGEST_ECHO else text[:_LONGEST_ECHO] + "...")
