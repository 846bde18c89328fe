"""Functions with a jump or a corner. They are exact, but the samples may fall on two sides."""

import numpy as np

from .elementary import floored_quotient
from .estimates import compare
from .guard import set_errors, with_probe
from .kernels import codes
from .operations import aligned, result_shape
from .stream import Samples, Stream


def magnitude(stream: Stream, x: Samples) -> Samples:
    """The absolute value, where a sign that is noise is no instability."""
    out = np.empty((stream.planes, *x.shape[1:]), stream.dtype)
    np.abs(x[: stream.count], out[: stream.count])
    return _guarded(stream, codes.ABSOLUTE, x, x, out)


def absolute(stream: Stream, x: Samples) -> Samples:
    _count_disagreements(stream, x, signs_only=True)
    return magnitude(stream, x)


def to_whole(ufunc: np.ufunc, stream: Stream, x: Samples) -> Samples:
    """floor, ceil, trunc, rint or sign."""
    out = with_probe(stream, x)
    ufunc(out, out)
    if stream.guarded:
        jump = out[-1:]
        with np.errstate(all="ignore"):
            jump -= out[:1]
            jump *= codes.LIFT
        set_errors(stream, out, jump[0])
    _count_disagreements(stream, out)
    return out


def floor_divide(stream: Stream, a: Samples, b: Samples) -> Samples:
    result = floored_quotient(stream, a, b)
    _count_disagreements(stream, result)
    return result


def extremum(ufunc: np.ufunc, stream: Stream, a: Samples, b: Samples) -> Samples:
    """The minimum or the maximum, sample by sample."""
    compare(codes.BELOW, codes.BRANCHING, stream, a, b)
    count, out = stream.count, np.empty(result_shape(stream.planes, a.shape, b.shape), stream.dtype)
    ufunc(aligned(a[:count], b.ndim), aligned(b[:count], a.ndim), out=out[:count])
    corner = codes.MINIMUM if ufunc in (np.minimum, np.fmin) else codes.MAXIMUM
    return _guarded(stream, corner, a, b, out)


def _guarded(stream: Stream, corner: int, a: Samples, b: Samples, out: Samples) -> Samples:
    if stream.guarded:
        stream.run(codes.FINISH, corner, codes.UNCHECKED, a, b, out)
    return out


def _count_disagreements(stream: Stream, x: Samples, signs_only: bool = False) -> None:
    stream.run(codes.DISAGREEMENTS, int(signs_only), codes.INTRINSIC, x, x, x)
