"""Numbers beyond doubles. Importing this loads mpmath."""

from collections.abc import Callable
from typing import Any

import mpmath
from mpmath import libmp

from truedigits.basics.digits import exactly


class PreciseReal(mpmath.mpf):  # type: ignore[misc]
    """An ordinary mpmath number, except that pickling and copying keep every digit."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Callable[..., "PreciseReal"], tuple[int, int]]:
        sign, mantissa, exponent, _ = map(int, self._mpf_)
        return binary, (-mantissa if sign else mantissa, exponent)


def binary(mantissa: int, exponent: int) -> PreciseReal:
    """`mantissa * 2**exponent`, without rounding to mpmath's own precision."""
    number = object.__new__(PreciseReal)
    number._mpf_ = libmp.from_man_exp(mantissa, exponent)
    return number


class PreciseComplex(mpmath.mpc):  # type: ignore[misc]
    """An ordinary mpmath number, except that pickling and copying keep every digit."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Callable[..., "PreciseComplex"], tuple[Any, ...]]:
        return _restored, tuple(tuple(map(int, part)) for part in self._mpc_)


def _restored(*parts: tuple[int, ...]) -> PreciseComplex:
    number = object.__new__(PreciseComplex)
    number._mpc_ = tuple((raw[0], libmp.MPZ(raw[1]), *raw[2:]) for raw in parts)
    return number


def joined(real: Any, imaginary: Any, bits: int) -> PreciseComplex:
    """From two numbers that have that many bits, without rounding to mpmath's own precision."""
    return _restored(_raw(real, bits), _raw(imaginary, bits))


def _raw(number: Any, bits: int) -> tuple[int, ...]:
    raw: tuple[int, ...] = libmp.from_float(float(number))
    if mpmath.isfinite(float(number)):
        raw = libmp.from_rational(*exactly(number).as_integer_ratio(), bits + 16, "n")
    return raw
