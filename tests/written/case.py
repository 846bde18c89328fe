"""An equation with its exact solution."""

from dataclasses import dataclass, field

import numpy as np

import truedigits as td
from tests.written.formulas import function, mp


@dataclass(frozen=True)
class Case:
    name: str
    features: set
    #: One line for each unknown.
    text: list
    interval: tuple
    at: list
    #: Each unknown's formula in t, in column order.
    solutions: dict
    initial: dict = field(default_factory=dict)
    given: dict = field(default_factory=dict)
    #: Each callable in `given` as a formula in z, since the callable has only doubles.
    twins: dict = field(default_factory=dict)
    #: Where a quadrature should split: distances from the start, and distances back from t.
    cuts: tuple = ()
    lags: tuple = ()
    #: The kernel and right-hand side, if the equation is to be stated as a td.Volterra.
    volterra: tuple | None = None

    def equation(self):
        if self.volterra:
            return td.Volterra(*self.volterra, self.interval, kind="second", name=self.name)
        system = len(self.text) > 1
        return td.Equation(
            self.text if system else self.text[0],
            self.interval,
            initial=self.initial or None,
            given=self.given or None,
            unknowns=list(self.solutions) if system else None,
            name=self.name,
        )

    def exact(self, t):
        """The solution to 40 digits or more: a list in column order for a system."""
        values = [function(formula)(mp.mpf(t)) for formula in self.solutions.values()]
        return values if len(values) > 1 else values[0]

    def true_error(self, solution):
        """The absolute errors of a solution, and the exact solution's magnitudes."""
        exact = np.array([self.exact(t) for t in solution.t], dtype=object)
        values = np.vectorize(mp.mpmathify, otypes=[object])(solution.values)
        assert values.shape == exact.shape
        return np.abs(exact - values).astype(float), np.abs(exact).astype(float)
