"""Messages that quote a line of the user's text, with carets under its fault."""

import re
import unicodedata

from truedigits.output.display.blocks import printable

#: The quoted line, and the line of carets.
EXCERPT = re.compile(r"(?<=\n)(?P<text>.*)\n(?P<carets> *\^[ ^]*)(?=\n|\Z)")


def aligned(message: str) -> str:
    """The message made printable, with each caret still under its own character."""
    return printable(EXCERPT.sub(_stretched, message))


def _stretched(excerpt: re.Match[str]) -> str:
    text = excerpt["text"]
    under = zip(text.ljust(len(excerpt["carets"])), excerpt["carets"], strict=False)
    carets = "".join(mark * sum(map(_cells, printable(character))) for character, mark in under)
    return f"{printable(text)}\n{carets}"


def _cells(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
