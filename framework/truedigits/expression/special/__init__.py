"""The special functions that a formula may call."""

from truedigits.expression.special.entry import Special
from truedigits.expression.special.names import ALIASES, name_of
from truedigits.expression.special.table import SPECIAL

__all__ = ["ALIASES", "SPECIAL", "Special", "name_of"]
