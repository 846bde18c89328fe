"""NumPy functions that are written with stochastic arrays themselves, so every step is rounded.

Each takes a `Numbers` and then the arguments of the NumPy function.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import einsum, factors, fitting, spectra, tabulated
from .numbers import Numbers

COMPOSED: dict[Callable[..., Any], Callable[..., Any]] = {
    np.einsum: einsum.einsum,
    np.trapezoid: tabulated.trapezoid,
    np.interp: tabulated.interp,
    np.median: tabulated.median,
    np.isclose: tabulated.isclose,
    np.allclose: tabulated.allclose,
    np.vander: fitting.vander,
    np.polyfit: fitting.polyfit,
    np.linalg.lstsq: fitting.lstsq,
    np.linalg.cholesky: factors.cholesky,
    np.linalg.qr: factors.qr,
    np.linalg.eigh: spectra.eigh,
    np.linalg.eigvalsh: spectra.eigvalsh,
}

__all__ = ["COMPOSED", "Numbers"]
