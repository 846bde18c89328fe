"""NumPy functions that move elements and compute nothing."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from .conversion import all_samples, operand
from .errors import ShapeError, unsupported
from .estimates import is_zero
from .indexing import assign
from .operations import aligned
from .sampled import Sampled
from .stream import Samples, Stream


def reshape(stream: Stream, a: Any, shape: Any, order: str = "C") -> Samples:
    x = operand(stream, a)
    if order != "C":
        raise unsupported(f"order={order!r}")
    try:
        return x.reshape(len(x), *_as_shape(shape))
    except ValueError:
        raise ShapeError(
            f"An array of shape {x.shape[1:]} cannot take the shape {shape}. Keep its size."
        ) from None


def ravel(stream: Stream, a: Any) -> Samples:
    x = operand(stream, a)
    return x.reshape(len(x), x.size // len(x))


def transpose(stream: Stream, a: Any, axes: Sequence[int] | None = None) -> Samples:
    x = operand(stream, a)
    return x.transpose(0, *(range(x.ndim - 1, 0, -1) if axes is None else _shifted(axes, x)))


def swapaxes(stream: Stream, a: Any, axis1: int, axis2: int) -> Samples:
    x = operand(stream, a)
    return x.swapaxes(*_shifted((axis1, axis2), x))


def moveaxis(stream: Stream, a: Any, source: Any, destination: Any) -> Samples:
    x = operand(stream, a)
    return np.moveaxis(x, _shifted(source, x), _shifted(destination, x))


def flip(stream: Stream, m: Any, axis: Any = None) -> Samples:
    x = operand(stream, m)
    return np.flip(x, _shifted(range(x.ndim - 1) if axis is None else axis, x))


def squeeze(stream: Stream, a: Any, axis: Any = None) -> Samples:
    x = operand(stream, a)
    return x.squeeze(None if axis is None else _shifted(axis, x))


def expand_dims(stream: Stream, a: Any, axis: Any) -> Samples:
    x = operand(stream, a)
    return x.reshape(len(x), *np.expand_dims(x[0], axis).shape)


def at_least(rank: int, stream: Stream, a: Any) -> Samples:
    return aligned(operand(stream, a), rank + 1)


def broadcast_to(stream: Stream, array: Any, shape: Any) -> Samples:
    x, full = operand(stream, array), (stream.planes, *_as_shape(shape))
    try:
        return np.broadcast_to(aligned(x, len(full)), full)
    except ValueError:
        raise ShapeError(
            f"The shape {x.shape[1:]} does not broadcast to {full[1:]}. Reshape the array first."
        ) from None


def concatenate(stream: Stream, arrays: Iterable[Any], axis: int | None = 0) -> Samples:
    parts = [all_samples(stream, part) for part in arrays]
    if axis is None:
        parts, axis = [part.reshape(stream.planes, part[0].size) for part in parts], 0
    return _join(parts, normalize_axis_index(axis, parts[0].ndim - 1) + 1)


def stack(stream: Stream, arrays: Iterable[Any], axis: int = 0) -> Samples:
    parts = [all_samples(stream, part) for part in arrays]
    axis = normalize_axis_index(axis, parts[0].ndim) + 1
    new_axis = (slice(None),) * axis + (None,)
    return _join([part[new_axis] for part in parts], axis)


def where(stream: Stream, condition: Any, x: Any, y: Any) -> Samples:
    if isinstance(condition, Sampled):
        condition = ~is_zero(stream, operand(stream, condition))
    a, b = all_samples(stream, x), operand(stream, y)
    rank = max(np.ndim(condition) + 1, a.ndim, b.ndim)
    return np.where(condition, aligned(a, rank), aligned(b, rank))


def copy(stream: Stream, a: Any) -> Samples:
    return operand(stream, a).copy()


def full_like(stream: Stream, a: Any, fill_value: Any, *, shape: Any = None) -> Samples:
    lengths = operand(stream, a).shape[1:] if shape is None else _as_shape(shape)
    out = np.empty((stream.planes, *lengths), stream.dtype)
    assign(out, ..., operand(stream, fill_value))
    return out


def on_each_sample(
    function: Callable[..., Any], stream: Stream, first: Any, *rest: Any, **options: Any
) -> Samples:
    """Any function that only rearranges its first argument: an array, or a list of them."""
    others = (*rest, *options.values())
    if options.keys() & {"out", "dtype"} or any(isinstance(x, Sampled) for x in others):
        raise unsupported(f"{function.__name__} with out, dtype or stochastic indices")
    if isinstance(first, Sampled):
        inputs: Iterable[Any] = operand(stream, first)
    else:
        inputs = zip(*[all_samples(stream, part) for part in first], strict=True)
    return np.array([function(sample, *rest, **options) for sample in inputs], stream.dtype)


def _join(parts: list[Samples], axis: int) -> Samples:
    try:
        return np.concatenate(parts, axis)
    except ValueError:
        shapes = ", ".join(str(part.shape[1:]) for part in parts)
        raise ShapeError(
            f"The shapes {shapes} cannot be joined along axis {axis - 1}. Make the others equal."
        ) from None


def _as_shape(shape: Any) -> Sequence[int]:
    return (int(shape),) if isinstance(shape, int | np.integer) else shape


def _shifted(axes: Any, samples: Samples) -> tuple[int, ...]:
    return tuple(normalize_axis_index(axis, samples.ndim - 1) + 1 for axis in _as_shape(axes))
