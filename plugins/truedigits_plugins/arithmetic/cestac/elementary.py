"""Elementary functions and powers: NumPy evaluates each sample, and a kernel rounds it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .guard import errors_of, set_errors, with_probe
from .kernels import codes
from .operations import aligned, combine, result_shape
from .stream import Samples, Stream

_ANY = (-math.inf, math.inf)
# The one argument at which each function is exact, and the range that rounding must not leave.
_EXACT_AT_ONE_POINT: dict[str, tuple[float, float, float]] = {
    "exp": (0, 0, math.inf),
    "expm1": (0, -1, math.inf),
    "log": (1, *_ANY),
    "log1p": (0, *_ANY),
    "sin": (0, -1, 1),
    "cos": (0, -1, 1),
    "tan": (0, *_ANY),
    "arcsin": (0, *_ANY),
    "arccos": (1, *_ANY),
    "arctan": (0, *_ANY),
    "sinh": (0, *_ANY),
    "cosh": (0, 1, math.inf),
    "tanh": (0, -1, 1),
    "arcsinh": (0, *_ANY),
    "arccosh": (1, *_ANY),
    "arctanh": (0, *_ANY),
    "deg2rad": (0, *_ANY),
    "rad2deg": (0, *_ANY),
    "radians": (0, *_ANY),
    "degrees": (0, *_ANY),
    "erf": (0, -1, 1),
}
_EXACT_AT_MANY_POINTS = {
    "exp2": codes.EXP2,
    "log2": codes.LOG2,
    "log10": codes.LOG10,
    "cbrt": codes.CBRT,
    "gamma": codes.GAMMA,
    "erfc": codes.ERFC,
    "hypot": codes.HYPOT,
    "arctan2": codes.ARCTAN2,
}
NAMES = (*_EXACT_AT_ONE_POINT, *_EXACT_AT_MANY_POINTS)

# Up to here, repeated multiplication is faster than the library's power, and about as accurate.
_SMALL_POWERS = range(2, 5)
_BLOCK = 8192


def handler(ufunc: np.ufunc) -> Callable[..., Samples]:
    """The stochastic version of a ufunc that has one of `NAMES`."""
    if ufunc.__name__ in _EXACT_AT_ONE_POINT:
        return partial(_exact_at_one_point, ufunc, _EXACT_AT_ONE_POINT[ufunc.__name__])
    return partial(_exact_at_many, ufunc, _EXACT_AT_MANY_POINTS[ufunc.__name__], codes.FUNCTION)


def power(stream: Stream, base: Samples, exponent: Samples) -> Samples:
    if exponent.shape == (1,):
        constant = exponent.item()
        if constant == 1:
            return base.copy()
        if constant.is_integer() and int(constant) in _SMALL_POWERS:
            return _multiply_out(stream, base, int(constant))
        if constant == -1:
            return combine(stream, codes.DIVIDE, codes.POWER, -exponent, base)
        if abs(constant) == 0.5:
            root = combine(stream, codes.SQRT, codes.POWER, base, base)
            if constant < 0:
                combine(stream, codes.DIVIDE, codes.UNCHECKED, -2 * exponent, root, root)
            return root
    return _exact_at_many(np.power, codes.POW, codes.POWER, stream, base, exponent)


def remainder(stream: Stream, a: Samples, b: Samples) -> Samples:
    return _exact_at_many(np.remainder, codes.REMAINDER, codes.DIVISION, stream, a, b)


def fmod(stream: Stream, a: Samples, b: Samples) -> Samples:
    return _exact_at_many(np.fmod, codes.FMOD, codes.DIVISION, stream, a, b)


def floored_quotient(stream: Stream, a: Samples, b: Samples) -> Samples:
    return _exact_at_many(np.floor_divide, codes.FLOOR_DIVIDE, codes.DIVISION, stream, a, b)


def nudge_all(stream: Stream, results: Samples) -> Samples:
    """Round, in place, the results of a function about which nothing is known."""
    stream.set_limits((math.nan, *_ANY))
    argument = np.zeros(1, stream.dtype)
    combine(stream, codes.NUDGE, codes.UNCHECKED, results, argument, results)
    # A zero is taken at its word, as outside a kernel's support.
    return set_errors(stream, results, np.where(results[0] == 0, 0, errors_of(stream, results)))


def _multiply_out(stream: Stream, base: Samples, exponent: int) -> Samples:
    result = combine(stream, codes.MULTIPLY, codes.POWER, base, base)
    for _ in range(exponent - 2):
        combine(stream, codes.MULTIPLY, codes.UNCHECKED, result, base, result)
    return result


@np.errstate(all="ignore")  # The report takes the place of NumPy's warnings.
def _evaluate(ufunc: np.ufunc, arguments: list[Samples], out: Samples) -> None:
    if out.itemsize == 8:
        ufunc(*arguments, out)
    else:  # In doubles, because NumPy's single-precision functions can be several floats off.
        ufunc(*arguments, out, dtype=np.float64)


def _exact_at_one_point(
    ufunc: np.ufunc, limits: tuple[float, float, float], stream: Stream, x: Samples
) -> Samples:
    out = np.empty((stream.planes, *x.shape[1:]), stream.dtype)
    stream.set_limits(limits)
    for argument, result in _blocks(x, out):
        _evaluate(ufunc, [with_probe(stream, argument, result)], result)
        combine(stream, codes.NUDGE, codes.FUNCTION, result, argument, result)
    return out


def _blocks(x: Samples, out: Samples) -> list[tuple[Samples, Samples]]:
    """Parts of both that stay in the processor's cache from one pass to the next."""
    if out.size <= _BLOCK or not x.flags.c_contiguous:
        return [(x, out)]
    x, out = x.reshape(len(x), -1), out.reshape(len(out), -1)
    return [(x[:, k : k + _BLOCK], out[:, k : k + _BLOCK]) for k in range(0, x.shape[1], _BLOCK)]


def _exact_at_many(
    ufunc: np.ufunc, function: int, kind: int, stream: Stream, *arguments: Samples
) -> Samples:
    a, b, count = arguments[0], arguments[-1], stream.count
    out = np.empty(result_shape(stream.planes, a.shape, b.shape), stream.dtype)
    _evaluate(ufunc, [aligned(x[:count], out.ndim) for x in arguments], out[:count])
    stream.run(codes.FINISH, function, kind, a, b, out)
    return out
