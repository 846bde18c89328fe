"""Functions of tables of numbers: integrals, interpolation, medians and closeness."""

from typing import Any

import numpy as np

from ..errors import ShapeError, unsupported
from .numbers import Array, Numbers


def trapezoid(numbers: Numbers, y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Array:
    heights = numbers.array(y)
    steps = numbers.array(dx if x is None else x)
    if steps.ndim > 1 or x is None:
        steps = np.moveaxis(
            steps.reshape((1,) * (heights.ndim - steps.ndim) + steps.shape), axis, -1
        )
    dx = steps if x is None else np.diff(steps)
    heights = np.moveaxis(heights, axis, -1)
    return (dx * (heights[..., 1:] + heights[..., :-1])).sum(-1) / 2


def interp(
    numbers: Numbers, x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None
) -> Array:
    """From the nearest knot, with both its slopes: the samples may lie on either side of it."""
    points, knots, heights = (numbers.array(each) for each in (x, xp, fp))
    if knots.ndim != 1 or knots.shape != heights.shape or not knots.size:
        raise ShapeError(
            f"xp has shape {knots.shape}, and fp {heights.shape}. Give two lists of one length."
        )
    at, places = points.value, knots.value
    steps = np.diff(places)
    if not (steps >= 0).all():
        raise ShapeError("xp does not increase. Sort it, and fp with it.")
    rises = np.where(steps > 0, np.diff(heights), 0) / np.where(steps > 0, np.diff(knots), 1)
    slopes = np.concatenate([[0], rises, [0]])
    before = np.maximum(np.searchsorted(places, at, side="right") - 1, 0)
    after = np.minimum(before + 1, len(places) - 1)
    nearest = np.where(places[after] - at < at - places[before], after, before)
    with numbers.stream.quiet():  # Between the knots beside the nearest, no branch is taken.
        offset = np.clip(points, knots[0], knots[-1]) - knots[nearest]
        below, above = np.minimum(offset, 0), np.maximum(offset, 0)
        change = _times(numbers, slopes[nearest], below) + _times(
            numbers, slopes[nearest + 1], above
        )
    result = heights[nearest] + change
    doubt, ends = numbers.round_off(points), np.concatenate([[-np.inf], places, [np.inf]])
    strays = (at - doubt < ends[nearest]) | (at + doubt >= ends[nearest + 2])
    if (strays := strays & (doubt > 0)).any():
        np.less(np.where(strays, points, 0), np.where(strays, knots[nearest], 1))  # A branching.
        result = numbers.widened(result, strays * _range_within(at, doubt, places, heights.value))
    if left is not None:
        result = np.where(points < knots[0], left, result)
    return result if right is None else np.where(points > knots[-1], right, result)


def _range_within(at: Any, doubt: Any, places: Any, heights: Any) -> Any:
    """No less than the interpolant varies within that distance of each point."""
    climbed = np.append(0, np.cumsum(np.abs(np.diff(heights))))
    # Outwards by a float, so that a jump at a repeated knot counts however small the doubt.
    low, high = np.nextafter(at - doubt, -np.inf), np.nextafter(at + doubt, np.inf)
    return np.interp(high, places, climbed) - np.interp(low, places, climbed)


def _times(numbers: Numbers, slope: Array, offset: Array) -> Array:
    """A slope that is not finite must not spoil the other side of its knot."""
    return np.where(numbers.is_exactly_zero(offset), 0, slope) * offset


def median(numbers: Numbers, a: Any, axis: int | None = None) -> Array:
    if isinstance(axis, tuple | list):
        raise unsupported("A median over several axes")
    ranked = np.moveaxis(np.sort(numbers.array(a), axis), axis or 0, 0)
    count = len(ranked)
    middle = ranked[(count - 1) // 2 : count // 2 + 1].mean(0)
    return np.where(np.isnan(ranked).any(0), np.nan, middle)


def isclose(
    numbers: Numbers, a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False
) -> Any:
    """NumPy's answer for the values, so that large noise is close to nothing."""
    x, y, relative, absolute = (numbers.array(each) for each in (a, b, rtol, atol))
    with numbers.stream.quiet():
        distance, allowed = abs(x - y), absolute + relative * abs(y)
    np.less_equal(distance, allowed)  # Counts a branching where noise decides.
    return np.isclose(x.value, y.value, relative.value, absolute.value, equal_nan)


def allclose(
    numbers: Numbers, a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False
) -> bool:
    return bool(np.all(isclose(numbers, a, b, rtol, atol, equal_nan)))
