"""The precision of python-flint, which is one global for all threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """A context in which python-flint works with `bits` bits, and after which it is restored.

    Other threads that enter it wait their turn. A plugin on python-flint should compute inside it.

    Examples
    --------
    >>> import flint, truedigits as td
    >>> with td.ball_precision(200):
    ...     flint.arb(2).sqrt().rel_accuracy_bits() > 190
    True
    """
    from flint import ctx

    with _lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before
