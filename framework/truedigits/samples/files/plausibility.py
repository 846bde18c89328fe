"""Faults that show only once the cells are numbers, reported with their lines."""

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.samples.checks import first_repeat
from truedigits.samples.files.rows import Column

# With fewer rows, one can be the sum of the others by chance: 0, 1, 2, 3.
_FEWEST_TO_SEE_A_TOTAL = 6


def refuse_repeated_time(column: Column, t: Floats, *, is_dated: bool) -> None:
    repeat = first_repeat(t)
    if repeat is not None:
        first, second = repeat
        clocks = " If the clocks went back, give each time its offset from UTC." if is_dated else ""
        raise Error(
            f"{column.describe(second)}, a time repeated from line {column.lines[first]}. Average "
            f"the two, or leave one out with skip_lines=[{column.lines[second]}].{clocks}"
        )


def refuse_totals_row(column: Column, t: Floats, values: Floats) -> None:
    """A totals row without a label has a number in every cell."""
    if len(t) >= _FEWEST_TO_SEE_A_TOTAL and _ends_with_sum(t) and _ends_with_sum(values):
        raise Error(
            f"{column.describe(-1)}, and both its time and its value are the sums of those above. "
            f"Leave the totals out with skip_lines=[{column.lines[-1]}], or if this is a sample, "
            "move it up a line."
        )


def refuse_negative_noise(column: Column, noise: Floats) -> None:
    if np.any(noise < 0):
        raise column.bad_cell(int(np.argmax(noise < 0)), "a standard deviation, being negative")


def _ends_with_sum(numbers: Floats) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(abs(numbers[:-1].sum() - numbers[-1]) <= 1e-4 * abs(numbers[-1]))
