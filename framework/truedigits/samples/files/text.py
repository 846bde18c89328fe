"""Split the lines of a text file into cells, at the delimiter that makes them a table."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from truedigits.basics.errors import Error
from truedigits.samples.files.kinds import is_value, looks_like_data
from truedigits.samples.files.rows import COMMENT_MARK, Cell, Row, plain, shown, take_head

SPACES = " "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r'^(\s*[-+.\d][^"#!]*?)\s[#!](?:\s|[a-z]).*')
# Between spaces, a date stays with its clock time, and a name with its bracketed unit.
_WORD = re.compile(
    r'"[^"]*"(?!\S)'
    r"|\d+[-/.]\w+[-/.]\d+ +\d\d?:\d\d\S*(?: [AaPp][Mm])?"
    r"(?: UTC| [-+]\d\d:\d\d| [-+]\d{4}(?= ))?(?!\S)"
    r"|[^\W\d]\S* [\[(][^\])]{0,40}[\])](?!\S)"
    r"|\S+"
)
# Ways of keeping a spreadsheet from reformatting a cell: '1.5', '1.5 and ="1.5".
_PROTECTED = re.compile(r"""'([^']*)'?|="(.*)\"""")


def text_rows(
    numbered_lines: Iterable[tuple[int, str]], delimiter: str | None
) -> tuple[Iterator[Row], str]:
    """The rows, and the delimiter between their cells."""
    lines = _whole_lines(numbered_lines)
    head = take_head(lines)
    if head and (declared := _DECLARED.fullmatch(str(head[0].cells[0]))):
        head, delimiter = head[1:], delimiter or declared[1]
    delimiter = delimiter or _find_delimiter(head)
    return _split(chain(head, lines), delimiter), delimiter


def _whole_lines(numbered_lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
    """Each line that is not blank, as a row of one cell."""
    closing: list[Row] = []
    for number, line in numbered_lines:
        text = plain(line)
        if (
            text.strip() == "&"
        ):  # It ends a set in an .xvg file, and is a fault only if more follows.
            closing = [Row(number, [text])]
        elif text.strip():
            yield from closing
            closing = []
            if "#" in text or "!" in text:
                text = _TRAILING_COMMENT.sub(r"\1", text)
            yield Row(number, [text], COMMENT_MARK.match(text.lstrip()) is not None)


def _find_delimiter(head: list[Row]) -> str:
    tables = {delimiter: _regular_rows(head, delimiter) for delimiter in ";|\t, "}
    most = max(map(len, tables.values()))
    likely = [delimiter for delimiter, rows in tables.items() if len(rows) > most / 2]
    if "\t" in likely and len(tables[SPACES]) > len(tables["\t"]):
        likely.remove("\t")
    if likely == [SPACES] and _is_tabbed(head) and _share_of_values(tables[SPACES]) < 1:
        return "\t"
    # Only commas and spaces also occur inside values.
    if likely != [",", SPACES]:
        return likely[0] if likely else ","
    by_comma, by_spaces = (_share_of_values(tables[delimiter]) for delimiter in likely)
    if by_comma == by_spaces == 1:
        line = next(row for row in head if row.line == tables[","][0].line)
        raise Error(
            f"line {line.line} reads {shown(line.cells[0])}, which could be split at commas or at "
            "spaces. Pass delimiter=',' or delimiter=' '."
        )
    return "," if by_comma >= by_spaces else SPACES


def _regular_rows(head: list[Row], delimiter: str) -> list[Row]:
    """The rows that hold data when split at `delimiter`; for spaces, those of the usual width."""
    split = (Row(row.line, _cells(row, delimiter)) for row in head if not row.is_comment)
    rows = list(filter(looks_like_data, split))
    if rows and delimiter == SPACES:
        width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        return [row for row in rows if len(row.cells) == width]
    return rows


def _is_tabbed(head: list[Row]) -> bool:
    """Whether every line has the same number of tabs, so that its spaces lie inside cells."""
    counts = {str(row.cells[0]).strip().count("\t") for row in head if not row.is_comment}
    return len(counts) == 1 and counts != {0}


def _share_of_values(rows: list[Row]) -> float:
    cells = [cell for row in rows for cell in row.filled]
    return sum(map(is_value, cells)) / len(cells)


def _split(lines: Iterator[Row], delimiter: str) -> Iterator[Row]:
    for line in lines:
        cells = _cells(line, delimiter, following=None if line.is_comment else lines)
        row = Row(line.line, cells)
        if any(cells):
            # A spreadsheet puts quotes around a comment that holds the delimiter.
            is_quoted_comment = COMMENT_MARK.match(str(cells[0])) and len(row.filled) == 1
            yield row._replace(is_comment=True) if line.is_comment or is_quoted_comment else row


def _cells(line: Row, delimiter: str, following: Iterator[Row] | None = None) -> list[Cell]:
    """The cells of `line`. A quoted cell may run on into the `following` lines."""
    text = str(line.cells[0])
    if not any(
        sign in text for sign in "\"'=:[("
    ):  # Most lines, and the only quick way for wide ones.
        if delimiter == SPACES:
            return list(text.split())
        return list(map(str.strip, text.split(delimiter)))
    if delimiter == SPACES:
        parts = [word.strip('"') for word in _WORD.findall(text)]
    elif '"' not in text:
        parts = text.split(delimiter)
    else:
        rest = () if following is None else _continuation(line, following, delimiter)
        reader = csv.reader(chain([text], rest), delimiter=delimiter, skipinitialspace=True)
        try:
            parts = next(reader)
        except csv.Error as cause:
            raise _unclosed_quote(line) from cause
    return [_unprotected(part.strip()) for part in parts]


def _continuation(line: Row, following: Iterator[Row], delimiter: str) -> Iterator[str]:
    for row in following:
        # Otherwise a stray quote would swallow samples.
        if looks_like_data(Row(row.line, _cells(row, delimiter))):
            break
        yield f" {row.cells[0]}"
    raise _unclosed_quote(line)


def _unclosed_quote(line: Row) -> Error:
    return Error(
        f"line {line.line} reads {shown(line.cells[0])}, with a quote that is not closed. Close "
        "the quote or remove it."
    )


def _unprotected(text: str) -> str:
    match = _PROTECTED.fullmatch(text) if text.startswith(("'", "=")) else None
    return (match[1] or match[2] or "") if match else text
