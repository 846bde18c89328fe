"""What the survey finds out about one piece of the kernel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.interfaces.doubles import UNIT
from truedigits.interfaces.quadrature import End


@dataclass(frozen=True)
class Shape:
    kernel: Callable[[Floats, Floats], Floats]
    end: End
    #: Whether the kernel must not be evaluated at its upper, or at its lower limit.
    open_above: bool = False
    open_below: bool = False
    #: No panel is longer: the kernel oscillates, or a narrow feature could escape the probes.
    longest: float = np.inf
    #: The degree in s of the kernel's smooth factor on any such panel, if it has one. If not,
    #: each integral is probed.
    degree: int | None = None
    #: The relative noise in the kernel's values, where `degree` is set.
    noise: float = UNIT
    #: See `Approach.drift`.
    drift: float = 0.0
    #: A kernel such as 1 - cos(t - s) cancels near its end. Its relative noise is `blur` on a
    #: panel of `blur_length` there, and grows with this power of the panel's shortness.
    blur: float = 0.0
    blur_length: float = 0.0
    blur_power: float = 1.0

    @property
    def is_polynomial(self) -> bool:
        """Whether one polynomial describes the smooth factor on all of each row, to round-off."""
        return self.degree is not None and self.longest == np.inf and not self.blur

    def noise_near_end(self, distance: Floats) -> Floats:
        """The relative noise on panels that reach this far from the upper limit."""
        return np.minimum(self.blur * (self.blur_length / distance) ** self.blur_power, 1.0)
