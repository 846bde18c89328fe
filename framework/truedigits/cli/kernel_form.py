"""An equation stated by its kernel and right-hand side, from the text of their flags."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, cast

from truedigits.basics.errors import Error
from truedigits.cli.data import announce, given, table_in
from truedigits.cli.points import guess_of, interval_of
from truedigits.equation.volterra import Piece, Volterra
from truedigits.samples import Samples


def volterra_of(
    interval: tuple[str, str] | None,
    *,
    kernel: Sequence[str],
    upper: Sequence[str] | None,
    exponent: Sequence[str] | None,
    rhs: str | None,
    data: Path | None,
    kind: str | None,
    nonlinearity: str | None,
    exact: Sequence[str],
    guess: str | None,
    **reading: Any,
) -> Volterra:
    """`reading` holds the options of `read_samples`."""
    right = _right_hand_side(rhs, data, reading)
    span = None
    if isinstance(right, Samples):
        span = float(right.t[0]), float(right.t[-1])
    return Volterra(
        _pieces(kernel, upper or (), exponent or ()),
        right,
        span if span and not interval else interval_of(interval),
        kind=cast(Any, "first" if kind is None else kind),
        nonlinearity=nonlinearity,
        exact=_exact(exact, kernel[0]),
        guess=guess_of(guess),
    )


def _pieces(kernels: Sequence[str], uppers: Sequence[str], exponents: Sequence[str]) -> list[Piece]:
    count = len(kernels)
    if len(uppers) not in (count - 1, count):
        raise Error(
            f"There are {count} of --kernel and {len(uppers)} of --upper. Follow each piece but "
            "the last with the curve where it ends: --kernel 2 --upper t/2 --kernel 1."
        )
    if len(exponents) not in (0, count):
        raise Error(
            f"There are {count} of --kernel and {len(exponents)} of --exponent. Give one for each "
            "piece, with --exponent auto where it should be measured."
        )
    return [
        Piece(kernel, upper, None if exponent == "auto" else exponent)
        for kernel, upper, exponent in zip_longest(kernels, uppers, exponents)
    ]


def _right_hand_side(
    formula: str | None, data: Path | None, flags: Mapping[str, Any]
) -> str | Samples:
    """The formula, or the samples that `read_samples` finds with the options in `flags`."""
    options = given(flags)
    if formula is not None and data is None:
        if options:
            raise Error(f"--{min(options).replace('_', '-')} applies only to --data. Leave it out.")
        return formula
    if formula is not None or data is None:
        raise Error("Give one right-hand side: either --rhs FORMULA or --data FILE.")
    announce(table := table_in(data, options))
    return table.samples


def _exact(texts: Sequence[str], kernel: str) -> str | list[str] | None:
    """One formula for each component of a system. Otherwise the last counts, as for any flag."""
    if "[" in kernel and len(texts) > 1 and not any("[" in text for text in texts):
        return list(texts)
    return texts[-1] if texts else None
