"""Runs a command, and turns every way that it can end into a message and an exit status."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from truedigits.basics.errors import Error
from truedigits.cli.commands import application, value_counts
from truedigits.cli.messages import notice
from truedigits.cli.words import arranged
from truedigits.interfaces.registry import described

_BAD_INPUT = 2
# What a shell reports for SIGINT and SIGPIPE.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `truedigits` on the arguments, by default the program's own, and return its status."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        if words[0] in ("solve", "deconvolve"):
            words[1:] = arranged(words[1:], value_counts(words[0]))
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: notice(str(message))
            try:
                application(words[0])(words, prog_name="truedigits")
            finally:
                if sys.stdout is not None:
                    sys.stdout.flush()
    except BaseException as ending:
        return _status(ending)
    return 0


def _status(ending: BaseException) -> int:
    # typer and rich answer a closed pipe, and Ctrl-C, with exits of their own.
    cause: BaseException | None = ending
    while cause is not None:
        if isinstance(cause, BrokenPipeError):
            _discard_output()
            return _PIPE_CLOSED
        if isinstance(cause, KeyboardInterrupt):
            notice("interrupted.")
            return _INTERRUPTED
        cause = cause.__context__
    if isinstance(ending, SystemExit) and isinstance(ending.code, int | None):
        return ending.code or 0
    if isinstance(ending, Error):
        notice(f"error: {ending}")
    elif isinstance(ending, OSError):
        notice(f"error: {ending}. Check the files and the disk.")
        _discard_output()
    elif sys.flags.dev_mode:
        raise ending
    else:
        notice(
            f"error: unexpected {described(ending)}. This is a fault in truedigits or a plugin. "
            "Set PYTHONDEVMODE=1 to see where."
        )
    return _BAD_INPUT


def _discard_output() -> None:
    """Python flushes its output once more as it exits, and would complain if that failed too."""
    stream = sys.__stdout__
    try:
        if stream is not None:
            stream.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
