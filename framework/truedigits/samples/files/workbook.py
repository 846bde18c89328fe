"""Read the rows of a sheet of an xlsx workbook."""

import io
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from truedigits.basics.errors import Error
from truedigits.samples.files.kinds import looks_like_data
from truedigits.samples.files.rows import COMMENT_MARK, Cell, Row, plain, shown, take_head

ZIP_SIGNATURE = b"PK\x03\x04"
_UNCALCULATED = "= (a formula with no saved result; recalculate and save)"


def workbook_rows(
    file: io.BufferedReader, sheet: str | int | None, skip_lines: Container[int]
) -> Iterator[Row]:
    source = file if file.seekable() else io.BytesIO(file.read())
    with _reading():
        book = _open(source, results=False)
    title = _only_table(source, book) if sheet is None else _named_sheet(book, sheet)
    return (row for row in _rows(source, book, title) if row.line not in skip_lines)


def _open(source: io.BufferedIOBase, *, results: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(source, read_only=True, data_only=results, keep_links=False)


@contextmanager
def _reading() -> Iterator[None]:
    """Quiet openpyxl about styles, and translate the many types that it raises on damage."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (ImportError, MemoryError):
        raise
    except Exception as cause:
        raise Error(
            f"the file is an archive but not a readable xlsx workbook ({shown(cause)}). Save the "
            "table as xlsx or CSV."
        ) from cause


def _named_sheet(book: Any, sheet: str | int) -> str:
    titles: list[str] = [each.title for each in book.worksheets]
    for position, title in enumerate(titles):
        if sheet == position or (isinstance(sheet, str) and sheet.casefold() == title.casefold()):
            return title
    raise Error(
        f"there is no sheet {shown(sheet)}. Pass one of {', '.join(map(shown, titles))} as sheet, "
        "or its position from 0."
    )


def _only_table(source: io.BufferedIOBase, book: Any) -> str:
    visible: list[str] = [each.title for each in book.worksheets if each.sheet_state == "visible"]
    if len(visible) == 1:
        return visible[0]
    heads = {title: take_head(_rows(source, book, title)) for title in visible}
    tables = [title for title, head in heads.items() if any(map(looks_like_data, head))]
    if len(tables) == 1:
        return tables[0]
    if tables:
        raise Error(
            f"the sheets {', '.join(map(shown, tables))} each hold numbers. Choose one, as in "
            f"sheet={shown(tables[0])}."
        )
    if not visible:
        raise Error("the workbook has no visible worksheet. Name a hidden one with sheet.")
    return max(visible, key=lambda title: len(heads[title]))


def _rows(source: io.BufferedIOBase, book: Any, title: str) -> Iterator[Row]:
    # Read for its results alone, a formula never calculated would pass for an empty cell.
    results: Iterator[Any] | None = None
    for index, cells in enumerate(_raw_rows(book, title)):
        if results is None and any(cell.data_type == "f" for cell in cells):
            with _reading():
                results = islice(_raw_rows(_open(source, results=True), title), index, None)
        saved = cells if results is None else next(results)
        row = Row(index + 1, [_cell(*pair) for pair in zip(cells, saved, strict=True)])
        if filled := row.filled:
            yield row._replace(is_comment=COMMENT_MARK.match(str(filled[0])) is not None)


def _raw_rows(book: Any, title: str) -> Iterator[Any]:
    sheet = book[title]
    # Some programs record too small a size, which would cut the table short.
    sheet.reset_dimensions()
    rows = sheet.iter_rows()
    while True:
        with _reading():
            batch = list(islice(rows, 256))
        if not batch:
            return
        yield from batch


def _cell(written: Any, saved: Any) -> Cell:
    value = saved.value
    if value is None:
        is_uncalculated = written.data_type == "f" and saved.data_type == "n"
        return _UNCALCULATED if is_uncalculated else ""
    if isinstance(value, float):
        return value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(value // timedelta(seconds=1), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}.{value.microseconds:06}"
    return plain(str(value)).strip()
