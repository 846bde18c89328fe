"""Which solutions are likely.

The solution is a level plus the integral of a slope. The slope is a Matérn process, written as a
sum of cosines, times an envelope that lets it be steep in one place and gentle in another.
"""

import math
from functools import lru_cache

import numpy as np

from truedigits.basics.arrays import Floats

#: Places in the vector of parameters. All are logarithms, but for the noise's correlation, which is
#: given by its inverse hyperbolic tangent. `RETURN` is the rate at which the solution falls back to
#: its level: near 0 it wanders, and at a high rate it is a train of impulses.
SLOPE, LENGTH, SMOOTHNESS, RETURN, CORRELATION, NOISE = range(6)
SPECTRUM, HEAD, ENVELOPE = slice(4), slice(6), slice(6, None)
KNOTS = 17
#: The least and the largest value of each parameter.
Bounds = list[tuple[float, float]]

#: The cosines repeat beyond a margin of this much on each side, so the ends are like the middle.
_MARGIN = 0.25
#: Weak beliefs about the parameters of the `HEAD`: a centre and a standard deviation.
_CENTRES = np.array([1.0, math.log(0.15), math.log(4), -1.0, 0.0, 0.0])
_SPREADS = np.array([3.0, 1.5, 1.0, 2.0, 1.0, 5.0])
#: The envelope's logarithm is a random walk with steps of about this size, under Student's law.
_STEP, _FREEDOM = 0.3, 3.0
_MOST_CORRELATION = 0.97


def first_guess(correlation: float, length: float = 0.1) -> Floats:
    """The noise is in units of what neighbouring samples show, which correlation lowers."""
    noise = math.log((1 + correlation) / (1 - correlation)) / 2
    head = [1.0, math.log(length), *_CENTRES[[SMOOTHNESS, RETURN]], math.atanh(correlation), noise]
    return np.concatenate([head, np.zeros(KNOTS)])


def for_impulses(nodes: int) -> Floats:
    guess = first_guess(0.0, 0.5 / nodes)
    guess[[SLOPE, RETURN]] = math.log(5 * nodes), math.log(3 * nodes)
    return guess


def bounds(least_noise: float) -> Bounds:
    correlation = (math.atanh(-0.5), math.atanh(_MOST_CORRELATION))
    # With a longer length, the envelope alone would shape the solution, and nothing would doubt it.
    head = [
        (-12.0, 14.0),
        (-7.0, -0.8),
        (-1.0, 3.5),
        (-3.0, 9.0),
        correlation,
        (math.log(least_noise), 16.0),
    ]
    return head + [(-12.0, 12.0)] * KNOTS


def improbability(parameters: Floats) -> tuple[float, Floats]:
    """Minus the logarithm of the belief in these parameters, and its gradient."""
    head, envelope = (parameters[HEAD] - _CENTRES) / _SPREADS, parameters[ENVELOPE]
    steps = np.diff(envelope) / _STEP
    pulls = (_FREEDOM + 1) * steps / (_FREEDOM + steps**2) / _STEP
    # The envelope's mean is held to 0, since `SLOPE` does the same work.
    cost = head @ head + (_FREEDOM + 1) * np.log1p(steps**2 / _FREEDOM).sum() + envelope.mean() ** 2
    along = envelope.mean() / KNOTS - np.diff(pulls, prepend=0, append=0)
    return float(cost / 2), np.concatenate([head / _SPREADS, along])


@lru_cache(maxsize=8)
def tables(cells: int) -> tuple[Floats, Floats, Floats]:
    """The cosines' frequencies, their rises over each cell, and the envelope's hats there."""
    middles, period = (np.arange(cells) + 0.5) / cells, 1 + 2 * _MARGIN
    frequencies = np.pi / period * np.arange(round(period * cells), dtype=np.float64)
    cosines = np.cos((middles[:, None] + _MARGIN) * frequencies) / cells
    cosines[:, 1:] *= math.sqrt(2)
    hats = np.maximum(1 - np.abs(middles[:, None] * (KNOTS - 1) - np.arange(KNOTS)), 0)
    return frequencies, cosines, hats


def spectrum(parameters: Floats, frequencies: Floats) -> tuple[Floats, Floats]:
    """The size of each cosine, and the gradient of its logarithm in the `SPECTRUM`."""
    length, smoothness, rate = np.exp(parameters[[LENGTH, SMOOTHNESS, RETURN]])
    held = (rate / (1 + frequencies)) ** 2
    x = (frequencies * length) ** 2 / (2 * smoothness)
    power, fall, part = smoothness + 0.5, np.log1p(x), x / (1 + x)
    # The root of the length keeps the slope's variance about the same for any length.
    sizes = np.exp(parameters[SLOPE] + parameters[LENGTH] / 2 - power * fall / 2) / np.sqrt(
        1 + held
    )
    by_smoothness = (power * part - smoothness * fall) / 2
    return sizes, np.array([np.ones_like(x), 0.5 - power * part, by_smoothness, -held / (1 + held)])
