"""Writing files so that none is ever left half-written."""

import os
import secrets
import shutil
from os import PathLike
from pathlib import Path

from truedigits.basics.errors import Error


def require_writable(path: str | PathLike[str]) -> None:
    """Refuse a path that cannot be written, before the work that would fill it."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise Error(f"Cannot write {str(path)!r}: it is not an ordinary file. Name a file.")
    if not target.parent.is_dir():
        raise Error(f"Cannot write {str(path)!r}: its folder does not exist. Create the folder.")
    if not os.access(target.parent, os.W_OK):
        raise Error(f"Cannot write {str(path)!r}: its folder is read-only. Choose another.")


def write_whole(path: str | PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that an interruption leaves the old one as it was."""
    require_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as fault:
        raise Error(
            f"Cannot write {str(path)!r}: {fault.strerror}. Choose another place."
        ) from fault
    finally:
        draft.unlink(missing_ok=True)
