"""Drawing the readings with the fit, and what the fit leaves of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from truedigits.basics.measurement import Measurement

#: Counts that span this ratio are drawn on a logarithmic scale.
_WIDE = 300
_MOST_VECTOR_POINTS = 2000


def draw_readings(found: Measurement, axes: Axes) -> None:
    order, style = np.argsort(found.t), _dots(found)
    for k, (values, fitted) in enumerate(zip(found.values.T, found.fitted.T, strict=True)):
        axes.plot(found.t, values, ".", color="0.55", label=None if k else "readings", **style)
        axes.plot(
            found.t[order], fitted[order], label=f"fit {k}" if found.values.shape[1] > 1 else "fit"
        )
    if found.outliers.any():
        axes.plot(found.t[found.outliers], found.values[found.outliers, 0], "rx", label="set aside")
    if found.counts and found.values.max() > _WIDE * max(np.median(found.values), 1):
        axes.set_yscale("symlog", linthresh=1)
        axes.set_ylim(bottom=0)
    elif axes.get_xscale() == "log" and (found.values > 0).all():
        axes.set_yscale("log")
    axes.set_ylabel("readings")
    axes.legend(loc="best", fontsize="small")


def draw_residuals(found: Measurement, axes: Axes) -> None:
    """Outliers are left out, since they would flatten the rest."""
    kept = ~found.outliers
    residuals = ((found.values - found.fitted) / found.noise)[kept]
    axes.axhspan(-2, 2, color="0.92")
    axes.axhline(0, color="0.4", linewidth=0.8)
    axes.plot(found.t[kept], residuals, ".", **_dots(found))
    axes.set(xlabel="t", ylabel="residual / noise")


def _dots(found: Measurement) -> dict[str, Any]:
    is_dense = len(found.t) > _MOST_VECTOR_POINTS
    return {"markersize": 1.5 if is_dense else 3.5, "rasterized": is_dense}
