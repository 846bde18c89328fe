"""Two tables as one problem: where the solution starts, and what the kernel is at each lag."""

from dataclasses import dataclass, replace

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.inversion.response import Response
from truedigits.inversion.unmeasured import (
    DIED,
    QUIET,
    Tail,
    background,
    between_rows,
    is_just_after_zero,
    opening,
    starts_late,
)
from truedigits.samples import Samples
from truedigits.samples.scatter import scatter_in, spans_decades

#: Steps are even if they agree to this part of one, which allows for times that were rounded.
_EVEN = 0.05
#: A kernel is silent below this part of its peak.
SILENT = 1e-3
#: Its errors are followed in this many stretches.
_STRETCHES = 48
#: A table that begins within this many steps after 0 may only have left out its first rows.
_FEW_STEPS = 4


@dataclass(frozen=True)
class Frame:
    """The solution's start and the unit of time. A discrete sum counts in steps."""

    start: float
    unit: float

    def inward(self, t: Floats) -> Floats:
        return (t - self.start) / self.unit


def frame_of(readings: Samples, discrete: bool) -> Frame:
    t = readings.t
    if discrete:
        return Frame(float(t[0]), _even_step(t, "the readings"))
    start = 0.0 if is_just_after_zero(t, _FEW_STEPS) else float(t[0])
    return Frame(start, float(t[-1]) - start)


def origin_of(kernel: Samples, readings: Samples, frame: Frame) -> float:
    """The kernel's time at lag 0. That is 0, unless it is on the readings' clock."""
    if len({kernel.time_unit, readings.time_unit} - {None}) > 1:
        raise Error(
            f"The readings count {readings.time_unit}, and the kernel {kernel.time_unit}. Read "
            "both with the same time_unit."
        )
    step = min(kernel.t[1] - kernel.t[0], readings.t[1] - readings.t[0])
    starts, ends = (abs(kernel.t[k] - readings.t[k]) <= _EVEN * step for k in (0, -1))
    # Delays of 1 to 30 days beside days 1 to 200 start together by chance.
    is_shared = starts and (ends or not is_just_after_zero(kernel.t, _FEW_STEPS))
    return frame.start if is_shared else 0.0


def response_of(
    kernel: Samples, origin: float, span: float, unit: float, discrete: bool, factor: float = 1.0
) -> Response:
    """That of `factor` times the kernel, for lags up to `span` in that unit of time."""
    lags, values, noise = kernel.t - origin, factor * kernel.values, abs(factor) * noise_in(kernel)
    _require_usable(lags, values, noise, span)
    remarks = [f"The kernel's lags count from its t = {origin:.6g}."] if origin else []
    if discrete:
        response, objection = _discrete(lags, values, noise, span, unit), None
    else:
        response = _continuous(lags / unit, unit * values, unit * noise, span / unit)
        said, objection = assumptions_on(lags, values, noise, span)
        remarks += said
    if level := background(values, noise):
        remarks.append(
            f"The kernel is {level / factor:.2g} before its pulse. Subtract any background."
        )
        size = abs(level) if discrete else abs(level) * unit
        everywhere = [max(lags[0], 0) / unit, lags[-1] / unit, size]
        response = replace(response, stretches=np.vstack([response.stretches, everywhere]))
    return replace(response, remarks=tuple(remarks), objection=objection)


def assumptions_on(
    lags: Floats, values: Floats, noise: Floats, span: float
) -> tuple[list[str], str | None]:
    """Remarks on what is taken for the kernel outside its table, and any objection to that."""
    remarks, objection, tail = [], None, Tail.of(lags, values, noise)
    peak = np.abs(values).max()
    if starts_late(lags) and abs(values[0]) > DIED * peak + QUIET * noise[0]:
        remarks.append(f"The kernel is taken as 0 before its first row, at {lags[0]:.6g}.")
        if is_just_after_zero(lags, _FEW_STEPS):
            objection = "The kernel's first rows may be missing. Start its table at lag 0."
    if np.count_nonzero(np.abs(values) > DIED * peak) == 1 and not spans_decades(lags):
        objection = (
            "One row holds nearly all of the kernel, so its area is in doubt. Give more rows, or "
            "use discrete=True if the readings are a sum."
        )
    is_cut = not _is_whole(lags, span) and tail.has_died(lags, values, span)
    if is_cut and tail.level > SILENT * peak:
        remarks.append(
            f"The kernel is taken as 0 after {lags[-1]:.6g}, and the error allows for a tail."
        )
    return remarks, objection


def noise_in(table: Samples) -> Floats:
    if table.noise_estimated:
        return scatter_in(table.t, table.values).noise
    return np.broadcast_to(table.noise, table.t.shape)


def _is_whole(lags: Floats, span: float) -> bool:
    """A table that falls short by a row or so is carried on."""
    return bool(2 * lags[-1] - lags[-2] >= span * (1 - 1e-9))


def _even_step(t: Floats, name: str) -> float:
    step = float(t[-1] - t[0]) / (len(t) - 1)
    if np.abs(t - t[0] - step * np.arange(len(t))).max() > _EVEN * step:
        steps = np.diff(t)
        raise Error(
            f"A discrete sum needs even steps, but those of {name} run from {steps.min():.6g} to "
            f"{steps.max():.6g}. Fill in the missing rows, or leave discrete out for the integral."
        )
    return step


def _require_usable(lags: Floats, values: Floats, noise: Floats, span: float) -> None:
    if not values.any():
        raise Error("The kernel is all zero, so the readings say nothing. Check its column.")
    if lags[0] >= span or lags[-1] <= 0 or not values[(lags >= 0) & (lags <= span)].any():
        raise Error(
            f"The tables do not overlap: the readings span {span:.6g}, and the kernel, at lags "
            f"from {lags[0]:.6g} to {lags[-1]:.6g}, is nothing within that. Give both in one unit "
            "of time, with the kernel's times counted from the impulse."
        )
    early = lags < -_EVEN * np.diff(lags).min()
    if (np.abs(values) > DIED * np.abs(values).max() + QUIET * noise)[early].any():
        raise Error(
            f"The kernel is not 0 at negative lags, from {lags[0]:.6g} on, so a reading would "
            "depend on later times. Count its times from its first row: that shifts the answer."
        )


def _discrete(lags: Floats, values: Floats, noise: Floats, span: float, unit: float) -> Response:
    from scipy.interpolate import PPoly

    step, count = _even_step(lags, "the kernel"), round(span / unit) + 1
    index = round(lags[0] / unit) + np.arange(len(lags))
    if np.abs(lags / unit - index).max() > 4 * _EVEN:
        raise Error(
            f"A discrete sum needs one grid, but the readings have steps of {unit:.6g}, and the "
            f"kernel steps of {step:.6g} from lag {lags[0]:.6g}. Give both in one time_unit, or "
            "leave discrete out for the integral."
        )
    inside, terms = (index >= 0) & (index < count), np.zeros(count)
    index, values, noise = index[inside], values[inside], noise[inside]
    terms[index] = values
    running = PPoly(np.cumsum(terms)[None], np.arange(count + 1.0))
    # A term stands for the half steps on both sides of it.
    edges = np.append(index - 0.5, index[-1] + 0.5)
    delay = max(edges[_first_loud(values, noise)], 0)
    return Response(running, True, delay, _stretches(edges, noise))


def _continuous(lags: Floats, values: Floats, noise: Floats, span: float) -> Response:
    from scipy.interpolate import Akima1DInterpolator, PPoly

    tail, is_whole = Tail.of(lags, values, noise), _is_whole(lags, span)
    known = np.inf if is_whole or tail.has_died(lags, values, span) else float(lags[-1])
    if is_whole and lags[-1] < span * (1 - 1e-9):
        lags = np.append(lags, span)
        values, noise = (np.append(x, x[-1]) for x in (values, noise))
    first = min(max(int(np.searchsorted(lags, 0, "right")) - 1, 0), len(lags) - 3)
    last = max(int(np.searchsorted(lags, span)) + 3, first + 3)
    lags, values, noise = (x[first:last] for x in (lags, values, noise))
    # Akima's cubics do not ring at a jump.
    curve = Akima1DInterpolator(lags, values, method="makima")
    edges = np.concatenate([lags[:1], (lags[1:] + lags[:-1]) / 2, lags[-1:]]).clip(0)
    doubts = [_stretches(edges, np.hypot(noise, between_rows(lags, values, noise, curve)))]
    if not is_whole and known == np.inf:
        doubts.append(tail.stretches(span))
    pieces, breaks, loud = curve.c, lags, _first_loud(values, noise)
    delay = lags[max(loud - 1, 0)] if loud or starts_late(lags) else 0.0
    if lags[0] > 0:
        start, slope, doubt = (0, 0, 0) if starts_late(lags) else opening(lags, values, noise)
        pieces, breaks = np.column_stack([[0, 0, slope, start], pieces]), np.append(0, breaks)
        doubts.append(np.array([[0, lags[0], doubt]]))
    pieces = np.column_stack([pieces, np.zeros(4)])
    step = PPoly(pieces, np.append(breaks, 2 * max(lags[-1], span))).antiderivative()
    step.c[-1] -= step(0)
    return Response(step, False, max(float(delay), 0), np.vstack(doubts), known)


def _first_loud(values: Floats, noise: Floats) -> int:
    """The row where the kernel first stands out: for two rows running, or by its height."""
    peak = np.abs(values).max()
    # Differences take a short, spiky table for noise throughout.
    loud = np.abs(values) > SILENT * peak + np.minimum(QUIET * noise, peak / 2)
    return int(np.argmax(loud & (np.append(loud[1:], True) | (np.abs(values) > DIED * peak))))


def _stretches(edges: Floats, noise: Floats) -> Floats:
    """Fewer stretches than rows: the shortest where the kernel is most in doubt."""
    if not noise.any():
        return np.empty((0, 3))
    weight = np.append(0, np.cumsum(noise / noise.sum() + 1 / len(noise)))
    ends = np.searchsorted(weight, np.linspace(0, weight[-1], _STRETCHES + 1))
    ends = np.unique(ends.clip(0, len(noise)))
    sums = np.add.reduceat((noise * np.diff(edges)) ** 2, ends[:-1])
    low, high = edges[ends[:-1]], edges[ends[1:]]
    return np.column_stack([low, high, np.sqrt(sums) / np.maximum(high - low, 1e-300)])
