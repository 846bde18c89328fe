"""Compiles the kernels when they are first called, or loads them from the cache on disk."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

import truedigits as td

from .layout import require_known_layout

_LARGE_BLOCK = 30 * 2**20
# Kernels are called without their dispatchers, which cost time but own the machine code.
_dispatchers: list[object] = []


@cache
def kernel_for(format_name: str) -> Callable[..., int]:
    """`entry.run`, for one floating-point format."""
    require_known_layout()
    import numba

    if numba.config.DISABLE_JIT:
        raise td.Error(
            "NUMBA_DISABLE_JIT is set, and the CESTAC kernels run only when compiled. "
            "Unset it, or use the arithmetic 'ieee'."
        )
    from .entry import run

    # Once it has freed a large block, glibc keeps freed memory instead of returning it to the
    # system after every operation. Page faults otherwise take a third of a solve's time.
    np.empty(_LARGE_BLOCK, np.uint8)

    # numba names a cache file after the function, and watches only that function's own file.
    # This name follows every source file, and keeps concurrent writers of two formats apart.
    function = FunctionType(run.__code__, run.__globals__)
    function.__qualname__ = f"run_{format_name}_{_source_digest()}"
    signature = (*[numba.int64] * (run.__code__.co_argcount - 1), getattr(numba, format_name))
    dispatcher = _compiled(function, signature)
    _dispatchers.append(dispatcher)
    kernel: Callable[..., int] = dispatcher.get_overload(signature)
    return kernel


def _compiled(function: FunctionType, signature: tuple[Any, ...]) -> Any:
    """A dispatcher that holds the function. A cache that fails costs only time."""
    import numba
    from numba.core import event

    def announce(*_: Any) -> None:
        _announce_compilation()

    listener = type("Announcer", (event.Listener,), {"on_start": announce, "on_end": announce})
    with event.install_listener("numba:compile", listener()):
        for _ in range(2):
            try:
                dispatcher = numba.njit(function, cache=True, error_model="numpy")
            except RuntimeError:  # No directory can be written to.
                break
            # A damaged file can make unpickling raise anything. Other faults recur below.
            with suppress(Exception):
                dispatcher.compile(signature)
            if dispatcher.signatures:  # Even if it could not be saved.
                return dispatcher
            with suppress(OSError):
                for file in Path(dispatcher.stats.cache_path).glob(f"*{function.__qualname__}*"):
                    file.unlink()
        return numba.njit([signature], error_model="numpy")(function)


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


@cache
def _announce_compilation() -> None:
    print("truedigits: compiling the CESTAC kernels; later runs reuse them.", file=sys.stderr)
