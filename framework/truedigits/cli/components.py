"""A component as text: a name, then any options, as in `cestac:precision=single,seed=3`."""

from contextlib import suppress
from typing import Any

from truedigits.basics.errors import Error
from truedigits.interfaces import registry

_WORDS = {"true": True, "false": False, "none": None}


def component(kind: str, text: str) -> Any:
    name, _, listed = text.partition(":")
    if "(" in name or "=" in name:
        raise Error(f"Cannot read --{kind} {text!r}. Write NAME or NAME:OPTION=VALUE,OPTION=VALUE.")
    entry = registry.installed().find(kind, name.strip())
    options: dict[str, Any] = {}
    for item in filter(str.strip, listed.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        key = key.replace("-", "_")
        if not equals or key not in entry.options:
            raise Error(
                f"{item.strip()!r} sets no option of the {kind} {entry.name!r}. Write "
                f"{entry.name}:OPTION=VALUE. Its options are: {', '.join(entry.options) or 'none'}."
            )
        if key in options:
            raise Error(f"The option {key} of the {kind} is given twice. Keep one.")
        options[key] = _value(value)
    if missing := [f"{key}=VALUE" for key in entry.required if key not in options]:
        raise Error(
            f"The {kind} {entry.name!r} needs options. Write --{kind} "
            f"{entry.name}:{','.join(missing)}."
        )
    return entry.create(**options)


def _value(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text.strip("'\""))
