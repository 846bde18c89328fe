"""Numbers and lists as people type them: `0.1,0.5`, `"0.1 0.5"` or `[0.1, 0.5]`."""

import re
from collections.abc import Iterable
from typing import Any

from truedigits.basics.errors import Error

# A comma outside brackets, or a space between two numbers: "min(1, 2)" and "pi / 2" stay whole.
_SEPARATOR = re.compile(r",(?![^()]*\))|(?<=[\d.])\s+(?=[\d.])")


def separated(texts: Iterable[str]) -> list[str]:
    """Each number's own text, so that a decimal stays exact in any arithmetic."""
    parts = (part.strip("[] ") for text in texts for part in _SEPARATOR.split(text))
    return [part for part in parts if part]


def items(text: str) -> list[str]:
    """The formulas in `a, b` or `[a, b]`. An empty one is kept, for the caller to refuse."""
    text = text.strip()
    found, depth = [""], 0
    for character in text[1:-1] if text.startswith("[") and text.endswith("]") else text:
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            found.append("")
        else:
            found[-1] += character
    return [item.strip() for item in found]


def interval_of(given: tuple[str, str] | None) -> tuple[str, str]:
    if not given:
        raise Error("The interval is missing. Give its ends, as in --interval 0 1.")
    return given


def guess_of(text: str | None) -> Any:
    if text is None:
        return None
    numbers = separated([text])
    return numbers[0] if len(numbers) == 1 else numbers
