"""The file of a study's results: kept up as cases finish, and resumed from if it is not stale."""

import time
import warnings
from collections.abc import Mapping, Sequence
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from truedigits.output.results import formats
from truedigits.output.results.solutions import version_of
from truedigits.output.storage import require_writable, write_whole
from truedigits.study.case_result import Key, Record, key_of
from truedigits.study.results import FORMAT, StudyResults, results_of
from truedigits.study.software import file_digest

#: A file beyond this size is saved at a limited rate, or saving would cost more than solving.
_LARGE = 1_000_000
_BYTES_A_SECOND = 5_000_000


class Ledger:
    def __init__(self, keys: Sequence[Key], fingerprint: str, versions: Mapping[str, str]) -> None:
        self._keys = keys
        self._inputs: dict[str, str | None] = {}
        self._header: dict[str, Any] = {
            "format": FORMAT,
            "version": formats.FIRST_VERSION,
            "fingerprint": fingerprint,
            "versions": versions,
            "inputs": self._inputs,
            "total": len(keys),
        }
        self.records: dict[Key, Record] = {}
        self._lines: dict[Key, str] = {}
        self._path: Path | None = None
        self._unsaved = False
        self._due = 0.0

    def attach(self, path: str | PathLike[str]) -> None:
        """Take over what the file holds of this very study. Failed cases are tried again."""
        formats.suffix_of(path, ".json")
        require_writable(path)
        self._path = Path(path)
        if not self._path.exists() or not self._path.stat().st_size:
            return
        with formats.reading(path, "a study"):
            document = formats.read_document(path, FORMAT)
            results_of(document)
            change = self._change(document)
        if change:
            _set_aside(self._path, change)
            return
        self._inputs.update(document["inputs"])
        for record in document["cases"]:
            if record["solution"] is not None and key_of(record) in self._keys:
                self._keep(record)

    def add(self, record: Record, inputs: Mapping[str, str | None]) -> None:
        self._keep(record)
        for path, digest in inputs.items():
            # A file that changed in mid-run gets a digest that it can never match.
            if self._inputs.setdefault(path, digest) != digest:
                self._inputs[path] = ""
        self._unsaved = True
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        if self._path is None or not self._unsaved:
            return
        cases = ",\n".join(self._lines[key] for key in self._keys if key in self._lines)
        text = f'{formats.json_text(self._header)[:-1]}, "cases": [\n{cases}\n]}}\n'
        write_whole(self._path, text)
        self._unsaved = False
        self._due = time.monotonic() + max(0, len(text) - _LARGE) / _BYTES_A_SECOND

    def results(self) -> StudyResults:
        cases = [self.records[key] for key in self._keys if key in self.records]
        return results_of(self._header | {"cases": cases})

    def _keep(self, record: Record) -> None:
        self.records[key_of(record)] = record
        self._lines[key_of(record)] = formats.json_text(record)
        if record["solution"] is not None:
            self._header["version"] = max(self._header["version"], version_of(record["solution"]))

    def _change(self, document: Mapping[str, Any]) -> str | None:
        if document["versions"] != self._header["versions"]:
            return "other versions of the software"
        if document["fingerprint"] != self._header["fingerprint"]:
            return "another config, or other code or data"
        for path, digest in document["inputs"].items():
            if file_digest(path) != digest:
                return f"another state of {path!r}"
        return None


def _set_aside(path: Path, change: str) -> None:
    target = path.resolve()
    names = (target.with_name(f"{target.stem}.old-{n}.json") for n in count(1))
    kept = target.rename(next(name for name in names if not name.exists()))
    warnings.warn(
        f"The results in {str(path)!r} came from {change}, so every case is solved again. They "
        f"are kept as {kept.name!r}.",
        stacklevel=5,
    )
