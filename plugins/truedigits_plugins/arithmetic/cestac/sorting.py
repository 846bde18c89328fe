"""Sorting. Neighbours whose difference is noise count as a branching."""

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from .conversion import operand
from .estimates import compare, estimate
from .guard import errors_of, from_samples
from .kernels import codes
from .shaping import ravel
from .stream import Samples, Stream


def argsort(
    stream: Stream, a: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None
) -> Any:
    """The order of the values, which is always stable."""
    x, axis = _along_last(stream, a, axis)
    order = np.argsort(estimate(stream, codes.MEAN, x), kind="stable")
    ranked = np.take_along_axis(x, order[None], -1)
    compare(codes.BELOW, codes.BRANCHING, stream, ranked[..., :-1], ranked[..., 1:])
    return order.swapaxes(axis, -1)


@np.errstate(all="ignore")
def sort(
    stream: Stream, a: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None
) -> Samples:
    """Each sample is sorted by itself, as in a maximum, and so is the guard's truth."""
    argsort(stream, a, axis)
    x, axis = _along_last(stream, a, axis)
    samples, first, errors = np.sort(x[: stream.count]), x[0], errors_of(stream, x)
    shift = np.nan_to_num(errors / codes.LIFT, posinf=0, neginf=0)
    truth = first + shift
    order = np.lexsort(((first - truth) + shift, truth))
    first, errors = (np.take_along_axis(each, order, -1) for each in (first, errors))
    moved = np.where(first == samples[0], 0, first - samples[0])
    return from_samples(stream, samples, errors + moved * codes.LIFT).swapaxes(axis + 1, -1)


def _along_last(stream: Stream, a: Any, axis: int | None) -> tuple[Samples, int]:
    if axis is None:
        return ravel(stream, a), 0
    x = operand(stream, a)
    axis = normalize_axis_index(axis, x.ndim - 1)
    return x.swapaxes(axis + 1, -1), axis
