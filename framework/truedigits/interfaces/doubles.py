"""Plain double precision, in which the framework surveys an equation and checks an answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import SingularSystemError
from truedigits.interfaces.arithmetic import Arithmetic

#: The unit round-off of a double.
UNIT = 2.0**-53


@dataclass(frozen=True)
class Doubles(Arithmetic):
    @property
    def bits(self) -> int:
        return 53

    @property
    def plain_weights(self) -> bool:
        return True

    def array(self, exact: Any) -> Floats:
        return np.asarray(exact, dtype=np.float64)

    def floats(self, x: Floats) -> Floats:
        return x

    def matmul(self, a: Floats, b: Floats) -> Floats:
        return a @ b

    def solve(self, matrix: Floats, rhs: Floats) -> Floats:
        try:
            return np.asarray(np.linalg.solve(matrix, rhs), dtype=np.float64)
        except np.linalg.LinAlgError:
            raise SingularSystemError("The system is singular.") from None


DOUBLES = Doubles()
