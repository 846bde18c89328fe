"""Installed software, which is known by its version, as against the user's own files."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from truedigits.interfaces import registry

_NUMERICAL = ("truedigits", "numpy", "scipy", "mpmath", "numba")
_PYTHON = Path(sysconfig.get_path("stdlib")).parent


def versions() -> dict[str, str]:
    """The versions of everything that can change a result's bits."""
    found = {"python": f"{sys.version_info.major}.{sys.version_info.minor}"}
    for name in _NUMERICAL:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    origins = [entry.origin for entry in registry.installed().entries]
    return found | {o.distribution: o.version for o in origins if o.distribution}


def source_digests() -> list[str | None]:
    """Of truedigits and its plugins, since an editable install changes under one version."""
    files = (root.rglob("*.py") if root.is_dir() else [root] for root in _packages())
    return [file_digest(path) for paths in files for path in sorted(paths)]


def file_digest(path: str | Path) -> str | None:
    """None stands for a file that is not there, since its arrival is a change too."""
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def is_users(path: str) -> bool:
    """Whether a file is neither Python's, nor an installed package's, nor a plugin's."""
    place = Path(path).absolute()
    if path.startswith("<") or {"site-packages", "dist-packages"} & set(place.parts):
        return False
    return not any(place.is_relative_to(root) for root in (_PYTHON, *_packages()))


def source_of(module: object) -> str | None:
    """The file of a module that is the user's own."""
    path = getattr(module, "__dict__", {}).get("__file__")
    return path if isinstance(path, str) and path.endswith(".py") and is_users(path) else None


def users_modules(names: Iterable[str]) -> dict[str, str]:
    """The files of those loaded modules that are the user's own, by name."""
    return {name: path for name in names if (path := source_of(sys.modules.get(name)))}


@cache
def _packages() -> list[Path]:
    entries = [entry for entry in registry.installed().entries if entry.origin.distribution]
    names = {entry.factory.__module__.partition(".")[0] for entry in entries} | {"truedigits"}
    roots: list[str | None] = []
    for name in sorted(names):
        members = getattr(sys.modules.get(name), "__dict__", {})
        roots += members.get("__path__") or [members.get("__file__")]
    return [Path(root).absolute() for root in roots if root]
