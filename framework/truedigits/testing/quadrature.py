"""The conformance suite of `Quadrature`."""

from fractions import Fraction
from typing import ClassVar

import numpy as np
import pytest

from truedigits.basics.arrays import Values
from truedigits.interfaces.quadrature import End
from truedigits.testing import _cases
from truedigits.testing._checks import (
    PRECISE,
    attempting,
    fractions,
    precise,
    read,
    require,
    require_close,
)
from truedigits.testing._suite import ARITHMETICS, Suite, create

_DEGREES = (3, 8, 21)
_EXPONENTS = (Fraction(-1, 2), Fraction(-2, 3), Fraction(1, 4))
_WORKING_PRECISION = (
    "Compute nodes and weights in the given arithmetic, or hand `arithmetic.array` fractions: a "
    "Python float or np.pi has only 53 bits."
)


class QuadratureSuite(Suite):
    """Subclass it as `Test...`, and set `component` to a quadrature or its registered name."""

    #: For a rule that ignores `degree`: the highest degree that it integrates exactly.
    exact_degree: ClassVar[int | None] = None
    #: The digits that its solves must confirm.
    digits: ClassVar[int] = 8
    _kind = "quadrature"

    def _rule(self, degree: int, end: End, name: str) -> tuple[Values, Values, int]:
        """The exact values of the nodes and weights, and the precision that they should have."""
        if end.singular:
            self._skip_unless_singular_ends()
        arithmetic = create("arithmetic", name).fresh()
        with attempting(f"rule({degree}, {end}, {arithmetic!r}) must give nodes and weights"):
            nodes, weights = self._subject.rule(degree, end, arithmetic)
        require(
            type(nodes) is type(weights) is type(arithmetic.array([0])),
            f"Nodes and weights must be working arrays of {arithmetic!r}. Make them with the "
            "`array` of the arithmetic given, and keep none from an earlier call.",
        )
        x, w = read(arithmetic, nodes, "The nodes"), read(arithmetic, weights, "The weights")
        require(
            x.ndim == 1 and x.size and x.shape == w.shape,
            f"Nodes and weights must be flat and equally long, not {x.shape} and {w.shape}.",
        )
        slack = Fraction(4, 2**arithmetic.bits)
        require(
            -slack <= x.min() and x.max() <= 1 + slack,
            f"The nodes run from {float(x.min()):.3g} to {float(x.max()):.3g}. Map them to [0, 1].",
        )
        return x, w, arithmetic.bits

    def _skip_unless_singular_ends(self) -> None:
        if not self._subject.singular_ends:
            pytest.skip("the rule does not declare singular_ends")

    def _require_moments(self, degree: int, end: End, arithmetic: str) -> None:
        x, terms, bits = self._rule(degree, end, arithmetic)
        for power in range(1 + (degree if self.exact_degree is None else self.exact_degree)):
            what = f"With degree={degree}, the integral of x**({end.exponent}) * x**{power}"
            remedy = (
                "The weights must include x**end.exponent, and be exact up to `degree` on [0, 1]; "
                f"for a fixed rule, set `exact_degree` in the suite. {_WORKING_PRECISION}"
            )
            expected = 1 / (end.exponent + power + 1)
            require_close(np.array(terms.sum()), expected, bits, 32 * (power + 1), what, remedy)
            terms = terms * x

    @pytest.mark.parametrize("arithmetic", ARITHMETICS)
    @pytest.mark.parametrize("degree", _DEGREES)
    def test_polynomials_are_exact(self, degree: int, arithmetic: str) -> None:
        self._require_moments(degree, End(), arithmetic)

    @pytest.mark.parametrize("arithmetic", ARITHMETICS)
    @pytest.mark.parametrize("exponent", _EXPONENTS, ids=str)
    def test_a_power_at_the_end_is_exact(self, exponent: Fraction, arithmetic: str) -> None:
        self._require_moments(6, End(exponent), arithmetic)

    @pytest.mark.parametrize("arithmetic", ARITHMETICS)
    @pytest.mark.parametrize("exponent", [Fraction(0), Fraction(-1, 2)], ids=str)
    def test_a_logarithm_at_a_rough_end(self, exponent: Fraction, arithmetic: str) -> None:
        x, w, bits = self._rule(6, End(exponent, rough=True), arithmetic)
        # The solver moves a node off the end itself, so one there must weigh next to nothing.
        inside = x > 0
        logarithms = fractions([PRECISE.log(precise(node)) for node in x[inside]])
        require_close(
            np.array((w[inside] * logarithms).sum()), -1 / (exponent + 1) ** 2, bits, 256,
            f"At a rough end, the integral of x**({exponent}) * log(x)",
            "Crowd the nodes towards 0 when `end.rough` is set, or leave `singular_ends` False.",
        )  # fmt: skip

    @pytest.mark.parametrize("arithmetic", ["ieee", "cestac"])
    @pytest.mark.parametrize("case", [_cases.SMOOTH, _cases.JUMPING, _cases.SINGULAR], ids=str)
    def test_solves_claim_only_true_digits(self, case: _cases.Case, arithmetic: str) -> None:
        if case is _cases.SINGULAR:
            self._skip_unless_singular_ends()
        solution = self._solve(self._subject, case, arithmetic=arithmetic)
        hint = "If the rule is coarse by design, lower `digits` in the suite."
        self._require_true_digits(case, solution, self.digits, hint)
