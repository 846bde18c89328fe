"""Check the options of `read_samples` before the file is opened."""

import io
from collections.abc import Iterable
from numbers import Integral

from truedigits.basics.errors import Error
from truedigits.samples.files.elapsed import NANOSECONDS

_ABBREVIATIONS = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours", "d": "days"}


def name_or_position(option: str, choice: object) -> str | int | None:
    if choice is None or isinstance(choice, str):
        return choice
    if isinstance(choice, Integral) and not isinstance(choice, bool) and int(choice) >= 0:
        return int(choice)
    raise Error(f"{option} is {choice!r}. Give a name, or a position counted from 0.")


def full_time_unit(unit: object) -> str:
    for name in (unit, f"{unit}s", _ABBREVIATIONS.get(str(unit))):
        if isinstance(name, str) and name in NANOSECONDS:
            return name
    raise Error(f"time_unit is {unit!r}. Choose one of {', '.join(map(repr, NANOSECONDS))}.")


def line_numbers(skip_lines: object) -> frozenset[int]:
    if isinstance(skip_lines, Iterable):
        numbers = list(skip_lines)
        if all(isinstance(number, Integral) and int(number) >= 1 for number in numbers):
            return frozenset(map(int, numbers))
    raise Error(f"skip_lines is {skip_lines!r}. Give line numbers counted from 1, such as [1, 40].")


def check_notation(day_first: object, decimal: object, delimiter: object, encoding: object) -> None:
    if day_first not in (None, True, False):
        raise Error(f"day_first is {day_first!r}. Give True or False.")
    if decimal not in (None, ".", ","):
        raise Error(f"decimal is {decimal!r}. Give '.' or ','.")
    is_sign = isinstance(delimiter, str) and len(delimiter) == 1 and not delimiter.isalnum()
    if delimiter is not None and (not is_sign or str(delimiter) in '"\r\n.+-'):
        raise Error(
            f"delimiter is {delimiter!r}. Give one character that is no part of a number, such as "
            "';', or ' ' for any run of spaces."
        )
    if encoding is not None:
        try:
            io.TextIOWrapper(io.BytesIO(), encoding=str(encoding))
        except (LookupError, ValueError) as cause:
            raise Error(
                f"encoding is {encoding!r}, which is unknown. Give a name such as 'cp1252'."
            ) from cause


def value_choices(value_column: object) -> tuple[list[str | int | None], bool]:
    """The value columns, and whether they were given as a list, which makes a system."""
    if isinstance(value_column, str | bytes) or not isinstance(value_column, Iterable):
        return [name_or_position("value_column", value_column)], False
    choices = [name_or_position("value_column", choice) for choice in value_column]
    if not choices:
        raise Error("value_column is empty. Give at least one name or position.")
    return choices, True
