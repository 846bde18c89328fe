"""What stochastic arrays raise."""

import numpy as np

import truedigits as td


class InstabilityError(td.Error, ArithmeticError):
    """An instability of a kind listed in `Cestac(raise_on=...)` has occurred."""


class UnsupportedError(td.Error, TypeError):
    """An operation would drop the samples, or cannot round at random."""


class ShapeError(td.Error, ValueError):
    """Operands do not fit together."""


class SingularMatrixError(td.SingularSystemError, np.linalg.LinAlgError):
    """Caught both by solvers and by code written for NumPy."""


class MatrixError(td.Error, np.linalg.LinAlgError):
    """A matrix does not have the factorisation that was asked for."""


def leaving(what: str) -> UnsupportedError:
    return UnsupportedError(
        f"{what} would lose the samples of a stochastic array. Join stochastic numbers with "
        "np.stack, not np.array; make an array to fill with np.zeros_like(x), not np.zeros; and "
        "call np.exp, not math.exp. For code that needs plain floats, such as SciPy's solvers, "
        "pass `.value`, or run it with `Cestac.apply`."
    )


def unsupported(what: str) -> UnsupportedError:
    return UnsupportedError(
        f"{what} is not supported on a stochastic array, because its samples would be lost. "
        "Use `.value` for plain floats, or `Cestac.apply` to run a function on each sample."
    )
