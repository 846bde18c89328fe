"""Running a config: a Python file that declares a study, and perhaps components of its own."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from truedigits.basics.errors import Error
from truedigits.interfaces import registry
from truedigits.study.location import located
from truedigits.study.software import file_digest, users_modules
from truedigits.study.study import Study

_NAME = "__truedigits_config__"


@dataclass(frozen=True)
class Config:
    study: Study
    #: The text of the config, and digests of the helper modules that it imported.
    sources: tuple[bytes | str | None, ...]


@contextmanager
def loaded(path: Path) -> Iterator[Config]:
    """The config, with the modules beside it importable for as long as the context lasts."""
    try:
        text = path.read_bytes()
    except OSError as fault:
        raise Error(
            f"Cannot read {str(path)!r}: {fault.strerror}. Name a Python file that sets "
            "study = td.Study(...)."
        ) from fault
    known, search, no_bytecode = set(sys.modules), sys.path[:], sys.dont_write_bytecode
    # Last, so that a config named mpmath.py hides nothing.
    sys.path.append(str(path.resolve().parent))
    # Python's cache would miss an edit that keeps a helper's size and second.
    sys.dont_write_bytecode = True
    try:
        study = _study_in(_executed(path, text), path)
        helpers = users_modules(sorted(sys.modules.keys() - known))
        yield Config(study, (text, *map(file_digest, helpers.values())))
    finally:
        for name in users_modules(sys.modules.keys() - known):
            del sys.modules[name]
        sys.path[:], sys.dont_write_bytecode = search, no_bytecode


def _executed(path: Path, text: bytes) -> ModuleType:
    module = ModuleType(_NAME)
    module.__file__ = str(path.absolute())
    # Dataclasses look their module up. Once it is gone, its code is pickled whole, not by name.
    sys.modules[_NAME] = module
    try:
        with registry.including(module):
            exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
            failures = registry.installed().failures
    except (Exception, SystemExit) as fault:
        message = located(fault)
        raise Error(message if str(path) in message else f"{path}: {message}") from fault
    finally:
        del sys.modules[_NAME]
    for failure in failures:
        if failure.origin.plugin == module.__file__:
            code = registry.hooks_in(module)[0].__code__
            raise Error(f"{code.co_filename}, line {code.co_firstlineno}: {failure.cause}")
    return module


def _study_in(module: ModuleType, path: Path) -> Study:
    studies = {name: value for name, value in vars(module).items() if isinstance(value, Study)}
    if "study" in studies:
        return studies["study"]
    if len(studies) == 1:
        return next(iter(studies.values()))
    if studies:
        raise Error(f"{path} declares {', '.join(studies)}. Name the one to run `study`.")
    raise Error(f"{path} declares no study. Add: study = td.Study(equations=..., solvers=...).")
