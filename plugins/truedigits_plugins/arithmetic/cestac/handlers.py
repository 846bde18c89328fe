"""The NumPy functions of stochastic arrays, beside `composed`. Others are refused.

A handler takes the stream first. Those of ufuncs then take samples, and the others take the
arguments of the NumPy function.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from . import (
    elementary,
    guard,
    linalg,
    operations,
    piecewise,
    products,
    reductions,
    shaping,
    sorting,
)
from .conversion import operand
from .estimates import compare, estimate
from .kernels import codes
from .kernels.codes import ABOVE, BELOW, BRANCHING, EQUAL, UNCHECKED, UNORDERED
from .stream import Samples, Stream

Handler: TypeAlias = Callable[..., Any]


def _of_value(ufunc: np.ufunc, stream: Stream, x: Samples) -> Any:
    return ufunc(estimate(stream, codes.MEAN, x))


def _of_shape(function: Handler, stream: Stream, a: Any, *rest: Any, **options: Any) -> Any:
    return function(operand(stream, a)[0], *rest, **options)


def _clip(stream: Stream, a: Any, a_min: Any = None, a_max: Any = None) -> Samples:
    x = operand(stream, a)
    if a_min is not None:
        x = piecewise.extremum(np.maximum, stream, x, operand(stream, a_min))
    if a_max is not None:
        x = piecewise.extremum(np.minimum, stream, x, operand(stream, a_max))
    return x


def _append(stream: Stream, arr: Any, values: Any, axis: int | None = None) -> Samples:
    return shaping.concatenate(stream, (arr, values), axis)


def _trace(stream: Stream, a: Any, offset: int = 0) -> Samples:
    terms = shaping.on_each_sample(np.diagonal, stream, a, offset)
    return reductions.contract(stream, codes.ADD, codes.CHOOSE, terms, terms)


#: These give booleans.
PREDICATES: dict[np.ufunc, Handler] = {
    np.equal: partial(compare, EQUAL, UNCHECKED),
    np.not_equal: partial(compare, BELOW | ABOVE | UNORDERED, UNCHECKED),
    np.less: partial(compare, BELOW, BRANCHING),
    np.less_equal: partial(compare, BELOW | EQUAL, BRANCHING),
    np.greater: partial(compare, ABOVE, BRANCHING),
    np.greater_equal: partial(compare, ABOVE | EQUAL, BRANCHING),
    **{ufunc: partial(_of_value, ufunc) for ufunc in (np.isnan, np.isinf, np.isfinite)},
}

UFUNCS: dict[np.ufunc, Handler] = {
    np.add: operations.add,
    np.subtract: operations.subtract,
    np.multiply: operations.multiply,
    np.divide: operations.divide,
    np.sqrt: operations.sqrt,
    np.square: operations.square,
    np.reciprocal: operations.reciprocal,
    np.negative: guard.negative,
    np.positive: lambda _, x: x.copy(),
    np.conjugate: lambda _, x: x.copy(),
    np.matmul: products.matmul,
    np.power: elementary.power,
    np.float_power: elementary.power,
    np.remainder: elementary.remainder,
    np.fmod: elementary.fmod,
    np.floor_divide: piecewise.floor_divide,
    np.absolute: piecewise.absolute,
    np.fabs: piecewise.absolute,
    **{f: partial(piecewise.to_whole, f) for f in (np.floor, np.ceil, np.trunc, np.rint, np.sign)},
    **{f: partial(piecewise.extremum, f) for f in (np.minimum, np.maximum, np.fmin, np.fmax)},
    **{
        getattr(np, name): elementary.handler(getattr(np, name))
        for name in elementary.NAMES
        if hasattr(np, name)
    },
}

_REARRANGEMENTS: tuple[Handler, ...] = (
    *(np.vstack, np.hstack, np.dstack, np.column_stack, np.tile, np.repeat, np.roll, np.take),
    *(np.take_along_axis, np.delete, np.diag, np.diagonal, np.tril, np.triu, np.flipud, np.fliplr),
)

FUNCTIONS: dict[Handler, Handler] = {
    np.sum: reductions.total,
    np.prod: reductions.product,
    np.mean: reductions.mean,
    np.var: reductions.variance,
    np.std: reductions.deviation,
    np.cumsum: partial(reductions.running, codes.ADD),
    np.cumprod: partial(reductions.running, codes.MULTIPLY),
    np.diff: reductions.differences,
    np.min: partial(reductions.extreme, np.minimum),
    np.amin: partial(reductions.extreme, np.minimum),
    np.max: partial(reductions.extreme, np.maximum),
    np.amax: partial(reductions.extreme, np.maximum),
    np.clip: _clip,
    np.sort: sorting.sort,
    np.trace: _trace,
    np.dot: products.dot,
    np.inner: products.inner,
    np.vdot: products.vdot,
    np.outer: products.outer,
    np.polyval: products.polyval,
    np.linalg.solve: linalg.solve,
    np.linalg.inv: linalg.inverse,
    np.linalg.det: linalg.determinant,
    np.linalg.norm: linalg.norm,
    np.reshape: shaping.reshape,
    np.ravel: shaping.ravel,
    np.transpose: shaping.transpose,
    np.swapaxes: shaping.swapaxes,
    np.moveaxis: shaping.moveaxis,
    np.flip: shaping.flip,
    np.squeeze: shaping.squeeze,
    np.expand_dims: shaping.expand_dims,
    np.atleast_1d: partial(shaping.at_least, 1),
    np.atleast_2d: partial(shaping.at_least, 2),
    np.broadcast_to: shaping.broadcast_to,
    np.concatenate: shaping.concatenate,
    np.stack: shaping.stack,
    np.append: _append,
    np.where: shaping.where,
    np.copy: shaping.copy,
    np.full_like: shaping.full_like,
    np.ones_like: partial(shaping.full_like, fill_value=1),
    np.zeros_like: partial(shaping.full_like, fill_value=0),
    np.empty_like: partial(shaping.full_like, fill_value=0),
    **{function: partial(shaping.on_each_sample, function) for function in _REARRANGEMENTS},
}

#: These give shapes and indices.
QUERIES: dict[Handler, Handler] = {
    **{f: partial(_of_shape, f) for f in (np.shape, np.ndim, np.size)},
    **{f: partial(reductions.position_of_extreme, f) for f in (np.argmin, np.argmax)},
    np.argsort: sorting.argsort,
}


def special_function(ufunc: np.ufunc) -> Handler | None:
    """The handler of a ufunc from SciPy, which is loaded already if the user has one."""
    name = ufunc.__name__
    if name in elementary.NAMES and getattr(sys.modules.get("scipy.special"), name, None) is ufunc:
        return elementary.handler(ufunc)
    return None
