"""The hypotheses of the theorem that concern the formulas. `growth.py` checks the jumps."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from truedigits.expression.tree import Node, T, number, rewrite, substitute
from truedigits.proof.boxes import Box, doubtful_box
from truedigits.proof.declining import declined
from truedigits.proof.enclosures import Ball, above, ball
from truedigits.proof.formula import Formula
from truedigits.proof.reading import Linear

#: A right-hand side may start so many digits below its size just after the start, as the tail of
#: a Gaussian does. Past the second count of digits, any that it has on the interval will do.
_START_DIGITS, _BEYOND_DOUBLES = 100, 400
#: Curves may touch to this order.
_CONTACT = 4
_SINGULARITY = "it has a pole, a root, a kink or 0/0 at, or too close to,"


def require_analytic(equation: Linear) -> None:
    """Each formula is analytic on the interval, and each kernel for a ≤ s ≤ its upper limit."""
    limits = [limit for x in equation.integrals for limit in (x.lower, x.upper)]
    for curve in dict.fromkeys([*limits, *equation.weights]):
        _require_finite(equation, curve, "a curve must be analytic, and one is not")
    for tree in (equation.known, *equation.weights.values()):
        _require_finite(equation, tree, "the terms in t must be analytic, and one is not")
    for integral in equation.integrals:
        _require_analytic_kernel(equation, Formula(integral.kernel), Formula(integral.upper))


def require_ordered(equation: Linear) -> None:
    """a ≤ lower ≤ upper ≤ t for each integral, and a ≤ curve ≤ t for each other curve."""
    first = number(equation.start)
    ranges = [(x.lower, x.upper) for x in equation.integrals] + [(x, x) for x in equation.weights]
    gaps = [gap for low, high in ranges for gap in (low - first, high - low, T - high)]
    for gap in map(Formula, dict.fromkeys(gaps)):
        if (t := _doubtful_time(equation, _nonnegative_test(equation, gap))) is not None:
            raise declined(
                "the curves must stay in order between the interval's start and t, and near "
                f"t = {t:.6g} they could not be shown to. That rules out a constant delay, a "
                "window, and a lower limit other than the start, which is best left out"
            )


def require_nonzero(equation: Linear, diagonal: Node) -> None:
    """What multiplies v(t) is nowhere 0."""
    name = "the factor of v(t)" if equation.weights else "K(t, t)"
    formula = Formula(diagonal)
    t = _doubtful_time(equation, lambda box: abs(formula(_time(equation, *box.sides))) > 0)
    if t is not None:
        raise declined(f"{name} must not be 0, and near t = {t:.6g} it is, or is too close to tell")


def offset_at_start(equation: Linear) -> Ball:
    """For the first kind: the known term at the start, which must be 0 or negligible."""
    offset, known = _at(equation.known, equation.start), Formula(equation.known)
    near, *far = (known(_time(equation, arb(k) / 1000)).abs_lower() for k in range(1, 1000, 61))
    size = max([near, *far]) if above(offset) < arb(10) ** -_BEYOND_DOUBLES else near
    if not above(offset) <= size / 10**_START_DIGITS:
        raise declined(
            "in an equation of the first kind the right-hand side must be 0 at the start, and "
            f"here it is off by {abs(offset).str(2, radius=False)}"
        )
    return offset


def _time(equation: Linear, part: Ball) -> Ball:
    return ball(equation.start) + ball(equation.end - equation.start) * part


def _at(tree: Node, t: Fraction) -> Ball:
    """With the rational steps done exactly, so that an exact 0 shows as one."""
    return Formula(rewrite(substitute(tree, {"t": number(t)}), _whole_if_exact))(None)


def _whole_if_exact(node: Node) -> Node:
    """As sin(0) or log(1) is."""
    if not node.args or any(x.op != "number" for x in node.args):
        return node
    value = Formula(node)(None)
    return next((number(k) for k in (0, 1) if value == k), node)


def _doubtful_time(equation: Linear, holds: Callable[[Box], bool]) -> float | None:
    box = doubtful_box(holds, 1)
    return None if box is None else _named(_time(equation, box.centres[0]), equation)


def _named(time: Ball, equation: Linear) -> float:
    """A place for a message: the start itself, if it is all but there."""
    start, length = float(equation.start), float(equation.end - equation.start)
    return start if abs(float(time) - start) < 1e-12 * length else float(time)


def _require_finite(equation: Linear, tree: Node, complaint: str) -> None:
    formula = Formula(tree)
    t = _doubtful_time(equation, lambda box: formula(_time(equation, *box.sides)).is_finite())
    if t is not None:
        raise declined(f"{complaint}: {_SINGULARITY} t = {t:.6g}")


def _require_analytic_kernel(equation: Linear, kernel: Formula, upper: Formula) -> None:
    start = ball(equation.start)

    def point(along: Ball, across: Ball) -> tuple[Ball, Ball]:
        t = _time(equation, along)
        return t, start + (upper(t) - start) * across

    if box := doubtful_box(lambda box: kernel(*point(*box.sides)).is_finite(), 2):
        t, s = (_named(x, equation) for x in point(*box.centres))
        raise declined(
            "a kernel must be analytic for s from the start to its upper limit, and one is not: "
            f"{_SINGULARITY} t = {t:.6g}, s = {s:.6g}"
        )


def _nonnegative_test(equation: Linear, gap: Formula) -> Callable[[Box], bool]:
    """A gap that closes at a box's end is never negative if its slope leads away from 0."""
    length = equation.end - equation.start

    def holds(box: Box) -> bool:
        t, centre, radius = _time(equation, *box.sides), *map(Fraction, box.centres + box.radii)
        left, right = (equation.start + length * (centre + side) for side in (-radius, radius))

        def has_sign(formula: Formula, sign: int, order: int) -> bool:
            """Whether sign × formula ≥ 0 on the box: by its ball, or by an end and its slope."""
            if sign * formula(t) >= 0:
                return True
            return order < _CONTACT and any(
                sign * _at(formula.tree, end) >= 0 and has_sign(formula.slope, away, order + 1)
                for end, away in ((left, sign), (right, -sign))
            )

        return has_sign(gap, 1, 0)

    return holds
