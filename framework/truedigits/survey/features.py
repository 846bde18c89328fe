"""Narrow features along t, which collocation nodes would step over."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.equation.bound import BoundEquation
from truedigits.equation.function import Function
from truedigits.interfaces.doubles import UNIT
from truedigits.survey import probe
from truedigits.survey.shape import Shape

_BINS = 32
_MOST_REQUESTED = 32
_CANCELLATION_POINTS = np.array([0.0371, 0.313, 0.677, 0.961])


class Features:
    """The right-hand side, the curves and the kernel, each as a signal along t."""

    def __init__(self, plain: BoundEquation, shapes: Sequence[Shape], requested: Floats) -> None:
        self._plain, self._shapes = plain, shapes
        rhs = plain.definition.rhs
        self._has_rhs = isinstance(rhs, Function)
        self._start, self._end = plain.definition.interval
        length = self._end - self._start
        self._remoteness = 1 + max(abs(self._start), abs(self._end)) / length
        inside = (requested[:: 1 + len(requested) // 1024] - self._start) / length
        inside = np.minimum(np.maximum(inside, 0), 1)
        polynomials = _polynomials(inside)
        #: The right-hand side on an even grid, one row for each equation, and its degree if one
        #: polynomial describes it.
        self.rhs: Floats = np.empty((0, probe.DENSE))
        self.rhs_degree: int | None = None
        if self._has_rhs:
            self.rhs, self.rhs_degree = self._scan(self._rhs_signals, 1, inside, polynomials)
        #: Gives the round-off of a formula that loses three digits or more as it is computed.
        self.cancellation: Callable[[Floats], Floats] | None = None
        if isinstance(rhs, Function) and rhs.is_formula:
            usual = UNIT * np.abs(self.rhs[:, ::64]).max(axis=1)
            if (rhs.round_off(self._at(_CANCELLATION_POINTS)) > 1e3 * usual).any():
                self.cancellation = rhs.round_off
        #: Points at which each step's residual is examined.
        self.witnesses = np.empty(0)
        #: The size of the steps, where the right-hand side is a fine staircase.
        self.grain = np.zeros(plain.components)
        _, kernel_degree = self._scan(self._kernel_signals, probe.STRIDE, inside, polynomials)
        is_probed = any(shape.degree is None for shape in shapes)
        if is_probed or kernel_degree is None or (self._has_rhs and self.rhs_degree is None):
            grid = self._at(probe.dense_points())
            self._require_numbers(grid)
            dense = np.concatenate([self.rhs, self._kernel_signals(grid)])
            asked = self._at(np.maximum(inside, 2.0**-40))[
                :: 1 + (len(inside) - 1) // _MOST_REQUESTED
            ]
            found = [_roughest(grid[::stride], dense[:, ::stride]) for stride in (1, 8)]
            self.witnesses = np.unique(np.concatenate([*found, asked]))
            if self._has_rhs:
                self.grain = _white_noise(self.rhs)

    def signals(self, t: Floats) -> Floats:
        """One row for each signal."""
        kernel = self._kernel_signals(t)
        return np.concatenate([self._rhs_signals(t), kernel]) if self._has_rhs else kernel

    def _at(self, fractions: Floats) -> Floats:
        t = (self._end - self._start) * fractions
        t += self._start
        return np.minimum(t, self._end, out=t)

    def _scan(
        self, signals: Callable[[Floats], Floats], stride: int, inside: Floats, polynomials: Floats
    ) -> tuple[Floats, int | None]:
        """Signals on the dense grid, and their degree if it and `inside` hold no surprise."""
        fractions = [probe.points(probe.WIDE), probe.dense_points()[::stride], inside]
        values = signals(self._at(np.concatenate(fractions)))
        dense, asked = values[:, probe.WIDE : -len(inside)], values[:, -len(inside) :]
        fit = probe.Interpolant(values[:, : probe.WIDE], self._remoteness)
        smooth = (
            fit.smooth.all()
            and fit.matches(dense[:, :: probe.STRIDE // stride], probe.strided_polynomials())
            and (stride == probe.STRIDE or fit.has_no_spike(dense))
            and fit.matches(asked, polynomials)
        )
        return dense, fit.degree if smooth else None

    def _rhs_signals(self, t: Floats) -> Floats:
        return np.asarray(self._plain.rhs(t).T)

    def _kernel_signals(self, t: Floats) -> Floats:
        limits = self._plain.limits(t)
        rows = []
        for index, shape in enumerate(self._shapes):
            upper, span = limits[index + 1], limits[index + 1] - limits[index]
            if upper is not t:
                rows.append(upper[None])
            for depth in [0.3] if shape.is_polynomial else [0.3, shape.open_above / 4096, 1.0]:
                values = self._plain.kernel(index, t, upper - depth * span)
                rows.append(values.reshape(len(t), -1).T)
        return np.concatenate(rows)

    def _require_numbers(self, grid: Floats) -> None:
        undefined = np.isnan(self.rhs).any(axis=0) | np.isinf(self.rhs).all(axis=1).any()
        if undefined.any():
            raise undefined_rhs(grid[undefined][0])


def undefined_rhs(t: float) -> Error:
    return Error(
        f"At t = {t:.6g}, the right-hand side gives NaN or infinity. It must be real on the "
        "whole interval: check roots, logarithms, divisions and the interval."
    )


def _polynomials(fractions: Floats) -> Floats:
    if len(fractions) > 64:
        return np.asarray(chebyshev.chebvander(2 * fractions - 1, probe.WIDE - 1).T, np.float64)
    angles = 2 * np.arctan2(np.sqrt(1 - fractions), np.sqrt(fractions))
    return np.asarray(np.cos(np.arange(probe.WIDE)[:, None] * angles))


def _roughest(t: Floats, signals: Floats) -> Floats:
    """In each bin, the point at which some signal's eighth difference is largest."""
    finite = np.where(np.isfinite(signals), signals, 0.0)
    peak = np.abs(finite).max(axis=1, keepdims=True)
    differences = np.abs(np.diff(finite / np.where(peak, peak, 1), n=8))
    usual = np.median(differences, axis=1, keepdims=True) + 256 * UNIT
    score = np.pad((differences / usual).max(axis=0), 4).reshape(_BINS, -1)
    chosen = score.argmax(axis=1) + np.arange(_BINS) * score.shape[1]
    return np.asarray(t[chosen])


def _white_noise(signals: Floats) -> Floats:
    """Each signal's noise, or 0 where its differences are those of a smooth function."""
    differences = np.diff(signals, n=6)
    alternating = (np.sign(differences[:, 1:]) * np.sign(differences[:, :-1]) < 0).mean(axis=1)
    level = np.median(np.abs(differences), axis=1) / (0.6745 * 924**0.5)
    return np.where((alternating > 0.5) & np.isfinite(level), level, 0.0)
