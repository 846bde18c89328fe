"""The text syntax read into mpmath, with no help from the product."""

import ast
import re
from functools import cache

import mpmath

mp = mpmath.MPContext()
# The residual check takes fourth differences, and goes very near to singular ends.
mp.dps = 150

_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*(?:e[-+]?\d+)?)(j?)")
_SHARED = "exp expm1 log log1p sqrt sign floor sin cos atan sinh cosh tanh erf erfc gamma conj pi"


def _mittag_leffler(alpha, beta, z):
    assert alpha == 1
    return mp.hyp1f1(1, beta, z) / mp.gamma(beta)


NAMES = {name: getattr(mp, name) for name in _SHARED.split()} | {
    "number": cache(lambda digits, j: mp.mpc(0, digits) if j else mp.mpf(digits)),
    "where": lambda condition, a, b: a if condition else b,
    "real": mp.re,
    "imag": mp.im,
    "erfcx": lambda z: mp.exp(z * z) * mp.erfc(z),
    "gammainc": lambda a, z: mp.gammainc(a, 0, z, regularized=True),
    "j0": mp.j0,
    "j1": mp.j1,
    "jv": mp.besselj,
    "mittag_leffler": _mittag_leffler,
}


def function(text, names=None, variable="t"):
    """The formula as a function. `v''` is looked up as `v_2`, and an integrand is a function."""
    text = re.sub(r"'+", lambda primes: f"_{len(primes[0])}", text).replace("^", "**")
    text = _NUMBER.sub(r"number('\1', '\2')", text).replace("integral(", "integral(lambda s: ")
    tree = ast.parse(f"lambda {variable}: {text}", mode="eval")
    return eval(compile(tree, "<formula>", "eval"), NAMES | (names or {}))


def decimal(number):
    """A constant to 36 digits, in brackets if it has a sign."""
    number = mp.mpmathify(number)
    real, imag = (mp.nstr(part, 36).removesuffix(".0") for part in (number.real, number.imag))
    if abs(number.imag) > 1e-60 * abs(number):
        return f"({real} + {imag}j)".replace("+ -", "- ")
    return f"({real})" if number.real < 0 else real
