"""The shape of a kernel: its end, its features, and the panels on which it is smooth."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from truedigits.basics.arrays import Floats, Indices
from truedigits.basics.errors import Error
from truedigits.equation.analysis.convolution import in_opaque_lag
from truedigits.equation.analysis.ends import Approach, approach_of, require_integrable
from truedigits.equation.analysis.integrand import KernelValues
from truedigits.equation.analysis.panels import PANEL_DEGREE, Panels, Parts, Stretches
from truedigits.equation.analysis.shape import Cuts, Partition, Shape
from truedigits.equation.form import Kernel
from truedigits.expression.evaluation import Program, filled
from truedigits.expression.features.landmark import Landmark
from truedigits.expression.features.scanning import scan
from truedigits.expression.features.search import features_along, function_of, unread
from truedigits.expression.features.triggers import triggers
from truedigits.expression.features.zoom import Watch
from truedigits.expression.lags import in_lag, line_of
from truedigits.expression.powers import is_pure_power
from truedigits.expression.tree import Node, S, T, U, number, substitute
from truedigits.interfaces.doubles import DOUBLES, UNIT

#: The rows that are always looked at, as fractions of the interval.
_ROWS = np.concatenate([[1.3e-9, 1.7e-6, 1.1e-3], np.linspace(0.0173, 1, 16)])
_MOST_REQUESTED = 8
#: Towards a singular end the cuts are powers of 4. The first levels are probed, and a kernel
#: that is smooth on them stays so on the rest.
_GRADING, _PROBED_LEVELS, _LEVELS = 4.0, 24, 90
#: The degree of a power of u on one such level.
_POWER_DEGREE = 34
_OPAQUE_PANELS = 32
#: One figure for the round-off serves all rows if none has more than this.
_EVEN_NOISE = 1e-13


def shape_of(
    kernel: Kernel, interval: tuple[float, float], requested: Floats, unit: float
) -> Shape:
    """`requested` are the times at which the solution is asked for."""
    return _Survey(in_opaque_lag(kernel, interval), interval, requested, unit).shape()


class _Survey:
    def __init__(
        self, kernel: Kernel, interval: tuple[float, float], requested: Floats, unit: float
    ) -> None:
        self._kernel, self._interval, self._unit = kernel, interval, unit
        start, end = interval
        self._is_lagged = kernel.tree.symbols <= {"u"}
        asked = (requested[:: 1 + (len(requested) - 1) // _MOST_REQUESTED] - start) / (end - start)
        # Beside them, since a round number is where a formula may be 0/0.
        fractions = np.concatenate([_ROWS, asked[asked > _ROWS[3]] * (1 - 1e-9)])
        is_plain = self._is_lagged and kernel.upper is T and kernel.lower.op == "number"
        t = start + (end - start) * (_ROWS[-1:] if is_plain else fractions)
        lower, upper = self._limits(t)
        span = upper - lower
        wide = np.flatnonzero(span > 2**20 * UNIT * np.abs(upper) + 1e-12 * (end - start))
        wide = wide[span[wide].argsort()]
        self._t, self._upper, self._span = t[wide], upper[wide], span[wide]

    def _limits(self, t: Floats) -> tuple[Floats, Floats]:
        limits = Program([self._kernel.lower, self._kernel.upper], DOUBLES)({"t": t})
        lower, upper = (filled(limit, t.shape, DOUBLES) for limit in limits)
        return np.maximum(lower, self._interval[0]), upper

    def shape(self) -> Shape:
        kernel = self._kernel
        if not self._t.size:
            return Shape(KernelValues(kernel), Approach(silent=1.0))
        if not kernel.tree.symbols and kernel.tree.op == "number":
            return self._whole(Shape(KernelValues(kernel), degree=0), UNIT)
        trial = self._with_trial_functions()
        rows = slice(-1, None) if self._is_lagged else slice(None, None, -(len(self._t) // 4 or 1))
        approach, values = approach_of(trial, self._t[rows], self._upper[rows], self._span[rows])
        if trial is not kernel:
            return self._featured(Shape(KernelValues(kernel), approach))
        require_integrable(kernel, approach)
        shape = Shape(values, approach, size=self._mean_size(values))
        if is_pure_power(kernel.tree) and approach.end.singular:
            return self._whole(replace(shape, degree=_POWER_DEGREE, end_degree=0), 2 * UNIT)
        # Only straight limits make the longest of the rows the longest of all.
        if self._is_lagged and line_of(kernel.upper) and line_of(kernel.lower):
            return self._partitioned(shape)
        return self._general(self._featured(shape))

    def _with_trial_functions(self) -> Kernel:
        """An inseparable kernel, with some smooth function in the place of each state."""
        kernel, (start, end) = self._kernel, self._interval
        trial: dict[str, Node] = {}
        for name in kernel.tree.symbols - {"t", "s", "u"}:
            state, _, where = name.partition("@")
            time = {"": T, "s": S, "u": U}[where]
            slope = number((0.11 + 0.02 * int(state[1:])) / (end - start))
            trial[name] = slope * time + (number(0.37) - slope * number(start))
        if not trial:
            return kernel
        return replace(kernel, tree=in_lag(substitute(kernel.tree, trial), kernel.upper))

    def _graded(self, shape: Shape, levels: int = _LEVELS) -> Floats:
        if not shape.end.singular:
            return np.empty(0)
        top = np.floor(np.log2(self._interval[1] - self._interval[0]) / 2)
        lags: Floats = _GRADING ** (top - np.arange(levels))
        return lags[lags > 1e-300]

    def _whole(self, shape: Shape, noise: float) -> Shape:
        """For a kernel whose smooth factor is one polynomial on every row."""
        cuts = Cuts.of((), self._graded(shape).tolist(), 0, np.inf)
        ones = np.ones(len(cuts.places) + 1)
        length = np.append(np.diff(cuts.places, prepend=0), np.inf)
        noises = noise * ones
        if (power := shape.end.exponent).denominator.bit_count() > 1:
            # Rounding the exponent changes a power by its logarithm.
            lags = np.append(cuts.places, self._span[-1])
            noises += UNIT / 2 * np.abs(float(power) * np.log(lags))
        partition = Partition(length, ones, noises, 0 * ones)
        return replace(shape, lag_cuts=cuts, partition=partition, end_reach=np.inf)

    def _mean_size(self, values: KernelValues) -> float:
        u = self._span[:, None] * np.linspace(0.003, 0.997, 48)
        s = self._upper[:, None] - u
        sizes = np.abs(values.bind(DOUBLES)({"t": self._t[:, None], "s": s, "u": u}))
        undefined = np.isnan(sizes)
        # One lone 0/0 does no harm.
        rows, points = np.nonzero(undefined[:, 1:] & undefined[:, :-1])
        if rows.size:
            raise Error(
                f"At t = {self._t[rows[-1]]:.6g}, s = {s[rows[-1], points[-1]]:.6g}, "
                f"{self._kernel.role} gives NaN. It must be real between its limits: check roots, "
                "logarithms and the interval."
            )
        return float(np.where(np.isfinite(sizes[-1]), sizes[-1], 0).mean())

    def _panels(self, shape: Shape, cuts: Cuts, horizon: float) -> tuple[Panels, Floats, bool]:
        """The longest row's panels in the order of their lags, those lags, and if that is all."""
        t, upper = self._t[-1], self._upper[-1]
        lags = np.concatenate([[0], cuts.places, self._span[-1:]])
        blur = np.pad(cuts.blur, 1)
        stretches = Stretches(
            np.zeros(len(lags) - 1, dtype=np.intp), upper - lags[:-1], upper - lags[1:], lags[:-1],
            np.diff(lags), np.maximum(blur[1:], blur[:-1]),
        )  # fmt: skip
        prober = shape.prober(
            lambda _, s, u: shape.values.sample({"t": t, "s": s, "u": u}), self._unit
        )
        panels, complete = prober.subdivide(stretches, horizon)
        starts = lags[panels.stretch] + stretches.length[panels.stretch] * panels.depth
        order = np.argsort(starts)
        return Panels(*(column[order] for column in panels)), starts[order], complete

    def _partitioned(self, shape: Shape) -> Shape:
        reach, end = float(self._span[-1]), shape.end
        features = features_along([self._kernel.tree], "u", 0, reach)
        marks = features.landmarks
        seeds = self._graded(shape, _PROBED_LEVELS if end.rough else 0).tolist()
        panels, starts, complete = self._panels(shape, Cuts.of(marks, seeds, 0, reach), reach / 64)
        end_reach = float(starts[1]) if len(starts) > 1 else np.inf
        if end.rough:
            # The end's rule serves up to where the kernel first needs more than the grading.
            odd = (np.log2(starts[1:]) % 1 != 0) | (np.diff(np.log2(starts[1:]), append=0) == 1)
            first = np.argmax(odd[8:]) + 9 if odd[8:].any() else 0
            end_reach = min(float(starts[first]) / 4 if first else reach, reach / 16)
            end_reach = min([end_reach, *(_nearest_lag(marks, reach))])
        graded = [lag for lag in self._graded(shape).tolist() if lag < max(end_reach, starts[-1])]
        cuts = Cuts.of(marks, [*starts[1:].tolist(), *graded], 0, reach)
        edges = np.concatenate([[0], cuts.places, [reach]])
        parent = np.searchsorted(starts, edges[:-1], side="right") - 1
        lengths = np.diff(starts, append=reach)
        allowed = np.minimum(lengths[parent], 3 * edges[:-1]) if end.singular else lengths[parent]
        partition = Partition(
            allowed, panels.size[parent], panels.noise[parent], panels.remainder[parent]
        )
        regular = int(panels.degree[int(end.singular) :].max(initial=0))
        if end.singular:
            regular = max(regular, min(_POWER_DEGREE + int(panels.degree[0]) // 2, PANEL_DEGREE))
        return replace(
            shape,
            lag_cuts=cuts,
            partition=partition,
            degree=regular,
            end_degree=16 if end.rough else int(panels.degree[0]),
            end_reach=end_reach,
            scale=_oscillation(panels, starts, reach, marks),
            echoes=tuple(marks),
            complete=complete and features.complete,
        )

    def _featured(self, shape: Shape) -> Shape:
        """The shape with the features that the kernel's tree shows, or its samples."""
        tree, (start, end) = self._kernel.tree, self._interval
        reach = end - start if self._kernel.upper is not T else float(self._span[-1])
        lagged = features_along([tree], "u", 0, float(self._span[-1]))
        sourced = features_along([tree], "s", start, float(self._upper.max()))
        mixed = [
            each
            for each in triggers([tree])
            if each.argument.symbols not in ({"u"}, {"s"})
            and any(name in "su" or "@" in name for name in each.argument.symbols)
        ]
        known = [each for each in mixed if each.argument.symbols <= {"t", "s", "u"}]
        moves, spots = self._moving(Watch(known)) if known else (False, [])
        return replace(
            shape,
            lag_cuts=Cuts.of(lagged.landmarks, self._graded(shape).tolist(), 0, reach),
            source_cuts=Cuts.of(sourced.landmarks, (), start, end),
            end_reach=min(_nearest_lag(lagged.landmarks, reach), default=np.inf),
            moving=Watch(mixed) if moves or len(known) < len(mixed) else None,
            longest=self._opaque_panel(),
            echoes=tuple(lagged.landmarks),
            spots=tuple(spots),
            complete=lagged.complete and sourced.complete,
        )

    def _moving(self, watch: Watch) -> tuple[bool, list[Landmark]]:
        """Whether any row has a feature inside it, and the times of those narrow in t as well."""
        start, end = self._interval

        def plane(x: Floats, depth: Floats) -> dict[str, Floats]:
            t = start + (end - start) * x
            lower, upper = self._limits(t)
            u = np.where(upper > lower, (upper - lower) * depth, np.nan)
            return {"t": t, "s": upper - u, "u": u}

        def rows(row: Indices, depth: Floats) -> dict[str, Floats]:
            return plane((self._t[row] - start) / (end - start), depth)

        seen = watch.along(rows, len(self._t), 128, 2 * UNIT * np.abs(self._upper) / self._span)
        spots = [
            Landmark(start + (end - start) * x, (end - start) * r) for x, _, r in watch.spots(plane)
        ]
        inside = (
            (seen.radius > 0) | seen.is_mild | (np.abs(seen.place - 0.5) < 0.5 - 2 * seen.doubt)
        )
        return bool(inside.any() or spots or not seen.complete), spots

    def _opaque_panel(self) -> float:
        for node in unread([self._kernel.tree]):
            if len(node.symbols) > 1 and node.symbols <= {"t", "s", "u"}:
                for row in (-1, len(self._t) * 2 // 3):
                    upper, lower = self._upper[row], self._upper[row] - self._span[row]
                    line = substitute(node, {"t": number(self._t[row]), "u": number(upper) - S})
                    if any(
                        mark.place > lower for mark in scan(function_of(line, "s"), lower, upper)[0]
                    ):
                        return float(self._span[-1]) / _OPAQUE_PANELS
        return np.inf

    def _general(self, shape: Shape) -> Shape:
        count, zeros = len(self._t), np.zeros(len(self._t))
        rows = Stretches(
            np.arange(count), self._upper, self._upper - self._span, zeros, self._span, zeros
        )
        prober = shape.prober(
            lambda row, s, u: shape.values.sample({"t": self._t[row, None], "s": s, "u": u})
        )
        panels, is_smooth, _ = prober.probe(rows, Parts.whole(count))
        has_features = bool(shape.moving or shape.source_cuts.places.size) or any(
            mark.place or not mark.is_sharp for mark in shape.echoes
        )
        is_alike = is_smooth.all() and panels.noise.max() < _EVEN_NOISE and not shape.end.rough
        if is_alike and not (has_features or shape.longest < np.inf or self._has_times()):
            degree = min(int(panels.degree.max()) + 1, PANEL_DEGREE)
            regular = PANEL_DEGREE if shape.end.singular else degree
            shape = replace(shape, degree=regular, end_degree=degree)
            return self._whole(shape, float(panels.noise.max()))
        if has_features:
            return shape
        reach = float(self._span[-1])
        panels, starts, _ = self._panels(shape, Cuts.of((), (), 0, 0), reach)
        return replace(shape, scale=_oscillation(panels, starts, reach, []))

    def _has_times(self) -> bool:
        """Whether the kernel has features in t, at which its rows may be unlike those looked at."""
        return bool(features_along([self._kernel.tree], "t", *self._interval).landmarks)


def _nearest_lag(marks: Iterable[Landmark], reach: float) -> Iterable[float]:
    """For each feature, the first of its cuts."""
    for mark in marks:
        yield from Cuts.of([mark], (), 0, reach).places[:1].tolist()


def _oscillation(panels: Panels, starts: Floats, reach: float, marks: list[Landmark]) -> float:
    """The usual length of a panel, if the kernel needs short ones even far from its end."""
    lengths = np.diff(starts, append=reach)
    far = (starts >= reach / 4) & (panels.remainder == 0) & (panels.degree > PANEL_DEGREE // 2)
    if far.sum() < 3 or lengths[far].sum() < reach / 2 or any(x.place > reach / 4 for x in marks):
        return np.inf
    ascending = np.sort(lengths[far])
    return float(ascending[np.searchsorted(np.cumsum(ascending), ascending.sum() / 4)])
