"""Compiles the kernels when they are first called, or loads them from the cache on disk."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

import truedigits as td

from .layout import require_known_layout

_LARGE_BLOCK = 30 * 2**20


class Kernels(NamedTuple):
    #: `entry.run`, called without its dispatcher, which costs time.
    run: Callable[..., int]
    #: The address of `loop.loop`.
    loop: int
    #: These own the machine code.
    owners: tuple[object, ...]


@cache
def kernels_for(format_name: str) -> Kernels:
    require_known_layout()
    import numba
    from numba.core import event

    if numba.config.DISABLE_JIT:
        raise td.Error(
            "NUMBA_DISABLE_JIT is set, and the CESTAC kernels run only when compiled. "
            "Unset it, or use the arithmetic 'ieee'."
        )
    from .entry import run
    from .loop import loop

    # Once it has freed a large block, glibc keeps freed memory instead of returning it to the
    # system after every operation. Page faults otherwise take a third of a solve's time.
    np.empty(_LARGE_BLOCK, np.uint8)

    def announce(*_: Any) -> None:
        _announce_compilation()

    listener = type("Announcer", (event.Listener,), {"on_start": announce, "on_end": announce})
    whole, like = numba.int64, getattr(numba, format_name)
    signature = (*[whole] * 7, like)
    with event.install_listener("numba:compile", listener()):
        inner = _compiled(partial(numba.cfunc, numba.void(*[whole] * 6, like)), loop, format_name)
        outer = _compiled(partial(numba.njit, [signature]), run, format_name)
    return Kernels(outer.get_overload(signature), inner.address, (inner, outer))


def _compiled(decorator: Callable[..., Any], source: Any, format_name: str) -> Any:
    """A cache that is damaged, full or out of reach costs only time."""
    import numba

    # numba names a cache file after the function, and watches only that function's own file.
    # This name follows every source file, and keeps concurrent writers of two formats apart.
    function = FunctionType(source.__code__, source.__globals__)
    function.__qualname__ = name = f"{source.__name__}_{format_name}_{_source_digest()}"

    def build(cached: bool) -> Any:
        return decorator(cache=cached, error_model="numpy")(function)

    # A damaged file can make unpickling raise anything. A fault of ours recurs at the end.
    with suppress(Exception):
        return build(True)
    with suppress(Exception):
        files = list(Path(numba.njit(function, cache=True).stats.cache_path).glob(f"*{name}*"))
        for file in files:
            file.unlink()
        if files:
            return build(True)
    return build(False)


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


@cache
def _announce_compilation() -> None:
    print("truedigits: compiling the CESTAC kernels; later runs reuse them.", file=sys.stderr)
