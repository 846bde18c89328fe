"""One line on a terminal that shows how a long solve is going."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import TextIO

from truedigits.core.budget import Listener

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2


@contextmanager
def shown_progress() -> Iterator[Listener | None]:
    """A listener, or None unless standard error is a terminal. The line is erased at the end."""
    if not _is_terminal(sys.stderr):
        yield None
        return
    line = _Line(sys.stderr)
    # A thread keeps the seconds running through stages that report nothing.
    painter = threading.Thread(target=line.paint, daemon=True)
    painter.start()
    try:
        yield line.update
    finally:
        line.ended.set()
        painter.join()


def _is_terminal(stream: TextIO) -> bool:
    try:
        return stream.isatty()
    except (AttributeError, OSError, ValueError):
        return False


class _Line:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._text, self._start = stream, "solving", monotonic()
        self.ended = threading.Event()

    def update(self, activity: str, done: float) -> None:
        self._text = f"{activity} {done:.0%}"

    def paint(self) -> None:
        width = 0
        while not self.ended.wait(_REDRAW_SECONDS if width else _QUIET_SECONDS):
            text = f"truedigits: {self._text}, {monotonic() - self._start:.0f} s"
            width = max(width, len(text))
            self._write(text.ljust(width))
        if width:
            self._write(" " * width + "\r")

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):
            self._stream.write("\r" + text)
            self._stream.flush()
