"""Sums of c (x - a)^p exp(λ(x - a)), each 0 before its a, and their closed-form calculus."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

from tests.written.formulas import decimal, mp


class Unsuitable(Exception):
    """The draw has no closed form, or is not well posed, and is to be made again."""


def exactly(number):
    """A Python number as the decimal that it prints as."""
    if isinstance(number, complex):
        return mp.mpc(str(number.real), str(number.imag))
    return mp.mpf(str(number)) if isinstance(number, float) else mp.mpmathify(number)


def term(c=1, power=0, rate=0, shift=0):
    """Rates are to be multiples of 1/2: close ones would give formulas that cancel badly."""
    return Sum([((Fraction(str(shift)), Fraction(str(power)), complex(rate), ""), exactly(c))])


def wave(c, growth, frequency):
    """The real part of c exp((growth + i frequency) x)."""
    half = term(c, 0, complex(growth, frequency)) * term(0.5)
    return half + half.conjugate()


class Sum:
    def __init__(self, terms):
        """`terms` lists ((a, p, λ, special), c). `special` is a further factor, as text in @."""
        merged = defaultdict(mp.mpc)
        for key, c in terms:
            merged[key] += c
        self.terms = {key: c for key, c in merged.items() if abs(c) > 1e-100}

    def _plain(self):
        if any(special for *_, special in self.terms):
            raise Unsuitable
        return [(a, p, rate, c) for (a, p, rate, _), c in self.terms.items()]

    def _pairs(self, other, rule):
        pairs = product(self._plain(), other._plain())
        # Nothing that starts beyond the unit interval is ever seen.
        return Sum(each for pair in pairs for each in rule(*pair) if each[0][0] <= 1)

    def __add__(self, other):
        return Sum([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other):
        return self._pairs(other, _product)

    def convolve(self, other):
        return self._pairs(other, _convolution)

    def delayed(self, lag):
        return Sum(((a + Fraction(str(lag)), p, r, ""), c) for a, p, r, c in self._plain())

    def conjugate(self):
        return Sum(((a, p, r.conjugate(), ""), mp.conj(c)) for a, p, r, c in self._plain())

    def derivative(self, order):
        """Caputo's, for an order that is not whole."""
        if order == 0:
            return self
        if order < 0:
            return self.convolve(term(mp.rgamma(exactly(-order)), -order - 1))
        terms = []
        for a, p, rate, c in self._plain():
            terms += [((a, p - 1, rate, ""), c * exactly(p)), ((a, p, rate, ""), c * rate)]
        return Sum(terms).derivative(order - 1)

    def formula(self, x="X", step="where(@ < #, 0, $)"):
        """`step` says how the part $ is switched on where @ reaches #."""
        parts = []
        for shift in sorted({key[0] for key in self.terms}):
            keys = [key for key in self.terms if key[0] == shift]
            a = decimal(shift)
            z = f"({x} - {a})" if shift else x
            # A step that multiplies by 0 would not remove a NaN.
            if shift and any(p.denominator > 1 or special for _, p, _, special in keys):
                z = f"max(0, {x} - {a})"
            body = " + ".join(filter(None, (self._written(key, z) for key in keys)))
            switched = step.replace("@", x).replace("#", a).replace("$", body)
            parts.append(switched if shift else body)
        return f"({' + '.join(parts) or 0})"

    def _written(self, key, z):
        (a, p, rate, special), c = key, self.terms[key]
        partner = self.terms.get((a, p, rate.conjugate(), special), 0)
        factors = [z if p == 1 else f"{z}^{decimal(p)}"] * bool(p)
        factors += [special.replace("@", z)] * bool(special)
        if rate.imag and abs(partner - mp.conj(c)) < 1e-90:
            if rate.imag < 0:
                return ""
            turn = f"({decimal(rate.imag)}*{z})"
            sizes = {"cos": 2 * c.real, "sin": -2 * c.imag}
            waves = [f"{decimal(size)}*{f}{turn}" for f, size in sizes.items() if abs(size) > 1e-90]
            size, rate = f"({' + '.join(waves)})", rate.real
        else:
            size = decimal(c)
        return "*".join([size, *factors] + [f"exp({decimal(rate)}*{z})"] * bool(rate))


def _product(first, second):
    (a, p, r, c), (b, q, u, d) = sorted((first, second), key=lambda each: each[0])
    if a == b:
        yield (a, p + q, r + u, ""), c * d
        return
    if p.denominator > 1:
        raise Unsuitable
    gap, n = exactly(b - a), int(p)
    for k in range(n + 1):
        yield (b, q + k, r + u, ""), c * d * mp.binomial(n, k) * gap ** (n - k) * mp.exp(r * gap)


def _convolution(first, second):
    (a, p, r, c), (b, q, u, d) = sorted((first, second), key=lambda each: -each[1].denominator)
    size = c * d * mp.gamma(exactly(p + 1)) * mp.gamma(exactly(q + 1))
    if r == u:
        yield (a + b, p + q + 1, r, ""), size * mp.rgamma(exactly(p + q + 2))
    elif p.denominator == 1:
        # Partial fractions of the product of the two Laplace transforms.
        for m, n, here, there in (int(p), int(q), r, u), (int(q), int(p), u, r):
            for k in range(m + 1):
                share = (-1) ** k * mp.binomial(n + k, k) / mp.mpc(here - there) ** (n + k + 1)
                yield (a + b, Fraction(m - k), here, ""), size * share / mp.factorial(m - k)
    elif q or (u - r).imag:
        raise Unsuitable
    elif (z := (u - r).real) > 0:
        special = f"gammainc({decimal(p + 1)}, {decimal(z)}*@)"
        yield (a + b, q, u, special), size / mp.mpf(z) ** exactly(p + 1)
    else:
        yield (a + b, p + 1, r, f"mittag_leffler(1, {decimal(p + 2)}, {decimal(z)}*@)"), size
