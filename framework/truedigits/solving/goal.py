"""The digits that a user asks for: what to aim at, and whether an answer has them."""

import math
from dataclasses import replace

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.digits import magnitudes
from truedigits.basics.status import Status
from truedigits.core.result import Result

#: The bound is this many digits looser than the terms that a cell leaves out.
_GUARD_DIGITS = 4
#: An aim that spares fewer bits than this saves too little to risk a second solve.
_LEAST_SAVING = 6
#: The parts of the interval at which the solution's size is taken.
_SIZED_AT = np.sin(np.linspace(0.05, np.pi / 2, 24)) ** 2
#: A solution that is 0 throughout has nothing to be relative to.
_NOTHING = 1e-250


def aim_for(digits: int | None, bits: int) -> int | None:
    """The bits to aim at, or None for all that the arithmetic has."""
    if digits is None:
        return None
    aim = math.ceil((digits + _GUARD_DIGITS) * math.log2(10))
    return aim if aim <= bits - _LEAST_SAVING else None


def verified_digits(found: Result, t: Floats) -> float:
    """The fewest digits at any point, relative to each unknown's largest magnitude."""
    start, end = found.curve.interval
    # An unbounded solution has no value at the start, and is solved all the same.
    inside = t > start if (t > start).any() else t == start
    elsewhere = found.curve.values(np.minimum(start + (end - start) * _SIZED_AT, end))
    values = [magnitudes(found.delivered.values[inside]), magnitudes(elsewhere)]
    sizes, errors = np.fmax.reduce(np.concatenate(values)), found.error[inside].max(axis=0)
    # An unknown that is 0 but for its error is measured against the others.
    sizes = np.where(sizes > errors, sizes, np.max(sizes))
    digits = np.where(errors <= _NOTHING, np.inf, np.log10(sizes / errors))
    return float(np.where(digits > 0, digits, 0.0).min())


def held_to(digits: int, found: Result, t: Floats, from_samples: bool) -> Result:
    """The result, which counts as converged only with that many digits."""
    if found.status is not Status.CONVERGED or (reached := verified_digits(found, t)) >= digits:
        return found
    remedy = (
        "give more or better samples"
        if from_samples
        else f"use a more precise arithmetic, such as Mpmath(digits={max(digits + 10, 30)}), "
        "with the default basis and rule"
    )
    reason = (
        f"Only {math.floor(reached)} of the {digits} digits asked for could be verified, so the "
        f"best answer is returned. Ask for fewer, or {remedy}."
    )
    return replace(found, status=Status.LIMIT_REACHED, reason=reason)
