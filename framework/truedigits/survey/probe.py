"""Chebyshev interpolation on [0, 1], the survey's way to tell whether a function is smooth."""

from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev

from truedigits.basics.arrays import Floats, Mask
from truedigits.interfaces.doubles import UNIT

#: Probes of a whole interval, and the highest degree that they can vouch for.
WIDE = 65
WIDE_DEGREE = 56
#: The even grid that the right-hand side is scanned on, and the part of it used for the kernel.
DENSE = 4096
STRIDE = 4
_EIGHTH_DIFFERENCE = np.array([1.0, -8, 28, -56, 70, -56, 28, -8, 1]) / 70


@cache
def points(count: int) -> Floats:
    """Chebyshev points, ascending, with both ends."""
    return np.sin(np.linspace(0, np.pi / 2, count)) ** 2


@cache
def transform(count: int) -> Floats:
    """The matrix that takes values at `points`, on the last axis, to coefficients."""
    index = np.arange(count)
    angles = np.outer(index[::-1], index) % (2 * count - 2) * (np.pi / (count - 1))
    halved = np.where(index % (count - 1), 1.0, 0.5)
    matrix: Floats = np.cos(angles) * np.outer(halved, halved) * (2 / (count - 1))
    return matrix


@cache
def dense_points() -> Floats:
    """An even grid, offset so as to miss the round numbers at which formulas are 0/0."""
    return np.arange(np.sqrt(0.5), DENSE, dtype=np.float64) / DENSE


@cache
def strided_polynomials() -> Floats:
    return np.ascontiguousarray(chebyshev.chebvander(2 * dense_points()[::STRIDE] - 1, WIDE - 1).T)


class Interpolant:
    """Functions given by their values at the `WIDE` points, one in each row."""

    def __init__(self, values: Floats, remoteness: float, peaks: Floats | None = None) -> None:
        """`remoteness` is |t| over the interval's length: rounding t costs that much more."""
        peaks = np.abs(values).max(axis=-1, keepdims=True) if peaks is None else peaks
        self._peaks = peaks + (peaks == 0)
        self._coefficients = (values / self._peaks) @ transform(WIDE)
        self._sizes = np.abs(self._coefficients)
        #: For each row, the level of its last coefficients, relative to its peak.
        self.noise: Floats = np.maximum(self._sizes[:, WIDE_DEGREE + 1 :].max(axis=1), UNIT)
        self.smooth: Mask = self.noise < 200 * UNIT * remoteness

    @property
    def level(self) -> Mask:
        """For each row, whether the coefficients end on a low plateau, as noise makes them."""
        before: Floats = self._sizes[:, 40:48].max(axis=1)
        return (self.noise < 1e-9) & (before < 3 * self.noise)

    @cached_property
    def degree(self) -> int:
        above = (self._sizes > 4 * self.noise[:, None]).any(axis=0).nonzero()[0]
        return int(above[-1]) if above.size else 0

    def has_no_spike(self, dense: Floats) -> bool:
        """Whether values on the whole dense grid hide nothing narrow between the strided points."""
        allowed = 100 * self.noise * self._peaks[:, 0]
        return all(
            np.abs(np.correlate(row, _EIGHTH_DIFFERENCE)).max() <= limit
            for row, limit in zip(dense, allowed, strict=True)
        )

    def matches(self, values: Floats, polynomials: Floats, rows: slice = slice(None)) -> bool:
        """Whether other values, at points with these Chebyshev polynomials, hold no surprise."""
        count, peaks = self.degree + 1, self._peaks[rows]
        misses = (self._coefficients[rows, :count] * peaks) @ polynomials[:count]
        misses -= values
        allowed = 100 * self.noise[rows] * peaks[:, 0]
        return bool((np.abs(misses, out=misses).max(axis=1) <= allowed).all())
