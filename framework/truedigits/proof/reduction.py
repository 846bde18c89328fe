"""Any equation of the class as one of the second kind, with every integral from the start."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from truedigits.expression.derivatives import derivative
from truedigits.expression.tree import ZERO, Node, T, number, substitute
from truedigits.proof import hypotheses
from truedigits.proof.enclosures import Ball
from truedigits.proof.formula import Formula
from truedigits.proof.functions import PARTIALS
from truedigits.proof.reading import Linear


@dataclass(frozen=True)
class Term:
    """b(t) v(α(t)) for a delay, or ∫ L(t, s) v(s) ds from the start to α(t) for a memory."""

    factor: Formula
    curve: Formula


@dataclass(frozen=True)
class Reduced:
    """Equation (1): v = g + Σ delays + Σ memories, where g = forcing + Σ sources.

    A source is a known integral: a memory of 1 in place of v.
    """

    start: Fraction
    end: Fraction
    forcing: Formula
    sources: tuple[Term, ...]
    delays: tuple[Term, ...]
    memories: tuple[Term, ...]
    #: What differentiating has dropped: the known term's value at the start.
    offset: Ball

    @property
    def terms(self) -> tuple[Term, ...]:
        return *self.sources, *self.delays, *self.memories

    @property
    def work(self) -> int:
        """The operations on balls that its formulas have taken so far."""
        return self.forcing.work + sum(term.factor.work for term in self.terms)

    @property
    def has_curves(self) -> bool:
        return any(term.curve.tree is not T for term in self.terms)


def reduced(equation: Linear) -> Reduced:
    """It verifies the hypotheses that make the two equations equivalent."""
    hypotheses.require_analytic(equation)
    hypotheses.require_ordered(equation)
    kernels, sources = (_from_start(equation, is_known) for is_known in (False, True))
    weights, known = dict(equation.weights), equation.known
    if not equation.weights:
        weights = _at_limits(kernels)
        known = _slope(known) + sum(_at_limits(sources).values(), ZERO)
        kernels, sources = ({x: _slope(k) for x, k in part.items()} for part in (kernels, sources))
    diagonal = weights.pop(T, ZERO)
    hypotheses.require_nonzero(equation, diagonal)
    offset = arb(0) if equation.weights else hypotheses.offset_at_start(equation)

    def terms(factors: dict[Node, Node]) -> tuple[Term, ...]:
        pairs = ((-x / diagonal, curve) for curve, x in factors.items() if x is not ZERO)
        return tuple(Term(*map(Formula, pair)) for pair in pairs)

    return Reduced(
        equation.start, equation.end, Formula(-known / diagonal), terms(sources), terms(weights),
        terms(kernels), offset,
    )  # fmt: skip


def _from_start(equation: Linear, is_known: bool) -> dict[Node, Node]:
    """For each curve, the kernel of an integral up to it: the jump of K across it."""
    kernels: dict[Node, Node] = defaultdict(lambda: ZERO)
    for integral in equation.integrals:
        if integral.is_known == is_known:
            kernels[integral.upper] += integral.kernel
            kernels[integral.lower] -= integral.kernel
    kernels.pop(number(equation.start), None)
    return kernels


def _at_limits(kernels: dict[Node, Node]) -> dict[Node, Node]:
    """The terms of Leibniz's rule that come from the moving limits."""
    return {x: _slope(x) * substitute(kernel, {"s": x}) for x, kernel in kernels.items()}


def _slope(tree: Node) -> Node:
    return derivative(tree, "t", PARTIALS)
