"""Equations as one leading term for each unknown, and smaller terms of mixed kinds.

The smaller terms' weights together stay below the leading term's, and solutions are of size
about 1. That makes the solution unique and keeps errors from growing much.
"""

import random
from dataclasses import dataclass, field
from fractions import Fraction

from tests.written import solutions as shapes
from tests.written import terms
from tests.written.draft import Draft, Unknown
from tests.written.sums import Unsuitable

WHOLE = ["1", "1", "2", "3"]
FRACTIONAL = ["0.3", "0.5", "0.5", "0.7", "0.9", "1.25", "1.5", "1.8", "2.5"]
ORDERS = ["0", "0", "0", "0", "1", "1", "2", "0.5", "0.7", "1.5"]
#: Those that a first-kind integral outweighs.
MILD = [terms.window, terms.curve, terms.fixed_limits, terms.switched, terms.coefficient]
OTHERS = [
    *MILD, terms.memory, terms.singular, terms.called, terms.delay, terms.nonlinear_inside,
    terms.nonlinear_outside, terms.times_integral, terms.autoconvolution, terms.lower_derivative,
    terms.derivative_inside,
]  # fmt: skip
NONLINEAR = {
    terms.nonlinear_inside, terms.nonlinear_outside, terms.times_integral, terms.autoconvolution,
    terms.inseparable, terms.cube_inside,
}  # fmt: skip


@dataclass(frozen=True)
class Family:
    #: One term is drawn from each of these lists.
    terms: list
    #: For each unknown, the orders to draw from.
    orders: list = field(default_factory=lambda: [ORDERS])
    shapes: list = field(default_factory=lambda: shapes.ANY)
    #: The integrals that lead an equation of the first kind.
    first_kind: list = field(default_factory=list)
    #: The chance of complex values.
    imaginary: float = 0.08
    #: Whether the last equation has no integral and no derivative.
    algebraic: bool = False


FAMILIES = {
    "limits": Family([[terms.window], [terms.curve, terms.fixed_limits], OTHERS]),
    "nonlinear": Family([[terms.nonlinear_inside], [terms.times_integral], OTHERS]),
    "inseparable": Family([[terms.inseparable], OTHERS], shapes=[shapes.line]),
    "autoconvolution": Family([[terms.autoconvolution], OTHERS]),
    "differential": Family([[terms.lower_derivative], [terms.derivative_inside], OTHERS], [WHOLE]),
    "fractional": Family([OTHERS, OTHERS], [FRACTIONAL], [shapes.powers]),
    "multi-term": Family([[terms.lower_derivative]] * 2 + [OTHERS], [FRACTIONAL[3:] + WHOLE]),
    "singular": Family([[terms.singular], OTHERS]),
    "first-kind": Family(
        [MILD, [*MILD, terms.cube_inside]], [["0"]], first_kind=[terms.memory], imaginary=0
    ),
    "abel": Family([MILD], [["0"]], first_kind=[terms.singular]),
    "delay": Family([[terms.delay], OTHERS]),
    "broken": Family([[terms.switched, terms.window], OTHERS], shapes=[shapes.broken]),
    "complex": Family([OTHERS, OTHERS], imaginary=1),
    "given": Family([[terms.called], [terms.coefficient, terms.called], OTHERS]),
    "long": Family(
        [[terms.fading], [terms.delay, terms.window, terms.nonlinear_outside]],
        [["0", "0", "1"]],
        [shapes.many_turns],
    ),
    "system": Family([OTHERS, OTHERS], [ORDERS] * 2),
    "orders": Family([OTHERS], [FRACTIONAL[:3], FRACTIONAL[3:]], [shapes.powers, shapes.line]),
    "algebraic": Family([OTHERS], [["1", "0.5", "2"], ORDERS, ["0"]], algebraic=True),
}


def generate(seed, count):
    """`count` cases, the families taking turns. A case does not depend on `count`."""
    return [random_case(seed, index) for index in range(count)]


def random_case(seed, index):
    name = list(FAMILIES)[index % len(FAMILIES)]
    dice = random.Random(f"{seed}-{index}")
    while True:
        try:
            return _drawn(FAMILIES[name], f"{name}-{index}", dice)
        except Unsuitable:
            continue


def _drawn(family, name, dice):
    draft = Draft(dice, dice.random() < family.imaginary)
    names = dice.choice(["vuw", "yxz", "SIR", ["prey", "n1", "flux"]])
    for label, orders in zip(names, family.orders, strict=False):
        order, unit = Fraction(dice.choice(orders)), dice.choice([1] * 7 + [1e-9, 1e3, 1e12])
        solution = dice.choice(family.shapes)(draft, order)
        draft.unknowns.append(Unknown(label, order, solution, unit))
    lines = [_line(family, draft, v) for v in draft.unknowns]
    return draft.case(name, lines)


def _line(family, draft, v):
    dice = draft.dice
    if family.first_kind:
        draft.features.add("first-kind")
        lead, value = dice.choice(family.first_kind)(draft, v)
    else:
        lead, value = draft.derivative(v, v.order), draft.formula(v.solution.derivative(v.order))
    if family.algebraic and v is draft.unknowns[-1]:
        draft.features |= {"algebraic", "nonlinear"}
        a, b = draft.unknowns[:2]
        product = f"{draft.formula(a.solution)}*{draft.formula(b.solution)}"
        return f"{lead} = {a('t')}*{b('t')}/4 + {value} - {product}/4"
    texts, values = [], [value]
    for position, choices in enumerate(family.terms):
        kind = dice.choice(choices)
        # The first term is of the previous unknown, so that a system is coupled.
        previous = draft.unknowns[draft.unknowns.index(v) - 1]
        text, value = kind(draft, dice.choice(draft.unknowns) if position else previous)
        weight = draft.constant(_weight(draft, kind))
        draft.features.add(kind.__name__.replace("_", "-"))
        draft.features |= {"nonlinear"} if kind in NONLINEAR else set()
        texts.append(f"{weight}*{text}")
        values.append(f"{weight}*{value}")
    forcing = " + ".join(values)
    if dice.random() < 0.5:
        return f"{' + '.join([lead, *texts])} = {forcing}"
    return f"{lead} = {' - '.join([forcing, *texts])}"


def _weight(draft, kind):
    if kind is terms.cube_inside:
        return draft.number(0.1, 0.5)
    if kind is terms.fading:
        return draft.signed(0.2, 0.55)
    # Against a leading kernel that fades or turns, a lasting one soon weighs more.
    if "first-kind" in draft.features:
        return draft.signed(0.05, 0.15)
    # A whole derivative smooths enough to bear larger terms. Growth is as weight^(1/order).
    if min(v.order for v in draft.unknowns) >= 1:
        return draft.signed(0.2, 0.9)
    return draft.signed(0.08, 0.25)
