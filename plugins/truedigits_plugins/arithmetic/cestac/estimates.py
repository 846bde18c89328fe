"""What the samples say: values, digits and comparisons."""

from typing import Any

import numpy as np

from .kernels import codes
from .operations import result_shape
from .stream import Samples, Stream


def estimate(stream: Stream, quantity: int, x: Samples) -> Any:
    """A quantity of each element, in doubles. For a single number it is a NumPy scalar."""
    out = np.empty((1, *x.shape[1:]))
    stream.run(codes.ESTIMATE, quantity, codes.UNCHECKED, x, x, out)
    return out[0]


def compare(relation: int, kind: int, stream: Stream, a: Samples, b: Samples) -> Any:
    """Where `relation` holds. Two numbers are equal if their difference is a computed zero."""
    out = np.empty(result_shape(1, a.shape, b.shape), np.bool_)
    stream.run(codes.COMPARE, relation, kind, a, b, out)
    return out[0]


def is_zero(stream: Stream, x: Samples) -> Any:
    return compare(codes.EQUAL, codes.UNCHECKED, stream, x, np.zeros(1, stream.dtype))
