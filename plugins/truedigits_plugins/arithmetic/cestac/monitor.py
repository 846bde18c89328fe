"""Remembers where in the user's code each instability happened."""

import linecache
import os
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from types import FrameType
from typing import Any, TypeAlias

import numpy as np

import truedigits as td

from .errors import InstabilityError
from .kernels.codes import KINDS

_LIBRARIES = tuple(f"{Path(file).parent}{os.sep}" for file in (__file__, np.__file__))
_MEANINGS = {
    "multiplication": "both operands are noise",
    "division": "the divisor is noise",
    "power": "the base or the exponent is noise",
    "branching": "noise decides a comparison",
    "intrinsic": "the samples disagree on a sign or on an integer part",
    "function": "a function's argument is noise",
    "cancellation": "a sum or a difference loses four digits or more",
    "nan": "a NaN comes from operands that have none",
}
# These are no instabilities, and are not counted. The report names their lines.
_NOTICES = {
    "overflow": "Overflow: a result is too large for the format.",
    "widening": "Widened from float32 to double: what single precision lost before is not seen, "
    "and what follows is in double. Cestac('single') computes in single.",
    "fallback": "`apply` fell back to plain floats: the steps inside are not rounded at random.",
}
#: In the order of the kernels' codes.
EVENTS = (*KINDS, *_NOTICES)
_FATAL_KINDS = ("multiplication", "division", "power")
_LINES_SHOWN = 10

# By event, file and line.
_Counts: TypeAlias = dict[tuple[str, str, int], int]


def checked_kinds(option: str, kinds: str | Iterable[str]) -> tuple[str, ...]:
    """The kinds that an option names, in the standard order."""
    names = list(kinds) if isinstance(kinds, Iterable) and not isinstance(kinds, str) else [kinds]
    for name in names:
        if name != "all" and name not in KINDS:
            raise td.Error(
                f"{option} has the unknown kind {name!r}. Choose from {', '.join(KINDS)}, or 'all'."
            )
    return tuple(kind for kind in KINDS if kind in names or "all" in names)


class Monitor:
    """Counts by kind and by line."""

    def __init__(self, raise_on: tuple[str, ...]) -> None:
        self._raise_on = raise_on
        self._counts: _Counts = {}
        # A copy in another process counts under a name of its own, so that its counts can come
        # back with any number of arrays and still be added once. The original has no name.
        self._name: int | None = None
        self._elsewhere: dict[int | None, _Counts] = {}

    def __getstate__(self) -> dict[str, Any]:
        if self._name is None:  # Workers need not know which of the others counted what.
            return {"_raise_on": self._raise_on, "_counts": dict(self._all_counts())}
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_name": None, "_elsewhere": {}} | state)

    def count_apart(self, name: int) -> None:
        self._elsewhere[self._name], self._counts, self._name = self._counts, {}, name

    def adopt(self, other: "Monitor") -> None:
        for name, counts in (*other._elsewhere.copy().items(), (other._name, other._counts)):
            known = self._elsewhere.get(name, {})
            if name != self._name and sum(counts.values()) > sum(known.values()):
                self._elsewhere[name] = counts.copy()

    def _all_counts(self) -> _Counts:
        total = Counter(self._counts.copy())
        for counts in self._elsewhere.copy().values():
            total.update(counts)
        return total

    def record(self, found: list[tuple[str, int]]) -> None:
        """Charge counts of some kinds to the first line outside NumPy and this package."""
        frame: FrameType = sys._getframe(1)
        while frame.f_code.co_filename.startswith(_LIBRARIES) and frame.f_back:
            frame = frame.f_back
        file, line = frame.f_code.co_filename, frame.f_lineno
        for kind, count in found:
            self._counts[kind, file, line] = self._counts.get((kind, file, line), 0) + count
        for kind, _ in found:
            if kind in self._raise_on:
                raise InstabilityError(
                    f"{kind} at {file}:{line}: {_MEANINGS[kind]}. Rewrite that expression, "
                    f"or take {kind!r} out of raise_on to count it and go on."
                )

    def totals(self) -> dict[str, int]:
        totals = dict.fromkeys(EVENTS, 0)
        for (kind, _, _), count in self._all_counts().items():
            totals[kind] += count
        return {kind: totals[kind] for kind in KINDS if kind != "nan"}

    def report(self, ignored: tuple[str, ...]) -> str:
        totals = self.totals()
        count = sum(totals.values())
        lines = [f"{count or 'No'} numerical instabilit{'y' if count == 1 else 'ies'}."]
        if any(totals[kind] for kind in _FATAL_KINDS):
            lines.append(
                "An unstable multiplication, division or power breaks the method's assumptions: "
                "no digit count after it can be trusted."
            )
        for kind, total in totals.items():
            if total:
                lines += [f"{kind}: {total} ({_MEANINGS[kind]})", *self._listed(kind)]
        for notice, text in _NOTICES.items():
            if listed := self._listed(notice):
                lines += [text, *listed]
        lines += [f"NaN first appeared at {place}" for place, _ in self._places("nan")[:1]]
        if ignored:
            lines.append(f"Not looked for: {', '.join(ignored)}.")
        return "\n".join(lines)

    def _listed(self, kind: str) -> list[str]:
        places = self._places(kind)
        lines = [f"  {count} at {place}" for place, count in places[:_LINES_SHOWN]]
        if len(places) > _LINES_SHOWN:
            lines.append(f"  and the rest on {len(places) - _LINES_SHOWN} more lines")
        return lines

    def _places(self, wanted: str) -> list[tuple[str, int]]:
        """The lines of one kind with their counts, in order of first occurrence."""
        return [
            (f"{file}:{line}  {linecache.getline(file, line).strip()}".rstrip(), count)
            for (kind, file, line), count in self._all_counts().items()
            if kind == wanted
        ]
