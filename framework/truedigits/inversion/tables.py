"""Two tables as one problem: where the solution starts, and what the kernel is at each lag."""

from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.inversion.response import Response
from truedigits.samples import Samples
from truedigits.samples.scatter import local_differences, scatter_in, spans_decades

#: Steps are even if they agree to this part of one, which allows for times that were rounded.
_EVEN = 0.05
#: A kernel is silent below this part of its peak, and has died away below that.
SILENT, _DIED = 1e-3, 0.05
#: Its errors are followed in this many stretches.
_STRETCHES = 48
#: A table's last value within this many deviations of 0 may be 0.
_QUIET = 4.0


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
    start = 0.0 if _is_just_after_zero(t, steps=4) else float(t[0])
    return Frame(start, float(t[-1]) - start)


def lags_of(kernel: Samples, readings: Samples, frame: Frame) -> Floats:
    """The kernel's times are lags, unless it is on the readings' clock."""
    if len({kernel.time_unit, readings.time_unit} - {None}) > 1:
        raise Error(
            f"The readings count {readings.time_unit}, and the kernel {kernel.time_unit}. Read "
            "both with the same time_unit."
        )
    step = min(kernel.t[1] - kernel.t[0], readings.t[1] - readings.t[0])
    return kernel.t - frame.start if abs(kernel.t[0] - readings.t[0]) <= _EVEN * step else kernel.t


def response_of(
    kernel: Samples, lags: Floats, span: float, unit: float, discrete: bool, factor: float = 1.0
) -> tuple[Response, float]:
    """The response of `factor` times the kernel in that unit of time, and its last known lag."""
    values, noise = factor * kernel.values, abs(factor) * noise_in(kernel)
    _require_usable(lags, values, noise, span)
    if discrete:
        return _discrete(lags, values, noise, span, unit), np.inf
    # A table that falls short of the readings by a row or so is carried on.
    is_whole = 2 * lags[-1] - lags[-2] >= span * (1 - 1e-9)
    if is_whole and lags[-1] < span * (1 - 1e-9):
        lags, values, noise = (
            np.append(lags, span),
            np.append(values, values[-1]),
            np.append(noise, noise[-1]),
        )
    known = np.inf if is_whole or has_died(values, noise) else float(lags[-1] / unit)
    first = max(int(np.searchsorted(lags, 0, "right")) - 1, 0)
    last = max(int(np.searchsorted(lags, span)) + 3, first + 3)
    first = min(first, len(lags) - 3)
    part = slice(first, last)
    return _continuous(
        lags[part] / unit, unit * values[part], unit * noise[part], span / unit
    ), known


def noise_in(table: Samples) -> Floats:
    if table.noise_estimated:
        return scatter_in(table.t, table.values).noise
    return np.broadcast_to(table.noise, table.t.shape)


def has_died(values: Floats, noise: Floats) -> bool:
    return bool(abs(values[-1]) <= _DIED * np.abs(values).max() + _QUIET * noise[-1])


def starts_late(lags: Floats) -> bool:
    """Whether the kernel is 0 before its table, rather than unmeasured there."""
    return bool(lags[0] > 0) and not _is_just_after_zero(lags, steps=1.5)


def _is_just_after_zero(t: Floats, steps: float) -> bool:
    if spans_decades(t):
        return bool(0 < t[0] < t[-1] / 50)
    return bool(0 < t[0] <= steps * np.diff(t[:11]).mean())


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
    if (np.abs(values) > _DIED * np.abs(values).max() + _QUIET * noise)[early].any():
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
    edges = np.append(index - 0.5, index[-1] + 0.5)
    delay = max(_delay(index, values, noise), index[0] - 1) + 0.5
    return Response(running, True, delay, *_stretches(edges, noise))


def _continuous(lags: Floats, values: Floats, noise: Floats, span: float) -> Response:
    from scipy.interpolate import Akima1DInterpolator, PPoly

    # Akima's cubics do not ring at a jump. A slope is kept up to 0, where a table stops short.
    curve = Akima1DInterpolator(lags, values, method="makima")
    pieces, breaks, nothing = curve.c, lags, np.zeros((4, 1))
    if lags[0] > 0:
        slope = 0.0 if spans_decades(lags) else (values[1] - values[0]) / (lags[1] - lags[0])
        opening = np.array([[0], [0], [slope], [values[0] - slope * lags[0]]])
        pieces = np.hstack([nothing if starts_late(lags) else opening, pieces])
        breaks = np.append(0, breaks)
    step = PPoly(np.hstack([pieces, nothing]), np.append(breaks, 2 * max(lags[-1], span)))
    step = step.antiderivative()
    step.c[-1] -= step(0)
    # Between its rows the kernel is in doubt by what cubics cannot follow, above all at a jump.
    rough = np.maximum(np.abs(local_differences(lags, values)) - 3 * noise, 0) / 2
    edges = np.concatenate([lags[:1], (lags[1:] + lags[:-1]) / 2, lags[-1:]]).clip(0)
    delay = max(_delay(lags, values, noise), lags[0] if starts_late(lags) else 0)
    edges, doubts = _stretches(edges, np.hypot(noise, rough))
    if lags[0] > 0 and not starts_late(lags):  # A parabola would open otherwise than the line.
        parabola = np.polynomial.Polynomial.fit(lags[:3], values[:3], 2)
        edges, doubts = np.append(0, edges), np.append(abs(parabola(0) - pieces[-1, 0]) / 4, doubts)
    if lags[-1] < span and (last := abs(values[-1]) - 2 * noise[-1]) > 0:
        # Where the table stops, the kernel may go on fading as it did.
        fall = (abs(values[-2]) - abs(values[-1])) / (lags[-1] - lags[-2])
        length = last / max(fall, last / lags[-1])
        edges, doubts = np.append(edges, lags[-1] + length), np.append(doubts, last / 2)
    return Response(step, False, delay, edges, doubts)


def _delay(lags: Floats, values: Floats, noise: Floats) -> float:
    """The last lag before the kernel first stands out, in two rows running if it ever does."""
    loud = np.abs(values) > SILENT * np.abs(values).max() + _QUIET * noise
    lasting = loud & (np.append(loud[1:], True) | (np.abs(values) > _DIED * np.abs(values).max()))
    first = int(np.argmax(lasting))
    return float(lags[first - 1]) if first else -1.0


def _stretches(edges: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Fewer stretches than rows: the shortest where the kernel is most in doubt."""
    if not noise.any():
        return edges[:1], noise[:0]
    weight = np.append(0, np.cumsum(noise / noise.sum() + 1 / len(noise)))
    ends = np.unique(
        np.searchsorted(weight, np.linspace(0, weight[-1], _STRETCHES + 1)).clip(0, len(noise))
    )
    sums = np.add.reduceat((noise * np.diff(edges)) ** 2, ends[:-1])
    return edges[ends], np.sqrt(sums) / np.maximum(np.diff(edges[ends]), 1e-300)
