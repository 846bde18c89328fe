"""One document, for the terminal and for the browser."""

from collections.abc import Callable, Iterable
from os import PathLike
from typing import TYPE_CHECKING

from truedigits.basics.errors import Error
from truedigits.output.display.blocks import Block, Figure, Heading, Paragraph, Table, printable
from truedigits.output.storage import require_writable, write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Report:
    """Headings, text, tables and figures, to print or to save as one HTML page.

    Everything given to it is plain text: no markup and no control code is interpreted.

    Examples
    --------
    >>> import truedigits as td
    >>> report = td.Report("Two rules")
    >>> report.table(["rule", "steps"], [["absolute", "13"], ["informatical-zero", "9"]])
    >>> report.print()  # doctest: +ELLIPSIS
    Two rules
    ...
    informatical-zero  9
    """

    def __init__(self, title: str) -> None:
        self._title = printable(title)
        self._blocks: list[Block] = []

    def heading(self, text: str) -> None:
        """Start a section."""
        self._blocks.append(Heading(printable(text)))

    def text(self, text: str) -> None:
        """Add a paragraph. Its line breaks are kept."""
        self._blocks.append(Paragraph(printable(text)))

    def table(
        self, columns: Iterable[str], rows: Iterable[Iterable[str]], title: str | None = None
    ) -> None:
        """Add a table, with one cell in each row for each column."""
        names = tuple(map(printable, columns))
        cells = tuple(tuple(map(printable, row)) for row in rows)
        if not names:
            raise Error("The table has no columns. Name at least one.")
        for number, row in enumerate(cells, start=1):
            if len(row) != len(names):
                raise Error(
                    f"Row {number} of the table has {len(row)} cells for {len(names)} columns. "
                    "Give one cell for each column."
                )
        self._blocks.append(Table(names, cells, None if title is None else printable(title)))

    def figure(self, draw: Callable[["Axes"], object], caption: str) -> None:
        """Add a figure to the page. `draw(axes)` is called only when the page is saved."""
        if not callable(draw):
            raise Error(
                f"A figure needs a function that draws on axes, not {type(draw).__name__}. "
                "Give one such as solution.plot, without calling it."
            )
        self._blocks.append(Figure(draw, printable(caption)))

    def print(self) -> None:
        """Write everything but the figures to standard output. No number is cut short."""
        from truedigits.output.display.terminal import print_blocks

        print_blocks(self._title, self._blocks)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one HTML page that holds no script and needs no other file."""
        from truedigits.output.display.page import page_html

        require_writable(path)
        write_whole(path, page_html(self._title, self._blocks))

    @staticmethod
    def require_writable(path: str | PathLike[str]) -> None:
        """Raise `td.Error` if `save` could not write there. Call it before long work."""
        require_writable(path)
