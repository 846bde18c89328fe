"""The guard of the functions that `exactness` rounds, and of those with a corner."""

import math

import numpy as np

from . import codes
from .memory import Plane, helper, integers, size_of
from .statistics import read, read_error, write_error

_MIXER = np.uint64(0xBF58476D1CE4E5B9)


@helper
def follow_function(
    function: int,
    a: Plane,
    b: Plane,
    out: Plane,
    value: float,
    exact: bool,
    state: int,
    like: float,
) -> None:
    """Set the guard of `out`, whose first sample was `value` before it was rounded."""
    x, y = read(a.address, like), read(b.address, like)
    dx = read_error(a.address, a.sample, state, like)
    dy = read_error(b.address, b.sample, state, like) if function >= codes.POW else 0.0
    if not (abs(x) < math.inf and abs(y) < math.inf and abs(value) < math.inf):
        if abs(x) < math.inf and abs(y) < math.inf:
            mark = codes.OVERFLOWED if x != 0 else 0.0
        else:
            is_lost = (dx != 0 and abs(x) == math.inf) or (dy != 0 and abs(y) == math.inf)
            mark = math.inf if is_lost else 0.0
        write_error(out.address, out.sample, mark, state, like)
        return
    error = (value - read(out.address, like)) * codes.LIFT
    if dx != 0 or dy != 0:
        here = _evaluate(function, x, y)
        error += _passed_on(function, x, y, dx, True, here)
        error += _passed_on(function, x, y, dy, False, here)
        # A slope too small for the probe to show is not an exact result.
        exact = exact and (function >= codes.REMAINDER or value == 0 or y == 0 == dy)
    if not exact:
        error += codes.LIFT * _own_error(x, y, value, state, like)
    write_error(out.address, out.sample, math.inf if math.isnan(error) else error, state, like)


@helper
def _passed_on(function: int, x: float, y: float, error: float, first: bool, here: float) -> float:
    """What the error of the first or the second argument does to the function."""
    if error == 0:
        return 0.0
    start = x if first else y
    step = math.copysign(abs(error) / codes.LIFT + max(abs(start) * 2.0**-52, 5e-324), error)
    for probe in (start + step, start - step):  # The first may lie outside the domain.
        change = _evaluate(function, probe if first else x, y if first else probe) - here
        if function == codes.FLOOR_DIVIDE:  # A jump is whole, however near it is.
            return change * codes.LIFT
        if not math.isnan(change):
            return change * (error / (probe - start))
    return 0.0 if abs(error) < math.inf else math.inf


@helper
def _evaluate(function: int, x: float, y: float) -> float:
    if function == codes.POW:
        return math.pow(x, y)
    if function == codes.EXP2:
        return math.pow(2.0, x)
    if function == codes.LOG2:
        return float(np.log2(x))
    if function == codes.LOG10:
        return math.log10(x)
    if function == codes.CBRT:
        return float(np.cbrt(x))
    if function == codes.GAMMA:
        return math.gamma(x)
    if function == codes.ERFC:
        return math.erfc(x)
    if function == codes.HYPOT:
        return math.hypot(x, y)
    if function == codes.ARCTAN2:
        return math.atan2(x, y)
    if function == codes.FMOD:
        return float(np.fmod(x, y))
    return float(np.remainder(x, y) if function == codes.REMAINDER else np.floor_divide(x, y))


@helper
def _own_error(x: float, y: float, value: float, state: int, like: float) -> float:
    """A stand-in for the library's error, which is the same for the same arguments."""
    bits = np.uint64(integers(state)[codes.SALT])
    for number in (x, y, value):
        bits ^= np.float64(number).view(np.uint64)
        bits = (bits ^ (bits >> np.uint64(32))) * _MIXER
    share = float(bits >> np.uint64(11)) * 2.0**-52 - 1
    # Three quarters of the largest relative spacing is about the typical one.
    spacing, least = (2.0**-52, 2.0**-1074) if size_of(like) == 8 else (2.0**-23, 2.0**-149)
    return share * codes.LIBRARY_ERROR * max(0.75 * spacing * abs(value), 2 * least)


@helper
def follow_corner(function: int, a: Plane, b: Plane, out: Plane, state: int, like: float) -> None:
    """Set the guard of a minimum or a maximum. That of x and -x is the absolute value."""
    x, dx = read(a.address, like), read_error(a.address, a.sample, state, like)
    y, dy = read(b.address, like), read_error(b.address, b.sample, state, like)
    if function == codes.ABSOLUTE:
        y, dy = -y, -dy
    result, lead = read(out.address, like), (x - y) * codes.LIFT + (dx - dy)
    takes_x = x == result if math.isnan(lead) else (lead < 0) == (function == codes.MINIMUM)
    taken, error = (x, dx) if takes_x else (y, dy)
    if abs(dx) == math.inf or abs(dy) == math.inf:
        error = math.inf
    elif taken != result:
        error += (taken - result) * codes.LIFT
    write_error(out.address, out.sample, error, state, like)
