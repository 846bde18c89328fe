"""+ - × ÷ √ on samples, with broadcasting."""

from functools import lru_cache

import numpy as np

from .errors import ShapeError
from .kernels import codes
from .stream import Samples, Stream


@lru_cache(maxsize=4096)
def result_shape(count: int, a: tuple[int, ...], b: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of `count` planes of a result, from the shapes of its operands' samples."""
    longer, shorter = (a, b) if len(a) >= len(b) else (b, a)
    shape = [count, *longer[1:]]
    for back in range(1, len(shorter)):
        if shape[-back] == 1:
            shape[-back] = shorter[-back]
        elif shorter[-back] not in (1, shape[-back]):
            raise ShapeError(
                f"The shapes {a[1:]} and {b[1:]} do not broadcast together. "
                "Reshape an operand, or add an axis with None."
            )
    return tuple(shape)


def aligned(samples: Samples, rank: int) -> Samples:
    """A view with `rank` axes, in which NumPy's broadcasting keeps the samples apart."""
    missing = rank - samples.ndim
    return samples[(slice(None),) + (None,) * missing] if missing > 0 else samples


def combine(
    stream: Stream, operation: int, kind: int, a: Samples, b: Samples, out: Samples | None = None
) -> Samples:
    """One rounded operation. `out` may be an operand, but must not overlap one otherwise."""
    if out is None:
        out = np.empty(result_shape(stream.planes, a.shape, b.shape), stream.dtype)
    stream.run(codes.ELEMENTWISE, operation, kind, a, b, out)
    return out


def add(stream: Stream, a: Samples, b: Samples) -> Samples:
    return combine(stream, codes.ADD, codes.CANCELLATION, a, b)


def subtract(stream: Stream, a: Samples, b: Samples) -> Samples:
    return combine(stream, codes.SUBTRACT, codes.CANCELLATION, a, b)


def multiply(stream: Stream, a: Samples, b: Samples) -> Samples:
    return combine(stream, codes.MULTIPLY, codes.MULTIPLICATION, a, b)


def divide(stream: Stream, a: Samples, b: Samples) -> Samples:
    return combine(stream, codes.DIVIDE, codes.DIVISION, a, b)


def sqrt(stream: Stream, x: Samples) -> Samples:
    return combine(stream, codes.SQRT, codes.FUNCTION, x, x)


def square(stream: Stream, x: Samples) -> Samples:
    return combine(stream, codes.MULTIPLY, codes.POWER, x, x)


def reciprocal(stream: Stream, x: Samples) -> Samples:
    return divide(stream, np.ones(1, stream.dtype), x)
