"""What the solver asks of an arithmetic, each with a way to know the right answer."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from truedigits.basics.arrays import Array, Values
from truedigits.basics.digits import exactly
from truedigits.testing._checks import PRECISE

_ROWS = np.array([2, 0, 2, 1])
_MASK = np.array([True, False, True])


def operand(*shape: int, start: int = 0) -> Values:
    """Fractions between 1 and 2 in no order, none of which a binary format holds."""
    count = int(np.prod(shape))
    numbers = [
        Fraction(102 + (37 * k * k + 11 * k) % 100, 101) for k in range(start, start + count)
    ]
    return np.array(numbers, dtype=object).reshape(shape)


def _assigned(target: Array, index: Any, value: Array) -> Array:
    target[index] = value
    return target


def _after_changing_a_product(a: Array, b: Array) -> Array:
    _assigned(a * 1, 0, b[0])
    return a


_PI = exactly(+PRECISE.pi)
#: What `array` is given, and its exact value.
INPUTS: dict[str, tuple[Any, Any]] = {
    "an integer": (-7, -7),
    "a long integer": (3**70, 3**70),
    "a float": (0.1, Fraction(0.1)),
    "a Fraction": (Fraction(-1, 3), Fraction(-1, 3)),
    "a Fraction of 1024 bits": (_PI, _PI),
    "a tiny Fraction": (_PI / 10**30, _PI / 10**30),
    "decimal text": ("-1.1e-3", Fraction(-11, 10_000)),
    "a nested list": ([[1, 0.5], [Fraction(2, 3), "0.7"]], [[1, 0.5], ["2/3", "7/10"]]),
    "an array of Fractions": (operand(2, 3), operand(2, 3)),
    "an array of integers": (np.arange(3), [0, 1, 2]),
    "an array of floats": (np.array([[0.0, 0.1]]), [[0, 0.1]]),
}

#: `a` and `b` have the shape (3, 4). NumPy arrays of fractions give the right answers.
OPERATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "a + b": lambda a, b: a + b,
    "a - 3 * b": lambda a, b: a - 3 * b,
    "a * b": lambda a, b: a * b,
    "a / b": lambda a, b: a / b,
    "-a": lambda a, b: -a,
    "abs(-a)": lambda a, b: abs(-a),
    "a**3": lambda a, b: a**3,
    "a**-2": lambda a, b: a**-2,
    "(0 + a) * 2 - 1": lambda a, b: (0 + a) * 2 - 1,
    "(5 - a) / 3": lambda a, b: (5 - a) / 3,
    "1 / a": lambda a, b: 1 / a,
    "a[:, None] * b": lambda a, b: a[:, None] * b,
    "a[0, 1] + b": lambda a, b: a[0, 1] + b,
    "a[..., 1:, None]": lambda a, b: a[..., 1:, None],
    "a[::-1]": lambda a, b: a[::-1],
    "a[integers]": lambda a, b: a[_ROWS],
    "a[matrix of integers]": lambda a, b: a[_ROWS.reshape(2, 2)],
    "a[mask]": lambda a, b: a[_MASK],
    "a[1, :2] = b[0, 2:]": lambda a, b: _assigned(a, (1, slice(2)), b[0, 2:]),
    "a[0, 0] = b[1, 1]": lambda a, b: _assigned(a, (0, 0), b[1, 1]),
    "a[mask] = b[1, 1]": lambda a, b: _assigned(a, _MASK, b[1, 1]),
    "a[[0, 2]] = a[[2, 0]]": lambda a, b: _assigned(a, [0, 2], a[[2, 0]]),
    "a after assigning to a * 1": _after_changing_a_product,
    "a.reshape(2, -1)": lambda a, b: a.reshape(2, -1),
    "a[None].transpose(2, 0, 1)": lambda a, b: a[None].transpose(2, 0, 1),
    "a.transpose(1, 0).reshape(-1)": lambda a, b: a.transpose(1, 0).reshape(-1),
    "a.sum(axis=1)": lambda a, b: a.sum(axis=1),
    "a.sum(axis=-2)": lambda a, b: a.sum(axis=-2),
    "np.stack([a, b])": lambda a, b: np.stack([a, b]),
    "np.stack([a, b], axis=-1)": lambda a, b: np.stack([a, b], axis=-1),
    "np.concatenate((a, b))": lambda a, b: np.concatenate((a, b)),
    "np.concatenate([a, b], axis=-1)": lambda a, b: np.concatenate([a, b], axis=-1),
    "np.broadcast_to(a[0], (2, 4))": lambda a, b: np.broadcast_to(a[0], (2, 4)),
    "np.broadcast_to(a[0, 0], (2,))": lambda a, b: np.broadcast_to(a[0, 0], (2,)),
}

_ELEMENTARY = (
    "exp expm1 log log1p log10 sqrt cbrt sign sin cos tan sinh cosh tanh asin acos atan asinh atanh"
)
#: Formulas of a `t` between 0 and 1, each with its value on an mpmath context.
FORMULAS: dict[str, Callable[[Any, Any], Any]] = {
    **{f"{name}(t)": lambda mp, t, name=name: getattr(mp, name)(t) for name in _ELEMENTARY.split()},
    "floor(t + 2)": lambda mp, t: mp.floor(t + 2),
    "acosh(t + 2)": lambda mp, t: mp.acosh(t + 2),
    "cbrt(-t)": lambda mp, t: -mp.cbrt(t),
    "abs(t - 0.5)": lambda mp, t: abs(t - 0.5),
    "min(t, 0.5)": lambda mp, t: min(t, mp.mpf(0.5)),
    "max(t, 0.5)": lambda mp, t: max(t, mp.mpf(0.5)),
    "0.25 * t + 0.5 / t": lambda mp, t: t / 4 + 0.5 / t,
    "t^1.5": lambda mp, t: t**1.5,
    "t^(-1/3)": lambda mp, t: 1 / mp.cbrt(t),
    "2^t": lambda mp, t: 2**t,
    "t^t": lambda mp, t: t**t,
    "pi * t": lambda mp, t: mp.pi * t,
}
#: An arithmetic may refuse these with a TypeError. It may not get them wrong.
OPTIONAL_FORMULAS: dict[str, Callable[[Any, Any], Any]] = {
    "erf(t)": lambda mp, t: mp.erf(t),
    "erfc(t)": lambda mp, t: mp.erfc(t),
    "gamma(t)": lambda mp, t: mp.gamma(t),
}
