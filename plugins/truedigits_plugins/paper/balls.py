"""Round-off as CESTAC estimates it, as balls bound it, and as it is."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import truedigits as td
from truedigits_plugins import Ball, Gauss, Mpmath

from .examples import EXAMPLES, Example
from .method import Method
from .notation import whole_digits
from .rules import unverified_steps
from .runs import REFERENCE_DIGITS, claimed_digits

_SIZES = (4, 8)
#: With their guard bits, these balls have midpoints of 53 bits, as a double has.
_DOUBLE_DIGITS = 12
_GAUSS_POINTS = 20


class Digits(NamedTuple):
    """Those of one step that round-off has spared."""

    size: int
    estimated: float
    true_in_cestac: float
    guaranteed: float
    true_in_ball: float


def spared_digits(example: Example, method: Method) -> list[Digits]:
    """With Gauss's rule, since the error of Simpson's would pass for round-off."""
    solve = partial(replace(method, quadrature=Gauss(_GAUSS_POINTS)).solve, example)
    arithmetics = (method.stochastic, Ball(_DOUBLE_DIGITS), Mpmath(REFERENCE_DIGITS))
    runs = [
        {step.size: step for step in unverified_steps(partial(solve, x), max(_SIZES))}
        for x in arithmetics
    ]
    rows = []
    for size in (size for size in _SIZES if all(size in run for run in runs)):
        cestac, ball, exact = (run[size] for run in runs)
        true = [td.common_digits(step.values[0], exact.values[0]) for step in (cestac, ball)]
        rows.append(Digits(size, claimed_digits(cestac), true[0], claimed_digits(ball), true[1]))
    return rows


def add_balls(report: td.Report, method: Method) -> None:
    report.heading("An estimate, or a guarantee")
    report.text(
        "Ball arithmetic carries a radius that holds every rounding at its worst. It is never "
        "wrong, but it cannot see errors cancel, so it gives up digits with each unknown. Both "
        "arithmetics have the precision of a double here, and a digit is true if the same step in "
        f"{REFERENCE_DIGITS} digits has it too."
    )
    rows = [
        [str(example.number), str(size), *map(whole_digits, digits)]
        for example in EXAMPLES
        for size, *digits in spared_digits(example, method)
    ]
    report.table(
        ["example", "n", "CESTAC estimates", "true", "balls guarantee", "true"],
        rows,
        "The digits of vₙ that round-off has spared",
    )
