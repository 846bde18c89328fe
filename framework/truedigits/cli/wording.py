"""The library's remedies name Python's keywords. At the command line they must name the flags."""

import re

from truedigits.cli.carets import EXCERPT

_PLAIN = "sheet|delimiter|encoding|decimal|noise|exact|guess|exponent|kind|nonlinearity|at"
_OF_TEXT = "initial|given|unknowns"
_COMPONENTS = "arithmetic|quadrature|basis|stopping"
_JOINED = "t_column|value_column|noise_column|time_unit|time_limit|day_first|skip_lines"
_KEYWORDS = f"{_PLAIN}|{_OF_TEXT}|{_COMPONENTS}|{_JOINED}"
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"[^"]*")"""
_VALUE = rf"{_QUOTED}|\[[\d, ]*\]|True|False|-?\d+(?:[./]\d+)?"
_PHRASES = {
    "Give exact= to td.Volterra": "Give --exact",
    "Give exact= to td.Equation": "Give --exact",
    "Give td.Samples as the right-hand side": "Give --data",
    "an instance of td.Arithmetic, or ": "",
    "an instance of td.Quadrature, or ": "",
    "an instance of td.Basis, or ": "",
    "an instance of td.StoppingRule, or ": "",
    "an `upper` curve": "an --upper curve",
    "use td.deconvolve with baseline=True": "use truedigits deconvolve --baseline",
    "use td.solve.": "leave out --prove.",
    "with td.Piece, or": "with --upper, or",
    "use discrete=True": "use --discrete",
    "leave nonnegative out": "leave --nonnegative out",
    "leave discrete out": "leave --discrete out",
    "such as digits=": "such as --digits ",
    "Both noise and": "Both --noise and",
    "as sheet,": "as --sheet,",
    "with sheet.": "with --sheet.",
    "Leave sheet out": "Leave --sheet out",
    "pass delimiter if": "pass --delimiter if",
    "the file's encoding": "the file's --encoding",
    "a larger max_size": "a larger max_size, as in --basis NAME:max_size=N",
}
_MENTION = re.compile(
    rf"(?<![\w(-])(?P<mapping>initial|given)=\{{(?P<entries>[^{{}}\n]+)\}}"
    r"|(?<![\w(-])unknowns=\[(?P<names>[^][\n]+)\]"
    rf"|(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})"
    rf"|(?<![\w(:])(?<!, )(?P<keyword>{_KEYWORDS})=(?P<value>{_VALUE})?"
    rf"|(?<=, )(?P<listed>{_JOINED})=(?P<listed_value>{_VALUE})"
    rf"|(?P<bare>\b(?:{_JOINED})\b|`(?:{_PLAIN}|{_OF_TEXT})`|^(?:{_PLAIN})(?= is ))"
    # Quoted text is the user's own. Matching it keeps the other patterns out of it.
    rf"|{_QUOTED}"
)
_ENTRY = re.compile(r"""['"](\w+)['"]: *(\[[^]]*\]|[^,]+)""")


def with_flags(message: str) -> str:
    # A line with carets under it is the user's own, and must keep its columns.
    if excerpt := EXCERPT.search(message):
        before, after = message[: excerpt.start()], message[excerpt.end() :]
        return with_flags(before) + excerpt[0] + with_flags(after)
    return _MENTION.sub(_reworded, message)


def _reworded(match: re.Match[str]) -> str:
    if match["phrase"]:
        return _PHRASES[match["phrase"]]
    if match["mapping"]:
        flag, entries = f"--{match['mapping']}", _ENTRY.findall(match["entries"])
        return " ".join(f"{flag} {name}={_bare(value)}" for name, value in entries) or flag
    if match["names"]:
        return f"--unknowns {_bare(match['names'])}"
    keyword = match["keyword"] or match["listed"] or match["bare"]
    if not keyword:
        return match[0]
    flag = "--" + keyword.strip("`").replace("_", "-")
    value = match["value"] or match["listed_value"]
    if keyword == "day_first" and value:
        return flag if value == "True" else "--month-first"
    if value and value.startswith("["):
        value = value.strip("[]").replace(" ", "")
    return f"{flag} {value}" if value else flag


def _bare(literal: str) -> str:
    """A Python value or list, as a flag takes it."""
    return re.sub(r"""[]['" ]""", "", literal)
