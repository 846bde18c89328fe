"""Detail in a nonlinearity along the solution, which the quadrature's nodes would step over."""

import numpy as np

from truedigits.assembly.cell import CellEquations
from truedigits.assembly.workspace import NONLINEAR_DEGREE, Workspace
from truedigits.basics.arrays import Floats
from truedigits.interfaces.doubles import DOUBLES, UNIT
from truedigits.survey.probe import DENSE


def unresolved_part(
    work: Workspace, cell: CellEquations, coefficients: Floats
) -> tuple[Floats, float]:
    """The mean size of what lies beyond the quadrature's degree, and where in the cell it peaks."""
    start, end = work.definition.interval
    degree = NONLINEAR_DEGREE * cell.size + 2
    count = max(2 * degree, int(DENSE * (cell.right - cell.left) / (end - start)))
    y = np.cos(np.linspace(0, np.pi / 2, count + 1)) ** 2
    # Inside the edges, where the nonlinearity may be undefined or belong to the next cell.
    y = 0.5 + (y - 0.5) * (1 - 1e-9)
    v = cell.family.values(y, cell.size, DOUBLES).T @ coefficients
    g = work.survey.plain.nonlinearity(cell.left + (cell.right - cell.left) * y, v)
    g = np.where(np.isfinite(g), g, 0.0)
    # Mirrored values at Chebyshev points have the Chebyshev coefficients as their transform.
    spectrum = np.fft.rfft(np.concatenate([g, g[-2:0:-1]]), axis=0) / count
    first_lost = np.abs(spectrum[degree : degree + cell.size]).max(axis=0)
    # Round-off in g is a low plateau, and more than one unit where g cancels.
    scale = np.abs(g).max(axis=0)
    plateau = np.median(np.abs(spectrum[-count // 4 :]), axis=0)
    noise = 8 * (UNIT * scale + np.where(first_lost < 1e-11 * scale, plateau, 0))
    spectrum[:degree] = 0
    peak = np.abs(np.fft.irfft(spectrum, axis=0)[: count + 1]).max(axis=1).argmax()
    return np.maximum(first_lost - noise, 0), float(y[peak])
