"""The front door to a proof."""

from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from truedigits.basics.digits import exactly
from truedigits.basics.errors import Error
from truedigits.basics.status import Status
from truedigits.equation.points import read_points
from truedigits.equation.statement import Statement
from truedigits.proof.declining import declined
from truedigits.solving.solution import Solution

DEFAULT_DIGITS, MOST_DIGITS = 30, 200
#: Eighths of most intervals are both doubles and short decimals.
_DEFAULT_POINTS = 9


def prove(equation: Statement, at: Any = None, digits: int | None = DEFAULT_DIGITS) -> Solution:
    """Solve a linear equation in analytic formulas, with an `error` that is a theorem.

    An equation outside that class, or one that cannot be proven within the limits, raises `Error`.

    Parameters
    ----------
    equation
        A `Volterra` or an `Equation` in one unknown, of the second kind, or of the first kind
        with `K(t, t) ≠ 0`. Its kernel may jump along curves.
    at
        The points. A float means that very double, so write one tenth as `"0.1"`.
    digits
        The error is at most `10**-digits` times the solution's size. At most 200.

    Examples
    --------
    >>> import truedigits as td
    >>> print(td.prove(td.Volterra("exp(t - s)", "sin(t)", (0, 20)), at=20).status)
    proven
    """
    # Imported here, so that nothing else waits for python-flint to load.
    from truedigits.proof.proving import proof_of
    from truedigits.proof.reading import require_formulas

    form, digits = require_formulas(equation), DEFAULT_DIGITS if digits is None else digits
    if isinstance(digits, bool) or not isinstance(digits, Integral) or int(digits) < 1:
        raise Error(f"digits must be a whole number above 0, not {digits!r}.")
    if digits > MOST_DIGITS:
        raise declined(f"a precision of {digits} digits is past the limit of {MOST_DIGITS}")
    t, points = _points(at, form.start, form.interval)
    with np.errstate(all="ignore"):
        certificate, remarks = proof_of(equation, points, int(digits))
    values = certificate.values(points)
    return Solution(
        t, values, certificate.error(points, values), Status.PROVEN, (), {}, (),
        unknowns=form.columns.names, exact_t=tuple(points), _curve=certificate,
        _reason=" ".join([Status.PROVEN.message, *remarks]),
    )  # fmt: skip


def _points(at: Any, start: Fraction, interval: tuple[float, float]) -> tuple[Any, list[Fraction]]:
    if at is None:
        first = interval[0] if interval[0] >= start else np.nextafter(interval[0], np.inf)
        at = np.linspace(first, interval[1], _DEFAULT_POINTS)
    t, exact = read_points(at, interval)
    points = list(map(exactly, exact))
    if min(points) < start:
        raise Error(
            f"The point t = {float(min(points))!r} lies just before the interval's start. For the "
            f'start itself, give text, as in "{interval[0]!r}", which is taken exactly.'
        )
    return t, points
