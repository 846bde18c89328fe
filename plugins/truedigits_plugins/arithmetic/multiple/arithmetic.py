"""Multiple precision, for users of mpmath."""

import math
from dataclasses import dataclass
from typing import Any, final

import numpy as np

import truedigits as td
from truedigits_plugins.arithmetic.objects import ObjectArray
from truedigits_plugins.options import require_whole


@final
@dataclass(frozen=True)
class Mpmath(td.Arithmetic):
    """Floating point with `digits` decimal digits. It leaves `mpmath.mp` alone.

    Values are mpmath numbers that hold all their digits. mpmath rounds each new result to its
    global precision, so work with them inside `mpmath.workdps`. The operations of a solve run
    on MPFR through gmpy2, which is twenty times faster than mpmath's own.
    """

    digits: int = 50

    def __post_init__(self) -> None:
        # Error bounds are doubles, and must not underflow.
        require_whole("digits", self.digits, 16, 150)

    @property
    def bits(self) -> int:
        return math.ceil((self.digits + 1) * math.log2(10))

    def array(self, exact: Any) -> td.Array:
        # Imported here, so that the other arithmetics do not wait for gmpy2 to load.
        from truedigits_plugins.arithmetic.multiple.numbers import Mpfr

        return ObjectArray.of(exact, Mpfr(self.bits))

    def value(self, x: td.Array) -> Any:
        from truedigits_plugins.arithmetic.exported import exported

        return exported(x.data, lambda y: y.as_mantissa_exp() if y.is_finite() else None)

    def floats(self, x: td.Array) -> td.Floats:
        return np.asarray(x.data, dtype=np.float64)

    def matmul(self, a: td.Array, b: td.Array) -> td.Array:
        return a @ b
