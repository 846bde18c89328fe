"""Whether the first sample rules out any solution."""

import numpy as np

from truedigits.equation.analysis.analysis import Analysis
from truedigits.integration.workspace import Workspace
from truedigits.interfaces.basis import Basis
from truedigits.interfaces.doubles import DOUBLES, UNIT
from truedigits.interfaces.quadrature import Quadrature
from truedigits.inversion.data import noise_of, scatter_of
from truedigits.inversion.moments import moments
from truedigits.samples import Samples

#: A first value this many times the noise is no accident.
_FAR_FROM_ZERO = 6.0


def cannot_start(
    analysis: Analysis, samples: Samples, quadrature: Quadrature, basis: Basis
) -> bool:
    """A value far from 0 at the interval's start, where a bounded kernel's integral is 0."""
    start, end = analysis.form.interval
    if not analysis.order or samples.t[0] > start:
        return False
    first = np.abs(samples.values[0])
    offset = first > _FAR_FROM_ZERO * noise_of(samples)[0]
    if not offset.any():
        return False
    offset &= first > _FAR_FROM_ZERO * scatter_of(samples)
    work = Workspace(analysis, DOUBLES, quadrature)
    mesh = work.mesh((start, end), basis.first(analysis.problem(DOUBLES.bits)).family)
    lengths = max(2.0**-30 * (end - start), 2**16 * UNIT * abs(start)) * np.array([1, 64])
    rows = moments(work, mesh, start + lengths, 1)
    nearer, near = np.abs(rows).sum(axis=(2, 3, 4)) / lengths[:, None]
    return bool((offset & ~(nearer > 1.05 * near)).any())
