"""An equation being drawn. X, Y and U stand for t, s and t - s on the unit interval."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction

from tests.written.case import Case
from tests.written.formulas import decimal, mp
from tests.written.sums import Sum, Unsuitable, exactly

# Starts are exact in binary, and lengths divide a power of ten, so initial values are short.
INTERVALS = [(0, 1)] * 4 + [
    (0, 4), (0, 50), (0, 0.125), (0, 1e-6), (0, 1e4), (1, 2), (-2.5, 5), (-1, 1), (1990, 40),
]  # fmt: skip
STEPS = ["where(@ < #, 0, $)", "(@ >= #)*($)", "where(@ > #, $, 0)", "(1 + sign(@ - #))/2*($)"]
LONGEST = 9500


@dataclass(frozen=True)
class Unknown:
    name: str
    #: Of its highest derivative.
    order: Fraction
    solution: Sum
    unit: float

    def scaled(self, text):
        return text if self.unit == 1 else f"({text}/{self.unit:g})"

    def __call__(self, argument):
        return self.scaled(f"{self.name}({argument})")


class Draft:
    def __init__(self, dice, imaginary):
        self.dice, self.imaginary = dice, imaginary
        self.start, self.length = dice.choice(INTERVALS)
        self.step = dice.choice(STEPS)
        self.unknowns, self.features = [], {"complex"} if imaginary else set()
        self.given, self.twins, self.cuts = {}, {}, set()

    def number(self, low, high):
        return round(self.dice.uniform(low, high), 2)

    def signed(self, low, high):
        size = self.number(low, high) * self.dice.choice([-1, 1])
        return complex(size, self.number(-low, high / 2)) if self.imaginary else size

    def cut(self, low=0.1, high=0.85):
        """A place for a jump. All are whole hundredths, so that `at` can avoid their sums."""
        self.cuts.add(place := self.number(low, high))
        return place

    def constant(self, value):
        """The number itself, or now and then a name for it."""
        if self.dice.random() < 0.8:
            return decimal(exactly(value))
        self.features.add("given-number")
        self.given[name := f"c{len(self.given)}"] = value
        return name

    def callable(self, feature, function, twin):
        self.features.add(feature)
        self.given[name := f"f{len(self.given)}"] = function
        self.twins[name] = twin
        return name

    def formula(self, terms, x="X"):
        return terms.formula(x, self.step)

    def span(self, share):
        return decimal(exactly(share) * exactly(self.length))

    def time(self, x):
        """The t of a formula on the unit interval."""
        text = x if self.length == 1 else f"{self.span(1)}*({x})"
        return f"{self.start} + {text}" if self.start else text

    def integral(self, body, *limits):
        text = f"integral({', '.join([body, *limits])})"
        return text if self.length == 1 else f"{text}/{self.span(1)}"

    def derivative(self, v, order, argument="t"):
        if order.denominator > 1:
            self.features.add("caputo")
            text = f"caputo({v.name}, {decimal(order)})"
        else:
            self.features |= {"derivative"} if order else set()
            text = v.name + "'" * int(order) + f"({argument})"
        factor = f"{self.span(1)}^{decimal(order)}*" if order and self.length != 1 else ""
        return factor + v.scaled(text)

    def case(self, name, lines):
        text = [self._placed(line) for line in lines]
        if max(map(len, text)) > LONGEST:
            raise Unsuitable
        solutions = {
            v.name: self._placed(f"{v.unit:g}*{v.solution.formula()}") for v in self.unknowns
        }
        shares = [(k + self.dice.uniform(0.25, 0.75)) / 100 for k in self.dice.sample(range(99), 4)]
        shares = [*sorted(shares), 0.995 if self.cuts else 1]
        cuts = tuple(exactly(cut) * exactly(self.length) for cut in sorted(self.cuts))
        flags = {
            "system": len(lines) > 1,
            "shifted": self.start,
            "units": any(v.unit != 1 for v in self.unknowns),
        }
        return Case(
            name,
            self.features | {word for word, present in flags.items() if present},
            text,
            (self.start, self.start + self.length),
            [float(self.start + self.length * share) for share in shares],
            solutions,
            {v.name: self._initial(v) for v in self.unknowns if v.order},
            self.given,
            self.twins,
            cuts,
            cuts,
        )

    def _initial(self, v):
        values = []
        for k in range(math.ceil(v.order)):
            terms = v.solution.derivative(k).terms
            value = mp.fsum(c for (a, p, _, _), c in terms.items() if a == p == 0)
            value = mp.chop(value, 1e-90) * exactly(v.unit) / exactly(self.length) ** k
            values.append(complex(value) if self.imaginary else float(value.real))
            if abs(exactly(values[-1]) - value) > 1e-90 * abs(value):
                raise Unsuitable
        return values if len(values) > 1 else values[0]

    def _placed(self, text):
        x, y = (f"({z} - {decimal(self.start)})" if self.start else z for z in "ts")
        names = {"X": x, "Y": y, "U": "(t - s)"}
        if self.length != 1:
            names = {key: f"({z}/{self.span(1)})" for key, z in names.items()}
        return re.sub(r"\b[XYU]\b", lambda found: names[found[0]], text)
