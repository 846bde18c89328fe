"""Sums, products and extremes along axes, with every operation rounded."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple

from .conversion import all_samples, operand
from .errors import ShapeError
from .estimates import estimate
from .kernels import codes
from .operations import divide, result_shape, sqrt, square, subtract
from .piecewise import extremum
from .stream import Samples, Stream

Axes: TypeAlias = int | tuple[int, ...] | None


def contract(stream: Stream, combine: int, pair: int, a: Samples, b: Samples) -> Samples:
    """Fold `pair(a, b)` along the last axis, which has the same length in both."""
    out = np.empty(result_shape(stream.planes, a.shape[:-1], b.shape[:-1]), stream.dtype)
    if a.shape[-1] == 0:
        out.fill(combine == codes.MULTIPLY)
        return out
    stream.run(codes.CONTRACT, combine, pair, a, b, out)
    return out


def total(stream: Stream, a: Any, axis: Axes = None, *, keepdims: bool = False) -> Samples:
    terms = _terms_last(operand(stream, a), axis, keepdims)
    return contract(stream, codes.ADD, codes.CHOOSE, terms, terms)


def product(stream: Stream, a: Any, axis: Axes = None, *, keepdims: bool = False) -> Samples:
    terms = _terms_last(operand(stream, a), axis, keepdims)
    return contract(stream, codes.MULTIPLY, codes.CHOOSE, terms, terms)


def mean(stream: Stream, a: Any, axis: Axes = None, *, keepdims: bool = False) -> Samples:
    return _average(stream, _terms_last(operand(stream, a), axis, keepdims), 0)


def variance(
    stream: Stream, a: Any, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False
) -> Samples:
    terms = _terms_last(operand(stream, a), axis, keepdims)
    deviations = subtract(stream, terms, _average(stream, terms, 0)[..., None])
    return _average(stream, square(stream, deviations), ddof)


def deviation(
    stream: Stream, a: Any, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False
) -> Samples:
    return sqrt(stream, variance(stream, a, axis, ddof=ddof, keepdims=keepdims))


def extreme(
    ufunc: np.ufunc, stream: Stream, a: Any, axis: Axes = None, *, keepdims: bool = False
) -> Samples:
    """The minimum or the maximum, by a knockout in which each match may be a branching."""
    terms = _terms_last(operand(stream, a), axis, keepdims)
    if terms.shape[-1] == 0:
        raise ShapeError(f"An empty axis has no {ufunc.__name__}. Check the array's shape.")
    while terms.shape[-1] > 1:
        half = terms.shape[-1] // 2
        winners = extremum(ufunc, stream, terms[..., :half], terms[..., -half:])
        terms = np.concatenate([winners, terms[..., half:-half]], axis=-1)
    return terms[..., 0].copy()


def position_of_extreme(
    function: Any, stream: Stream, a: Any, axis: int | None = None, *, keepdims: bool = False
) -> Any:
    """`np.argmin` or `np.argmax` of the values."""
    extreme(np.minimum if function is np.argmin else np.maximum, stream, a, axis)
    return function(estimate(stream, codes.MEAN, operand(stream, a)), axis, keepdims=keepdims)


def running(operation: int, stream: Stream, a: Any, axis: int | None = None) -> Samples:
    """The cumulative sum or product."""
    x = all_samples(stream, a)
    if axis is None:
        x, axis = x.reshape(stream.planes, x.size // stream.planes), 0
    axis = normalize_axis_index(axis, x.ndim - 1) + 1
    out = x.swapaxes(1, axis).copy()
    rows = out.reshape(*out.shape[:2], math.prod(out.shape[2:]))
    kind = codes.CANCELLATION if operation == codes.ADD else codes.MULTIPLICATION
    stream.run(codes.SCAN, operation, kind, rows, rows, rows)
    return out.swapaxes(1, axis)


def differences(stream: Stream, a: Any, n: int = 1, axis: int = -1) -> Samples:
    x = operand(stream, a)
    if n < 0:
        raise ShapeError(f"The order of a difference is {n}. It must be 0 or more.")
    before = (slice(None),) * (normalize_axis_index(axis, x.ndim - 1) + 1)
    for _ in range(n):
        x = subtract(stream, x[(*before, slice(1, None))], x[(*before, slice(-1))])
    return x


def _average(stream: Stream, terms: Samples, ddof: int) -> Samples:
    sums = contract(stream, codes.ADD, codes.CHOOSE, terms, terms)
    return divide(stream, sums, operand(stream, max(terms.shape[-1] - ddof, 0)))


def _terms_last(x: Samples, axis: Axes, keepdims: bool) -> Samples:
    """The samples, with the axes to reduce merged into a last one."""
    rank = x.ndim - 1
    if type(axis) is int and not keepdims:
        last = normalize_axis_index(axis, rank) + 1
        return x if last == rank else x.transpose(*range(last), *range(last + 1, x.ndim), last)
    chosen = range(rank) if axis is None else normalize_axis_tuple(axis, rank)
    reduced = sorted(i + 1 for i in chosen)
    kept = [i for i in range(x.ndim) if i not in reduced]
    shape = [1 if i in reduced else x.shape[i] for i in (range(x.ndim) if keepdims else kept)]
    return x.transpose(kept + reduced).reshape(*shape, math.prod(x.shape[i] for i in reduced))
