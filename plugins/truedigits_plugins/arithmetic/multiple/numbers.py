"""MPFR's numbers, through gmpy2."""

from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from truedigits_plugins.arithmetic.objects import COMPARISONS

#: NumPy applies these to objects by their own operators.
_OPERATORS = {
    np.add, np.subtract, np.multiply, np.divide, np.power, np.remainder, np.negative, np.positive,
    np.absolute, np.square, np.minimum, np.maximum, np.matmul,
}  # fmt: skip
_NAMES = (
    "exp", "exp2", "expm1", "log", "log2", "log1p", "log10", "sqrt", "cbrt", "hypot",
    "sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan", "arctan2",
    "arcsinh", "arccosh", "arctanh", "erf", "erfc", "gamma", "j0", "j1", "y0", "y1",
)  # fmt: skip
_FUNCTIONS = {name: getattr(gmpy2, name.replace("arc", "a")) for name in _NAMES}
_FUNCTIONS |= {"fabs": abs, "floor": gmpy2.rint_floor, "ceil": gmpy2.rint_ceil}
_FUNCTIONS["sign"] = lambda x: x if gmpy2.is_nan(x) else gmpy2.mpfr(gmpy2.sign(x))


@dataclass(frozen=True)
class Mpfr:
    bits: int

    def working(self) -> Any:
        return gmpy2.context(precision=self.bits)

    def imported(self, exact: Any) -> Any:
        if isinstance(exact, np.ndarray) and exact.dtype.kind in "fiub":
            # A product converts several times faster than the constructor does.
            return np.multiply(exact.astype(object), np.array(gmpy2.mpfr(1), dtype=object))
        return np.frompyfunc(_import, 1, 1)(np.array(exact, dtype=object))

    def evaluate(self, ufunc: np.ufunc, operands: list[Any]) -> Any:
        if ufunc in _OPERATORS or ufunc in COMPARISONS:
            return ufunc(*operands)
        if ufunc.__name__ not in _FUNCTIONS:
            raise TypeError(f"{ufunc.__name__} has no multiple-precision form")
        return np.frompyfunc(_FUNCTIONS[ufunc.__name__], ufunc.nin, 1)(*operands)


def _import(exact: Any) -> Any:
    if hasattr(exact, "_mpf_") and not isinstance(exact, gmpy2.mpfr):
        sign, mantissa, exponent, _ = exact._mpf_
        if not mantissa:
            return gmpy2.mpfr(float(exact))
        return gmpy2.mpfr(
            gmpy2.mpq(-int(mantissa) if sign else int(mantissa)) * gmpy2.mpq(2) ** exponent
        )
    return gmpy2.mpfr(exact.item() if isinstance(exact, np.generic) else exact)
