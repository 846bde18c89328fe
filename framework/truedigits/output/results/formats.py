"""What the saved formats share: their versions, strict JSON, and numbers that lose no digit."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.digits import exactly, significant
from truedigits.basics.errors import Error

#: A file gets the lowest version that can hold it, so that the oldest release can still read it.
#: Add a version only for a change that an older reader would misread.
FIRST_VERSION = 1
COMPLEX_VERSION = 2
PROVEN_VERSION = 3
_NEWEST_VERSION = PROVEN_VERSION
_GUARD_DIGITS = 4


def suffix_of(path: str | PathLike[str], *choices: str) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in choices:
        raise Error(
            f"The name {str(path)!r} does not say which format to use. End it with "
            f"{' or '.join(choices)}."
        )
    return suffix


def json_text(document: Any) -> str:
    return json.dumps(document, allow_nan=False)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def encoded(values: Values, error: Floats | None = None) -> Any:
    """Nested lists: a finite double is a number, and anything else is text that `float` reads."""
    bounds = np.inf if error is None else error
    with np.errstate(all="ignore"):
        return np.frompyfunc(_encoded, 2, 1)(values.astype(object), bounds).tolist()


def _encoded(value: Any, error: float) -> float | str:
    if not math.isfinite(nearest := float(value)):
        return repr(nearest)
    if isinstance(value, float):
        return nearest
    exact = exactly(value)
    if not exact:
        return "0"
    # Enough digits to identify the binary number, and to add nothing that counts to its error.
    digits = exact.numerator.bit_length() * math.log10(2)
    if nearest and 0 < error < math.inf:
        digits = max(digits, math.log10(abs(nearest)) - math.log10(error))
    return significant(value, math.ceil(digits) + _GUARD_DIGITS)


def decoded(entries: Any) -> Values:
    """The inverse of `encoded`: floats, or `Decimal` numbers where floats would lose digits."""
    given = np.array(entries, dtype=object)
    if any(isinstance(entry, str) and Decimal(entry).is_finite() for entry in given.flat):
        return np.asarray(np.frompyfunc(Decimal, 1, 1)(given))
    return given.astype(np.float64)


def require_version(version: int, path: str | PathLike[str]) -> None:
    if version > _NEWEST_VERSION:
        raise Error(
            f"{str(path)!r} is in version {version} of its format, and this release reads up to "
            f"version {_NEWEST_VERSION}. Upgrade truedigits, or name another file."
        )


def read_document(path: str | PathLike[str], name: str) -> Mapping[str, Any]:
    """The JSON object in a file of the format `name`. Call it inside `reading`."""
    document: dict[str, Any] = json.loads(Path(path).read_bytes())
    if document["format"] != name:
        raise ValueError(f"its format is {document['format']!r}")
    require_version(document["version"], path)
    return document


@contextmanager
def reading(path: str | PathLike[str], contents: str) -> Iterator[None]:
    """Turn whatever a foreign or damaged file causes into one error."""
    try:
        yield
    except OSError as fault:
        raise Error(f"Cannot read {str(path)!r}: {fault.strerror}. Check the name.") from fault
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        csv.Error,
    ) as fault:
        raise Error(
            f"{str(path)!r} does not hold {contents} as truedigits saves it, or is damaged. "
            "Name another file."
        ) from fault
