"""A solution as a notebook shows it."""

from html import escape

from truedigits.output.display.blocks import printable
from truedigits.output.display.page import table_html
from truedigits.output.display.rows import is_deconvolved, sign_notes, solution_table
from truedigits.output.record import Answer

# Left-aligned digits of one width show at a glance which values have more.
_STYLE = (
    "<style>.truedigits table td, .truedigits table th {"
    " text-align: left; font-family: monospace; padding: 0.2em 0.7em; }</style>"
)


def solution_html(solution: Answer) -> str:
    table = solution_table(solution, is_deconvolved(solution))
    is_plain = solution.converged and solution.message == solution.status.message
    notes = [] if is_plain else [printable(solution.message)]
    notes += sign_notes(table.rows)
    status = f"<strong>Status: {escape(solution.status)}.</strong>"
    return (
        f'<div class="truedigits">{_STYLE}{table_html(table.columns, table.rows)}'
        f"<p>{status} {escape(' '.join(notes))}</p></div>"
    )
