"""The mpmath numbers that multiple-precision arithmetics hand to the user."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from mpmath import libmp


class Exported(mpmath.mpf):  # type: ignore[misc]
    """An ordinary mpmath number, except that pickling and copying keep every digit."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Callable[..., "Exported"], tuple[Any, ...]]:
        return _restored, (tuple(map(int, self._mpf_)),)


def _restored(raw: tuple[int, ...]) -> Exported:
    number = object.__new__(Exported)
    number._mpf_ = (raw[0], libmp.MPZ(raw[1]), *raw[2:])
    return number


def exported(data: Any, binary: Callable[[Any], tuple[Any, Any] | None]) -> Any:
    """An array of them. `binary` gives a mantissa and an exponent, if the number is finite."""

    def export(number: Any) -> Exported:
        pair = binary(number)
        raw = libmp.from_man_exp(*map(int, pair)) if pair else libmp.from_float(float(number))
        return _restored(raw)

    return np.asarray(np.frompyfunc(export, 1, 1)(data), dtype=object)
