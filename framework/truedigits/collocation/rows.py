"""The times at which one cell's equations are imposed and examined."""

from functools import cached_property

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.core.mesh import Mesh
from truedigits.integration.workspace import Workspace
from truedigits.interfaces.basis import Family
from truedigits.interfaces.doubles import DOUBLES

#: One witness sits this far into each cell, where no collocation node comes.
_EDGE_WITNESS = 2.0**-20
#: The last node keeps this far from a break, where the value would belong to neither side.
_INSET = 2.0**-30
#: A first node sits about width / size² into its cell. It needs a memory this many times that.
_FORGETFUL = 40
#: Above this size of its inverse, a matrix of polynomials is solved afresh each time.
_WELL_CONDITIONED = 1e3


class Pattern:
    """Fractions of a cell: `size` collocation nodes, then any witnesses."""

    def __init__(self, work: Workspace, family: Family, y: Array, size: int) -> None:
        self._arithmetic, self.y, self.size = work.arithmetic, y, size
        self.fractions: Floats = work.arithmetic.floats(y)
        self._family = family

    @cached_property
    def polynomials(self) -> Array:
        """With the axes row, degree."""
        return self._family.values(self.y, self.size, self._arithmetic).transpose(1, 0)

    @cached_property
    def plain_inverse(self) -> Floats:
        """In doubles, the matrix that takes values at the nodes to coefficients."""
        return DOUBLES.solve(
            self._arithmetic.floats(self.polynomials)[: self.size], np.eye(self.size)
        )

    @cached_property
    def _inverse(self) -> Array | None:
        if not np.abs(self.plain_inverse).max() < _WELL_CONDITIONED:
            return None
        with self._arithmetic.quiet():
            identity = self._arithmetic.array(np.eye(self.size))
            return self._arithmetic.solve(self.polynomials[: self.size], identity)

    def constant(self, values: Floats) -> Floats:
        """The coefficients of constant states."""
        coefficients = np.zeros((self.size, len(values)))
        coefficients[0] = values / self._arithmetic.floats(self.polynomials[0, :1])
        return coefficients

    def interpolated(self, values: Array) -> Array:
        """The coefficients of columns of values at the rows."""
        if self._inverse is None:
            return self._arithmetic.solve(self.polynomials[: self.size], values[: self.size])
        return self._arithmetic.matmul(self._inverse, values[: self.size])

    @cached_property
    def is_short(self) -> bool:
        """Whether the fractions have so few bits that times can be formed without rounding."""
        with self._arithmetic.quiet():
            rest = self._arithmetic.floats(self.y - self._arithmetic.array(self.fractions))
        return not (rest.any() or (self.fractions / _INSET % 1).any())


class Rows:
    """The rows of a mesh's last cell."""

    def __init__(
        self,
        work: Workspace,
        mesh: Mesh,
        size: int,
        witnesses: Floats | None = None,
        *,
        anchored: bool = True,
    ) -> None:
        """With `witnesses`, there are rows at those times and next to the left edge too.

        A cell that is far longer than a kernel's memory learns nothing of the past at its nodes.
        If `anchored`, its first node then moves to the left edge.
        """
        arithmetic, self.mesh, self.size = work.arithmetic, mesh, size
        self.left, self.right = left, right = mesh.floats[-2:].tolist()
        self.width = width = right - left
        nearest, first, last = self._clearance(work, left, 256), 0.0, 0.0
        if anchored and width > work.analysis.forgets_after * size**2 / _FORGETFUL:
            first = max(_INSET, nearest)
        if right in mesh.breaks or work.form.own_jumps:
            last = max(_INSET, self._clearance(work, right, 16))
        extra: tuple[float, ...] = ()
        if witnesses is not None:
            beside = round(size**-2 / _INSET) * _INSET if first else _EDGE_WITNESS
            extra = (max(beside, nearest),)
            if witnesses.size:
                extra += tuple(np.clip((witnesses - left) / width, nearest, 1 - nearest).tolist())
        key = (mesh.family, size, extra, first, last)
        pattern = work.kept(key, lambda: _pattern(work, *key))
        offsets = width * pattern.fractions
        self.times: Floats = left + offsets
        #: Whether the rows are exactly `pattern`'s, so that equal cells have equal blocks.
        self.is_regular = (
            arithmetic.bits >= DOUBLES.bits
            and pattern.is_short
            and (np.frexp(width)[0] * 2**20).is_integer()
            and bool((self.times - left == offsets).all() and (self.times - offsets == left).all())
            and work.is_plain(left)
            and work.is_plain(right)
        )
        if self.is_regular:
            self.t = arithmetic.array(self.times)
        else:
            # This form cannot round a node past an end, where a formula may be undefined.
            self.t = mesh.edges[-2] * (1 - pattern.y) + mesh.edges[-1] * pattern.y
            self.times = arithmetic.floats(self.t)
            pattern = Pattern(work, mesh.family, (self.t - mesh.edges[-2]) / mesh.widths[-1], size)
        self.pattern, self.count = pattern, len(self.times)

    def _clearance(self, work: Workspace, edge: float, units: int) -> float:
        mark = self.mesh.breaks.get(edge)
        blur = mark.blur(work.arithmetic.bits) if mark and mark.order < 1 else 0.0
        return min((units * max(work.unit, 2.0**-53) * abs(edge) + 2 * blur) / self.width, 0.25)


def _pattern(
    work: Workspace, family: Family, size: int, extra: tuple[float, ...], first: float, last: float
) -> Pattern:
    """`first` is where the first node goes, and `last` how far the last keeps from the edge."""
    arithmetic = work.arithmetic
    y = family.nodes(size, arithmetic)
    if last > _INSET:
        y = y * arithmetic.array(1 - last)
    elif last and arithmetic.floats(y)[-1] > 1 - last:
        y = np.concatenate([y[:-1], arithmetic.array(np.array([1 - last]))])
    if first and arithmetic.floats(y)[0] > first:
        y = np.concatenate([arithmetic.array(np.array([first])), y[1:]])
    if extra:
        y = np.concatenate([y, arithmetic.array(np.array(extra))])
    return Pattern(work, family, y, size)
