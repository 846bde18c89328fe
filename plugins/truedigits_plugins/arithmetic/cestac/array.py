"""The array that users hold."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from . import indexing, piecewise, printing, shaping, sorting
from .conversion import in_single, operand
from .errors import ShapeError, UnsupportedError, unsupported
from .estimates import estimate, is_zero
from .kernels import codes
from .operators import Operators
from .stream import Samples, Stream


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, *arguments: Any, **options: Any) -> Any:
        return self.__array_function__(function, (), (self, *arguments), options)

    method.__doc__ = f"As `numpy.{function.__name__}`."
    return method


class StochasticArray(Operators):
    """Numbers that are each computed several times, with random rounding.

    `Cestac.array` makes one. It follows NumPy's protocols, and refuses any function that would
    drop its samples. For a single number, the estimates below are NumPy scalars.
    """

    __slots__ = ()

    @property
    def value(self) -> Any:
        """The mean of the samples, in doubles."""
        return estimate(self._stream, codes.MEAN, self._samples)

    @property
    def digits(self) -> Any:
        """The significant digits of `value`, at 95% confidence: from 0 to 15, or 7 in single."""
        return estimate(self._stream, codes.DIGITS, self._samples)

    @property
    def is_zero(self) -> Any:
        """Where the number is a computed zero: exactly 0, or with no significant digit."""
        return is_zero(self._stream, self._samples)

    @property
    def samples(self) -> np.ndarray[Any, Any]:
        """A read-only view of the samples, which lie along the first axis."""
        view = self._samples[: self._stream.count]
        view.flags.writeable = False
        return view

    @property
    def shape(self) -> tuple[int, ...]:
        return self._samples.shape[1:]

    @property
    def ndim(self) -> int:
        return self._samples.ndim - 1

    @property
    def size(self) -> int:
        return self._samples.size // self._stream.planes

    @property
    def dtype(self) -> np.dtype[Any]:
        """The format of each sample."""
        return self._stream.dtype

    @property
    def T(self) -> Self:
        return self.transpose()

    def reshape(self, *shape: Any, order: str = "C") -> Self:
        lengths = shape[0] if len(shape) == 1 else shape
        return type(self)(self._stream, shaping.reshape(self._stream, self, lengths, order))

    def transpose(self, *axes: Any) -> Self:
        order = axes[0] if len(axes) == 1 else axes or None
        return type(self)(self._stream, shaping.transpose(self._stream, self, order))

    def copy(self) -> Self:
        return type(self)(self._stream, self._samples.copy())

    def flatten(self) -> Self:
        return self.copy().reshape(self.size)

    def item(self, *index: Any) -> Self:
        """One element, as a single stochastic number."""
        if not index:
            return self._single().copy()
        key = index[0] if len(index) == 1 else index
        return (self if isinstance(key, tuple) else self.reshape(-1))[key]._single()

    def tolist(self) -> Any:
        """Nested lists of single stochastic numbers."""
        return [each.tolist() for each in self] if self.ndim else self.copy()

    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
        """Floats stay stochastic, in this arithmetic's format. Integers and booleans are plain."""
        stream, wanted = self._stream, np.dtype(dtype)
        if wanted.kind == "b":
            return ~self.is_zero
        if wanted.kind in "iu":
            piecewise.to_whole(np.trunc, stream, self._samples)
            return self.value.astype(wanted)
        if wanted not in (np.float32, np.float64):
            raise unsupported(f"The type {wanted}")
        if wanted.itemsize >= self.dtype.itemsize:
            return self.copy() if copy else self
        stream.note("widening")
        return type(self)(stream, in_single(stream, self._samples))

    def sort(self, axis: int = -1, kind: Any = None) -> None:
        """As `numpy.sort`, in place."""
        indexing.assign(self._samples, ..., sorting.sort(self._stream, self, axis))

    argsort = _method(np.argsort)
    ravel = _method(np.ravel)
    squeeze = _method(np.squeeze)
    swapaxes = _method(np.swapaxes)
    diagonal = _method(np.diagonal)
    repeat = _method(np.repeat)
    take = _method(np.take)
    clip = _method(np.clip)
    sum = _method(np.sum)
    prod = _method(np.prod)
    mean = _method(np.mean)
    var = _method(np.var)
    std = _method(np.std)
    cumsum = _method(np.cumsum)
    cumprod = _method(np.cumprod)
    min = _method(np.min)
    max = _method(np.max)
    argmin = _method(np.argmin)
    argmax = _method(np.argmax)
    trace = _method(np.trace)
    dot = _method(np.dot)

    def __getitem__(self, key: Any) -> Self:
        return type(self)(self._stream, indexing.select(self._samples, key))

    def __setitem__(self, key: Any, values: Any) -> None:
        indexing.assign(self._samples, key, operand(self._stream, values))

    def __len__(self) -> int:
        if self._samples.ndim == 1:
            raise UnsupportedError("A single number has no length. Use `.value` to read it.")
        return int(self._samples.shape[1])

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return not self._single().is_zero

    def __int__(self) -> int:
        return self._to_integer(np.trunc, math.trunc)

    __trunc__ = __int__

    def __floor__(self) -> int:
        return self._to_integer(np.floor, math.floor)

    def __ceil__(self) -> int:
        return self._to_integer(np.ceil, math.ceil)

    def __round__(self, ndigits: int | None = None) -> int:
        if ndigits is not None:
            raise UnsupportedError("round to decimals is not supported. Use a format, or `.value`.")
        return self._to_integer(np.rint, round)

    def __str__(self) -> str:
        return printing.render(self._stream, self._samples)

    def __repr__(self) -> str:
        prefix = f"{type(self).__name__}("
        return f"{prefix}{printing.render(self._stream, self._samples, prefix=prefix)})"

    def __format__(self, spec: str) -> str:
        return printing.render(self._stream, self._samples, spec)

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._stream, self._samples)

    def _single(self) -> Self:
        if self.size != 1:
            raise ShapeError(
                f"An array of shape {self.shape} is not one number. Index it, or compare it and "
                "use any() or all()."
            )
        return self.reshape(())

    def _to_integer(self, ufunc: np.ufunc, convert: Callable[[float], int]) -> int:
        number = self._single()
        piecewise.to_whole(ufunc, self._stream, number._samples)
        return convert(float(number.value))


def _unpickled(stream: Stream, samples: Samples) -> StochasticArray:
    return StochasticArray(stream.rejoined(), samples)
