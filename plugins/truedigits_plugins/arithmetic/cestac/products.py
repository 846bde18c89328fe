"""Products of vectors and matrices, and polynomials."""

from typing import Any

import numpy as np

from .conversion import operand, own_samples
from .elementary import nudge_all
from .errors import ShapeError
from .guard import errors_of, from_samples, set_errors
from .kernels import codes
from .operations import add, multiply
from .reductions import contract
from .stream import Samples, Stream


def matmul(stream: Stream, a: Samples, b: Samples) -> Samples:
    if a.ndim == 1 or b.ndim == 1:
        raise ShapeError("A matrix product needs arrays. Use * to multiply by a single number.")
    if b.ndim == 2:
        return _sum_of_products(stream, a, b)
    if a.ndim == 2:
        return _sum_of_products(stream, a, b.swapaxes(-1, -2))
    return _sum_of_products(stream, a[..., None, :], b.swapaxes(-1, -2)[..., None, :, :])


def rounded_once(stream: Stream, weights: Any, x: Samples) -> Samples:
    """NumPy's product with each sample, rounded as a library function's result is."""
    out = from_samples(stream, weights @ x[: stream.count], 0)
    nudge_all(stream, out)
    return set_errors(stream, out, errors_of(stream, out) + weights @ errors_of(stream, x))


def dot(stream: Stream, a: Any, b: Any) -> Samples:
    x, y = operand(stream, a), operand(stream, b)
    return _all_pairs(stream, x, y.swapaxes(-1, -2) if x.ndim > 1 and y.ndim > 2 else y)


def inner(stream: Stream, a: Any, b: Any) -> Samples:
    return _all_pairs(stream, operand(stream, a), operand(stream, b))


def vdot(stream: Stream, a: Any, b: Any) -> Samples:
    return _sum_of_products(stream, _flat(stream, a), _flat(stream, b))


def outer(stream: Stream, a: Any, b: Any) -> Samples:
    return multiply(stream, _flat(stream, a)[..., None], _flat(stream, b))


def polyval(stream: Stream, p: Any, x: Any) -> Samples:
    """Horner's scheme, with the highest power first."""
    coefficients, points = operand(stream, p), operand(stream, x)
    if coefficients.ndim < 2:
        raise ShapeError("polyval needs a sequence of coefficients, not a single number.")
    result = own_samples(stream, np.zeros(points.shape[1:], stream.dtype))
    for k in range(coefficients.shape[1]):
        result = add(stream, multiply(stream, result, points) if k else result, coefficients[:, k])
    return result


def _flat(stream: Stream, x: Any) -> Samples:
    samples = operand(stream, x)
    return samples.reshape(len(samples), samples.size // len(samples))


def _all_pairs(stream: Stream, a: Samples, b: Samples) -> Samples:
    if a.ndim == 1 or b.ndim == 1:
        return multiply(stream, a, b)
    return _sum_of_products(stream, a[(..., *[None] * (b.ndim - 2), slice(None))], b)


def _sum_of_products(stream: Stream, a: Samples, b: Samples) -> Samples:
    if a.shape[-1] != b.shape[-1]:
        raise ShapeError(
            f"The product sums over an axis of length {a.shape[-1]} on the left and "
            f"{b.shape[-1]} on the right. Transpose or reshape an operand so that they match."
        )
    return contract(stream, codes.ADD, codes.MULTIPLY, a, b)
