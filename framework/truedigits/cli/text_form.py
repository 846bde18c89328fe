"""An equation written as text, with what its flags add to it."""

from collections.abc import Sequence
from typing import Any

from truedigits.basics.errors import Error
from truedigits.cli.points import guess_of, interval_of, items
from truedigits.cli.words import is_equation
from truedigits.equation.equation import Equation

_EXAMPLES = {
    "--initial": "--initial u=1, or --initial u=0,1 for u and u'",
    "--given": "--given k=2.5",
}


def equation_of(
    texts: Sequence[str],
    interval: tuple[str, str] | None,
    *,
    initial: Sequence[str],
    given: Sequence[str],
    unknowns: Sequence[str],
    exact: Sequence[str],
    guess: str | None,
) -> Equation:
    """Numbers stay text, so that each is exact in any arithmetic."""
    for text in texts:
        if is_equation(text) and "(" not in text and text.partition("=")[0].isidentifier():
            raise Error(
                f"{text!r} stands as an equation, but has no unknown such as u(t). If it is a "
                "value, put its own --initial or --given before it."
            )
    return Equation(
        _one_or_all(texts),
        interval_of(interval),
        initial=_assigned("--initial", initial) or None,
        given=_numbers(given) or None,
        unknowns=_names(unknowns) or None,
        exact=_one_or_all([item for text in exact for item in items(text)]) if exact else None,
        guess=guess_of(guess),
    )


def _one_or_all(texts: Sequence[str]) -> Any:
    return texts[0] if len(texts) == 1 else list(texts)


def _assigned(flag: str, texts: Sequence[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        entries = items(value)
        if not name.isidentifier() or not all(entries) or is_equation(value):
            raise Error(
                f"Cannot read {flag} {text!r}. Write NAME=VALUE, as in {_EXAMPLES[flag]}, and "
                "repeat the flag for each name."
            )
        if name in found:
            raise Error(f"{flag} sets {name!r} twice. Set it once, as in {_EXAMPLES[flag]}.")
        found[name] = _one_or_all(entries)
    return found


def _numbers(texts: Sequence[str]) -> dict[str, Any]:
    found = _assigned("--given", texts)
    for name, value in found.items():
        if isinstance(value, list):
            raise Error(
                f"--given sets {name!r} to {len(value)} values. Give one number, with a point as "
                f"its decimal mark, as in {_EXAMPLES['--given']}."
            )
    return found


def _names(texts: Sequence[str]) -> list[str]:
    names = [name for text in texts for name in items(text)]
    for name in names:
        if not name.isidentifier():
            raise Error(
                f"{name!r} in --unknowns is no name. Give the bare names with commas between "
                "them, as in --unknowns S,I,j."
            )
    return names
