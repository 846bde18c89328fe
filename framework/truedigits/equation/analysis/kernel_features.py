"""The features of a kernel that depends on more than its lag."""

from dataclasses import replace

import numpy as np

from truedigits.basics.arrays import Floats, Indices
from truedigits.equation.analysis.partitions import graded
from truedigits.equation.analysis.shape import Cuts, Shape
from truedigits.equation.analysis.survey import Survey, limits_at
from truedigits.expression.features.landmark import Landmark
from truedigits.expression.features.scanning import scan
from truedigits.expression.features.search import features_along, function_of, unread
from truedigits.expression.features.triggers import triggers
from truedigits.expression.features.zoom import Watch
from truedigits.expression.tree import S, number, substitute
from truedigits.interfaces.doubles import UNIT

#: A row is searched in this many steps.
ROW_STEPS = 128
#: An opaque kernel with a feature is probed on at least this many panels of the longest row.
_OPAQUE_PANELS = 32


def with_features(survey: Survey, shape: Shape) -> Shape:
    tree, (start, end) = survey.kernel.tree, survey.interval
    lagged = features_along([tree], "u", 0, survey.reach)
    sourced = features_along([tree], "s", start, float(survey.upper.max()))
    moving = [
        each
        for each in triggers([tree])
        if each.argument.symbols not in ({"u"}, {"s"})
        and any(name in ("s", "u") or "@" in name for name in each.argument.symbols)
    ]
    known = [each for each in moving if each.argument.symbols <= {"t", "s", "u"}]
    is_found, spots = _looked_for(survey, Watch(known)) if known else (False, [])
    return replace(
        shape,
        lag_cuts=Cuts.of(lagged.landmarks, graded(survey, shape), 0, end - start),
        source_cuts=Cuts.of(sourced.landmarks, (), start, end),
        end_reach=float(Cuts.of(lagged.landmarks, (), 0, end - start).places.min(initial=np.inf)),
        # Where a feature depends on the solution, nothing is known of it yet.
        moving=Watch(moving) if is_found or len(known) < len(moving) else None,
        longest=survey.reach / _OPAQUE_PANELS if _hides_feature(survey) else np.inf,
        echoes=tuple(lagged.landmarks),
        spots=tuple(spots),
        complete=lagged.complete and sourced.complete,
    )


def _looked_for(survey: Survey, watch: Watch) -> tuple[bool, list[Landmark]]:
    """Whether any row has a feature inside it, and the times of those narrow in t as well."""
    start, length = survey.interval[0], survey.interval[1] - survey.interval[0]

    def plane(x: Floats, depth: Floats) -> dict[str, Floats]:
        t = start + length * x
        lower, upper = limits_at(survey.kernel, t, start)
        u = np.where(upper > lower, (upper - lower) * depth, np.nan)
        return {"t": t, "s": upper - u, "u": u}

    def rows(row: Indices, depth: Floats) -> dict[str, Floats]:
        return plane((survey.t[row] - start) / length, depth)

    seen = watch.along(
        rows, len(survey.t), ROW_STEPS, 2 * UNIT * np.abs(survey.upper) / survey.span
    )
    spots = [Landmark(start + length * x, length * radius) for x, _, radius in watch.spots(plane)]
    inside = (seen.radius > 0) | seen.is_mild | (np.abs(seen.place - 0.5) < 0.5 - 2 * seen.doubt)
    return bool(inside.any() or spots or not seen.complete), spots


def _hides_feature(survey: Survey) -> bool:
    """Whether a scan of two rows finds anything in an opaque function of both t and s."""
    for node in unread([survey.kernel.tree]):
        if len(node.symbols) > 1 and node.symbols <= {"t", "s", "u"}:
            for row in (-1, len(survey.t) * 2 // 3):
                upper, lower = survey.upper[row], survey.upper[row] - survey.span[row]
                line = substitute(node, {"t": number(survey.t[row]), "u": number(upper) - S})
                if any(
                    mark.place > lower for mark in scan(function_of(line, "s"), lower, upper)[0]
                ):
                    return True
    return False
