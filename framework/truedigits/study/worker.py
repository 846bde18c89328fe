"""The process that solves cases: it reads them from its input, and writes their records."""

import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

from truedigits.basics.errors import Error
from truedigits.study.case import solved
from truedigits.study.case_result import new_record
from truedigits.study.inputs import Inputs
from truedigits.study.location import located
from truedigits.study.software import is_users, versions


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    own = versions()
    is_users(__file__)  # Fills a cache that the hook of `Inputs` could not fill from inside.
    inputs = Inputs()
    while True:
        case, expected = waiting.get()
        try:
            _require_versions(own, expected)
            record = solved(case)
        except BaseException as fault:
            record = new_record(case.key, message=located(fault))
        replies.write(pickle.dumps((record, inputs.digests())))
        replies.flush()


def _listen(requests: BinaryIO, waiting: "queue.SimpleQueue[Any]") -> None:
    """The input closes when the study ends or is killed. Leave then, even in mid-case."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        os._exit(0)


def _require_versions(own: dict[str, str], expected: dict[str, str]) -> None:
    for name, version in expected.items():
        if own.get(name) != version:
            raise Error(
                f"The study has {name} {version}, but the worker has {own.get(name, 'none')}. "
                "Install the same versions on every machine."
            )


if __name__ == "__main__":
    # The pipes move out of the way of any code that prints or asks for input.
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    serve(*pipes)
