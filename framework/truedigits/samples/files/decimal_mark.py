"""Read columns as numbers, under the one decimal mark that the file's cells agree on."""

import math
import re
from collections.abc import Sequence

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.samples.files.numerals import OTHER_MARK, is_number, parse_number
from truedigits.samples.files.rows import Column

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[-+]?\d{3}")
_NAMES = {".": "a decimal point", ",": "a decimal comma"}


def read_numbers(columns: Sequence[Column], decimal: str | None, usual: str | None) -> list[Floats]:
    """The numbers in each column.

    `usual` is the decimal mark that goes with this kind of file. It settles cells such as 1.234
    when neither `decimal` nor any other cell does.
    """
    if decimal is None:
        proven = _proven_mark(columns)
        decimal = proven or usual or "."
        for column in columns:
            _refuse_doubtful(column, decimal, is_proven=proven is not None, is_usual=bool(usual))
    return [_read(column, decimal) for column in columns]


def _read(column: Column, decimal: str) -> Floats:
    numbers = np.empty(len(column.cells))
    for index, cell in enumerate(column.cells):
        number = parse_number(cell, decimal)
        if number is None:
            expected = f"a number with {_NAMES[decimal]}" if is_number(cell) else "a plain number"
            raise column.bad_cell(index, expected)
        if not math.isfinite(number):
            raise column.bad_cell(index, "within the range of a float")
        numbers[index] = number
    return numbers


def _proven_mark(columns: Sequence[Column]) -> str | None:
    """The decimal mark, if some cell can be read under only one."""
    witnesses = {mark: found for mark in OTHER_MARK if (found := _witness(columns, mark))}
    if len(witnesses) == 2:
        raise Error(
            f"{witnesses['.']}, which needs a decimal point, but {witnesses[',']}, which needs a "
            "decimal comma. Use one decimal mark throughout."
        )
    return next(iter(witnesses), None)


def _witness(columns: Sequence[Column], mark: str) -> str | None:
    for column in columns:
        for index, cell in enumerate(column.cells):
            other = OTHER_MARK[mark]
            if (
                isinstance(cell, str)
                and (mark in cell or cell.count(other) > 1)
                and parse_number(cell, other) is None
                and parse_number(cell, mark) is not None
            ):
                return column.describe(index)
    return None


def _refuse_doubtful(column: Column, decimal: str, *, is_proven: bool, is_usual: bool) -> None:
    """Refuse a cell such as 1,234 unless the rest of the file shows what it means."""
    texts = {index: cell for index, cell in enumerate(column.cells) if isinstance(cell, str)}
    other = OTHER_MARK[decimal]
    if is_proven:
        # Among 1.5 and 2.5, a lone 1,234 is as likely a slip of the finger as a thousand.
        doubtful = [i for i, text in texts.items() if other in text and _EITHER_WAY.fullmatch(text)]
        fractions = [text for text in texts.values() if decimal in text] if doubtful else []
        if not fractions or any(other in text for text in fractions):
            return
    else:
        doubtful = [index for index, text in texts.items() if _EITHER_WAY.fullmatch(text)]
        # 998, 999, 1.000 is a count with separators, whatever is usual.
        if is_usual and not any(_HUNDREDS.fullmatch(text) for text in texts.values()):
            doubtful = [index for index in doubtful if other in texts[index]]
    if doubtful:
        text = texts[doubtful[0]]
        raise Error(
            f"{column.describe(doubtful[0])}, which is ambiguous. Pass decimal='.' if it means "
            f"{parse_number(text, '.'):g}, or decimal=',' if it means {parse_number(text, ','):g}."
        )
