"""Counting significant digits, and printing no more than are true."""

import math
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truedigits.basics.arrays import Floats, Values


def exactly(number: Any) -> Fraction:
    """The exact value of a finite number of any arithmetic."""
    if hasattr(number, "_mpf_"):
        sign, mantissa, exponent, _ = number._mpf_
        return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)
    if isinstance(number, np.floating):
        return Fraction(*number.as_integer_ratio())
    return Fraction(int(number) if isinstance(number, np.integer) else number)


def common_digits(a: Any, b: Any) -> Any:
    """The number of significant digits common to `a` and `b`: the paper's Definition 1.

    It is `log10(|a + b| / (2 |a - b|))`, and infinite where they are equal. The arguments are
    numbers of any precision, or arrays of them.

    Examples
    --------
    >>> import truedigits as td
    >>> round(td.common_digits(2.4599976, 2.4600012), 1)
    5.8
    """
    pairs = np.broadcast(np.asarray(a), np.asarray(b))
    counts = np.array([_common(x, y) for x, y in pairs]).reshape(pairs.shape)
    return counts if counts.ndim else float(counts)


def _common(a: Any, b: Any) -> float:
    if not (math.isfinite(float(a)) and math.isfinite(float(b))):
        return math.nan
    x, y = exactly(a), exactly(b)
    if x == y:
        return math.inf
    ratio = abs((x + y) / (2 * (x - y)))
    return math.log10(ratio.numerator) - math.log10(ratio.denominator) if ratio else -math.inf


def true_digits(values: Values, error: Floats) -> NDArray[np.int64]:
    """The largest d with `error <= |value| * 10**-d`, and 0 where there is none."""
    with np.errstate(all="ignore"):
        count = np.floor(np.log10(np.abs(values.astype(np.float64)) / error))
    return np.where(np.isfinite(count) & (count > 0), count, 0).astype(np.int64)


def significant(value: Any, digits: int) -> str:
    """The value to `digits` significant digits, which are off by less than one in the last."""
    exact = exactly(value)
    rounded = Context(prec=digits).divide(Decimal(exact.numerator), Decimal(exact.denominator))
    padded = rounded.quantize(
        Decimal(1).scaleb(rounded.adjusted() - digits + 1), context=Context(prec=digits + 1)
    )
    return format(padded, "f" if -5 <= padded.adjusted() < digits else "e")


def shown(value: Any, error: float) -> str:
    """The true digits of a value: `@.0` if it may be zero, and `?` if nothing is known."""
    size = abs(float(value))
    if not (math.isfinite(size) and math.isfinite(error)):
        return "?"
    if size <= error:
        return "@.0"
    # The last digit shown must be worth twice the error, as rounding adds half of it.
    place = math.ceil(math.log10(2 * error))
    digits = min(math.floor(math.log10(size)) + 1 - place, math.floor(math.log10(size / error)))
    if digits > 0:
        return significant(value, digits)
    first = significant(value, 1)
    return first if 10 * error <= size and Decimal(first).adjusted() >= place else "?"


def rounded_up(bound: float) -> str:
    """Two digits of a bound, rounded up so that they are a bound too."""
    if not math.isfinite(bound):
        return str(bound)
    return f"{float(Context(2, ROUND_CEILING).plus(Decimal(repr(float(bound))))):.1e}"
