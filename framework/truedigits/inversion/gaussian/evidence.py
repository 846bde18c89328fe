"""How well a prior and a noise explain the readings: their marginal likelihood.

The unknowns are scaled to be independent standard normals. The noise is autoregressive from one
reading to the next, so taking a part of each row from the next makes it white.
"""

import math
from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.inversion.gaussian import prior

#: A cosine that moves the readings by less than this many deviations is left out of the search.
_UNSEEN = 0.01
_MOST_STEPS = 60
#: The search ends once a step gains less than this, in log-likelihood, or the slope is this flat.
_SMALL_GAIN, _FLAT = 0.003, 0.03
_FAR = 1e9
#: Keeps the factorisation from failing where the readings are very precise.
_JITTER = 1 + 4e-15


@dataclass(frozen=True)
class Solved:
    #: From the unknowns of the cosines to the solution's rise over each cell.
    rises: Floats
    #: The rows and the readings, whitened; and the rows in terms of the unknowns.
    rows: Floats
    readings: Floats
    matrix: Floats
    mean: Floats
    #: The inverse of the lower Cholesky factor of the unknowns' precision.
    root: Floats
    residuals: Floats
    cost: float


class Evidence:
    def __init__(self, table: Floats, cells: int, noise: Floats) -> None:
        """The columns of `table` are the effects of a rise in each cell, those of any other
        unknowns, and the readings."""
        from scipy.linalg import qr

        self.cells, self._count = cells, len(table)
        table, width = table / noise[:, None], table.shape[1]
        self._first, self._later, self._earlier = table[:1], table[1:], table[:-1]
        if len(table) > 3 * width:  # Only the products of columns matter.
            both = qr(np.hstack([table[1:], table[:-1]]), mode="raw", overwrite_a=True)[1]
            self._later, self._earlier = both[:, :width], both[:, width:]
        self._constant = float(np.log(noise).sum())
        self._frequencies, self._cosines, self._hats = prior.tables(cells)
        self._reach = np.linalg.norm(self._later[:, :cells] @ self._cosines, axis=0)
        self._reach = np.maximum.accumulate(self._reach[::-1])[::-1]

    def solved(self, parameters: Floats, whole: bool = True) -> Solved:
        """Unless it is `whole`, the cosines that no reading sees are left out."""
        from scipy.linalg import lapack

        rho, deviation = math.tanh(parameters[prior.CORRELATION]), math.exp(parameters[prior.NOISE])
        fresh = math.sqrt(1 - rho**2)
        white = np.vstack([self._first, (self._later - rho * self._earlier) / fresh]) / deviation
        rows, readings = white[:, :-1], white[:, -1]
        sizes, _ = prior.spectrum(parameters, self._frequencies)
        envelope = np.exp(self._hats @ parameters[prior.ENVELOPE])
        if whole:
            kept = int(np.flatnonzero(sizes > 1e-14 * sizes.max())[-1]) + 1
        else:
            seen = sizes * self._reach * (envelope.max() / deviation / fresh)
            kept = int(np.flatnonzero(seen > _UNSEEN).max(initial=1)) + 1
        rises = envelope[:, None] * (self._cosines[:, :kept] * sizes[:kept])
        matrix = np.hstack([rows[:, : self.cells] @ rises, rows[:, self.cells :]])
        precision = matrix.T @ matrix
        np.fill_diagonal(precision, 1 + precision.diagonal() * _JITTER ** len(precision))
        lower = lapack.dpotrf(precision, lower=True)[0]
        root = lapack.dtrtri(lower, lower=True)[0]
        mean = root.T @ (root @ (readings @ matrix))
        # The products of columns have lost digits, which one refinement brings back.
        mean += root.T @ (root @ ((readings - matrix @ mean) @ matrix - mean))
        residuals = readings - matrix @ mean
        cost = (residuals @ residuals + mean @ mean) / 2 + np.log(np.abs(lower.diagonal())).sum()
        cost += self._count * math.log(deviation * fresh) - math.log(fresh) + self._constant
        return Solved(rises, rows, readings, matrix, mean, root, residuals, float(cost))

    def cost(self, parameters: Floats) -> tuple[float, Floats]:
        """Minus the logarithm of the evidence and of the belief, and its gradient."""
        found, cells = self.solved(parameters, whole=False), self.cells
        kept, residuals = found.rises.shape[1], found.residuals
        covariance = found.root.T @ found.root
        by_matrix = found.matrix @ covariance - np.outer(residuals, found.mean)
        by_rows = np.hstack([by_matrix[:, :kept] @ found.rises.T, by_matrix[:, kept:]])
        by_entry = by_rows * found.rows
        by_row = by_entry.sum(axis=1) + residuals * found.readings
        by_size = (1 - covariance.diagonal() - found.mean**2)[:kept]

        rho, deviation = math.tanh(parameters[prior.CORRELATION]), math.exp(parameters[prior.NOISE])
        earlier = np.vdot(by_rows[1:], self._earlier[:, :-1]) + residuals[1:] @ self._earlier[:, -1]
        belief, gradient = prior.improbability(parameters)
        gradient[prior.SPECTRUM] += (
            prior.spectrum(parameters, self._frequencies[:kept])[1] @ by_size
        )
        gradient[prior.CORRELATION] += rho * (by_row[1:].sum() - self._count + 1)
        gradient[prior.CORRELATION] -= math.sqrt(1 - rho**2) * earlier / deviation
        gradient[prior.NOISE] += self._count - by_row.sum()
        gradient[prior.ENVELOPE] += by_entry[:, :cells].sum(axis=0) @ self._hats
        return found.cost + belief, gradient

    def best(self, start: Floats, bounds: prior.Bounds) -> tuple[float, Floats]:
        """The least cost that a search from `start` finds, and its parameters."""
        from scipy.optimize import minimize

        # The readings fix the noise far more sharply than they fix the prior.
        units = np.full(len(start), 0.3)
        units[prior.SPECTRUM], units[[prior.CORRELATION, prior.NOISE]] = (
            0.5,
            1.5 / math.sqrt(self._count),
        )
        limits = np.array(bounds) / units[:, None]
        x = np.clip(start / units, *limits.T)
        first_cost, first_gradient = self.cost(x * units)
        # The first step is as long as the gradient. From a wild one the search would fall back to
        # a step so short that round-off hides its gain, and give up.
        scale = max(1.0, float(np.abs(np.nan_to_num(first_gradient) * units).max()))

        def scaled(y: Floats) -> tuple[float, Floats]:
            is_first = np.array_equal(x, y)
            cost, gradient = (first_cost, first_gradient) if is_first else self.cost(y * units)
            # The search's tolerance is relative, so the cost is moved far from 0.
            moved = np.nan_to_num(cost - first_cost + _FAR, nan=2 * _FAR)
            return moved / scale, np.nan_to_num(gradient * units) / scale

        tolerances = {"ftol": _SMALL_GAIN / _FAR, "gtol": _FLAT / scale}
        options = {"maxfun": _MOST_STEPS, "maxcor": 25, **tolerances}
        found = minimize(scaled, x, jac=True, method="L-BFGS-B", bounds=limits, options=options)
        return float(found.fun * scale - _FAR + first_cost), found.x * units
