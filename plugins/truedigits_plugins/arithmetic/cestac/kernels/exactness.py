"""Random rounding of the library functions that are exact at many points, such as powers."""

import math

import numpy as np

from . import codes
from .axes import plan, plane_of
from .cases import NOISE_SCREEN
from .coins import draw, opposed
from .detection import is_regular, record
from .following import follow_corner, follow_function
from .fused import fma
from .memory import Plane, corner, helper, integers, pointer, size_of
from .statistics import has_nan, has_size, is_noise, read, read_error

_FRACTION_BITS = 2**52 - 1


@helper
def finish(function: int, kind: int, a: int, b: int, out: int, state: int, like: float) -> None:
    """Move each inexact sample of `out = function(a, b)` one float up or down, and guard it."""
    planes, rows, columns = plan(state, a, b, out, 0)
    for index in range(planes):
        left, right = plane_of(state, a, 1, index), plane_of(state, b, 2, index)
        results = plane_of(state, out, 3, index)
        for row in range(rows):
            for column in range(columns):
                x, y = corner(left, row, column), corner(right, row, column)
                result = corner(results, row, column)
                if function >= codes.MINIMUM:
                    follow_corner(function, x, y, result, state, like)
                else:
                    _nudge(function, kind, x, y, result, state, like)


@helper
def _nudge(
    function: int, kind: int, a: Plane, b: Plane, out: Plane, state: int, like: float
) -> None:
    samples = integers(state)[codes.SAMPLES]
    first_x, first_y = read(a.address, like), read(b.address, like)
    coins, suspect = opposed(draw(state)), False
    result, exact = 0.0, True
    for k in range(samples - 1, -1, -1):
        x, y = read(a.address + k * a.sample, like), read(b.address + k * b.sample, like)
        address = out.address + k * out.sample
        if function == codes.ERFC:  # SciPy's loses two digits in the tail, and C's does not.
            pointer(address, like)[0] = math.erfc(x)
        elif function == codes.CBRT:  # C's can miss even the root of a perfect cube.
            pointer(address, like)[0] = _polished_cube_root(x, read(address, like))
        result = read(address, like)
        suspect |= (not abs(result) < math.inf) | (abs(first_x) < abs(x - first_x) * NOISE_SCREEN)
        suspect |= abs(first_y) < abs(y - first_y) * NOISE_SCREEN
        exact = not 0 < abs(result) < math.inf or _is_exact(function, x, y, result)
        if not exact:
            step = 2 * ((coins & 1) ^ (result < 0)) - 1
            if size_of(like) == 8:
                integers(address)[0] += step
            else:
                pointer(address, np.int32(0))[0] += step
        coins = coins >> 8 if (samples - k) & 7 else draw(state)
    if integers(state)[codes.GUARD]:
        can_underflow = function in (codes.POW, codes.EXP2, codes.ERFC, codes.GAMMA)
        exact = exact and not (result == 0 and first_x != 0 and can_underflow)
        follow_function(function, a, b, out, result, exact, state, like)
        margin = codes.LIFT / NOISE_SCREEN
        suspect |= abs(first_x) * margin < abs(read_error(a.address, a.sample, state, like))
        suspect |= abs(first_y) * margin < abs(read_error(b.address, b.sample, state, like))
    if suspect:
        _inspect(kind, a, b, out, state, like)


@helper
def _inspect(kind: int, a: Plane, b: Plane, out: Plane, state: int, like: float) -> None:
    if has_size(math.inf, out.address, out.sample, state, like) and (
        is_regular(a.address, a.sample, state, like)
        and is_regular(b.address, b.sample, state, like)
    ):
        record(state, codes.OVERFLOW)
    if is_noise(b.address, b.sample, state, like) or (
        kind != codes.DIVISION and is_noise(a.address, a.sample, state, like)
    ):
        record(state, kind)
    if has_nan(out.address, out.sample, state, like) and not (
        has_nan(a.address, a.sample, state, like) or has_nan(b.address, b.sample, state, like)
    ):
        record(state, codes.NAN)


@helper
def _polished_cube_root(x: float, root: float) -> float:
    square = root * root
    step = (fma(square, root, -x) + fma(root, root, -square) * root) / (3 * square)
    return float(root - step) if 1e-290 < abs(x) < 1e300 else root


@helper
def _is_exact(function: int, x: float, y: float, result: float) -> bool:
    """Whether a finite result other than 0 is exact. A function of one argument has `y = x`."""
    if function == codes.POW:
        return y == 0 or abs(result) == 1 == abs(x) or _is_power(x, y, result)
    if function == codes.EXP2:
        return _is_whole(x)
    if function == codes.LOG2:
        return _is_power_of_two(x)
    if function == codes.LOG10:
        return _is_whole(result) and _is_power(10.0, result, x)
    if function == codes.CBRT:
        return _is_power(result, 3.0, x)
    if function == codes.GAMMA:
        return _is_whole(x) and _is_factorial(x - 1, result)
    if function == codes.ERFC:
        return x == 0 or result == 2
    if function == codes.HYPOT:
        return x == 0 or y == 0 or _is_pythagorean(x, y, result)
    if function == codes.REMAINDER:
        # Only a remainder that had to change sign is rounded: it is then fmod(x, y) + y.
        rest = np.fmod(x, y)
        return bool(rest == result or (result - y == rest and result - rest == y))
    return function > codes.REMAINDER


@helper
def _is_power(base: float, exponent: float, result: float) -> bool:
    if not _is_whole(1024 * exponent):
        return False
    while not _is_whole(exponent):
        root = math.sqrt(base)
        if fma(root, root, -base) != 0:
            return False
        base, exponent = root, 2 * exponent
    if _is_power_of_two(base):
        return _is_power_of_two(result)
    if not 0 < exponent < 53:
        return False
    power = base
    for _ in range(1, int(exponent)):
        if fma(power, base, -(power * base)) != 0:
            return False
        power *= base
    return power == result


@helper
def _is_factorial(n: float, result: float) -> bool:
    product = 1.0
    while 1 < n < 23:  # 22! is the last that a double holds.
        product *= n
        n -= 1
    return n < 2 and product == result


@helper
def _is_pythagorean(x: float, y: float, z: float) -> bool:
    xx, yy, zz = x * x, y * y, z * z
    squares_exact = fma(x, x, -xx) == 0 and fma(y, y, -yy) == 0 and fma(z, z, -zz) == 0
    return squares_exact and xx > 0 and yy > 0 and zz - xx == yy and zz - yy == xx


@helper
def _is_whole(x: float) -> bool:
    return bool(x == np.floor(x))


@helper
def _is_power_of_two(x: float) -> bool:
    return bool(np.float64(x).view(np.int64) & _FRACTION_BITS == 0)
