"""An equation's functions in one arithmetic. Their values keep component axes even when scalar."""

from truedigits.basics.arrays import Array
from truedigits.equation.function import Function
from truedigits.equation.volterra import Definition
from truedigits.interfaces.arithmetic import Arithmetic


class BoundEquation:
    def __init__(self, definition: Definition, arithmetic: Arithmetic) -> None:
        self.definition = definition
        self.components = definition.components
        self.start = arithmetic.array(definition.start)
        self._kernels = [part.kernel.bind(arithmetic) for part in definition.parts]
        self._curves = [
            part.upper.bind(arithmetic) if part.upper else None for part in definition.parts
        ]
        rhs, nonlinearity = definition.rhs, definition.nonlinearity
        self._rhs = rhs.bind(arithmetic) if isinstance(rhs, Function) else None
        self._nonlinearity = nonlinearity.bind(arithmetic) if nonlinearity else None

    def limits(self, t: Array) -> list[Array]:
        """The start and each curve at `t`: piece k runs from `limits[k]` to `limits[k + 1]`."""
        start = self.start + 0 * t
        return [start, *(t if curve is None else curve(t) for curve in self._curves)]

    def kernel(self, piece: int, t: Array, s: Array) -> Array:
        """The kernel, with two last axes for the equation and the unknown."""
        values = self._kernels[piece](t, s)
        return values if self.definition.shape else values[..., None, None]

    def rhs(self, t: Array) -> Array:
        assert self._rhs is not None, "samples cannot be evaluated"
        values = self._rhs(t)
        return values if self.definition.shape else values[..., None]

    def nonlinearity(self, s: Array, v: Array) -> Array:
        """What stands under the integral. `v` has the axes of `s`, then its components."""
        assert self._nonlinearity is not None, "the equation is linear"
        if not self.definition.shape:
            return self._nonlinearity(s, v[..., 0])[..., None]
        axes = len(s.shape)
        return self._nonlinearity(s, v.transpose(axes, *range(axes)))
