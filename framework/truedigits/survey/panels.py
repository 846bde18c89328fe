"""Halving stretches of an integral until the kernel is smooth on each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from truedigits.basics.arrays import Floats, Indices, Mask
from truedigits.interfaces.doubles import UNIT
from truedigits.survey import probe
from truedigits.survey.shape import Shape

PROBES = 33
#: The degree of the kernel on a panel that has passed.
PANEL_DEGREE = 30
#: Probes keep this fraction of a panel away from an end at which the kernel is not finite.
STANDOFF = 2.0**-9
_MAX_DEPTH = 100
_MAX_PANELS_PER_ROW = 160
#: A rough end cannot be probed, so its panel is made short instead.
_ROUGH_END_WIDTH = 2.0**-6


@dataclass(frozen=True)
class Stretches:
    """Parts of the integrals of several rows, each within one cell."""

    row: Indices
    t: Floats
    bottom: Floats
    top: Floats
    #: The distance from the stretch's top to the piece's upper limit, and from its bottom to
    #: the lower limit.
    gap_above: Floats
    gap_below: Floats

    @cached_property
    def length(self) -> Floats:
        return self.top - self.bottom


@dataclass(frozen=True)
class Panels:
    """Each panel is the part from `top - width` to `top` of a stretch. Both are exact fractions."""

    stretch: Indices
    top: Floats
    width: Floats
    #: Relative errors of the kernel on the panel: its round-off, and what halving left unresolved.
    noise: Floats
    remainder: Floats
    #: False if the limit on panels ended the halving.
    complete: bool


def subdivide(shape: Shape, stretches: Stretches) -> Panels:
    """Halve panels until each is smooth, or too small to matter to its row."""
    count = len(stretches.row)
    rows = int(stretches.row.max()) + 1
    budget = 4 * count + _MAX_PANELS_PER_ROW * rows
    stretch, top, width = np.arange(count), np.ones(count), np.ones(count)
    settled_mass = np.zeros(rows)
    passed: list[tuple[Indices, Floats, Floats, Floats, Floats]] = []
    complete = True
    for depth in range(_MAX_DEPTH + 1):
        row, length = stretches.row[stretch], np.abs(stretches.length[stretch]) * width
        at_end = (top == 1) & (stretches.gap_above[stretch] == 0)
        tail, is_noise, mass, resolution = _probe(shape, stretches, stretch, top, width, at_end)
        row_mass = settled_mass + np.bincount(row, mass, rows)
        done = (is_noise | (tail * mass <= UNIT * row_mass[row])) & (length <= shape.longest)
        if shape.end.rough:
            done = np.where(at_end, (width <= _ROUGH_END_WIDTH) & (length <= shape.longest), done)
            tail = np.where(at_end, 0.0, tail)
        done |= (length <= 64 * resolution) | (width <= 4 * UNIT * top) | (depth == _MAX_DEPTH)
        budget -= int(done.sum())
        if 2 * np.count_nonzero(~done) > budget:
            complete, done = bool(done.all()), np.ones_like(done)
        settled_mass += np.bincount(row[done], mass[done], rows)
        # A singular point leaves more behind than its panel's last coefficients show.
        noise, remainder = np.where(is_noise, tail, 0.0), np.where(is_noise, 0.0, 8 * tail)
        passed.append((stretch[done], top[done], width[done], noise[done], remainder[done]))
        if done.all():
            break
        stretch, top, width = stretch[~done], top[~done], width[~done] / 2
        stretch, top = np.concatenate([stretch, stretch]), np.concatenate([top, top - width])
        width = np.concatenate([width, width])
    stretch, top, width, noise, remainder = map(np.concatenate, zip(*passed, strict=True))
    return Panels(stretch, top, width, noise, remainder, complete)


def _probe(
    shape: Shape,
    stretches: Stretches,
    stretch: Indices,
    top: Floats,
    width: Floats,
    at_end: Mask,
) -> tuple[Floats, Mask, Floats, Floats]:
    """Each panel's relative Chebyshev tail, whether that is noise, its ∫|K|, and ulp of its s."""
    whole = stretches.length[stretch]
    span = whole * width
    at_start = (top == width) & (stretches.gap_below[stretch] == 0)
    near = STANDOFF * (at_end & shape.open_above)
    far = 1 - STANDOFF * (at_start & shape.open_below)
    below_top = span[:, None] * (near[:, None] + (far - near)[:, None] * probe.points(PROBES))
    from_above = stretches.top[stretch] - whole * (1 - top)
    top_s = np.where(top > 0.5, from_above, stretches.bottom[stretch] + whole * top)
    s = top_s[:, None] - below_top
    resolution = UNIT * np.maximum(np.abs(top_s), np.abs(top_s - span))
    values = shape.kernel(stretches.t[stretch][:, None], s)
    values = values.reshape(len(stretch), PROBES, -1).transpose(0, 2, 1)
    floor = np.full(len(stretch), 8 * UNIT)
    weight = np.abs(span)
    gap = stretches.gap_above[stretch] + whole * (1 - top)
    if shape.blur:
        floor += 8 * shape.noise_near_end(np.abs(gap + span))
    if shape.end.singular:
        distance = gap[:, None] + below_top
        # A kernel such as 1 / sqrt(t² - s²) cancels near its end, and no halving mends that.
        floor += resolution / np.abs(distance[:, 0]) / 8
        if exponent := float(shape.end.exponent):
            rounded = (top_s + gap)[:, None] - s
            ideal = np.where(at_end[:, None], span[:, None], distance)
            values = values * ((ideal / rounded) ** exponent)[:, None]
            weight = weight / np.where(at_end, 1 + exponent, 1)
    values = np.nan_to_num(values, nan=0.0, posinf=0.0, neginf=0.0)
    sizes = np.abs(values).mean(axis=-1)
    coefficients = np.abs(values @ probe.transform(PROBES)) / np.where(sizes, sizes, 1)[..., None]
    coefficients = coefficients.max(axis=1)
    tail = coefficients[:, PANEL_DEGREE - 1 :].max(axis=1)
    floor += resolution / np.abs(span) * (coefficients @ np.arange(PROBES))
    level_tail = (tail < 1e-9) & (coefficients[:, 14:22].max(axis=1) < 3 * tail)
    return tail, (tail <= floor) | level_tail, sizes.max(axis=1) * weight, resolution
