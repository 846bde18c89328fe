"""Checking the names of output files before the work that would fill them."""

from collections.abc import Sequence
from pathlib import Path

from truedigits.basics.errors import Error
from truedigits.output.results.formats import suffix_of
from truedigits.output.storage import require_writable


def require_output(path: Path | None, suffixes: Sequence[str], source: Path | None) -> None:
    if path is None:
        return
    suffix_of(path, *suffixes)
    require_writable(path)
    if source is not None and source.exists() and path.exists() and path.samefile(source):
        raise Error(f"Writing {str(path)!r} would destroy the input. Name another file.")
