"""Narrow features of height 1: a formula, a NumPy function and an antiderivative for each."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

#: In z, the distance from the centre in widths.
SHAPES = {
    "window": ("where(abs(z) < 0.5, 1, 0)", None, "max(-0.5, min(0.5, z))"),
    "gaussian": ("exp(-z^2)", lambda z: np.exp(-(z**2)), "sqrt(pi)/2*erf(z)"),
    "lorentzian": ("1/(1 + z^2)", lambda z: 1 / (1 + z**2), "atan(z)"),
    "sech": ("1/cosh(z)^2", lambda z: 1 - np.tanh(z) ** 2, "tanh(z)"),
    "tanh": (
        "(tanh(2*z + 1) - tanh(2*z - 1))/2",
        lambda z: (np.tanh(2 * z + 1) - np.tanh(2 * z - 1)) / 2,
        "log(cosh(2*z + 1)/cosh(2*z - 1))/4",
    ),
}


def written(number):
    """Every digit of a double, so that a formula and a callable state the same equation."""
    return f"({Decimal(number):f})" if number < 0 else f"{Decimal(number):f}"


@dataclass(frozen=True)
class Bump:
    shape: str
    centre: float
    width: float
    height: float

    def __call__(self, x):
        if self.shape == "window":
            inside = (x > self.centre - self.width / 2) & (x < self.centre + self.width / 2)
            return np.where(inside, self.height, 0.0)
        return self.height * SHAPES[self.shape][1]((x - self.centre) / self.width)

    def _at(self, text, x):
        return text.replace("z", f"(({x} - {written(self.centre)})/{written(self.width)})")

    def formula(self, x):
        return f"({written(self.height)}*{self._at(SHAPES[self.shape][0], x)})"

    def mass(self, lower, upper):
        below, above = (self._at(SHAPES[self.shape][2], x) for x in (lower, upper))
        return f"({written(self.height)}*{written(self.width)}*({above} - {below}))"

    def splits(self):
        """Points that let a quadrature resolve it."""
        widths = {"window": [0.5], "lorentzian": [1, 32, 4096]}.get(self.shape, [0.5, 3, 40])
        return [self.centre + sign * k * self.width for k in widths for sign in (-1, 1)]
