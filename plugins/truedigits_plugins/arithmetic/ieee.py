"""Ordinary floating point."""

from dataclasses import dataclass
from typing import Any, Literal, final

import numpy as np

import truedigits as td

_FORMATS = {"double": np.float64, "single": np.float32}


@final
@dataclass(frozen=True)
class Ieee(td.Arithmetic):
    """IEEE 754 arithmetic in `"double"` or `"single"` precision, on NumPy's own arrays."""

    precision: Literal["double", "single"] = "double"

    def __post_init__(self) -> None:
        if self.precision not in tuple(_FORMATS):
            raise td.Error(f"The precision must be 'double' or 'single', not {self.precision!r}.")

    @property
    def bits(self) -> int:
        return 53 if self.precision == "double" else 24

    @property
    def plain_weights(self) -> bool:
        return self.precision == "double"

    def array(self, exact: Any) -> td.Array:
        return np.asarray(exact, dtype=_FORMATS[self.precision])

    def floats(self, x: td.Array) -> td.Floats:
        return np.asarray(x, dtype=np.float64)

    def matmul(self, a: td.Array, b: td.Array) -> td.Array:
        return a @ b

    def solve(self, matrix: td.Array, rhs: td.Array) -> td.Array:
        if self.precision == "single":
            # NumPy would solve in double precision, and flatter the result.
            return super().solve(matrix, rhs)
        try:
            return np.linalg.solve(matrix, rhs)
        except np.linalg.LinAlgError:
            raise td.SingularSystemError("The system is singular: a pivot is zero.") from None
