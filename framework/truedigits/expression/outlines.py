"""What SciPy's interpolants and probability laws tell of their own shape."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from truedigits.basics.arrays import Floats

_PIECEWISE = {"PPoly", "BPoly", "BSpline", "UnivariateSpline", "interp1d"}


class Outline(NamedTuple):
    """Of an opaque function of one argument."""

    #: Where it changes its formula, and the lowest derivative that may jump there.
    knots: Floats | None = None
    order: float = 0
    #: Whether it is a polynomial between the knots, so that no scan can find more.
    is_whole: bool = False
    #: The middle of its mass, and the spread about that.
    hump: tuple[float, float] | None = None


def is_fixed(function: Any) -> bool:
    """Whether it reads no variable: one of NumPy's or SciPy's own, or a frozen law's method."""
    if isinstance(function, np.ufunc):
        return "O" * function.nin + "->O" not in function.types[:1]
    return type(getattr(function, "__self__", None)).__name__ == "rv_continuous_frozen" and all(
        x.__module__.startswith("scipy.")
        for x in map(type, (function.__self__, function.__self__.dist))
    )


def outline_of(function: Any) -> Outline:
    law = getattr(function, "__self__", None)
    with suppress(AttributeError, TypeError, ValueError):
        if type(law).__module__.startswith("scipy.stats"):
            return _of_law(law)
        if type(function).__module__.startswith("scipy.interpolate"):
            return _of_interpolant(function)
    return Outline()


def _of_law(law: Any) -> Outline:
    ends = np.array(law.support(), dtype=np.float64)
    low, middle, high = map(float, law.ppf([0.25, 0.5, 0.75]))
    knots = ends[np.isfinite(ends)]
    hump = (middle, high - low) if 0 < high - low < np.inf and len(knots) < 2 else None
    # A density that starts from 0, as a triangle does, has only a kink there.
    peak, *inner = law.pdf([middle, *(knots + (middle - knots) * 1e-9)])
    order = int(max(inner, default=1) < 1e-6 * peak)
    return Outline(knots if knots.size else None, order, hump=hump)


def _of_interpolant(function: Any) -> Outline:
    kinds = {kind.__name__ for kind in type(function).__mro__}
    # These switch between their points, and not at them.
    if kinds.isdisjoint(_PIECEWISE) or str(getattr(function, "_kind", "")).startswith("nearest"):
        return Outline()
    if "UnivariateSpline" in kinds:
        return Outline(np.unique(function.get_knots()), is_whole=True)
    knots = np.unique(function.t if "BSpline" in kinds else function.x)
    order = 0
    # A derivative that is continuous at the knots only by design still differs by round-off.
    while "interp1d" not in kinds and order < 6 and _is_continuous(function, knots, order):
        order += 1
    return Outline(knots, order, is_whole=True)


def _is_continuous(function: Any, knots: Floats, order: int) -> bool:
    inner = knots[1:-1]
    left, right = (function(np.nextafter(inner, side), order) for side in (-np.inf, np.inf))
    return bool((np.abs(left - right) <= 1e-10 * np.abs(function(knots, order)).max()).all())
