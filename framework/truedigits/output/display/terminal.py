"""A report as text. Lines break between words, so a number always stays whole."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from truedigits.output.display.blocks import Block, Heading, Paragraph, Table

_GAP = "  "
_WIDEST_PROSE = 100
#: Sentences in a narrower column than this are harder to read than a table in two parts.
_NARROWEST_SENTENCE = 16

Line = tuple[str, str]
"""Text, and the style to show it in."""


def print_blocks(title: str, blocks: Sequence[Block]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    prose = min(console.width, _WIDEST_PROSE)
    parts = [[(line, "bold") for line in _wrapped(title, prose)]]
    for block in blocks:
        if isinstance(block, Heading):
            parts.append([(line, "bold cyan") for line in _wrapped(block.text, prose)])
        elif isinstance(block, Paragraph):
            parts.append([(line, "") for line in _wrapped(block.text, prose)])
        elif isinstance(block, Table):
            parts.append(list(_table(block, console.width, console.is_terminal, console.encoding)))
    text = Text("\n\n").join(Text("\n").join(Text(*line) for line in part) for part in parts)
    text.plain = text.plain.encode(console.encoding, "replace").decode(console.encoding)
    console.print(text, soft_wrap=True)


def _wrapped(text: str, width: int) -> list[str]:
    lines = []
    for given in text.split("\n"):
        line, *words = given.split(" ")
        for word in words:
            if word and line.strip() and cell_len(f"{line} {word}") > width:
                lines.append(line.rstrip())
                line = word
            else:
                line = f"{line} {word}"
        lines.append(line.rstrip())
    return lines


def _widest(cells: Sequence[str], width: int) -> int:
    return max((cell_len(line) for cell in cells for line in _wrapped(cell, width)), default=0)


def _table(table: Table, width: int, on_screen: bool, encoding: str) -> Iterator[Line]:
    if table.title is not None:
        yield from ((line, "italic") for line in _wrapped(table.title, width))
    columns: list[Sequence[str]] = list(zip(table.columns, *table.rows, strict=True))
    rule = "─" if encoding.startswith("utf") else "-"
    # One space between columns is better than a table that just fails to fit.
    excess = _total([*map(_least, columns)]) - width
    gap, width = (" ", width + excess) if 0 < excess < len(columns) else (_GAP, width)
    # A screen would fold a long row in the middle of a number. A file keeps the row whole.
    for number, group in enumerate(_groups(columns, width) if on_screen else [columns]):
        widths = _widths(group, width)
        names, *rows = zip(*group, strict=True)
        if number:
            yield "", ""
        yield from ((line, "bold") for line in _row(names, widths, gap))
        yield gap.join(rule * each for each in widths), "dim"
        yield from ((line, "") for row in rows for line in _row(row, widths, gap))


def _least(column: Sequence[str]) -> int:
    return max(_widest(column[:1], 0), _widest(column[1:], _NARROWEST_SENTENCE))


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _groups(columns: Sequence[Sequence[str]], width: int) -> list[list[Sequence[str]]]:
    """Columns that fit side by side. Each group starts with the first, which names the rows."""
    first, *others = columns
    groups = [[first]]
    for column in others:
        if len(groups[-1]) > 1 and _total([*map(_least, groups[-1]), _least(column)]) > width:
            groups.append([first])
        groups[-1].append(column)
    return groups


def _widths(columns: Sequence[Sequence[str]], width: int) -> list[int]:
    """Narrow the names of the columns first, and then the widest cells, until the table fits."""
    widths = [_widest(column, width) for column in columns]
    least = [_least(column) for column in columns]
    bodies = [
        max(low, _widest(column[1:], width)) for low, column in zip(least, columns, strict=True)
    ]
    for floors in (bodies, least):
        while _total(widths) > width:
            loose = [k for k, floor in enumerate(floors) if widths[k] > floor]
            if not loose:
                break
            widths[max(loose, key=widths.__getitem__)] -= 1
    return [_widest(column, each) for column, each in zip(columns, widths, strict=True)]


def _row(cells: Sequence[str], widths: Sequence[int], gap: str) -> Iterator[str]:
    for line in zip_longest(*map(_wrapped, cells, widths), fillvalue=""):
        padded = (
            part + " " * (each - cell_len(part)) for part, each in zip(line, widths, strict=True)
        )
        yield gap.join(padded).rstrip()
