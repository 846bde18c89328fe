"""Abel inversion: from measurements along parallel lines of sight to a radial profile."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.errors import Error
from truedigits.core.curve import Curve
from truedigits.equation.points import exact_number, read_points
from truedigits.equation.volterra import Piece, Volterra
from truedigits.samples import Samples
from truedigits.solving.solution import Solution
from truedigits.solving.solver import Solver, with_warning
from truedigits.solving.stages import solve_quietly

#: A reading within this many times the noise of 0 is taken to see nothing.
_DARK = 5.0


def invert_abel(
    positions: ArrayLike,
    readings: ArrayLike,
    noise: ArrayLike | None = None,
    *,
    radius: float | None = None,
    at: Any = None,
) -> Solution:
    """The profile v(r) of a round source, from its integrals along parallel lines.

    The reading at a distance y from the axis is `2 ∫ v(r) r / sqrt(r² - y²) dr`, from r = |y| out.

    Parameters
    ----------
    positions
        The distance of each line from the axis: on one side, or with signs for both.
    readings
        The measurement along each line.
    noise
        The readings' standard deviation: one number, or one for each. Left out, it is estimated.
    radius
        Where the source ends. Left out, it is taken to end just beyond the outermost line, and
        the error allows for what that line shows to lie further out.
    at
        The radii to solve at. The default is each distinct distance from the axis.

    Returns
    -------
    Solution
        Its `t` holds radii, and so do the arguments of `solution(r)` and `solution.at(r)`.

    Examples
    --------
    >>> import numpy as np, truedigits as td
    >>> y = np.linspace(-1, 1, 41)
    >>> readings = 4 / 3 * (1 - y**2) ** 1.5
    >>> td.invert_abel(y, readings, radius=1, at=[0, 0.5]).values.round(9).tolist()
    [1.0, 0.75]
    """
    lines = Samples(positions, readings, noise)
    if lines.values.ndim > 1:
        raise Error("There must be one reading for each position. Invert each row on its own.")
    distances = np.abs(lines.t)
    radii = np.unique(distances)
    # The two sides' positions seldom agree to the last bit.
    radii = radii[np.append(np.diff(radii) > 1e-9 * radii[-1], True)]
    if len(radii) < 4:
        raise Error(f"The lines lie at only {len(radii)} distances from the axis. Give 4 or more.")
    beyond = 0.0
    if radius is None:
        edge = float(radii[-1] + (radii[-1] - radii[-3]) / 2)
        beyond = float(np.abs(lines.values[distances > radii[-2]]).mean())
    else:
        edge = float(exact_number(radius, "the radius"))
        _require_dark_outside(lines, edge)
    r, _ = read_points(radii[radii <= edge] if at is None else at, (0.0, edge))
    # With t = 1 - (y/R)² and s = 1 - (r/R)², the reading is R ∫ v / sqrt(t - s) ds from 0 to t.
    kernel = Piece(lambda t, s: edge / np.sqrt(t - s), exponent=-0.5)
    inside = distances < edge
    stated = None if lines.noise_estimated else np.broadcast_to(lines.noise, inside.shape)[inside]
    depths = _apart(_depth(distances[inside], edge))
    samples = Samples(depths, lines.values[inside], stated)
    equation = Volterra(kernel, samples, (0, 1))
    found = solve_quietly(Solver(arithmetic="ieee"), equation, _depth(r, edge))
    used = found.noise
    if isinstance(used, np.ndarray):
        used = np.interp(_depth(distances, edge), samples.t, used)[
            np.argsort(np.argsort(positions))
        ]
    inner, seen = found._curve, found._measurement
    assert isinstance(inner, Curve), "the kernel starts at once, so polynomials are fitted"
    reason = found._reason
    if seen is not None:
        signed = replace(seen, t=lines.t[inside][np.argsort(depths)])
        for old, new in zip(seen.remarks(), signed.remarks(), strict=True):
            reason = reason and reason.replace(old, new)
        seen = signed
    curve = _Radial((0.0, edge), inner.reader, inner.expansion, inner.bound, beyond)
    return with_warning(
        replace(found, noise=used, _curve=curve, _reason=reason, _measurement=seen).at(r)
    )


@dataclass(frozen=True)
class _Radial(Curve):
    #: The outermost reading, if the source may go on beyond it.
    beyond: float

    def values(self, at: Any) -> Values:
        return super().values(_depth(at, self.interval[1]))

    def error(self, at: Any, values: Values) -> Floats:
        edge = self.interval[1]
        depth = _depth(at, edge)
        # The fit puts all that lies outside at the edge. That shifts the profile by at most this.
        with np.errstate(divide="ignore"):
            cut = self.beyond / (np.pi * edge * np.sqrt(depth)) if self.beyond else 0.0
        error: Floats = super().error(depth, values) + cut
        return error


def _depth(r: Any, edge: float) -> Floats:
    ratio = np.clip(np.asarray(r, dtype=np.float64) / edge, 0, 1)
    return (1 - ratio) * (1 + ratio)


def _apart(t: Floats) -> Floats:
    """Equal times, as the two sides give, moved apart by a rounding so that both count."""
    order = np.argsort(t)
    moved = t.copy()
    for lower, upper in zip(order[-2::-1], order[:0:-1], strict=True):
        moved[lower] = min(moved[lower], np.nextafter(moved[upper], 0))
    return moved


def _require_dark_outside(lines: Samples, edge: float) -> None:
    distances, sizes = np.abs(lines.t), np.abs(lines.values)
    lit = (distances > edge) & (sizes > _DARK * lines.noise + 1e-12 * sizes.max())
    if lit.any() or np.count_nonzero(distances < edge) < 4:
        raise Error(
            f"The radius {edge:g} is too small: lines outside it read more than noise, or fewer "
            "than 4 lie inside. Give a larger radius, or leave it out."
        )
