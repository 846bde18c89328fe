"""Flags that do not mix: an equation as text and --kernel, or --prove and a solver's parts."""

from collections.abc import Mapping, Sequence

from truedigits.basics.errors import Error
from truedigits.cli.words import is_equation


def require_one_form(
    texts: Sequence[str], of_text: Mapping[str, object], of_kernel: Mapping[str, object]
) -> None:
    """The mappings hold the value of each option that only one form has."""
    text_flags, kernel_flags = _used(of_text), _used(of_kernel)
    if texts and kernel_flags:
        if stray := [text for text in texts if not is_equation(text)]:
            raise Error(
                f"{stray[0]!r} belongs to no flag, and is no equation. Put quotes around a "
                "formula that has spaces."
            )
        raise Error(
            f"An equation written as text cannot be mixed with {', '.join(kernel_flags)}. Write "
            "all of it in the text, or leave the text out and state it by --kernel with --rhs or "
            "--data."
        )
    if not texts and "--kernel" not in kernel_flags:
        raise Error(
            "The equation is missing. Give it in quotes and with its = sign, as in "
            '"v(t) = 1 + integral(v(s))", or state it by --kernel with --rhs or --data.'
        )
    if not texts and text_flags:
        raise Error(
            f"{text_flags[0]} applies only to an equation written as text. Leave it out, or write "
            'the equation in place of --kernel, as in "v(t) = 1 + integral(v(s))".'
        )


def require_no_solver(options: Mapping[str, object]) -> None:
    if flags := _used(options):
        raise Error(
            f"A proof has its own method and limits, so {flags[0]} does not apply. Leave it out, "
            "or leave out --prove."
        )


def _used(options: Mapping[str, object]) -> list[str]:
    return [
        "--month-first" if (name, value) == ("day_first", False) else f"--{name.replace('_', '-')}"
        for name, value in options.items()
        if value not in (None, [], ())
    ]
