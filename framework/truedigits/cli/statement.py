"""The parts of an equation, from the text of their flags."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from truedigits.basics.errors import Error
from truedigits.cli.points import separated
from truedigits.equation.volterra import Piece
from truedigits.samples import Samples, read_samples


def pieces(kernels: Sequence[str], uppers: Sequence[str], exponents: Sequence[str]) -> list[Piece]:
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


def right_hand_side(formula: str | None, data: Path | None, **flags: Any) -> str | Samples:
    """The formula, or the samples that `read_samples` finds with the options in `flags`."""
    options = {name: value for name, value in flags.items() if value not in (None, [], ())}
    if formula is not None and data is None:
        if options:
            raise Error(f"--{min(options).replace('_', '-')} applies only to --data. Leave it out.")
        return formula
    if formula is not None or data is None:
        raise Error("Give one right-hand side: either --rhs FORMULA or --data FILE.")
    for name in options.keys() & {"t_column", "noise_column", "sheet"}:
        options[name] = _name_or_position(options[name])
    if "value_column" in options:
        columns = [_name_or_position(text) for text in options["value_column"]]
        options["value_column"] = columns if len(columns) > 1 else columns[0]
    if "skip_lines" in options:
        options["skip_lines"] = [_name_or_position(n) for n in separated(options["skip_lines"])]
    if options.get("delimiter") in ("tab", r"\t"):
        options["delimiter"] = "\t"
    return read_samples(data, **options)


def _name_or_position(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def interval_of(given: tuple[str, str] | None, rhs: str | Samples) -> tuple[Any, Any]:
    if given:
        return given
    if isinstance(rhs, Samples):
        return float(rhs.t[0]), float(rhs.t[-1])
    raise Error("The interval is missing. Give its ends, as in --interval 0 1.")


def guess_of(text: str | None) -> Any:
    if text is None:
        return None
    numbers = separated([text])
    return numbers[0] if len(numbers) == 1 else numbers
