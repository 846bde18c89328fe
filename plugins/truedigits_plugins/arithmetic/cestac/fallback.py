"""Runs a function that refuses stochastic arrays on each sample in turn.

The samples of an exact argument are all alike, and would show nothing of the round-off inside the
function. So the guard calls it twice more, with every argument a float or two away: a stable
routine errs by about as much as that changes its result.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import truedigits as td

from .array import StochasticArray
from .conversion import operand
from .elementary import nudge_all
from .guard import errors_of, from_samples, set_errors, with_probe
from .kernels import codes
from .sampled import Sampled
from .stream import Samples, Stream

_ATTEMPTS = 2
_MIXERS = np.array([0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)
_STEPS = np.array([-2, -1, 1, 2])


def apply_to_samples(stream: Stream, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    def call(pick: Callable[[Samples, int], Any], k: int) -> Any:
        def plain(x: Any) -> Any:
            if type(x) in (list, tuple):
                return type(x)(map(plain, x))
            return pick(operand(stream, x), k).astype(np.float64) if isinstance(x, Sampled) else x

        return function(*map(plain, arguments))

    stream.note("fallback")
    results = [call(lambda x, k: x[k], k) for k in range(stream.count)]
    for attempt in range(_ATTEMPTS if stream.guarded else 0):
        # The moved arguments may lie outside the function's domain.
        with suppress(Exception), np.errstate(all="ignore"):
            results.append(call(partial(_moved, stream), attempt))
    return _merge(stream, results)


def _moved(stream: Stream, x: Samples, attempt: int) -> Any:
    """The first attempt goes towards the truth where that is known, and the rest goes anywhere.

    Equal numbers move alike, so that a symmetric matrix stays symmetric.
    """
    first = x[:1]
    salt = np.int64(stream.integers[codes.SALT]).view(np.uint64)
    bits = (np.abs(first).astype(np.float64).view(np.uint64) ^ salt) * _MIXERS[attempt]
    bits = (bits ^ bits >> np.uint64(32)) * _MIXERS[attempt]
    steps = np.where(np.isfinite(first) & (first != 0), np.spacing(first), 0)
    anywhere = (first + _STEPS[bits >> np.uint64(62)] * steps)[0]
    if attempt:
        return anywhere
    return np.where(errors_of(stream, x) != 0, with_probe(stream, x)[-1], anywhere)[()]


def _merge(stream: Stream, results: Sequence[Any]) -> Any:
    """One stochastic result from the plain results of each call, keeping any nesting of lists."""
    first, count = results[0], stream.count
    if isinstance(first, list | tuple):
        probes = (x for x in results[count:] if type(x) is type(first) and len(x) == len(first))
        alike = [*results[:count], *probes]
        parts = [_merge(stream, part) for part in zip(*alike, strict=True)]
        return getattr(first, "_make", list if isinstance(first, list) else tuple)(parts)
    if isinstance(first, Sampled):
        # The function brought in stochastic constants, and has rounded already.
        rows = [operand(stream, x)[k if k < count else 0] for k, x in enumerate(results)]
        out = from_samples(stream, np.array(rows[:count]), errors_of(stream, first._samples))
    else:
        rows = list(results)
        out = _rounded(stream, rows[:count])
    with np.errstate(all="ignore"):
        change = np.zeros(out.shape[1:])
        for row in (row for row in rows[count:] if np.shape(row) == change.shape):
            other = np.subtract(np.asarray(row, np.float64), np.asarray(rows[0], np.float64))
            change = np.where(np.isfinite(other) & (abs(other) > abs(change)), other, change)
        set_errors(stream, out, errors_of(stream, out) + change * codes.LIFT)
    return StochasticArray(stream, out)


def _rounded(stream: Stream, results: Sequence[Any]) -> Samples:
    try:
        samples = np.array(results)
        if samples.dtype.kind not in "biufO":
            raise TypeError(f"it is of type {samples.dtype}")
        with np.errstate(over="ignore"):
            out = from_samples(stream, samples, 0)
    except (TypeError, ValueError) as error:
        raise td.Error(
            f"The function's result cannot be used ({error}). "
            "Return real numbers, in a shape that does not depend on their values."
        ) from error
    if samples.dtype.kind in "biu" and np.array_equal(samples, out[: stream.count]):
        return out
    return nudge_all(stream, out)
