"""Telling equations from flags and their values, before the parser sees them.

The parser alone would take `-u(t) = 1` for a flag, and gives `--at` only one value.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

_FLAG = re.compile(r"(?P<name>--[\w-]+)(?P<attached>=.*)?|-[a-zA-Z]+", re.DOTALL)
# An equals sign that is no part of a comparison.
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")
_FILE = re.compile(r"\.[a-zA-Z]{2,}\d?$")


def is_equation(word: str) -> bool:
    return bool(_EQUALS.search(word))


def arranged(words: Sequence[str], counts: Mapping[str, int]) -> list[str]:
    """The flags, with `--at` before each of its values, then `--` and the equations.

    `counts` says how many values each flag takes.
    """
    flags: list[str] = []
    equations: list[str] = []
    listing = False
    rest = iter(words)
    for word in rest:
        flag = _FLAG.fullmatch(word)
        if word == "--":
            equations += rest
        elif flag and (flag["name"] or word == "-h" or not listing):
            listing = flag["name"] == "--at"
            wanted = max(counts.get(flag["name"], 0) - bool(flag["attached"]), 0)
            values = list(islice(rest, wanted))
            flags += [word, *values]
            if len(values) < wanted:
                # The parser names the missing value, if nothing follows that it could take.
                return flags
        elif listing and not is_equation(word) and not _FILE.search(word):
            flags += ["--at", word]
        else:
            listing = False
            equations.append(word)
    return [*flags, "--", *equations]
