"""Equations with exact solutions, and their true errors by mpmath, apart from the product."""

import json
from dataclasses import dataclass
from pathlib import Path

import mpmath
import numpy as np

import truedigits as td

_FUNCTIONS = """exp log sqrt sin cos tan atan tanh sinh cosh erf erfc gamma psi besselj sign floor
pi cbrt"""


def evaluate(formula, t, digits=70):
    """A formula of t in mpmath, with its numbers taken as exact decimals."""
    import re

    names = {name: getattr(mpmath, name) for name in _FUNCTIONS.split()}
    exact = re.sub(r"(?<![\w.])(\d+\.?\d*(?:e[-+]?\d+)?)", r"mpf('\1')", formula.replace("^", "**"))
    with mpmath.workdps(digits):
        return eval(exact, {**names, "mpf": mpmath.mpf, "t": mpmath.mpf(t)})


def true_error(solution, formula):
    """The absolute errors of a solution, and the exact solution's magnitudes."""
    exact = np.array([evaluate(formula, t) for t in solution.t], dtype=object)
    with mpmath.workdps(70), np.errstate(over="ignore"):
        return np.abs(exact - solution.values).astype(float), np.abs(exact).astype(float)


@dataclass(frozen=True)
class Case:
    name: str
    pieces: list
    rhs: str
    exact: str
    interval: list
    at: list
    kind: str = "first"
    nonlinearity: str | None = None
    #: The floor for the digits reached, or None where the solution is not unique.
    digits: int | None = 9
    source: str = "constructed"

    def equation(self):
        return td.Volterra(
            [td.Piece(piece["kernel"], piece["upper"]) for piece in self.pieces],
            self.rhs,
            tuple(self.interval),
            kind=self.kind,
            nonlinearity=self.nonlinearity,
            exact=self.exact,
            name=self.name,
        )

    def score(self, solution):
        """The digits reached, each bound over its true error, and the same with a floor."""
        error, size = true_error(solution, self.exact)
        with np.errstate(divide="ignore", invalid="ignore"):
            reached = -np.log10(error.max() / size.max())
            excess = np.where(error > 0, error / solution.error, 0.0)
        caution = solution.error / np.maximum(error, 2e-16 * size.max())
        return reached, excess.ravel(), caution.ravel()


CASES = {
    entry["name"]: Case(**entry)
    for entry in json.loads((Path(__file__).parent / "data" / "equations.json").read_text())
}
