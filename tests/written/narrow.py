"""Equations with one feature a millionth of the interval wide, which changes all later values.

The feature, called b, shows in one place only, so that nothing else gives it away. A Lorentzian in
a kernel's t or lag is the exception: its long tails leave no closed form unless the forcing helps.
"""

import random
import re
from dataclasses import dataclass, field

import numpy as np

from tests.written.bumps import SHAPES, Bump, written
from tests.written.case import Case
from tests.written.formulas import mp

INTERVALS = [(0, 1), (0, 1), (0, 8), (0, 0.125), (0, 1826), (-2, 4), (3, 10)]
#: A millionth, near enough, and exact in binary.
WIDTH = 2.0**-20


@dataclass
class Setting:
    dice: random.Random
    shape: str
    start: float
    length: float

    def __post_init__(self):
        self.origin = written(self.start)
        self.x = f"(t - {self.origin})" if self.start else "t"
        self.q, self.r = (f"({self.dice.randint(2, 12) / 8}/{self.length})" for _ in "qr")

    def bump(self, origin, span, low=0.1, high=0.85, mass=1):
        """Its centre has few enough bits for its edges to be exact, and is on no likely grid."""
        share = (self.dice.randrange(int(low * 2**34), int(high * 2**34)) | 1) / 2**34
        height = float(round(mass * self.dice.uniform(0.2, 0.5) / (span * WIDTH)))
        return Bump(self.shape, origin + span * share, span * WIDTH, height)


@dataclass
class Statement:
    bump: Bump
    solutions: dict
    #: Distances from the start, and back from t, at which something is sharp.
    cuts: list
    lags: list = field(default_factory=list)
    #: Either the kernel and forcing of a linear equation of the second kind, or any text.
    parts: tuple | None = None
    text: list | None = None
    initial: dict = field(default_factory=dict)


def _in_time(z, **options):
    b = z.bump(z.start, z.length, **options)
    return b, b.mass(z.origin, "t"), [split - z.start for split in b.splits()]


def forcing(z):
    b, mass, cuts = _in_time(z, mass=z.length)
    # This kernel's resolvent is the constant r.
    exact = f"1 + {b.formula('t')} + {z.r}*({z.x} + {mass})"
    return Statement(b, {"v": exact}, cuts, parts=(f"{z.r}*exp(-{z.r}*(t - s))", "1 + b(t)"))


def kernel_s(z):
    b, mass, cuts = _in_time(z)
    parts = f"({z.q} + b(s))*exp(-{z.r}*(t - s))", f"exp(-{z.r}*{z.x})"
    return Statement(b, {"v": f"exp(({z.q} - {z.r})*{z.x} + {mass})"}, cuts, parts=parts)


def kernel_t(z):
    b, mass, cuts = _in_time(z, low=0.3)
    kernel, rate, early = f"({z.q} + b(t))", f"({z.q} + {b.formula('t')})", z.length / 4
    if z.shape == "lorentzian":
        exact = f"{rate}*exp({z.q}*{z.x} + {mass})"
        return Statement(b, {"v": exact}, cuts, parts=(kernel, kernel))
    # The forcing ends before the feature starts, and the integral of v then grows freely.
    later = f"{rate}*(1 - exp(-{z.q}*{early}))/{z.q}*exp({z.q}*{z.x} + {mass})"
    exact = f"where({z.x} < {early}, exp({z.q}*{z.x}), {later})"
    parts = kernel, f"where({z.x} < {early}, 1, 0)"
    return Statement(b, {"v": exact}, [early, *cuts], parts=parts)


def kernel_lag(z):
    b = z.bump(0, z.length, low=0.55)
    mass = b.mass("0", z.x)
    if z.shape == "lorentzian":
        # The forcing takes away all that the kernel adds.
        text = f"v(t) = 1 - {mass} + integral(b(t - s)*v(s))"
        return Statement(b, {"v": "1"}, [], b.splits(), text=[text])
    # The lag is over half the interval, so the second echo falls beyond its end.
    return Statement(b, {"v": f"1 + {mass}"}, b.splits(), b.splits(), ("b(t - s)", "1"))


def coefficient(z):
    b, mass, cuts = _in_time(z)
    text, exact = f"v'(t) = (b(t) - {z.q})*v(t)", f"exp({mass} - {z.q}*{z.x})"
    return Statement(b, {"v": exact}, cuts, text=[text], initial={"v": 1})


def band(z):
    if z.shape == "window":
        # The solution all but stalls while it crosses the band.
        b = z.bump(0, 1, high=0.4)
        x, edge, stall = f"{z.x}/{z.length}", b.centre - b.width / 2, (1 + b.height) * b.width
        inside = f"max(0, min({x} - {written(edge)}, {written(stall)}))"
        exact = f"{x} - {inside}*{b.height}/(1 + {b.height})"
        text = f"v(t) = integral(1/(1 + b(v(s))))/{z.length}"
        cuts = [mp.mpf(share) * z.length for share in (edge, edge + stall)]
        return Statement(b, {"v": exact}, cuts, text=[text])
    # u rises through the band, and y gathers what it meets there.
    b, u = z.bump(1, 1), f"exp({z.x}/{z.length})"
    text = [
        f"u(t) = 1 + integral(u(s))/{z.length}",
        f"y(t) = 1 + integral(b(u(s))*u(s))/{z.length}",
    ]
    cuts = [mp.log(split) * z.length for split in b.splits()]
    return Statement(b, {"u": u, "y": f"1 + {b.mass('1', u)}"}, cuts, text=text)


PLACES = [forcing, kernel_s, kernel_t, kernel_lag, coefficient, band]


def narrow(seed, count):
    """Every 60 cases hold each place and shape, as a formula and as a callable."""
    return [narrow_case(seed, index) for index in range(count)]


def narrow_case(seed, index):
    dice = random.Random(f"narrow-{seed}-{index}")
    place, shape = PLACES[index % len(PLACES)], list(SHAPES)[index % len(SHAPES)]
    z = Setting(dice, shape, *dice.choice(INTERVALS))
    stated = place(z)
    b, text = stated.bump, stated.text
    if stated.parts:
        text = ["v(t) = {1} + integral({0}*v(s))".format(*stated.parts)]
    if (index + index // 30) % 2 == 0:
        form, options = "formula", {}
        call = re.compile(r"\bb\((\w\(s\)|[^()]+)\)")
        text = [call.sub(lambda found: b.formula(found[1]), line) for line in text]
    else:
        # A plain function, as a user would pass.
        form, options = "given", {"given": {"b": lambda x: b(x)}, "twins": {"b": b.formula("z")}}
        if stated.parts and dice.random() < 0.5:
            form, options["volterra"] = "volterra", _callables(stated.parts, b)
    sharp = [float(cut) / z.length for cut in (*stated.cuts, *stated.lags)]
    shares = (dice.uniform(0.02, 0.99) for _ in range(1000))
    shares = [x for x in shares if all(abs(x - cut) > 0.005 for cut in sharp)][:4]
    word = place.__name__.replace("_", "-")
    return Case(
        f"{word}-{shape}-{form}-{index}",
        {"narrow", word, shape, form},
        text,
        (z.start, z.start + z.length),
        [float(z.start + z.length * x) for x in (*sorted(shares), 1)],
        stated.solutions,
        stated.initial,
        cuts=tuple(stated.cuts),
        lags=tuple(stated.lags),
        **options,
    )


def _callables(parts, b):
    """Made from the very text that the residual check reads, so they cannot differ from it."""
    names = {"exp": np.exp, "where": np.where, "b": b}
    kernel, rhs = parts
    return eval(f"lambda t, s: {kernel}", names), eval(f"lambda t: {rhs} + 0*t", names)
