"""Solutions of size about 1, whose derivative of the given order is bounded."""

import math
from fractions import Fraction

from tests.written.sums import term, wave


def line(draft, order):
    return term(draft.signed(0.2, 0.7)) + term(draft.signed(0.3, 0.8), 1)


def polynomial(draft, order):
    return line(draft, order) + term(draft.signed(0.1, 0.4), draft.dice.randint(2, 4))


def exponential(draft, order):
    rate = draft.dice.choice([-5, -3, -2, -1, 0.5])
    return term(draft.signed(0.2, 0.5)) + term(draft.signed(0.3, 0.6), 0, rate)


def oscillation(draft, order):
    growth, frequency = draft.dice.choice([-2, -1, 0, 0]), draft.dice.randint(2, 12)
    trend = term(draft.signed(0.2, 0.6), draft.dice.randint(0, 1))
    if draft.imaginary:
        return trend + term(draft.signed(0.3, 0.8), 0, complex(growth, frequency))
    return trend + wave(complex(draft.signed(0.3, 0.7), draft.number(-0.5, 0.5)), growth, frequency)


def many_turns(draft, order):
    draft.features.add("long")
    # Not jumps: they let a quadrature resolve the turns.
    draft.cuts |= {0.2, 0.4, 0.6, 0.8}
    return term(draft.signed(0.2, 0.6)) + wave(0.8, -1, draft.dice.randint(60, 150))


def powers(draft, order):
    draft.features.add("singular-solution")
    lowest = order + Fraction(draft.dice.choice(["0.3", "0.5", "0.75"]))
    if order.denominator > 1 and draft.dice.random() < 0.7:
        lowest = order
    terms = term(draft.signed(0.3, 0.7), lowest) + term(draft.signed(0.2, 0.4), 2)
    return terms + term(draft.dice.choice([0, draft.signed(0.1, 0.4)]))


def broken(draft, order):
    power = draft.dice.choice([order, math.ceil(order), math.ceil(order) + 1])
    draft.features.add("kink" if power else "jump")
    smooth = draft.dice.choice([line, exponential])(draft, order)
    return smooth + term(draft.signed(0.3, 0.7), power, 0, draft.cut())


SMOOTH = [polynomial, exponential, oscillation, oscillation]
ANY = [*SMOOTH, powers, broken]
