"""Deconvolution, from readings and a response to the answer and its verdict."""

from dataclasses import dataclass, replace

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.basics.measurement import Measurement
from truedigits.basics.status import Status
from truedigits.inversion.gaps import wide_gaps
from truedigits.inversion.gaussian.fit import Readings
from truedigits.inversion.profile import Profile
from truedigits.inversion.response import Response
from truedigits.inversion.sections import Fitted, fitted_in_sections
from truedigits.inversion.tables import Frame
from truedigits.samples import Samples

FEWEST_READINGS = 6
#: A stated noise is contradicted if the readings scatter this many times as much.
_CONTRADICTED = 2.0
#: Correlated noise above this part of the readings' own spread could as well be signal.
_LOUD = 0.5
#: A change is seen if it moves the readings by this many standard deviations.
_SEEN = 3.0
#: A baseline is large from this many times the readings' range on.
_LOFTY = 10.0
OFFSET = (
    "If the readings have an offset, subtract it, or use td.deconvolve with baseline=True. It may "
    "also come from an integral that starts earlier, or from a sum taken for an integral."
)


@dataclass(frozen=True)
class Deconvolved:
    profile: Profile
    measurement: Measurement
    status: Status
    reason: str
    #: One number, unless each reading came with its own.
    noise: float | Floats

    def up_to(self, end: float) -> "Deconvolved":
        """The same on an interval that may go on after the readings, where nothing is known."""
        start, last = self.profile.interval
        blind = self.profile.blind
        if end > last + 1e-9 * (end - start):
            blind = np.vstack([blind, [last - start, np.inf]])
        return replace(self, profile=replace(self.profile, interval=(start, end), blind=blind))


def deconvolved(
    samples: Samples,
    frame: Frame,
    response: Response,
    *,
    nonnegative: bool = False,
    baseline: bool = False,
) -> Deconvolved:
    t = np.rint(frame.inward(samples.t)) if response.discrete else frame.inward(samples.t)
    count = int(np.searchsorted(t, response.last_lag * (1 + 1e-9), "right"))
    if count < FEWEST_READINGS:
        where = "" if count == len(t) else " within the lags of the kernel, which has not died away"
        raise Error(f"There are {count} readings{where}. Give {FEWEST_READINGS} or more.")
    if not samples.values[:count].any():
        raise Error("The readings are all zero, so they show no noise either. Check their column.")
    # The fit's precision is relative to the readings, so a large baseline is taken off first.
    is_lofty = abs(samples.values[0]) > _LOFTY * np.ptp(samples.values) > 0
    offset = float(samples.values[0]) if baseline and is_lofty and not samples.counts else 0.0
    unit = float(np.abs(samples.values - offset).max())
    readings = Readings.of(samples, t[:count], unit)
    readings = replace(readings, values=readings.values - offset / unit)
    found = fitted_in_sections(response, readings, baseline, nonnegative)
    blind = _blind(response, readings.t, found, reaches_end=count == len(t))
    profile = Profile(
        (frame.start, float(samples.t[-1])), frame.unit * found.times, unit * found.values,
        unit * found.error, frame.unit * blind, nonnegative,
    )  # fmt: skip
    measurement = Measurement(
        samples.t[:count], samples.values[:count, None], offset + unit * found.fitted[:, None],
        unit * found.noise[:, None], found.outliers, found.correlation,
        None if found.baseline is None else offset + unit * found.baseline, samples.counts,
        readings.noise is None and found.grows,
    )  # fmt: skip
    # Exact readings have no noise to speak of: what the fit leaves is the kernel's.
    is_exact = not (samples.noise_estimated or np.any(samples.noise))
    plain = replace(measurement, grows=False, correlation=0.0) if is_exact else measurement
    remarks = [*plain.remarks(), *response.remarks]
    if (blind[:, 1] < np.inf).any():
        remarks.append("The error is infinite in wide gaps between the readings.")
    if len(blind) and blind[-1, 1] == np.inf:
        cause = "the kernel's table ends" if count < len(t) else "the kernel starts late"
        last = frame.start + frame.unit * blind[-1, 0]
        remarks.append(f"No reading sees the solution after t = {last:.6g}, since {cause}.")
    objection = response.objection or _objection(
        readings, found, profile, baseline, count == len(t)
    )
    status = Status.UNVERIFIED if objection else Status.CONVERGED
    noise: float | Floats = unit * float(np.sqrt(np.mean(found.noise**2)))
    if np.ndim(samples.noise):
        noise = np.append(unit * found.noise, np.asarray(samples.noise)[count:])
    verdict = objection or "The readings are explained to within their noise."
    return Deconvolved(profile, measurement, status, " ".join([verdict, *remarks]), noise)


def _blind(response: Response, t: Floats, found: Fitted, reaches_end: bool) -> Floats:
    """Wide gaps between the readings, and the last stretch if they end before it shows."""
    gaps = wide_gaps(t, (0.0, float(t[-1])))
    if len(gaps):  # A gap hides nothing that the answer does not smooth away elsewhere too.
        cells = np.diff(np.searchsorted(found.times, gaps), axis=1)[:, 0]
        gaps = gaps[cells > len(found.times) / max(2 * found.freedom, 16)]
    end, delay = float(t[-1]), response.delay
    gaps = np.maximum(gaps - delay, 0)
    if delay > 0.4 * (t[-1] - t[-2]):
        # A kernel that is silent beside its peak may still be loud beside the noise.
        lags = np.linspace(0, delay, 33)[1:]
        size = np.abs(found.values[found.times <= max(end - delay, 0)]).max()
        steps = np.abs(response.of_step(t[-200:, None] - end + lags))
        steps = np.maximum(steps - 4 * response.doubt_until(delay), 0)
        seen = size * np.linalg.norm(steps / found.noise[-200:, None], axis=0) > _SEEN
        silent = float(np.max(lags, where=np.cumsum(seen) == 0, initial=0))
        if silent > 0.4 * (t[-1] - t[-2]):
            return np.vstack([gaps, [end - silent, np.inf]])
    return gaps if reaches_end else np.vstack([gaps, [end, np.inf]])


def _objection(
    readings: Readings, found: Fitted, profile: Profile, baseline: bool, whole: bool
) -> str | None:
    if found.baseline is not None and not baseline:
        return f"The readings do not start from 0, so a baseline was taken off. {OFFSET}"
    if found.is_forced:
        return (
            "No solution that is never negative explains the readings. Check the signs of both "
            "tables and any baseline, or leave nonnegative out."
        )
    is_loud = np.median(found.noise) > _LOUD * np.std(readings.values)
    if (found.is_lumpy or is_loud) and found.correlation > 0.5:
        return (
            "What the fit takes for correlated noise is large or sharp, and may be detail of the "
            "solution that the band does not hold. Sample more densely, or take a shorter stretch."
        )
    if not whole:
        return (
            "The kernel's table ends before it has died away, so later readings were left out. "
            "Measure it for longer, or end it with a row of 0 if it does stop there."
        )
    if readings.noise is not None and not readings.count:
        excess = float(np.median(found.noise / readings.noise))
        if excess > _CONTRADICTED:
            return (
                f"The readings scatter {excess:.2g} times as much as their stated noise, and the "
                "error allows for that. Correct the noise, or leave it out to have it estimated."
            )
    t = profile.interval[0] + profile.times
    if (
        np.median(profile.error(t, t)) > np.abs(profile.values(t)).max()
        and not (np.abs(profile.values(t)) > 2 * profile.error(t, t)).any()
    ):
        return (
            "The noise hides the solution: at most points the error exceeds its largest value. "
            "Give more readings, or more precise ones."
        )
    return None
