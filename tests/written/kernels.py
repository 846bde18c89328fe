"""Kernels in the lag, and coefficients, of size 1 at most: as formulas and as callables."""

import math

import numpy as np
from scipy import special, stats

from tests.written.formulas import decimal, mp
from tests.written.sums import term, wave

# A kernel is its text, in @, and the same as a Sum. Callables hold only numbers exact in binary.


def smooth(draft):
    """It is 1 at lag 0."""
    r, w = draft.dice.randint(1, 6), draft.dice.randint(2, 9)
    if draft.imaginary and draft.dice.random() < 0.6:
        return f"exp(-({r} - {w}j)*@)", term(1, 0, complex(-r, w))
    return draft.dice.choice([
        (f"exp(-{r}*@)", term(1, 0, -r)),
        (f"cos({w}*@)", wave(1, 0, w)),
        (f"exp(-{r}*@)*cos({w}*@)", wave(1, -r, w)),
        ("(1 - @/2)", term() + term(-0.5, 1)),
        ("(1 - @^2)", term() + term(-1, 2)),
    ])  # fmt: skip


def singular(draft):
    draft.features.add("singular-kernel")
    power = draft.dice.choice([0.5, 0.5, 0.25, 0.7, draft.number(0.1, 0.7)])
    size = mp.rgamma(1 - mp.mpf(str(power)))
    return draft.dice.choice([
        (f"@^(-{power})/gamma(1 - {power})", term(size, -power)),
        (f"exp(-2*@)/(gamma(1 - {power})*@^{power})", term(size, -power, -2)),
        ("1/sqrt(pi*@)", term(1 / mp.sqrt(mp.pi), -0.5)),
    ])  # fmt: skip


def switched(draft):
    draft.features.add("switched-kernel")
    (text, terms), a = smooth(draft), draft.cut(0.1, 0.5)
    b = draft.cut(a + 0.1, 0.9)
    on, off = term(1, 0, 0, a), term(-1, 0, 0, b)
    return draft.dice.choice([
        (f"where(@ < {b}, {text}, 0)", terms * (term() + off)),
        (f"(@ >= {a})*(@ < {b})*{text}", terms * (on + off)),
        (f"max(0, {b} - @)", term(b) + term(-1, 1) + term(1, 1, 0, b)),
        (f"abs(@ - {a})", term(a) + term(-1, 1) + term(2, 1, 0, a)),
    ])  # fmt: skip


def called(draft):
    r, w = draft.dice.choice([1, 2, 4]), draft.dice.randint(2, 9)
    density = term(mp.mpf(r) ** 1.5 * mp.rgamma(1.5), 0.5, -r)
    feature, function, terms = draft.dice.choice([
        ("numpy", lambda u: np.exp(-r * u) * np.cos(w * u), wave(1, -r, w)),
        ("numpy", lambda u: np.where(u < 0.25, 1.0, 0.5), term() + term(-0.5, 0, 0, 0.25)),
        ("ufunc", special.expm1, term(1, 0, 1) + term(-1)),
        ("opaque", lambda u: math.exp(-r * u), term(1, 0, -r)),
        ("opaque", stats.gamma(2, scale=1 / r).pdf, term(r * r, 1, -r)),
        ("opaque", stats.gamma(1.5, scale=1 / r).pdf, density),
        ("opaque", stats.expon(scale=1 / r).cdf, term() + term(-1, 0, -r)),
    ])  # fmt: skip
    draft.cuts |= {float(key[0]) for key in terms.terms if key[0]}
    return f"{draft.callable(feature, function, terms.formula('z'))}(@)", terms


def coefficient(draft):
    """A function of X, as the equation has it and as the forcing has it."""
    if draft.dice.random() < 0.5:
        draft.features.add("special-function")
        text = draft.dice.choice([
            "j0(5*X)", "j1(4*X)", "jv(2, 6*X)", "erfcx(3*X)", "erf(2*X)", "erfc(X)", "log1p(X)",
            "tanh(3*X)", "1/cosh(2*X)", "atan(X)", "gamma(1 + X)", "gammainc(2, 3*X)",
            "1/sqrt(1 + X)", "min(1, 2*X)", "floor(2.5*X)/2", "mittag_leffler(1, 1.5, -2*X)",
        ])  # fmt: skip
        return text, text
    feature, function, twin = draft.dice.choice([
        ("numpy", lambda x: 1 / (1 + x**2), "1/(1 + z^2)"),
        ("ufunc", special.j0, "j0(z)"),
        ("ufunc", special.erfc, "erfc(z)"),
        ("ufunc", special.expit, "1/(1 + exp(-z))"),
        ("opaque", stats.norm(0.5, 0.5).pdf, f"{decimal(mp.sqrt(2 / mp.pi))}*exp(-2*(z - 0.5)^2)"),
        ("opaque", math.cos, "cos(z)"),
    ])  # fmt: skip
    text = f"{draft.callable(feature, function, twin)}(X)"
    return text, draft.dice.choice([text, twin.replace("z", "X")])
