"""The state that the arrays of one arithmetic share: random bits, counts and scratch space.

A stream that reaches another process, by pickle or by fork, goes on from a place of its own.
That place follows from the seed and from how many went before it, so a run still replays.
"""

import hashlib
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any, TypeAlias, cast
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from .kernels import codes
from .kernels.loader import kernels_for
from .monitor import EVENTS, Monitor

# Axis 0 holds the samples and then any guard. In an operand that is exact it may have length 1.
Samples: TypeAlias = NDArray[Any]

FORMATS = {"double": "float64", "single": "float32"}
_MOST_DIGITS = {"double": 15, "single": 7}
_CACHE_LINE = 64


class Stream:
    def __init__(
        self,
        precision: str,
        count: int,
        seed: int,
        ignore: tuple[str, ...],
        monitor: Monitor,
        guarded: bool = False,  # Pickles that are older than the guard do not give this.
    ) -> None:
        self._options = (precision, count, seed, ignore, monitor, guarded)
        self.count, self.guarded, self.planes = count, guarded, count + guarded
        self.monitor = monitor
        self.dtype = np.dtype(FORMATS[precision])
        #: Shared by the copies in other processes, whose arrays belong together.
        self.lineage = os.urandom(16)
        _ORIGINALS[self.lineage] = _ALIVE[id(self)] = self

        words = codes.SCRATCH + self.planes * codes.SCRATCH_WORDS
        block = np.empty(words + _CACHE_LINE // 8, np.int64)
        start = block.ctypes.data
        padding = -start % _CACHE_LINE
        header = block[padding // 8 :][: codes.AXES]
        header.fill(0)
        self.address = start + padding
        self.integers = header.data
        self._doubles = cast(Any, header.view(np.float64).data)

        self._start_at(_scramble(hex(seed)))
        self.integers[codes.SALT] = self._origin
        self.integers[codes.SAMPLES], self.integers[codes.PLANES] = count, self.planes
        self.integers[codes.GUARD] = count if guarded else 0
        watched = sum(1 << code for code, kind in enumerate(codes.KINDS) if kind not in ignore)
        self.integers[codes.WATCHED] = watched and watched | 1 << codes.OVERFLOW
        confidence = _student_quantile(count - 1) / math.sqrt(count)
        self._doubles[codes.CONFIDENCE] = confidence
        self._doubles[codes.FINEST] = 10.0 ** -_MOST_DIGITS[precision]
        # A sum that loses four digits has a mean and a half-width below 2e-4 of an operand, and
        # no sample lies further than √l deviations from the mean.
        self._doubles[codes.CANCELLATION_SCREEN] = 2.2e-4 * (1 + math.sqrt(count) / confidence)

    def __reduce__(self) -> tuple[Any, ...]:
        self._pickles += 1
        elsewhere = _scramble(f"{self._origin} pickle {self._pickles}")
        return Stream, self._options, (self.integers[codes.POSITION], self.lineage, elsewhere)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.integers[codes.POSITION], lineage, *elsewhere = state
        self.lineage = lineage or self.lineage
        if elsewhere and self.lineage not in _ORIGINALS:
            self._move_to(*elsewhere)

    def __fingerprint__(self) -> tuple[Any, ...]:
        """What decides the results, for a study that asks whether it has them already."""
        return self._options, self.integers[codes.POSITION]

    def rejoined(self) -> "Stream":
        """The stream that this is a copy of, if that lives in this process. It gains the counts."""
        original = _ORIGINALS.get(self.lineage, self)
        original.monitor.adopt(self.monitor)
        return original

    def _start_at(self, origin: int) -> None:
        self.integers[codes.POSITION] = self._origin = origin
        self._pickles = self._forks = 0

    def _move_to(self, origin: int) -> None:
        self._start_at(origin)
        self.monitor.count_apart(origin)

    @cached_property
    def kernel(self) -> Callable[..., int]:
        kernels = kernels_for(self.dtype.name)
        self.integers[codes.LOOP] = kernels.loop
        return kernels.run

    def run(self, task: int, code: int, kind: int, a: Samples, b: Samples, out: Any) -> None:
        """Call `kernels.entry.run`, and pass on what it found."""
        found = self.kernel(task, code, kind, id(a), id(b), id(out), self.address, 0.0)
        if found:
            self._collect(found)

    @property
    def confidence(self) -> float:
        """τ/√l, which turns a standard deviation into a half-width."""
        return float(self._doubles[codes.CONFIDENCE])

    def set_limits(self, limits: tuple[float, float, float]) -> None:
        """Tell `NUDGE` where a function is exact, and the two ends of its range."""
        words = self._doubles
        words[codes.EXACT_AT], words[codes.LOWEST], words[codes.HIGHEST] = limits

    def generator(self) -> np.random.Generator:
        """A generator of NumPy's that is seeded from this stream, and advances it."""
        position = self.integers[codes.POSITION] = _scramble(hex(self.integers[codes.POSITION]))
        return np.random.default_rng(position % 2**64)

    def note(self, event: str) -> None:
        """Have the report name the user's current line for one of the monitor's notices."""
        if self.integers[codes.WATCHED]:
            self.monitor.record([(event, 1)])

    def _collect(self, found: int) -> None:
        words, counts = self.integers, []
        words[codes.FOUND] = 0
        while found:
            code = found.bit_length() - 1
            found ^= 1 << code
            counts.append((EVENTS[code], words[codes.TALLY + code]))
            words[codes.TALLY + code] = 0
        self.monitor.record(counts)

    @contextmanager
    def quiet(self) -> Iterator[None]:
        watched, self.integers[codes.WATCHED] = self.integers[codes.WATCHED], 0
        try:
            yield
        finally:
            self.integers[codes.WATCHED] = watched


# The streams made in this process, by lineage; and all that live in it, for a fork to find.
_ORIGINALS: WeakValueDictionary[bytes, Stream] = WeakValueDictionary()
_ALIVE: WeakValueDictionary[int, Stream] = WeakValueDictionary()


def _living() -> list[Stream]:
    # The references are copied at once, since another thread may be making a stream.
    return [stream for reference in _ALIVE.valuerefs() if (stream := reference())]


def _before_fork() -> None:
    for stream in _living():
        stream._forks += 1


def _in_forked_child() -> None:
    _ORIGINALS.clear()
    for stream in _living():
        stream._move_to(_scramble(f"{stream._origin} fork {stream._forks}"))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_forked_child)


def _scramble(name: str) -> int:
    """A place on the generator's cycle of 2⁶⁴, far from that of any similar name."""
    digest = hashlib.blake2b(name.encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


@cache
def _student_quantile(freedom: int) -> float:
    """Student's τ for a two-sided interval at 95%."""
    if freedom == 2:  # The default has a closed form, and need not wait for SciPy to load.
        return 0.95 * math.sqrt(2 / (1 - 0.95**2))
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
