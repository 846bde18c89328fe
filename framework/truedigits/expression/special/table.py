"""The table: for each name, its form in doubles, its precise form, its error and its domain."""

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from truedigits.expression.special import (
    bessel_k,
    kummer,
    mittag_leffler,
    mittag_leffler_precise,
    precise,
    roundings,
)
from truedigits.expression.special.entry import Special, guarded
from truedigits.expression.special.roundings import exponential, relative


def _scipy(name: str) -> Callable[..., Any]:
    def call(*args: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*args)

    return call


def _mpmath(name: str, *leading: int) -> Callable[..., Any]:
    return lambda context, *args: getattr(context, name)(*leading, *args)


def _bessel(kind: str) -> Callable[..., Any]:
    return precise.confirmed(_mpmath("bessel" + kind))


def _besseli(context: Any, v: Any, x: Any) -> Any:
    # It is even in a whole order, and mpmath 1.3 fails at a negative one.
    return context.besseli(abs(v) if context.isint(v) else v, x)


def _besselk(order: int) -> Callable[..., Any]:
    return lambda context, x: bessel_k.precise(context, order, x)


def _scaled_besseli(order: int) -> Callable[..., Any]:
    return lambda context, x: context.besseli(order, x) * context.exp(-abs(x))


def _last_not_negative(*args: Any) -> Any:
    return args[-1] >= 0


def _whole_order_or_not_negative(v: Any, x: Any) -> Any:
    return (x >= 0) | (v % 1 == 0)


def _gammainc_domain(a: Any, x: Any) -> Any:
    return (a > 0) & (x >= 0)


def _betainc_domain(a: Any, b: Any, x: Any) -> Any:
    return (a > 0) & (b > 0) & (x >= 0) & (x <= 1)


def _expn_domain(n: Any, x: Any) -> Any:
    # SciPy would truncate a fractional order.
    return (n >= 0) & (n % 1 == 0) & (x >= 0)


# After the name come the arguments of `guarded`, less the form in doubles.
_FROM_SCIPY: dict[str, tuple[Any, ...]] = {
    "erf": (1, _mpmath("erf"), relative(4)),
    "erfc": (1, precise.erfc, exponential(16, 1)),
    "erfcx": (1, precise.erfcx, roundings.erfcx),
    "erfi": (1, _mpmath("erfi"), roundings.erfi),
    "dawsn": (1, precise.dawsn, roundings.dawsn),
    "gamma": (1, _mpmath("gamma"), relative(8), (0,)),
    # SciPy 1.13 forms it as an exponential.
    "rgamma": (1, _mpmath("rgamma"), exponential(8, 4)),
    "gammaln": (1, precise.gammaln, roundings.gammaln, (0,)),
    "digamma": (1, precise.digamma, roundings.digamma, (0,)),
    "beta": (2, _mpmath("beta"), roundings.beta, (0, 1)),
    "gammainc": (2, precise.gammainc, roundings.gammainc, (1,), _gammainc_domain),
    "gammaincc": (2, precise.gammaincc, roundings.gammainc, (1,), _gammainc_domain),
    "betainc": (3, precise.betainc, roundings.betainc, (2,), _betainc_domain),
    "expi": (1, _mpmath("ei"), roundings.expi, (0,)),
    "exp1": (1, _mpmath("e1"), relative(16), (0,), _last_not_negative),
    "expn": (2, precise.expn, roundings.expn, (1,), _expn_domain),
    "j0": (1, _mpmath("besselj", 0), roundings.wave),
    "j1": (1, _mpmath("besselj", 1), roundings.wave),
    "y0": (1, _mpmath("bessely", 0), roundings.wave, (0,), _last_not_negative),
    "y1": (1, _mpmath("bessely", 1), roundings.wave, (0,), _last_not_negative),
    "i0": (1, _mpmath("besseli", 0), relative(8)),
    "i1": (1, _mpmath("besseli", 1), relative(16)),
    "k0": (1, _besselk(0), relative(12), (0,), _last_not_negative),
    "k1": (1, _besselk(1), relative(8), (0,), _last_not_negative),
    "i0e": (1, _scaled_besseli(0), relative(8), (0,)),
    "i1e": (1, _scaled_besseli(1), relative(16), (0,)),
    "jv": (2, _bessel("j"), roundings.bessel, (1,), _whole_order_or_not_negative),
    "yv": (2, _bessel("y"), roundings.bessel, (1,), _last_not_negative),
    "iv": (2, precise.confirmed(_besseli), roundings.iv, (1,), _whole_order_or_not_negative),
    "kv": (2, bessel_k.precise, roundings.kv, (1,), _last_not_negative),
    "ndtr": (1, precise.ndtr, exponential(16, 4)),
    "expit": (1, lambda context, x: 1 / (1 + context.exp(-x)), relative(3)),
}

SPECIAL: Mapping[str, Special] = MappingProxyType(
    {
        **{name: guarded(row[0], _scipy(name), *row[1:]) for name, row in _FROM_SCIPY.items()},
        "hyp1f1": guarded(3, kummer.double, precise.hyp1f1, relative(kummer.ROUNDINGS), (1,)),
        "normpdf": guarded(
            1,
            lambda x: np.exp(-x * x / 2) / math.sqrt(2 * math.pi),
            precise.normpdf,
            exponential(3, 1),
        ),
        "mittag_leffler": guarded(
            3,
            mittag_leffler.double,
            mittag_leffler_precise.precise,
            mittag_leffler.roundings,
            domain=lambda alpha, beta, z: (alpha > 0) & (alpha <= 2) & (beta > 0),
        ),
    }
)
