"""Pointing at the user's own line when something goes wrong."""

import traceback

from truedigits.interfaces.registry import described
from truedigits.study.software import is_users


def located(fault: BaseException) -> str:
    """The fault, after the lines of the user's files that led to it, from the outermost."""
    lines: dict[str, tuple[int | None, str | None]] = {}
    message = described(fault)
    cause: BaseException | None = fault
    while cause is not None:
        for frame in traceback.extract_tb(cause.__traceback__):
            if is_users(frame.filename):
                lines[frame.filename] = frame.lineno, frame.line
        cause = cause.__cause__
    if isinstance(fault, SyntaxError) and fault.filename and is_users(fault.filename):
        lines[fault.filename] = fault.lineno, fault.text
        message = f"{type(fault).__name__}: {fault.msg}"
    if not lines:
        return message
    places = ", then ".join(f"{path}, line {number}" for path, (number, _) in lines.items())
    text = (list(lines.values())[-1][1] or "").strip()
    return f"{places}: {message}" + (f"\n    {text}" if text else "")
