"""Numbers that carry a guaranteed bound on their round-off."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, final

import numpy as np

import truedigits as td
from truedigits_plugins.options import require_whole

#: Arb rounds towards 0, so its errors add up where those of rounding to nearest would cancel. The
#: solver's bound counts on that cancelling, so midpoints are this much longer than `bits` says.
_GUARD_BITS = 10


@final
@dataclass(frozen=True)
class Ball(td.Arithmetic):
    """A midpoint of `digits` decimal digits, and a radius that holds each operation's round-off.

    Values are the midpoints, as mpmath numbers, and `round_off` is the radius. Comparisons, and
    special functions other than erf, erfc and gamma, see only the midpoint. The radius covers
    round-off alone, so `solution.error` is still an estimate: `td.prove` gives a theorem.
    """

    digits: int = 50
    encloses: ClassVar[bool] = True

    def __post_init__(self) -> None:
        # Error bounds are doubles, and must not underflow.
        require_whole("digits", self.digits, 12, 150)

    @property
    def bits(self) -> int:
        return round((self.digits + 1) * math.log2(10))

    def array(self, exact: Any) -> td.Array:
        # Imported here, so that the other arithmetics do not wait for python-flint to load.
        from truedigits_plugins.arithmetic.ball.numbers import Arb, BallArray

        return BallArray.of(exact, Arb(self.bits + _GUARD_BITS))

    def value(self, x: td.Array) -> Any:
        from truedigits_plugins.arithmetic.exported import exported

        return exported(x.data, lambda y: y.mid().man_exp() if y.mid().is_finite() else None)

    def floats(self, x: td.Array) -> td.Floats:
        return np.asarray(x.data, dtype=np.float64)

    def round_off(self, x: td.Array) -> td.Floats:
        # A radius has 30 bits, which a double holds unless it underflows.
        radii = np.asarray(np.frompyfunc(lambda y: y.rad(), 1, 1)(x.data), dtype=np.float64)
        is_exact = np.asarray(np.frompyfunc(lambda y: y.is_exact(), 1, 1)(x.data), dtype=bool)
        least = np.fmax(super().round_off(x), np.finfo(float).tiny)
        return np.where(is_exact, 0.0, np.maximum(radii, least))

    def matmul(self, a: td.Array, b: td.Array) -> td.Array:
        return a @ b
