"""Arb's balls, whose midpoints are kept as plain floating point would have them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from operator import methodcaller
from typing import Any

import numpy as np
from flint import arb, fmpq

import truedigits as td
from truedigits_plugins.arithmetic.objects import COMPARISONS, ObjectArray

#: NumPy applies these to objects by their own operators.
_OPERATORS = {
    np.add, np.subtract, np.multiply, np.negative, np.positive, np.absolute, np.square, np.matmul,
}  # fmt: skip
_METHODS = (
    "exp", "expm1", "log", "log1p", "sqrt", "floor", "ceil", "sin", "cos", "tan", "sinh", "cosh",
    "tanh", "arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh", "erf", "erfc", "gamma",
)  # fmt: skip


def _quotient(a: Any, b: Any) -> Any:
    return a * arb.pos_inf() if b.is_zero() else a / b


def _power(base: Any, exponent: Any) -> Any:
    if base.is_zero() and exponent < 0:
        return arb.pos_inf()
    if base.contains(0) and exponent > 0 and not base.is_zero():
        return arb(0, (base.abs_upper() ** exponent).abs_upper())
    return base**exponent


def _cube_root(x: Any) -> Any:
    return x.sgn() * _power(abs(x), arb(1) / 3)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: methodcaller(name.replace("arc", "a")) for name in _METHODS},
    "log": lambda x: arb.neg_inf() if x.is_zero() else x.log(),
    "log2": lambda x: x.log() / arb.const_log2(),
    "log10": lambda x: x.log() / arb.const_log10(),
    "sign": lambda x: x if x.is_nan() else x.sgn(),
    "exp2": lambda x: 2**x,
    "hypot": lambda a, b: (a * a + b * b).sqrt(),
    "arctan2": arb.atan2,
    "minimum": arb.min,
    "maximum": arb.max,
    "divide": _quotient,
    "power": _power,
    "cbrt": _cube_root,
    "fabs": abs,
}


def _centred(function: Callable[..., Any]) -> Callable[..., Any]:
    """Arb drops the midpoint of a wide ball, but the solver's decisions still need it."""

    def centred(*operands: Any) -> Any:
        enclosure = function(*operands)
        if all(x.is_exact() for x in operands):
            return enclosure
        centre = function(*(x.mid() for x in operands)).mid()
        distance = (enclosure - centre).abs_upper()
        return arb(centre, distance if distance.is_finite() else math.inf)

    return centred


@dataclass(frozen=True)
class Arb:
    bits: int

    def working(self) -> Any:
        return td.ball_precision(self.bits)

    def imported(self, exact: Any) -> Any:
        return np.frompyfunc(_import, 1, 1)(np.array(exact, dtype=object))

    def evaluate(self, ufunc: np.ufunc, operands: list[Any]) -> Any:
        if ufunc in _OPERATORS:
            return ufunc(*operands)
        if ufunc in COMPARISONS:
            return ufunc(*map(np.frompyfunc(arb.mid, 1, 1), operands), dtype=bool)
        if ufunc.__name__ not in _FUNCTIONS:
            raise TypeError(f"{ufunc.__name__} has no form for balls")
        return np.frompyfunc(_centred(_FUNCTIONS[ufunc.__name__]), ufunc.nin, 1)(*operands)


def _import(exact: Any) -> Any:
    number = exact.item() if isinstance(exact, np.generic) else exact
    if isinstance(number, float | int) or hasattr(number, "_mpf_"):
        return +arb(number)
    return arb(fmpq(*Fraction(number).as_integer_ratio()))


class BallArray(ObjectArray):
    """It pickles, which python-flint's balls do not."""

    def __reduce__(self) -> tuple[Callable[..., "BallArray"], tuple[Any, ...]]:
        packed = [(_packed(x.mid()), _packed(x.rad())) for x in self.data.flat]
        return _unpacked, (packed, self.shape, self._numbers)


def _packed(exact: Any) -> tuple[int, ...] | float:
    return tuple(map(int, exact.man_exp())) if exact.is_finite() else float(exact)


def _unpacked(packed: list[tuple[Any, Any]], shape: tuple[int, ...], numbers: Arb) -> BallArray:
    return BallArray(np.array([arb(*pair) for pair in packed]).reshape(shape), numbers)
