"""A report as one HTML page."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from truedigits.output.display.blocks import Block, Figure, Heading, Paragraph, Table

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_FEWEST_LISTED_SECTIONS = 4
_STYLE = """
:root { color-scheme: light dark; --rule: #8884; --stripe: #8881; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto; padding: 0 1rem; }
h1 { line-height: 1.2; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid var(--rule); }
h1, h2, p, li, figcaption { overflow-wrap: break-word; }
p, td, th { white-space: pre-wrap; }
nav ul { columns: 20rem; padding-left: 1.2rem; }
.table { overflow-x: auto; margin: 1.5rem 0; }
table { border-collapse: collapse; font-size: 0.875rem; }
th, td { text-align: left; vertical-align: top; padding: 0.2rem 0.7rem; }
th { border-bottom: 2px solid var(--rule); vertical-align: bottom; }
td { font-variant-numeric: tabular-nums; }
td.word { white-space: pre; }
tbody tr:nth-child(even) { background: var(--stripe); }
figure { margin: 1.5rem 0; }
figcaption { font-size: 0.9rem; font-style: italic; margin: 0.3rem 0; }
img { max-width: 100%; }
"""


def page_html(title: str, blocks: Sequence[Block]) -> str:
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        # Without an icon of its own, a browser asks the server for one.
        '<link rel="icon" href="data:,">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>",
        f"<body><h1>{escape(title)}</h1>",
        _contents(blocks),
        *(_block(number, block) for number, block in enumerate(blocks)),
        "</body></html>\n",
    ]
    return "\n".join(lines)


def table_html(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in columns)
    body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"


def _cell(text: str) -> str:
    # A browser would break 1e-12 at its hyphen.
    return f"<td>{escape(text)}</td>" if " " in text else f'<td class="word">{escape(text)}</td>'


def _contents(blocks: Sequence[Block]) -> str:
    links = [
        f'<li><a href="#part-{number}">{escape(block.text)}</a></li>'
        for number, block in enumerate(blocks)
        if isinstance(block, Heading)
    ]
    return f"<nav><ul>{''.join(links)}</ul></nav>" if len(links) >= _FEWEST_LISTED_SECTIONS else ""


def _block(number: int, block: Block) -> str:
    match block:
        case Heading(text):
            return f'<h2 id="part-{number}">{escape(text)}</h2>'
        case Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case Table(columns, rows, title):
            name = "" if title is None else f"<figcaption>{escape(title)}</figcaption>"
            return f'<figure class="table">{name}{table_html(columns, rows)}</figure>'
        case Figure(draw, caption):
            from truedigits.output.display.drawing import drawn_svg

            source = f"data:image/svg+xml;base64,{b64encode(drawn_svg(draw)).decode()}"
            return (
                f'<figure><img src="{source}" alt="{escape(caption)}">'
                f"<figcaption>{escape(caption)}</figcaption></figure>"
            )
