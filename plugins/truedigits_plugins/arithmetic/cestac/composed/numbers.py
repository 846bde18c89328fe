"""What composed functions need of an arithmetic."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..conversion import all_samples, own_samples, with_uncertainty
from ..errors import MatrixError, ShapeError
from ..estimates import estimate
from ..guard import is_exactly_zero
from ..kernels import codes
from ..stream import Samples, Stream

#: A `StochasticArray`, which NumPy's annotations do not let through.
Array: TypeAlias = Any


@dataclass(frozen=True)
class Numbers:
    stream: Stream
    wrap: Callable[[Stream, Samples], Array]

    @property
    def unit(self) -> float:
        """The spacing of floats at 1."""
        return float(np.finfo(self.stream.dtype).eps)

    def array(self, x: Any) -> Array:
        """`x` as a stochastic array, to be read only."""
        return self.wrap(self.stream, all_samples(self.stream, x))

    def copy(self, x: Any) -> Array:
        return self.wrap(self.stream, own_samples(self.stream, x))

    def chosen(self, x: Any) -> Array:
        """Plain numbers that an algorithm is free to choose, and which are therefore exact."""
        return self.copy(np.asarray(x, self.stream.dtype))

    def round_off(self, x: Array) -> Any:
        return estimate(self.stream, codes.HALF_WIDTH, x._samples)

    def size(self, x: Array) -> Any:
        """How large the truth may be."""
        return np.abs(x.value) + self.round_off(x)

    def is_exactly_zero(self, x: Array) -> Any:
        return is_exactly_zero(self.stream, x._samples)

    def widened(self, x: Array, uncertainty: Any) -> Array:
        """`x` with an error that round-off did not make, such as that of ending an iteration."""
        most = np.finfo(self.stream.dtype).max / 64
        finite = np.fmin(uncertainty, most)
        return self.wrap(self.stream, with_uncertainty(self.stream, x._samples, finite, True))

    def scattered(self, noise: Array) -> Array:
        """Noise of the same size and the same truth, in which no sample is 0."""
        size = np.fmin(self.size(noise).max(), np.finfo(self.stream.dtype).max / 64)
        return self.wrap(self.stream, with_uncertainty(self.stream, noise._samples, size))

    def scale_of(self, x: Array) -> float:
        """A power of two that brings `x` near 1, where its squares stay in range."""
        farthest = np.finfo(self.stream.dtype).maxexp - 2
        _, exponent = math.frexp(np.abs(x.value).max(initial=0))
        return math.ldexp(1, -max(-farthest, min(exponent, farthest)))

    def matrices(self, a: Any, square: bool) -> Array:
        """A matrix or a stack of them, checked."""
        x = self.array(a)
        if x.ndim < 2 or (square and x.shape[-1] != x.shape[-2]):
            raise ShapeError(f"The shape is {x.shape}. Give a {'square ' * square}matrix.")
        if not np.isfinite(x).all():
            raise MatrixError("The matrix holds an infinity or a NaN. Give finite entries.")
        return x

    def lower_triangles(self, a: Any, from_upper: bool) -> Array:
        """The half of each symmetric matrix that is to be read, with zeros above the diagonal."""
        x = self.array(a)
        if x.ndim > 1:
            x = np.tril(x.swapaxes(-1, -2) if from_upper else x)
        return self.matrices(x, square=True)

    def for_each(self, function: Callable[[Array], tuple[Array, ...]], x: Array) -> list[Array]:
        """The results of a function of one matrix, for a stack of them."""
        if x.ndim == 2:
            return list(function(x))
        if 0 in x.shape[:-2]:
            raise ShapeError(f"The stack of shape {x.shape} holds no matrix. Give at least one.")
        results = zip(*[self.for_each(function, each) for each in x], strict=True)
        return [np.stack(parts) for parts in results]
