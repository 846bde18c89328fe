"""Other ways to name the functions of the table."""

import sys
from collections.abc import Mapping
from types import MappingProxyType

from truedigits.expression.special.table import SPECIAL

_SPELLINGS = {
    "erfcx": ("erfc_scaled",),
    "dawsn": ("dawson",),
    "gamma": ("Gamma", "tgamma"),
    "gammaln": ("loggamma", "lgamma"),
    "digamma": ("psi",),
    "beta": ("Beta",),
    "expi": ("Ei", "ei"),
    "exp1": ("E1", "e1"),
    "j0": ("J0",),
    "j1": ("J1",),
    "y0": ("Y0",),
    "y1": ("Y1",),
    "i0": ("I0",),
    "i1": ("I1",),
    "k0": ("K0",),
    "k1": ("K1",),
    "jv": ("besselj", "jn"),
    "yv": ("bessely",),
    "iv": ("besseli",),
    "kv": ("besselk",),
    "ndtr": ("normcdf", "Phi"),
    "expit": ("logistic", "sigmoid"),
    "mittag_leffler": ("mlf",),
}
ALIASES: Mapping[str, str] = MappingProxyType(
    {alias: name for name, aliases in _SPELLINGS.items() for alias in aliases}
)


def name_of(function: object) -> str | None:
    """The canonical name of a `scipy.special` ufunc that the table has, and otherwise None."""
    # Nobody can hold one of its functions before the module is loaded.
    module = sys.modules.get("scipy.special")
    if module is None or function is None:
        return None
    return next((name for name in SPECIAL if getattr(module, name, None) is function), None)
