"""Turns exact input into samples. What the format cannot hold is rounded at random."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

import truedigits as td

from .errors import ShapeError, UnsupportedError
from .guard import errors_of, from_samples, set_errors
from .kernels import codes
from .operations import add, combine, result_shape
from .sampled import Sampled
from .stream import Samples, Stream

_WHOLE_IN_ANY_FORMAT = 2**24
_WHOLE_IN_A_DOUBLE = 2**53
# Beyond this power of ten every format has overflowed or underflowed.
_FARTHEST_EXPONENT = 400
# The guard's truth is put slightly off an input that had to be rounded. A relation among such
# inputs then gives noise, and cannot pass for an exact zero when the guard's own digits run out.
_BIAS = 1 + 2.0**-10


def operand(stream: Stream, x: Any) -> Samples:
    """The samples of `x`, not copied if possible. An exact `x` has one sample."""
    if isinstance(x, Sampled):
        if x._stream is not stream:
            _join(stream, x._stream)
        return x._samples
    kind = type(x)
    if isinstance(x, float):
        if stream.dtype.itemsize == 8 or (abs(x) < 1e38 and float(np.float32(x)) == x):
            return np.array((x,), stream.dtype)
    elif kind is int and abs(x) <= _WHOLE_IN_ANY_FORMAT:
        return np.array((x,), stream.dtype)
    if kind is np.ndarray and x.dtype == stream.dtype and x.flags.aligned:
        exact: Samples = x[None]
        return exact
    return _convert(stream, x)


def all_samples(stream: Stream, x: Any) -> Samples:
    """As `operand`, but an exact `x` is repeated, in a read-only view."""
    samples = operand(stream, x)
    if len(samples) == stream.planes:
        return samples
    return np.broadcast_to(samples, (stream.planes, *samples.shape[1:]))


def own_samples(stream: Stream, x: Any) -> Samples:
    """The samples of `x` in new memory."""
    samples = operand(stream, x)
    return samples.repeat(stream.planes // len(samples), 0)


def with_uncertainty(
    stream: Stream, x: Samples, uncertainty: Any, in_guard: bool = False
) -> Samples:
    """Scatter the samples about their values, to a half-width of `uncertainty`.

    `in_guard` also moves the guard's truth that far, for an error that is surely there.
    """
    try:
        width = np.asarray(uncertainty, dtype=np.float64)
        valid = bool(np.all(np.isfinite(width) & (width >= 0)))
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise td.Error(
            f"uncertainty is {uncertainty!r}. Give an absolute error: finite, and 0 or more."
        )
    shape = result_shape(stream.count, x.shape, (1, *width.shape))
    scatter = stream.generator().standard_normal(shape)
    truth = np.sign(scatter.sum(axis=0)) * width * (in_guard / codes.GUARD_MARGIN)
    scatter -= scatter.mean(axis=0)
    scatter *= width / (stream.confidence * scatter.std(axis=0, ddof=1))
    with stream.quiet(), np.errstate(over="ignore"):
        scatter = scatter.astype(stream.dtype)
        return add(stream, x, from_samples(stream, scatter, codes.LIFT * (truth - scatter[0])))


def in_single(stream: Stream, x: Samples) -> Samples:
    """Doubles, each rounded at random to a neighbour that single precision holds."""
    with np.errstate(all="ignore"):
        samples = x[: stream.count]
        nearest = samples.astype(np.float32)
        upward = stream.generator().integers(0, 2, samples.shape, dtype=bool)
        upward[-1] = ~upward[-2]
        beyond = np.nextafter(nearest, np.where(upward, np.inf, -np.inf).astype(np.float32))
        rounded = np.where(np.where(upward, nearest < samples, nearest > samples), beyond, nearest)
        errors = errors_of(stream, x) + (samples[0] - rounded[0]) * codes.LIFT
    return from_samples(stream, rounded, errors)


def _join(stream: Stream, other: Stream) -> None:
    if stream.lineage != other.lineage:
        raise td.Error(
            "These arrays come from two different Cestac instances, which have separate random "
            "streams. Make both with the same instance, or pass one's `.value`."
        )
    stream.monitor.adopt(other.monitor)


def _convert(stream: Stream, x: Any) -> Samples:
    if isinstance(x, np.ma.MaskedArray):
        raise UnsupportedError("A stochastic array has no mask. Call `.filled()` first.")
    if isinstance(x, list | tuple):
        if _holds_samples(x):
            return _stack(stream, x)
        # As objects, so that NumPy neither rounds long integers nor turns floats into text.
        plain = all(type(item) is float for item in x)
        try:
            x = np.array(x, dtype=np.float64 if plain else object)
        except ValueError:
            raise _ragged() from None
    array = np.asarray(x)
    if 0 in array.strides and array.size > 1:  # Convert a broadcast array without expanding it.
        core = array[tuple(slice(None if stride else 1) for stride in array.strides)]
        if core.size < array.size:
            samples = _convert(stream, core)
            return np.broadcast_to(samples, (len(samples), *array.shape))
    if array.dtype.kind == "b" or (array.dtype.kind == "f" and array.itemsize <= 8):
        if array.dtype.kind == "f" and array.itemsize < stream.dtype.itemsize:
            stream.note("widening")
        return _round(stream, array.astype(np.float64), 0)
    if array.dtype.kind in "iu" and (
        array.size == 0 or -_WHOLE_IN_A_DOUBLE <= array.min() <= array.max() <= _WHOLE_IN_A_DOUBLE
    ):
        return _round(stream, array.astype(np.float64), 0)
    if array.dtype.kind not in "iufOU":
        raise _not_a_number(x)
    pairs = np.array([_nearest(item) for item in array.ravel().tolist()]).reshape(*array.shape, 2)
    return _round(stream, pairs[..., 0], pairs[..., 1])


def _holds_samples(x: Any) -> bool:
    if isinstance(x, list | tuple):
        return any(_holds_samples(item) for item in x if type(item) is not float)
    return isinstance(x, Sampled)


def _stack(stream: Stream, items: Any) -> Samples:
    parts = [all_samples(stream, item) for item in items]
    if any(part.shape != parts[0].shape for part in parts):
        raise _ragged()
    return np.stack(parts, axis=1)


def _round(stream: Stream, doubles: td.Floats, rest: Any) -> Samples:
    """Samples of numbers that exceed `doubles` by `rest / LIFT`. It is an array, or 0 for none."""
    nearest = doubles = doubles[None]
    if stream.dtype == doubles.dtype and type(rest) is int:
        return nearest
    with np.errstate(all="ignore"):
        if stream.dtype != doubles.dtype:
            nearest = doubles.astype(stream.dtype)
            rest = rest + np.where(np.isfinite(doubles), (doubles - nearest) * codes.LIFT, 0)
            rest = np.where(np.isinf(nearest) & np.isfinite(doubles), -nearest, rest)
        if not np.any(rest):
            return nearest
        overflowed = np.isinf(nearest) & (rest != 0)
        if overflowed.any():
            stream.note("overflow")
        lower = np.where(rest < 0, np.nextafter(nearest, -math.inf), nearest)
        upper = np.where(rest > 0, np.nextafter(nearest, math.inf), nearest)
        out = combine(stream, codes.CHOOSE, codes.UNCHECKED, lower, upper)
        errors = np.where(
            np.isfinite(nearest),
            (nearest - out[0]) * codes.LIFT + rest * _BIAS,
            overflowed * codes.OVERFLOWED,
        )
    return set_errors(stream, out, errors[0])


def _nearest(number: Any) -> tuple[float, float]:
    """The nearest double, and `LIFT` times what it leaves out, which is 0 only if nothing is."""
    if isinstance(number, float):
        return number, 0
    if type(number) not in (Fraction, int):
        number = _as_exact(number)
        if isinstance(number, float):
            return number, 0
    numerator, denominator = number.as_integer_ratio()
    try:
        nearest = numerator / denominator
    except OverflowError:
        return (math.inf, -1) if numerator > 0 else (-math.inf, 1)
    top, bottom = nearest.as_integer_ratio()
    rest = numerator * bottom - top * denominator
    least = ((rest > 0) - (rest < 0)) * math.ulp(0)
    return nearest, rest * int(codes.LIFT) / (denominator * bottom) or least


def _as_exact(number: Any) -> Fraction | float:
    if isinstance(number, list | tuple) or (isinstance(number, np.ndarray) and number.ndim):
        raise _ragged()
    try:
        if isinstance(number, np.ndarray | np.bool_):
            return _as_exact(number.item())
        if isinstance(number, Rational):
            return Fraction(int(number.numerator), int(number.denominator))
        if isinstance(number, str):
            if "/" in number:
                return Fraction(number)
            number = Decimal(number)
        if isinstance(number, Decimal):
            if not number.is_finite() or number.is_zero():
                return float(number)
            if abs(number.adjusted()) > _FARTHEST_EXPONENT:
                far = Fraction(10) ** int(math.copysign(_FARTHEST_EXPONENT, number.adjusted()))
                return -far if number.is_signed() else far
        elif isinstance(number, float | np.floating) and not np.isfinite(number):
            return float(number)
        return Fraction(*number.as_integer_ratio())
    except (ArithmeticError, AttributeError, ValueError):
        raise _not_a_number(number) from None


def _not_a_number(x: Any) -> UnsupportedError:
    return UnsupportedError(
        f"{x!r} is not a real number. Give integers, floats, fractions or decimal text."
    )


def _ragged() -> ShapeError:
    return ShapeError("The nested lists differ in length. Give every row the same shape.")
