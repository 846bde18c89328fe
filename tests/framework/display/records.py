"""Complex answers as plain records, which need no solver."""

from dataclasses import dataclass, replace

import numpy as np

import truedigits as td
from truedigits.basics.digits import true_digits
from truedigits.interfaces.step import Rounded

UNIT = 2.0**-53


@dataclass(frozen=True)
class Spiral:
    """exp((1j - 0.2) t) on [0, 6]. A second unknown is twice the first, and so on."""

    t: np.ndarray
    unknowns: tuple = ("c",)
    exact_t = None
    bound: float = 1e-6
    known_until: float = 6
    status = td.Status.CONVERGED
    converged = True
    message = td.Status.CONVERGED.message
    interval = (0, 6)
    noise = _measurement = None

    @property
    def values(self):
        first = np.exp((1j - 0.2) * self.t)
        count = len(self.unknowns)
        return np.outer(first, np.arange(1, count + 1)) if count > 1 else first

    @property
    def error(self):
        error = np.full(self.values.shape, self.bound)
        error[self.t > self.known_until] = np.inf
        return error

    @property
    def digits(self):
        return true_digits(self.values, self.error)

    @property
    def history(self):
        """Iterates whose differences are purely imaginary, and fall tenfold at each step."""
        rounding = np.abs(self.values) * UNIT
        changes = [np.full(rounding.shape, 1j * 10.0**-n) for n in range(1, 5)]
        return [
            td.Step(self.values, rounding, n, Rounded(change, 0 * rounding), None, 1, UNIT)
            for n, change in enumerate(changes, 1)
        ]

    def at(self, t):
        return replace(self, t=t)
