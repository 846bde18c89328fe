"""Fits that meet the samples, yet swing wildly between them.

A spike that no sample sees can cancel the right-hand side from there on. A richer fit takes the
same liberty, so only the right-hand side that the fit implies between the samples gives it away.
"""

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.inversion.fitting import Regression, SampleFit
from truedigits.inversion.moments import moments

#: The first gaps and the widest are examined, this many of each, at these fractions.
_GAPS = 24
_FRACTIONS = np.array([0.25, 0.5, 0.75])
#: A fit of more cells has too many samples to hide anything between them.
_MOST_CELLS = 160
_SHORT = 0.01


def first_swing(regression: Regression, fit: SampleFit) -> float | None:
    """The start of the first gap in which the fit strays."""
    data, columns = regression.data, fit.estimate.columns
    if len(fit.space.sizes) > _MOST_CELLS:
        return None
    edges = np.union1d(data.t, fit.space.edges[0])
    # An integral alone may rise from 0 as steeply as it likes, and the band allows for what a
    # short first gap hides.
    if regression.work.analysis.order and edges[1] - edges[0] <= _SHORT * np.ptp(edges):
        edges = edges[1:]
    widths = np.diff(edges)
    gaps = np.union1d(np.arange(min(_GAPS, len(widths))), np.argsort(widths)[-_GAPS:])
    t = (edges[gaps, None] + widths[gaps, None] * _FRACTIONS).ravel()
    coefficients = columns.coefficients[..., 0]
    table = moments(regression.work, columns.mesh, t, coefficients.shape[1])
    implied = np.tensordot(table, coefficients, axes=3).reshape(len(gaps), len(_FRACTIONS), -1)
    for gap, values in zip(gaps, implied, strict=True):
        low, high = _plausible(regression, edges[gap], edges[gap + 1])
        if ((values < low) | (values > high)).any():
            return float(edges[gap])
    return None


def _plausible(regression: Regression, left: float, right: float) -> tuple[Floats, Floats]:
    """The range of the samples around a gap, widened by twice itself and by their noise."""
    data, reach = regression.data, 4 * (right - left)
    first, last = np.searchsorted(data.t, [left - reach, right + reach])
    near = slice(max(first - 3, 0), last + 4)
    low, high = data.values[near].min(axis=0), data.values[near].max(axis=0)
    margin = 2 * (high - low) + 8 * data.noise[near].max(axis=0) + 1e-3 * np.abs(high)
    return low - margin, high + margin
