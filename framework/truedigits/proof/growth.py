"""How far a residual can move the solution: Gronwall's inequality, strip by strip."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import arb

from truedigits.basics.errors import Error
from truedigits.proof.declining import declined
from truedigits.proof.enclosures import Ball, Balls, above, ball, balls, digits_of, largest
from truedigits.proof.reduction import Reduced

_MOST_STRIPS = 256
_MOST_ROUNDS = 14
#: Narrower strips are worth their cost if they save this many digits, and this part of them.
_SAVING, _PART_SAVED = 3.0, 0.15


@dataclass(frozen=True)
class Strip:
    """The theorem's constants for t in one strip."""

    #: For each strip up to this one: λ, a bound on Σ |L(t, s)| for s in it.
    kernels: Sequence[Ball]
    #: For each delay that stays in earlier strips: a bound on |b|, and the last that it reaches.
    earlier_delays: Sequence[tuple[Ball, int]]
    #: q, a bound on Σ |b| over the other delays.
    own_delays: Ball

    @property
    def is_bounded(self) -> bool:
        sizes = [*self.kernels, *(size for size, _ in self.earlier_delays), self.own_delays]
        return all(size.is_finite() for size in sizes)


@dataclass(frozen=True)
class Growth:
    edges: tuple[Fraction, ...]
    strips: tuple[Strip, ...]

    def errors(self, residuals: Sequence[Ball]) -> list[Ball]:
        """From a bound on the residual in each strip, one on the error up to each strip's end."""
        widths = [ball(right - left) for left, right in pairwise(self.edges)]
        errors: list[Ball] = []
        for strip, width, residual in zip(self.strips, widths, residuals, strict=True):
            before, q = errors[-1] if errors else arb(0), strip.own_delays
            # The theorem's Aₖ, and then its Eₖ.
            a = residual + sum(size * errors[k] for size, k in strip.earlier_delays)
            a += sum(x * h * e for x, h, e in zip(strip.kernels, widths, errors, strict=False))
            factor = (strip.kernels[-1] * width / (1 - q)).exp()
            errors.append(largest([before, largest([a + q * before, a / (1 - q)]) * factor]))
        return errors

    @cached_property
    def digits(self) -> float:
        """How many a residual may cost."""
        return digits_of(self.errors([arb(1)] * len(self.strips))[-1])


def growth_of(equation: Reduced) -> Growth:
    """It verifies that the jumps are small enough, or declines."""
    start = ball(equation.start)
    at_start = sum((abs(delay.factor(start)) for delay in equation.delays), arb(0))
    if not at_start < 1:
        raise _jumps_too_large(f"at the start it is {float(at_start):.3g} times that")
    best = _valid(equation, _halved(_halved((equation.start, equation.end))))
    while best.digits > _SAVING and 2 * len(best.strips) <= _MOST_STRIPS:
        finer = _valid(equation, _halved(best.edges))
        if finer.digits > min(best.digits - _SAVING, best.digits * (1 - _PART_SAVED)):
            return min(best, finer, key=lambda growth: growth.digits)
        best = finer
    return best


def _halved(edges: Sequence[Fraction], strips: set[int] | None = None) -> tuple[Fraction, ...]:
    chosen = range(len(edges) - 1) if strips is None else strips
    return tuple(sorted([*edges, *((edges[k] + edges[k + 1]) / 2 for k in chosen)]))


def _valid(equation: Reduced, edges: tuple[Fraction, ...]) -> Growth:
    """With strips halved until all constants are finite, and each q is below 1."""
    for _ in range(_MOST_ROUNDS):
        ends = balls(map(ball, edges))
        spans = balls(left.union(right) for left, right in pairwise(ends))
        strips = tuple(_strip(equation, spans[: k + 1], ends) for k in range(len(spans)))
        failing = {k for k, x in enumerate(strips) if not (x.is_bounded and x.own_delays < 1)}
        if not failing:
            return Growth(edges, strips)
        first = min(failing)
        where = f"near t = {float(edges[first]):.6g}"
        failing |= {k for x in strips for k, size in enumerate(x.kernels) if not size.is_finite()}
        if len(strips) + len(failing) > _MOST_STRIPS:
            break
        edges = _halved(edges, failing)
    if strips[first].is_bounded:
        raise _jumps_too_large(f"{where} that could not be shown")
    raise declined(
        f"the kernel, divided by the factor of v(t), could not be bounded {where}. It is too "
        "close to a singularity"
    )


def _strip(equation: Reduced, spans: Balls, ends: Balls) -> Strip:
    """The last of `spans`, which are the strips as balls."""
    t, own = spans[-1], len(spans) - 1

    def last_reached(curve: Ball) -> int:
        return bisect_left(range(own), True, key=lambda k: bool(curve <= ends[k + 1]))

    kernels = np.full(own + 1, arb(0), dtype=object)
    for memory in equation.memories:
        count = last_reached(memory.curve(t)) + 1
        kernels[:count] += balls(map(above, memory.factor.on_grid(t, spans[:count])))
    delays = [(above(delay.factor(t)), last_reached(delay.curve(t))) for delay in equation.delays]
    own_delays = sum((size for size, k in delays if k == own), arb(0))
    return Strip(list(map(above, kernels)), [x for x in delays if x[1] < own], above(own_delays))


def _jumps_too_large(finding: str) -> Error:
    return declined(
        "the jumps are too large. Where curves meet t, the sum of each one's slope times the "
        f"kernel's jump across it must be below |K(t, t)|. So must that of the factors of v at "
        f"such curves, beside the factor of v(t). Here, {finding}"
    )
