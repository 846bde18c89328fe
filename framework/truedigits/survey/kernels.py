"""The shape of each piece of the kernel: its end, and where polynomials describe it."""

from dataclasses import replace
from functools import partial

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.equation.bound import BoundEquation
from truedigits.interfaces.quadrature import End
from truedigits.survey import probe
from truedigits.survey.ends import Approach, measure, reconcile
from truedigits.survey.panels import STANDOFF, Stretches, subdivide
from truedigits.survey.shape import Shape

#: The rows that are always looked at, as fractions of the interval.
_ROWS = np.linspace(0.0173, 1, 16)
_MOST_REQUESTED = 8
_FEATURE_PANELS = 32
#: Numbers of equal stretches on which a kernel that is no one polynomial may be one.
_STRETCH_COUNTS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)


def rows_to_survey(interval: tuple[float, float], requested: Floats) -> Floats:
    """Ascending values of t: even ones, and some beside the points that were asked for."""
    start, end = interval
    asked = (requested[:: 1 + (len(requested) - 1) // _MOST_REQUESTED] - start) / (end - start)
    # Beside them, since a round number is where a formula may be 0/0.
    fractions = np.concatenate([_ROWS, asked[asked > _ROWS[0]] * (1 - 1e-9)])
    fractions.sort()
    return start + (end - start) * fractions


class PieceSurvey:
    """Looks at one piece along a few rows of constant t."""

    def __init__(self, plain: BoundEquation, index: int, t: Floats, limits: list[Floats]) -> None:
        self._part = plain.definition.parts[index]
        self._kernel = partial(plain.kernel, index)
        spans = limits[index + 1] - limits[index]
        wide = np.flatnonzero(spans > 1e-8 * (t[-1] - t[0]))
        wide = wide[spans[wide].argsort()]
        self._t, self._upper, self._span = t[wide], limits[index + 1][wide], spans[wide]
        #: How the kernel ends, a zero of whole order included.
        self.approach = Approach(0.0)
        self.shape = self._survey() if wide.size else Shape(self._kernel, End())

    def _survey(self) -> Shape:
        values = self._along(probe.points(probe.WIDE))
        finite = np.asarray(np.isfinite(values).all(axis=(0, 1)))
        if not finite.all():
            self._require_numbers(values)
        shape = Shape(self._kernel, End(), not finite[0], not finite[-1])
        fitted = self._fitted(shape, values)
        if fitted.degree is None or np.abs(values[..., 0]).max() <= 1e-10 * np.abs(values).max():
            self.approach = self._measure()
        end = reconcile(self._part, self.approach, End() if fitted.degree else self.approach.end)
        if fitted.degree is None and (end.singular or shape.open_above):
            shape = replace(shape, end=end, open_above=True, drift=self.approach.drift)
            fitted = shape
            if not end.rough:
                fitted = self._fitted(shape, self._smooth_factor(shape, probe.points(probe.WIDE)))
        elif fitted.degree is None and finite.all():
            fitted = self._fitted_in_stretches(fitted, values)
        if fitted.degree is None:
            fitted = replace(fitted, longest=self._feature_length(fitted, values))
        if fitted.blur:
            fitted = replace(fitted, blur_power=max(1.0, self.approach.power))
        return fitted

    def _along(self, depth: Floats, rows: slice = slice(None), exponent: float = 0.0) -> Floats:
        """The kernel at fractions `depth` below the upper limit: axes row, entry, point."""
        upper = self._upper[rows, None]
        s = upper - self._span[rows, None] * depth
        values: Floats = (
            self._kernel(self._t[rows, None], s).reshape(*s.shape, -1).transpose(0, 2, 1)
        )
        if exponent:
            values = values * ((upper - s) ** -exponent)[:, None]
        return values

    def _smooth_factor(self, shape: Shape, points: Floats, rows: slice = slice(None)) -> Floats:
        depth = STANDOFF + (1 - STANDOFF) * points if shape.open_above else points
        return self._along(depth, rows, float(shape.end.exponent))

    def _remoteness(self, length: float) -> float:
        upper = float(self._upper[-1])
        return 1 + max(abs(upper), abs(upper - float(self._span[-1]))) / length

    def _fitted(self, shape: Shape, values: Floats) -> Shape:
        """The shape with its degree, if one polynomial describes the smooth factor."""
        entries = values.shape[1]
        fit = probe.Interpolant(values.reshape(-1, probe.WIDE), self._remoteness(self._span[-1]))
        shortest, longest = fit.noise[:entries].max(), fit.noise[-entries:].max()
        if shortest > 8 * longest and fit.level[:entries].all():
            shape = replace(shape, blur=float(shortest), blur_length=float(self._span[0]))
        if not (fit.smooth | fit.level).all():
            return shape
        line = self._smooth_factor(shape, probe.dense_points()[:: probe.STRIDE], slice(-1, None))
        if not fit.matches(line[0], probe.strided_polynomials(), slice(-entries, None)):
            return shape
        noise = longest if shape.blur else fit.noise.max()
        return replace(shape, degree=max(fit.degree, 1), noise=float(noise))

    def _fitted_in_stretches(self, shape: Shape, along: Floats) -> Shape:
        """The shape with a degree and a longest stretch, as an oscillating kernel has."""
        for count in _STRETCH_COUNTS:
            length = self._span[-1] / count
            smooth = self._fit_stretches(length, slice(-1, None)).smooth
            if smooth.all():
                fit = self._fit_stretches(length, slice(None))
                if fit.smooth.all() and (
                    count >= 16 or self._feature_length(shape, along) == np.inf
                ):
                    # Stretches will fall elsewhere, and may then need a little more.
                    degree, noise = fit.degree + fit.degree // 8, float(fit.noise.max())
                    return replace(shape, degree=degree, noise=noise, longest=length * 1.001)
            elif smooth.mean() > 0.7:
                # The trouble is local, and probing each integral serves it better.
                break
        return shape

    def _fit_stretches(self, length: float, rows: slice) -> probe.Interpolant:
        blocks = []
        for row in range(len(self._t))[rows]:
            count = int(np.ceil(self._span[row] / length - 1e-9))
            depth = (np.arange(count)[:, None] + probe.points(probe.WIDE)).ravel() / count
            values = self._along(depth, slice(row, row + 1))[0]
            blocks.append((values, np.abs(values).max(axis=-1, keepdims=True).repeat(count, 0)))
        values = np.concatenate([values.reshape(-1, probe.WIDE) for values, _ in blocks])
        peaks = np.concatenate([peak for _, peak in blocks])
        return probe.Interpolant(values, self._remoteness(length), peaks)

    def _measure(self) -> Approach:
        rows = slice(None, len(self._t) // 3 or None, -(len(self._t) // 4 or 1))
        kernel = partial(self._kernel, self._t[rows, None])
        return measure(kernel, self._upper[rows], self._span[rows])

    def _require_numbers(self, values: Floats) -> None:
        undefined = np.asarray(np.isnan(values[..., 1:-1]).any(axis=1))
        # One lone 0/0, as in sin(u)/u, does no harm.
        rows, points = np.nonzero(undefined[:, 1:] & undefined[:, :-1])
        if rows.size:
            row = rows[0]
            s = self._upper[row] - self._span[row] * probe.points(probe.WIDE)[points[0] + 1]
            raise Error(
                f"At t = {self._t[row]:.6g}, s = {s:.6g}, {self._part.kernel.role} gives NaN. It "
                "must be real throughout its piece: check roots, logarithms and the interval."
            )

    def _feature_length(self, shape: Shape, along: Floats) -> float:
        """A limit on the panels' length, if the widest or the roughest row has a narrow feature."""
        inner = np.nan_to_num(along[..., 4:-4], posinf=0.0, neginf=0.0)
        peaks = np.abs(inner).max(axis=(1, 2))
        roughness = np.abs(np.diff(inner, n=8)).max(axis=(1, 2)) / np.where(peaks, peaks, 1)
        rough = any(self._has_feature(shape, row) for row in (-1, int(roughness.argmax())))
        return float(self._span[-1]) / _FEATURE_PANELS * 1.001 if rough else np.inf

    def _has_feature(self, shape: Shape, row: int) -> bool:
        length = self._span[row] / _FEATURE_PANELS
        index = np.arange(_FEATURE_PANELS, dtype=np.float64)
        stretches = Stretches(
            row=np.zeros(_FEATURE_PANELS, dtype=np.intp),
            t=np.full(_FEATURE_PANELS, self._t[row]),
            bottom=self._upper[row] - length * (index[::-1] + 1),
            top=self._upper[row] - length * index[::-1],
            gap_above=length * index[::-1],
            gap_below=length * index,
        )
        return bool(np.bincount(subdivide(shape, stretches).stretch)[1:-1].max() > 1)
