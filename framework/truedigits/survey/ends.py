"""Measuring how a kernel behaves as s approaches its upper limit."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.equation.volterra import Part
from truedigits.interfaces.doubles import UNIT
from truedigits.interfaces.quadrature import End

_RUNGS = 46
_SETTLED = 1e-7


@dataclass(frozen=True)
class Approach:
    """The kernel behaves as `distance**power`, times something smooth unless `rough`."""

    power: float
    rough: bool = False
    #: How far the slope is from `power` at the smallest distance that a double can show. Where
    #: the end is not rough, that is round-off, as in 1 / sqrt(t² - s²).
    drift: float = 0.0
    #: The fraction of the piece, next to the end, on which the kernel is exactly zero.
    silent: float = 0.0

    @property
    def end(self) -> End:
        if self.rough:
            return End(_simplest(self.power, 20, 0.04), rough=True)
        exponent = _simplest(self.power, 64, 1e-6)
        if exponent.denominator > 64:
            exponent = _simplest(self.power, 10**5, 2e-11)
        return End() if exponent.denominator == 1 and exponent >= 0 else End(exponent)


def _simplest(number: float, denominator: int, tolerance: float) -> Fraction:
    """The simplest fraction within `tolerance`, if its denominator is small; else the number."""
    for limit in (1, 2, 4, 10, denominator):
        candidate = Fraction(number).limit_denominator(limit)
        if abs(candidate - number) <= tolerance and candidate != -1:
            return candidate
    return Fraction(number)


def measure(kernel: Callable[[Floats], Floats], upper: Floats, span: Floats) -> Approach:
    """Follow `kernel(s)` towards `upper` on a few rows, halving the distance at each rung."""
    distances = 2.0 ** (np.floor(np.log2(span))[:, None] - np.arange(1, _RUNGS))
    values = kernel(upper[:, None] - np.concatenate([distances, 0 * span[:, None]], axis=1))
    values = values.reshape(len(span), _RUNGS, -1)
    approaches = []
    for row, distance, limit in zip(values, distances, upper, strict=True):
        visible = distance >= 64 * UNIT * abs(limit)
        if np.any(row[:-1] != 0) and visible.sum() > 8:
            approaches.append(_follow(row[:-1][visible], row[-1]))
    if not approaches:
        return Approach(0.0, silent=1.0)
    steepest = min(approaches, key=lambda approach: approach.power)
    spread = max(approach.power for approach in approaches) - steepest.power
    if spread > 1e-5 and steepest.end.singular:
        return Approach(steepest.power, rough=True, drift=max(spread, steepest.drift))
    return steepest


def reconcile(part: Part, approach: Approach, measured: End) -> End:
    """The end to integrate with: a declared exponent is exact, but must be the true one."""
    if approach.power < -0.9999:
        raise Error(
            f"At its upper limit, {part.kernel.role} behaves as a power of {approach.power:.3g}, "
            "so its integral diverges. The power must be above -1."
        )
    declared = part.exponent
    if declared is None or (declared == 0 and not measured.singular):
        return measured
    if abs(declared - approach.power) <= (0.05 if measured.rough else 1e-5):
        return measured if declared.denominator == 1 else End(declared, measured.rough)
    raise Error(
        f"The exponent {float(declared):g} is declared for {part.kernel.role}, which behaves as a "
        f"power of {approach.power:.6g}. Write the kernel whole, with its singular factor, and "
        "correct the exponent or leave it out."
    )


def _follow(values: Floats, at_end: Floats) -> Approach:
    sizes = np.abs(values).max(axis=-1)
    last = np.abs(at_end).max()
    if 0 < last < np.inf and abs(sizes[-1] / last - 1) < 0.05 and abs(sizes[-4] / last - 1) < 0.1:
        # A finite limit, which 1 + sqrt(u) still reaches roughly.
        change = np.abs(values - at_end).max(axis=-1)
        clear = change[change > 1e5 * UNIT * last]
        slope = np.log2(clear[-2] / clear[-1]) if clear.size > 8 else 1.0
        return Approach(0.0, rough=bool(0.05 < slope < 0.95))
    slopes = np.log2(sizes[:-1] / sizes[1:])
    refined = 2 * slopes[1:] - slopes[:-1]
    refined = (4 * refined[1:] - refined[:-1]) / 3
    moves = np.nan_to_num(np.abs(np.diff(refined)), nan=np.inf)
    unrest = np.maximum(moves[1:], moves[:-1])
    # Past 2**-30 even a sum of two powers looks like one.
    calmest = int(np.argmin(unrest[:26]))
    power = float(refined[calmest + 1])
    if unrest[calmest] < _SETTLED or (
        unrest[calmest] < 1e-3 and abs(power - round(power)) < 1e-3 < power
    ):
        power = power if unrest[calmest] < _SETTLED else round(power)
        return Approach(
            power, drift=float(np.nan_to_num(np.abs(slopes[-4:] - power), posinf=1).max())
        )
    if sizes[-1] == 0:
        first_zero = int(np.flatnonzero(sizes > 0)[-1]) + 1 if sizes.any() else 0
        return Approach(0.0, silent=2.0 ** -(first_zero + 1))
    deepest = slopes[np.isfinite(slopes)][-4:]
    if not deepest.size:
        return Approach(0.0)
    measured = Approach(float(np.median(deepest)), rough=True)
    drift = float(np.abs(deepest - float(measured.end.exponent)).max())
    return Approach(measured.power, rough=True, drift=drift)
