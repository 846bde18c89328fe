"""Random equations that a proof can take, whose formulas are exact.

The kernel (p(t) + q(t) s) b(s) and the solution U''(s) / b(s) give p U' + q (s U' - U).
"""

import random
import re

from tests.catalogue import Case


class Dice(random.Random):
    def number(self, low, high):
        return f"({round(self.uniform(low, high), 2)})"

    def shape(self):
        """U, U' and U'', as formulas in x."""
        w, c, size = self.number(1, 9), self.number(0.1, 0.9), self.number(0.3, 2)
        y = f"({w}*(x - {c}))"
        formulas = self.choice([
            (f"sin({y})", f"cos({y})", f"-sin({y})"),
            (f"exp(-{y})", f"-exp(-{y})", f"exp(-{y})"),
            (f"atan({y})", f"1/(1 + {y}^2)", f"-2*{y}/(1 + {y}^2)^2"),
            (f"sqrt(pi)/2*erf({y})", f"exp(-{y}^2)", f"-2*{y}*exp(-{y}^2)"),
            (f"log(cosh({y}))", f"tanh({y})", f"1/cosh({y})^2"),
            (f"(9 + {y})^(3/2)", f"3/2*sqrt(9 + {y})", f"3/4/sqrt(9 + {y})"),
            (f"{y}^5/100", f"{y}^4/20", f"{y}^3/5"),
        ])  # fmt: skip
        return [f"{size}*{w}^({k - 2})*({formula})" for k, formula in enumerate(formulas)]

    def factor(self):
        """Between 0.3 and 3 for x from 0 to 1."""
        c, w = self.number(-0.6, 1), self.number(1, 6)
        return self.choice(["1", f"exp({c}*x)", f"(2 + sin({w}*x))", f"1/(1 + {c}*x^2)"])

    def curves(self):
        low, high = self.number(0.1, 0.4), self.number(0.45, 0.8)
        choices = [[f"{high}*x"], [f"{low}*x", f"{high}*x"], [f"{high}*x^2"], [f"sin({high}*x)"]]
        return self.choice([[], [], [], *choices])


def _at(formula, x):
    return re.sub(r"\bx\b", f"({x})", formula)


def provable(seed):
    dice = Dice(seed)
    start, length = dice.choice([0, 0, 1, -0.5, 0.3]), dice.choice([1, 1, 0.25, 4, 1000])
    t, s = (f"({name} - ({start}))/{length}" for name in "ts")
    shapes = [dice.shape() for _ in range(dice.randint(1, 2))]
    size = dice.choice(["1", "1", "1e-40", "1e25"])
    u, slope, bend = (f"{size}*({' + '.join(parts)})" for parts in zip(*shapes, strict=True))
    weight, outer, curves = dice.factor(), dice.factor(), dice.curves()
    pieces, integrals = [], []
    for lower, upper in zip(["0", *curves], [*curves, "x"], strict=True):
        p, q = f"{dice.number(0.9, 1.1)}*{outer}", f"{dice.number(-0.1, 0.1)}*{dice.factor()}"
        kernel = f"({_at(p, t)} + {_at(q, t)}*{s})*{_at(weight, s)}/{length}"
        curve = None if upper == "x" else f"{start} + {length}*({_at(upper, t)})"
        pieces.append({"kernel": kernel, "upper": curve})
        low, high = (
            f"{p}*{_at(slope, x)} + {q}*(({x})*{_at(slope, x)} - {_at(u, x)})"
            for x in (lower, upper)
        )
        integrals.append(f"({high}) - ({low})")
    exact, integral = _at(f"{bend}/({weight})", t), _at(" + ".join(integrals), t)
    kind = dice.choice(["first", "second"])
    rhs = integral if kind == "first" else f"{exact} - ({integral})"
    at = [start + length * dice.uniform(0.001, 0.999) for _ in range(6)]
    return Case(f"seed {seed}", pieces, rhs, exact, [start, start + length], at, kind)
