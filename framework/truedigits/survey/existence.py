"""Whether an equation has no solution or many, as far as that shows before solving."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from truedigits.basics.arrays import Floats, Indices
from truedigits.basics.status import Status
from truedigits.equation.bound import BoundEquation
from truedigits.interfaces.doubles import UNIT
from truedigits.survey import probe
from truedigits.survey.features import Features
from truedigits.survey.shape import Shape

_POWERS = np.concatenate([np.linspace(0, 8, 33), np.geomspace(9, 100, 16)])


@cache
def _legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(48)
    return (nodes + 1) / 2, weights / 2


@dataclass(frozen=True)
class Row:
    """A rough quadrature of one short row: `∫ K(t, s) v(s) ds ≈ Σ weights @ v(s)`."""

    t: float
    s: Floats
    weights: Floats


class Existence:
    def __init__(self, plain: BoundEquation, shapes: Sequence[Shape], features: Features) -> None:
        self._plain, self._shapes, self._features = plain, shapes, features
        self._start, end = plain.definition.interval
        self._length = end - self._start

    def fault(self) -> Status | None:
        first_kind = not self._plain.definition.second_kind
        if first_kind and self._cannot_start():
            return Status.NO_SOLUTION
        if any(self._admits_free_power(origin) for origin in self._suspect_origins(first_kind)):
            return Status.NOT_UNIQUE
        return None

    def row(self, origin: float, fraction: float) -> Row:
        """The integral from `origin` to a point that fraction of the interval beyond it."""
        t = np.array([origin + max(fraction * self._length, 2**16 * UNIT * abs(origin))])
        limits = [np.maximum(limit, origin) for limit in self._plain.limits(t)]
        nodes, weights = _legendre()
        points, weighted = [], []
        for index, shape in enumerate(self._shapes):
            upper, span = limits[index + 1], limits[index + 1] - limits[index]
            if span[0] > 0:
                # This substitution takes the power out of the end.
                exponent = float(shape.end.exponent)
                distance = np.maximum(span * nodes ** (1 / (1 + exponent)), 16 * UNIT * abs(upper))
                s = upper - distance
                factor = weights * span / (1 + exponent) * (span / (upper - s)) ** exponent
                points.append(s)
                weighted.append(self._plain.kernel(index, t, s) * factor[:, None, None])
        size = self._plain.components
        weighted.append(np.zeros((1, size, size)))
        return Row(t[0], np.concatenate([*points, t]), np.concatenate(weighted))

    def _cannot_start(self) -> bool:
        """rhs(a) ≠ 0 where the integral of any integrable function must start from 0."""
        rhs = self._features.rhs
        if not rhs.size:
            return False
        at_start = np.abs(self._plain.rhs(np.array([self._start]))[0])
        if not at_start.any():
            return False
        sizes = np.abs(rhs)
        # The paper starts at 1e-11 in place of 0, and a start far from 0 is rounded.
        shift = 1e-9 + 1024 * UNIT * abs(self._start) / self._length
        slack = shift * sizes[:, :64].max(axis=1) + 1e-13 * np.median(sizes, axis=1)
        offset = at_start > slack + 100 * self._features.grain
        if not offset.any():
            return False
        near, nearer = self.row(self._start, 2.0**-24), self.row(self._start, 2.0**-30)
        shrinkage = np.abs(nearer.weights).sum(axis=(0, 2)) / np.abs(near.weights).sum(axis=(0, 2))
        bounded = ~(shrinkage > 1.05 * (nearer.t - self._start) / (near.t - self._start))
        return bool((offset & bounded).any())

    def _suspect_origins(self, first_kind: bool) -> list[float]:
        """Points from which a solution of the homogeneous equation could grow."""
        t = self._start + self._length * probe.points(probe.WIDE)
        matrices = self._diagonal(t)
        diagonal = _determinant(matrices)
        plain_start = len(self._shapes) == 1 and not self._shapes[0].open_above
        low, high = diagonal.min(), diagonal.max()
        keeps_sign = 0 < 1e-9 * high < low or high < 1e-9 * low < 0
        if plain_start and keeps_sign and self._plain.components == 1:
            return []
        clear = np.isfinite(diagonal) & (np.abs(diagonal) > 1e-9 * np.abs(diagonal[1:]).max())
        origins = [] if plain_start and clear[0] else [self._start]
        if first_kind:
            t, crossings = t[clear], np.flatnonzero(np.diff(_negatives(matrices[clear])))
            origins += [self._zero_between(t[k], t[k + 1]) for k in crossings]
        return origins

    def _diagonal(self, t: Floats) -> Floats:
        standoff = (t - self._start) * 2.0**-30 if self._shapes[-1].open_above else 0.0
        return np.asarray(self._plain.kernel(len(self._shapes) - 1, t, t - standoff))

    def _zero_between(self, low: float, high: float) -> float:
        for _ in range(7):
            t = np.linspace(low, high, 129)
            step = int(np.argmax(np.diff(_negatives(self._diagonal(t))) != 0))
            low, high = t[step], t[step + 1]
        return float(high)

    def _admits_free_power(self, origin: float) -> bool:
        """Whether some `(t - origin)**λ`, λ ≥ 0, can be added to a solution, to leading order.

        Two scales must agree, since the kernel may be all round-off on the smaller one.
        """
        for fraction, tolerance in ((2.0**-26, 1e-6), (2.0**-13, 1e-2)):
            row = self.row(origin, fraction)
            powers = ((row.s - origin) / (row.t - origin)) ** _POWERS[:, None]
            moments = np.tensordot(powers, row.weights, axes=1)
            if self._plain.definition.second_kind:
                moments = np.eye(self._plain.components) - moments
            response = _determinant(moments)
            constant_is_free = abs(response[0]) < tolerance * np.abs(response).max()
            if not (
                constant_is_free or response.min() < 0 < response.max() or _turns_over(moments)
            ):
                return False
        return True


def _negatives(matrices: Floats) -> Indices:
    """How many eigenvalues of each lie left of 0. A determinant misses two crossing at once."""
    return np.asarray((np.linalg.eigvals(np.nan_to_num(matrices)).real < 0).sum(axis=-1))


def _turns_over(moments: Floats) -> bool:
    """Whether a real eigenvalue has passed through 0 on the way from the last matrix."""
    if moments.shape[-1] == 1 or not np.isfinite(moments).all():
        return False
    try:
        ratios = np.linalg.eigvals(np.linalg.solve(moments[-1], moments))
    except np.linalg.LinAlgError:
        return False
    return bool(((ratios.real < 0) & (np.abs(ratios.imag) < 1e-6 * np.abs(ratios))).any())


def _determinant(matrices: Floats) -> Floats:
    if matrices.shape[-1] == 1:
        return matrices[:, 0, 0]
    scale = np.nan_to_num(np.abs(matrices), posinf=0.0).max(axis=(0, 2), keepdims=True)
    determinants: Floats = np.linalg.det(matrices / np.where(scale, scale, 1))
    return determinants
