"""A solution as a notebook shows it."""

from html import escape

from truedigits.output.display.page import table_html
from truedigits.output.display.rows import COLUMNS, solution_rows
from truedigits.output.record import Answer

_SIGNS = {"@.0": "zero to within the error", "?": "a value with no true digit"}
# Left-aligned digits of one width show at a glance which values have more.
_STYLE = (
    "<style>.truedigits table td, .truedigits table th {"
    " text-align: left; font-family: monospace; padding: 0.2em 0.7em; }</style>"
)


def solution_html(solution: Answer) -> str:
    rows = solution_rows(solution)
    values = {value for row in rows for value in row[COLUMNS.index("value")].split(", ")}
    notes = [] if solution.converged else [solution.message]
    notes += [f"{sign} is {meaning}." for sign, meaning in _SIGNS.items() if sign in values]
    status = f"<strong>Status: {escape(solution.status)}.</strong>"
    return (
        f'<div class="truedigits">{_STYLE}{table_html(COLUMNS, rows)}'
        f"<p>{status} {escape(' '.join(notes))}</p></div>"
    )
