"""A solution's points as rows of text, with the true digits and no others."""

from truedigits.basics.digits import rounded_up, shown
from truedigits.output.record import Tabulated

COLUMNS = ("t", "value", "error", "digits")
_MOST_ROWS = 24


def solution_rows(solution: Tabulated) -> list[tuple[str, ...]]:
    """A row for each point, without the middle ones if there are many."""
    count = len(solution.t)
    values, error, digits = (
        x.reshape(count, -1) for x in (solution.values, solution.error, solution.digits)
    )

    def row(k: int) -> tuple[str, ...]:
        return (
            f"{solution.t[k]:.12g}",
            ", ".join(map(shown, values[k], error[k])),
            ", ".join(map(rounded_up, error[k])),
            ", ".join(map(str, digits[k])),
        )

    if count <= _MOST_ROWS:
        return [*map(row, range(count))]
    half = _MOST_ROWS // 2
    return [*map(row, range(half)), ("...",) * len(COLUMNS), *map(row, range(count - half, count))]
