"""Reading a table as its flags say, and telling what was read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truedigits.basics.errors import Error
from truedigits.cli.messages import notice
from truedigits.cli.points import separated
from truedigits.samples.files.reading import Table, read_table


def given(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value not in (None, [], ())}


def table_in(path: Path, flags: Mapping[str, Any]) -> Table:
    """`flags` holds the options of `read_samples`, as text."""
    options = given(flags)
    for name in options.keys() & {"t_column", "noise_column", "sheet"}:
        options[name] = _name_or_position(options[name])
    if "value_column" in options:
        columns = [_name_or_position(text) for text in options["value_column"]]
        options["value_column"] = columns if len(columns) > 1 else columns[0]
    if "skip_lines" in options:
        options["skip_lines"] = [_name_or_position(n) for n in separated(options["skip_lines"])]
    if options.get("delimiter") in ("tab", r"\t"):
        options["delimiter"] = "\t"
    if options.get("noise", "poisson") != "poisson":
        try:
            options["noise"] = float(options["noise"])
        except ValueError:
            raise Error(f"The noise is {options['noise']!r}. Give a number, or poisson.") from None
    return read_table(path, **options)


def announce(table: Table, role: str = "") -> None:
    """Columns are named where the file has others that could have been meant."""
    text = f"read {role}{repr(table.samples).strip('<>').removeprefix('Samples: ')}"
    if table.unused:
        values = " and ".join(column.label for column in table.values)
        text += f"; times from {table.times.label}, values from {values}, {table.unused} not used"
    notice(text)


def _name_or_position(text: str) -> str | int:
    return int(text) if text.isdecimal() else text
