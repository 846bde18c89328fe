"""Reads and writes the guard from NumPy. `kernels.codes` says how it is stored.

Errors here are the truth less the first sample, times `LIFT`.
"""

from typing import Any

import numpy as np

from .kernels import codes
from .operations import combine
from .stream import Samples, Stream


def errors_of(stream: Stream, x: Samples) -> Any:
    if not stream.guarded:
        return np.zeros(x.shape[1:], stream.dtype)
    return (_bits(x[-1:]) ^ _bits(x[:1])).view(stream.dtype)[0, ...]


def set_errors(stream: Stream, x: Samples, errors: Any) -> Samples:
    if stream.guarded:
        with np.errstate(over="ignore"):
            x[-1] = errors
        np.bitwise_xor(_bits(x[-1:]), _bits(x[:1]), out=_bits(x[-1:]))
    return x


def from_samples(stream: Stream, samples: Any, errors: Any) -> Samples:
    out = np.empty((stream.planes, *samples.shape[1:]), stream.dtype)
    out[: stream.count] = samples
    return set_errors(stream, out, errors)


def is_exactly_zero(stream: Stream, x: Samples) -> Any:
    return ~x[: stream.count].any(axis=0) & (errors_of(stream, x) == 0)


def negative(stream: Stream, x: Samples) -> Samples:
    out = -x
    # The error changes sign with the first sample, so their exclusive or stays.
    out[stream.count :] = x[stream.count :]
    return out


def with_probe(stream: Stream, x: Samples, out: Samples | None = None) -> Samples:
    """The samples, and in the guard's plane a float just beyond the truth.

    What a function does to that float tells what it does to the error.
    """
    position = stream.integers[codes.POSITION]
    out = combine(stream, codes.PROBE, codes.UNCHECKED, x, x, out)
    stream.integers[codes.POSITION] = position  # The samples are the same without a guard.
    return out


def _bits(x: Samples) -> Samples:
    return x.view(np.int64 if x.itemsize == 8 else np.int32)
