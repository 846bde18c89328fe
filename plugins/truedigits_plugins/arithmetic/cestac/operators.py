"""Python's operators and NumPy's protocols, routed to the tables of handlers."""

import inspect
from collections.abc import Callable
from typing import Any, NoReturn, Self

import numpy as np

from .composed import COMPOSED, Numbers
from .conversion import all_samples, operand
from .errors import ShapeError, UnsupportedError, leaving, unsupported
from .handlers import FUNCTIONS, PREDICATES, QUERIES, UFUNCS, Handler, special_function
from .indexing import assign
from .sampled import Sampled

_Method = Callable[..., Any]


def _unary(ufunc: np.ufunc) -> _Method:
    handler = UFUNCS[ufunc]

    def method(self: Sampled) -> Any:
        return type(self)(self._stream, handler(self._stream, self._samples))

    return method


def _binary(ufunc: np.ufunc) -> tuple[_Method, _Method, _Method]:
    """The forward, reflected and in-place methods."""
    handler = UFUNCS[ufunc]

    def forward(self: Sampled, other: Any) -> Any:
        stream = self._stream
        return type(self)(stream, handler(stream, self._samples, operand(stream, other)))

    def reflected(self: Sampled, other: Any) -> Any:
        stream = self._stream
        return type(self)(stream, handler(stream, operand(stream, other), self._samples))

    def in_place(self: Sampled, other: Any) -> Any:
        result = forward(self, other)
        # A single number is replaced, as a float is, so that other names for it keep their value.
        return result if self._samples.ndim == 1 else _store(result, self)

    return forward, reflected, in_place


def _refusing_matrices(method: _Method) -> _Method:
    def checked(self: Sampled, other: Any) -> Any:
        if isinstance(other, np.matrix):
            raise UnsupportedError(
                "* is the matrix product for np.matrix, and elementwise for a stochastic array. "
                "Write @ for the one, or convert with np.asarray for the other."
            )
        return method(self, other)

    return checked


def _comparison(ufunc: np.ufunc) -> _Method:
    handler = PREDICATES[ufunc]

    def method(self: Sampled, other: Any) -> Any:
        try:
            samples = operand(self._stream, other)
        except UnsupportedError:
            return NotImplemented
        return handler(self._stream, self._samples, samples)

    return method


class Operators(Sampled):
    __slots__ = ()

    __add__, __radd__, __iadd__ = _binary(np.add)
    __sub__, __rsub__, __isub__ = _binary(np.subtract)
    __mul__, __rmul__, __imul__ = map(_refusing_matrices, _binary(np.multiply))
    __truediv__, __rtruediv__, __itruediv__ = _binary(np.divide)
    __floordiv__, __rfloordiv__, __ifloordiv__ = _binary(np.floor_divide)
    __mod__, __rmod__, __imod__ = _binary(np.remainder)
    __pow__, __rpow__, __ipow__ = _binary(np.power)
    __matmul__, __rmatmul__, __imatmul__ = _binary(np.matmul)
    __neg__ = _unary(np.negative)
    __pos__ = _unary(np.positive)
    __abs__ = _unary(np.absolute)
    __eq__ = _comparison(np.equal)
    __ne__ = _comparison(np.not_equal)
    __lt__ = _comparison(np.less)
    __le__ = _comparison(np.less_equal)
    __gt__ = _comparison(np.greater)
    __ge__ = _comparison(np.greater_equal)

    def __divmod__(self, other: Any) -> tuple[Self, Self]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Self, Self]:
        return other // self, other % self

    def __array__(self, dtype: Any = None, copy: Any = None) -> NoReturn:
        raise leaving("Conversion to a NumPy array")

    def __float__(self) -> NoReturn:
        # Otherwise `math.exp(x)` and `plain[0] = x` would drop the samples in silence.
        raise leaving("Conversion to a float")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        stream, out = self._stream, options.pop("out", None)
        handler = UFUNCS.get(ufunc) or PREDICATES.get(ufunc) or special_function(ufunc)
        if handler is None or method != "__call__":
            raise unsupported(ufunc.__name__ + ("" if method == "__call__" else f".{method}"))
        if options:
            raise unsupported(f"{ufunc.__name__} with {', '.join(options)}")
        if not any(isinstance(x, Sampled) for x in inputs):  # Only `out` is stochastic.
            inputs = (Sampled(stream, all_samples(stream, inputs[0])), *inputs[1:])
        result = handler(stream, *[operand(stream, x) for x in inputs])
        if ufunc not in PREDICATES:
            result = type(self)(stream, result)
        return result if out is None else _store(result, out[0])

    def __array_function__(self, function: Handler, _: Any, arguments: Any, options: Any) -> Any:
        handler = FUNCTIONS.get(function) or QUERIES.get(function) or COMPOSED.get(function)
        if handler is None:
            raise unsupported(f"{function.__module__}.{function.__name__}")
        try:
            if function in COMPOSED:
                with np.errstate(all="ignore"):
                    return handler(Numbers(self._stream, type(self)), *arguments, **options)
            result = handler(self._stream, *arguments, **options)
        except TypeError:
            _require_known_arguments(function, handler, arguments, options)
            raise
        return result if function in QUERIES else type(self)(self._stream, result)


def _store(result: Any, target: Any) -> Any:
    if not isinstance(result, Sampled):
        target[...] = result
        return target
    if not isinstance(target, Sampled):
        raise leaving("Writing into a plain NumPy array")
    if result._samples.ndim > target._samples.ndim:
        raise ShapeError("The result has more axes than the array to hold it. Use a = a + b.")
    assign(target._samples, ..., operand(target._stream, result))
    return target


def _require_known_arguments(
    function: Handler, handler: Handler, arguments: Any, options: Any
) -> None:
    try:
        inspect.signature(handler).bind(None, *arguments, **options)
    except TypeError as error:
        raise unsupported(f"This call of {function.__name__} ({error})") from None
