"""Text that shows only the significant digits."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

import truedigits as td

from .estimates import estimate, is_zero
from .guard import is_exactly_zero
from .kernels import codes
from .stream import Samples, Stream

COMPUTED_ZERO = "@.0"
_LAYOUT = re.compile(r"(?P<layout>(.?[<>^])?([1-9]\d*)?)(?P<cadna>cadna)?", re.DOTALL)
_FLOAT = re.compile(
    r"(?P<head>(?P<align>.?[<>^=])?[-+ ]?z?#?0?(?P<width>\d*)[,_]?)"
    r"(\.(?P<precision>\d+))?(?P<type>[eEfFgG%]?)",
    re.DOTALL,
)


class _Number(NamedTuple):
    value: float
    round_off: float
    #: How many may be shown: 0 for a computed zero, and otherwise at least 1.
    digits: int
    exactly_zero: bool


def render(stream: Stream, x: Samples, spec: str = "", prefix: str = "") -> str:
    """`spec` is a float's, or else an alignment and a width that may end in "cadna"."""
    match = _LAYOUT.fullmatch(spec) or _FLOAT.fullmatch(spec)
    if match is None:
        raise td.Error(
            f"The format {spec!r} does not apply to a stochastic number. Give one for a float, "
            "such as '.3e', or an alignment, a width and 'cadna'. Or format its `.value`."
        )
    write = _in_own_form if match.re is _LAYOUT else _as_a_float

    def element(index: Any) -> str:
        place: tuple[Any, ...] = (slice(None), *np.unravel_index(index, x.shape[1:]))
        return write(_read(stream, x[place]), match)

    if x.ndim == 1:
        return element(0)
    # NumPy lays out the indices, and asks only for the elements that it shows.
    indices = np.arange(x[0].size).reshape(x.shape[1:])
    separator = ", " if prefix else " "
    return np.array2string(indices, separator=separator, prefix=prefix, formatter={"int": element})


def _read(stream: Stream, x: Samples) -> _Number:
    value, round_off, digits = (
        float(estimate(stream, quantity, x))
        for quantity in (codes.MEAN, codes.HALF_WIDTH, codes.DIGITS)
    )
    # Without the guard, samples that are all 0 may be so by chance.
    exact = stream.guarded and bool(is_exactly_zero(stream, x))
    return _Number(value, round_off, 0 if is_zero(stream, x) else max(1, int(digits)), exact)


def _in_own_form(number: _Number, spec: re.Match[str]) -> str:
    if not math.isfinite(number.value):
        text = str(number.value)
    elif not number.digits:
        text = "0" if number.exactly_zero and not spec["cadna"] else COMPUTED_ZERO
    else:
        text = f"{number.value:.{number.digits - 1}e}"
        text = _cadna_form(text) if spec["cadna"] else text
    return format(text, spec["layout"])


def _cadna_form(text: str) -> str:
    significand, exponent = text.split("e")
    sign = "-" if text.startswith("-") else ""
    return f"{sign}0.{significand.lstrip('-').replace('.', '')}E{int(exponent) + 1:+04d}"


def _as_a_float(number: _Number, spec: re.Match[str]) -> str:
    """As Python would, but with fewer digits where fewer are significant."""
    value, kind, digits = number.value, spec["type"], number.digits
    if number.exactly_zero or not math.isfinite(value):
        return format(value, spec.string)
    asked = int(spec["precision"] or (6 if kind else digits))
    fixed, shift = kind in ("f", "F", "%"), 2 if kind == "%" else 0
    if not digits:
        if fixed and abs(value) + number.round_off < 0.5 * 10.0 ** -(asked + shift):
            return format(0.0, spec.string)
        return format(COMPUTED_ZERO, (spec["align"] or ">").replace("=", ">") + spec["width"])
    if fixed:
        decimals = digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]) - shift
        if decimals >= 0:
            return format(value, f"{spec['head']}.{min(asked, decimals)}{kind}")
        # Even some digits before the point are noise.
        return format(value * 10**shift, f"{spec['head']}.{digits - 1}e") + "%" * bool(shift)
    most = digits - 1 if kind in ("e", "E") else digits
    return format(value, f"{spec['head']}.{min(asked, most)}{kind}")
