"""The noise that least squares must allow for, if it is not white and even."""

import math
from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats, Mask
from truedigits.inversion.gaussian import prior
from truedigits.inversion.gaussian.fit import Readings, smooth_fit
from truedigits.inversion.gaussian.posterior import bolder
from truedigits.inversion.response import Direct
from truedigits.samples import Samples
from truedigits.samples.noise import estimate_noise
from truedigits.samples.scatter import may_be_correlated, scatter_in

#: The correlation is judged on this many samples, in which the model can follow a rough signal.
_JUDGED = 500
#: It counts if it gains this much in log-evidence, and if the model leaves as much scatter from one
#: sample to the next as differences show. A kink that it cannot follow leaves more.
_GAIN, _AGREEMENT = 5.0, 1.4
#: A singular start makes these first samples stand out, and they are no outliers for that.
_OPENING, _SETTLED = 3, 20
#: No sample counts as more precise than this part of the usual noise: it would swamp the rest.
_MOST_PRECISE = 1e-4


@dataclass(frozen=True)
class RealNoise:
    #: The standard deviation of each value, with the axes sample, equation.
    deviations: Floats
    outliers: Mask
    #: For each equation, from one sample to the next.
    correlations: Floats

    @classmethod
    def of(cls, samples: Samples) -> "RealNoise":
        t, columns = samples.t, samples.values.reshape(len(samples), -1).T
        stated = None
        if not samples.noise_estimated:
            stated = np.broadcast_to(samples.noise, t.shape)
            if not stated.any():
                return cls(0 * columns.T, np.zeros(len(t), bool), np.zeros(len(columns)))
            stated = np.maximum(stated, _MOST_PRECISE * np.median(stated[stated > 0]))
        scatters = [scatter_in(t, column, stated) for column in columns]
        outliers = np.any([scatter.spikes for scatter in scatters], axis=0)
        outliers[:_OPENING] = False
        deviations, correlations, kept = np.array([x.noise for x in scatters]), [], ~outliers
        for column, noise in zip(columns, deviations, strict=True):
            correlation, excess = _correlation(t[kept], column[kept], noise[kept])
            noise *= excess if stated is None else 1
            correlations.append(correlation)
        return cls(deviations.T, outliers, np.array(correlations))


def _correlation(t: Floats, values: Floats, noise: Floats) -> tuple[float, float]:
    """Of neighbours, and how many times `noise` the deviation then is."""
    # A singular start leaves a misfit that would pass for slow noise.
    t, values, noise = (x[min(len(t) // 6, _SETTLED) :] for x in (t, values, noise))
    if not (noise.all() and may_be_correlated(t, values, noise)):
        return 0.0, 1.0
    t, values, noise, unit = t[:_JUDGED], values[:_JUDGED], noise[:_JUDGED], np.abs(values).max()
    # Far less than the least that it could be, so that only its shape is taken as stated.
    readings = Readings(
        (t - t[0]) / (t[-1] - t[0]), (values - values.mean()) / unit, noise / unit / 8
    )
    model, bounds = smooth_fit(Direct(), readings)
    rho = model.correlation
    if rho < 0.2:
        return 0.0, 1.0
    bounds[prior.CORRELATION] = (0.0, 0.0)
    fresh = np.median(model.deviations) * unit * math.sqrt((1 - rho) / (1 + rho))
    shown = estimate_noise(t, values) * np.median(noise) / np.sqrt(np.mean(noise**2))
    if fresh > _AGREEMENT * shown or model.tuned(bounds).cost < model.cost + _GAIN:
        return 0.0, 1.0
    bold = model.with_parameters(bolder(model))
    return bold.correlation, float(np.median(bold.deviations * unit / noise))
