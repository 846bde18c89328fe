"""What goes to standard error: notices, and the progress of long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from truedigits.cli.carets import aligned


def notice(text: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"truedigits: {aligned(text)}", file=sys.stderr)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A function of (done, total). It moves a bar on a terminal, and notes each tenth in a log."""
    if sys.stderr is None or not sys.stderr.isatty():

        def log(done: int, total: int) -> None:
            if 10 * done // total > 10 * (done - 1) // total and done:
                notice(f"{label}: {done} of {total}")

        yield log
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.TextColumn(label), bars.BarColumn(), bars.TaskProgressColumn())
    with bars.Progress(
        *columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
