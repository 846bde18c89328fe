"""Linear systems, inverses, determinants and norms."""

import math
from typing import Any

import numpy as np

from .conversion import operand
from .elementary import power
from .errors import ShapeError, SingularMatrixError, unsupported
from .guard import negative
from .kernels import codes
from .operations import aligned, divide, result_shape, sqrt
from .piecewise import magnitude
from .reductions import Axes, contract, extreme, total
from .sampled import Sampled
from .stream import Samples, Stream

_SPARE = codes.LANES - 1


def solve(stream: Stream, a: Any, b: Any) -> Samples:
    matrix, rhs = _square(stream, a), operand(stream, b)
    size = matrix.shape[-1]
    columns = rhs[..., None] if rhs.ndim == 2 else rhs
    if rhs.ndim == 1 or columns.shape[-2] != size:
        raise ShapeError(
            f"A matrix of shape {matrix.shape[1:]} cannot have a right-hand side of shape "
            f"{rhs.shape[1:]}. Give one with {size} rows."
        )
    stack = result_shape(stream.planes, matrix.shape[:-2], columns.shape[:-2])
    width = size + columns.shape[-1]
    systems = np.zeros((*stack, size, width + _SPARE), stream.dtype)
    systems[..., :size] = aligned(matrix, systems.ndim)
    systems[..., size:width] = aligned(columns, systems.ndim)
    for system in _each_matrix(systems):
        outcome = _eliminate(stream, system, _SPARE)
        if outcome < 0:
            raise SingularMatrixError(
                f"The system is singular: column {-1 - outcome} has no pivot. "
                "Remove the equations or unknowns that depend on the others."
            )
    return (systems[..., size] if rhs.ndim == 2 else systems[..., size:width]).copy()


def inverse(stream: Stream, a: Any) -> Samples:
    return solve(stream, a, np.eye(_square(stream, a).shape[-1], dtype=stream.dtype))


def determinant(stream: Stream, a: Any) -> Samples:
    factors = _square(stream, a).copy()
    for matrix in _each_matrix(factors):
        outcome = _eliminate(stream, matrix)
        if outcome < 0:
            matrix.fill(0)
        elif outcome % 2:
            matrix[:, 0, 0] = negative(stream, matrix[:, 0, 0])
    pivots = factors.diagonal(axis1=-2, axis2=-1)
    return contract(stream, codes.MULTIPLY, codes.CHOOSE, pivots, pivots)


def norm(
    stream: Stream, x: Any, ord: Any = None, axis: Axes = None, keepdims: bool = False
) -> Samples:
    # A norm is continuous, so an element whose sign is noise is no instability.
    sizes = magnitude(stream, operand(stream, x))
    axes = tuple(range(sizes.ndim - 1)) if axis is None else tuple(np.atleast_1d(axis).tolist())

    def add_up(terms: Samples, over: Axes) -> Samples:
        return total(stream, Sampled(stream, terms), over, keepdims=True)

    def pick(terms: Samples, over: Axes) -> Samples:
        ufunc = np.maximum if ord > 0 else np.minimum
        with stream.quiet():
            return extreme(ufunc, stream, Sampled(stream, terms), over, keepdims=True)

    if ord is None or (ord, len(axes)) in ((2, 1), ("fro", 2)):
        result = sqrt(stream, add_up(power(stream, sizes, operand(stream, 2)), axes))
    elif len(axes) == 1 and ord in (math.inf, -math.inf):
        result = pick(sizes, axes)
    elif len(axes) == 1 and not isinstance(ord, str) and ord != 0:
        order = operand(stream, ord)
        root = order if ord == 1 else divide(stream, operand(stream, 1), order)
        result = power(stream, add_up(power(stream, sizes, order), axes), root)
    elif len(axes) == 2 and ord in (1, -1, math.inf, -math.inf):
        summed, picked = axes if abs(ord) == 1 else axes[::-1]
        result = pick(add_up(sizes, summed), picked)
    else:
        raise unsupported(f"The norm of order {ord!r} over {len(axes)} axes")
    return result if keepdims else result.squeeze(tuple(i + 1 if i >= 0 else i for i in axes))


def _square(stream: Stream, a: Any) -> Samples:
    matrix = operand(stream, a)
    if matrix.ndim < 3 or matrix.shape[-1] != matrix.shape[-2]:
        raise ShapeError(f"The matrix has shape {matrix.shape[1:]}. Give a square one.")
    return matrix


def _each_matrix(stack: Samples) -> list[Samples]:
    if stack.ndim == 3:
        return [stack]
    return [stack[(slice(None), *index)] for index in np.ndindex(stack.shape[1:-2])]


def _eliminate(stream: Stream, system: Samples, spare: int = 0) -> int:
    stream.run(codes.ELIMINATE, spare, codes.UNCHECKED, system, system, system)
    return stream.integers[codes.OUTCOME]
