"""Where a nonlinear equation starts, and whether it could start elsewhere too."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.basics.status import Status
from truedigits.equation.bound import BoundEquation
from truedigits.survey.existence import Existence


@dataclass(frozen=True)
class Branch:
    """A value near v(a), for Newton's method to start from."""

    value: Floats
    #: Whether the nonlinearity takes a value twice, so that Newton could change branch.
    folds: bool = False
    fault: Status | None = None


@cache
def _trial_values() -> Floats:
    sizes = np.unique(np.concatenate([np.logspace(-150, 150, 1201), np.logspace(-3, 3, 1201)]))
    return np.concatenate([-sizes[::-1], [0.0], sizes])


def starting_branch(plain: BoundEquation, existence: Existence) -> Branch:
    definition = plain.definition
    if definition.second_kind:
        return _second_kind(plain)
    if definition.shape:
        if definition.guess is None:
            raise Error(
                "A nonlinear system of the first kind can have many solutions. Pick one with "
                "guess=, a value near the solution at the interval's start."
            )
        return Branch(definition.guess, folds=True)
    row = existence.row(definition.interval[0], 2.0**-12)
    level = plain.rhs(np.array([row.t]))[0, 0] / row.weights.sum()
    v = _trial_values()
    middle = (definition.interval[0] + row.t) / 2
    early, *later = (
        _scan(plain, s, v) for s in (middle, *np.linspace(*definition.interval, 5)[1:])
    )
    folds = not all(map(_is_monotone, (early, *later)))
    roots = v[np.flatnonzero(np.abs(np.diff(np.sign(early - level))) > 0)]
    if definition.guess is not None:
        nearest = roots[np.argsort(np.abs(roots - definition.guess))[:1]]
        return Branch(nearest if roots.size else definition.guess, folds)
    if not roots.size:
        return Branch(v[:1], folds, Status.NO_SOLUTION)
    return Branch(
        roots[:1], folds, Status.NOT_UNIQUE if roots.size > 1 and not _is_monotone(early) else None
    )


def _scan(plain: BoundEquation, s: float, v: Floats) -> Floats:
    return np.asarray(plain.nonlinearity(np.full_like(v, s), v[:, None])[:, 0])


def _is_monotone(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    rises = np.diff(values)
    clear = np.abs(rises) > 1e-12 * np.abs(values[1:])
    return not ((rises[clear] > 0).any() and (rises[clear] < 0).any())


def _second_kind(plain: BoundEquation) -> Branch:
    """The solution starts from rhs(a), uniquely unless it can rest where g is infinitely steep."""
    start, end = plain.definition.interval
    t = start + (end - start) * np.array([2.0**-30, 2.0**-10])
    value, later = plain.rhs(t)
    nudges = (np.abs(value).max() or 1e-100) * np.array([0.0, 1e-12, 1e-6])[:, None]
    g = plain.nonlinearity(np.full(3, t[0]), value + nudges)
    if np.isnan(g[0]).any():
        raise Error(
            f"The nonlinearity gives NaN at the solution's first value, v = {value.tolist()}. "
            "Check its roots and logarithms."
        )
    near, far = np.abs(g[1:] - g[0]) / nudges[1:]
    rests = (value == later) & (g[0] == 0) & (near > 2 * far)
    return Branch(value, fault=Status.NOT_UNIQUE if rests.any() else None)
