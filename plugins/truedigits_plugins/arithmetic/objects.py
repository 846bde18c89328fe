"""An array of a library's multiple-precision numbers that follows NumPy's protocols."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_REARRANGING = {np.broadcast_to, np.reshape, np.transpose, np.ravel, np.copy}
_JOINING = {np.concatenate, np.stack}
_FILLS = {np.zeros_like: 0, np.ones_like: 1}


class Numbers(Protocol):
    """One library's numbers at one precision. The last two methods are called inside `working`."""

    def working(self) -> AbstractContextManager[object]: ...
    def imported(self, exact: Any) -> Any: ...
    def evaluate(self, ufunc: np.ufunc, operands: list[Any]) -> Any: ...


class ObjectArray(NDArrayOperatorsMixin):
    """Wraps an array of objects, on which `np.exp` would raise and `float` would lose digits."""

    def __init__(self, data: Any, numbers: Numbers) -> None:
        self.data = np.asarray(data, dtype=object)
        self._numbers = numbers

    @classmethod
    def of(cls, exact: Any, numbers: Numbers) -> "ObjectArray":
        if isinstance(exact, ObjectArray):
            return exact
        with numbers.working():
            return cls(numbers.imported(exact), numbers)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.data.astype(str).tolist()})"

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    def _new(self, data: Any) -> "ObjectArray":
        return type(self)(data, self._numbers)

    def _data_of(self, operand: Any) -> Any:
        return ObjectArray.of(operand, self._numbers).data

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> "ObjectArray":
        return self._new(self.data[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.data[index] = self._data_of(value)[()]

    def reshape(self, *shape: Any) -> "ObjectArray":
        return self._new(self.data.reshape(*shape))

    def transpose(self, *axes: Any) -> "ObjectArray":
        return self._new(self.data.transpose(*axes))

    def sum(self, axis: int | None = None) -> "ObjectArray":
        with self._numbers.working():
            return self._new(self.data.sum(axis=axis))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        raise TypeError("a conversion to NumPy's own array would drop the extra digits")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        out = options.pop("out", None)
        if method != "__call__" or options:
            return NotImplemented
        operands = [self._data_of(x) for x in inputs]
        with self._numbers.working():
            result = self._numbers.evaluate(ufunc, operands)
        if ufunc not in COMPARISONS:
            result = self._new(result)
        if out is None:
            return result
        out[0][...] = result
        return out[0]

    def __array_function__(
        self,
        function: Callable[..., Any],
        types: Any,
        args: tuple[Any, ...],
        options: dict[str, Any],
    ) -> Any:
        if function in _REARRANGING:
            return self._new(function(args[0].data, *args[1:], **options))
        if function in _JOINING:
            return self._new(function([self._data_of(x) for x in args[0]], *args[1:], **options))
        if function is np.where:
            return self._new(np.where(args[0], *map(self._data_of, args[1:])))
        if function is np.sum:
            return self.sum(*args[1:], **options)
        if function is np.shape:
            return self.shape
        if function in _FILLS or function is np.full_like:
            fill = _FILLS[function] if function in _FILLS else args[1]
            return self._new(np.broadcast_to(self._data_of(fill), self.shape).copy())
        return NotImplemented
