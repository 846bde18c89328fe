"""A digest of objects, their code, and all that the code can reach.

Equal studies have equal digests in every process. Whatever cannot be looked into gets a digest
that never recurs, so that doubt means solving again.
"""

import copyreg
import hashlib
import secrets
import sys
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np

from truedigits.study.shipping import CACHED_FUNCTION, is_importable
from truedigits.study.software import is_users, source_of

_ATOMS = (type(None), type(...), bool, float, complex, str)


class Fingerprint:
    """`digest`, and the user's own `modules` that were met on the way."""

    def __init__(self, subject: object) -> None:
        self.modules: dict[str, ModuleType] = {}
        self._hash = hashlib.sha256()
        # The objects are kept, so that no later one can take the same id.
        self._seen: dict[int, tuple[int, object]] = {}
        waiting = [subject]
        while waiting:
            try:
                waiting += self._visit(waiting.pop())
            except Exception:
                self._hash.update(secrets.token_bytes())
        self.digest = self._hash.hexdigest()

    def _visit(self, item: Any) -> list[Any]:
        kind = type(item)
        if kind in _ATOMS or kind is int:
            self._hash.update(f"{hex(item) if kind is int else item!a};".encode())
            self._hash.update(kind.__name__.encode())
            return []
        if kind is bytes:
            self._hash.update(hashlib.sha256(item).digest())
            return []
        if id(item) in self._seen:
            return ["again", self._seen[id(item)][0]]
        self._seen[id(item)] = len(self._seen), item
        parts = self._parts(item)
        return [*parts, len(parts), kind.__name__]

    def _parts(self, item: Any) -> list[Any]:
        kind = type(item)
        if kind in (list, tuple):
            return list(item)
        if kind in (dict, MappingProxyType):
            return [part for pair in item.items() for part in pair]
        if kind in (set, frozenset):
            return sorted(item, key=lambda member: Fingerprint(member).digest)
        if kind is np.ndarray:
            return [repr(item.dtype), item.shape, _contents(item)]
        if kind is CodeType:
            return [item.co_code, *item.co_consts, *item.co_names, *item.co_varnames]
        if isinstance(item, ModuleType):
            if self._is_users(item):
                return [item.__name__, _members(item)]
            return [item.__name__, _version(item.__name__)]
        if isinstance(item, type | FunctionType | CACHED_FUNCTION):
            return self._definition(item)
        return _state(item)

    def _definition(self, item: Any) -> list[Any]:
        module = sys.modules.get(item.__module__)
        is_built_in = item.__module__ == "builtins"
        if not self._is_users(module) and (is_built_in or is_importable(item)):
            return [item.__module__, item.__qualname__, _version(item.__module__)]
        if isinstance(item, type):
            return [item.__qualname__, item.__bases__, _members(item)]
        if isinstance(item, CACHED_FUNCTION):
            return [item.__wrapped__]
        code = item.__code__
        cells = [cell.cell_contents for cell in item.__closure__ or ()]
        # A library's own globals are covered by its version.
        in_library = not code.co_filename.startswith("<") and not is_users(code.co_filename)
        names = [] if in_library else sorted(set(_names(code)) & item.__globals__.keys())
        used = {name: item.__globals__[name] for name in names}
        return [code, item.__defaults__, item.__kwdefaults__, cells, used, vars(item)]

    def _is_users(self, module: ModuleType | None) -> bool:
        if module is None or module.__name__ == "__main__":
            return True
        if source_of(module):
            self.modules[module.__name__] = module
        return module.__name__ in self.modules


def _contents(array: np.ndarray[Any, Any]) -> Any:
    if array.dtype.hasobject:
        return array.tolist()
    # A long double has padding, whose bytes are arbitrary.
    return list(map(repr, array.flat)) if array.dtype == np.longdouble else array.tobytes()


def _state(item: Any) -> list[Any]:
    """What pickle would keep of an object, or the functions that it wraps."""
    if isinstance(item, property):
        return [item.fget]
    if isinstance(item, staticmethod | classmethod):
        return [item.__func__]
    if isinstance(item, cached_property):
        return [item.func]
    if isinstance(item, MemberDescriptorType):
        return [item.__name__]
    if isinstance(item, np.longdouble):
        return [repr(item)]
    if type(item).__module__.startswith("numba.") and hasattr(item, "py_func"):
        return [item.py_func, item.targetoptions]
    if hasattr(type(item), "__fingerprint__"):  # For what is pickled differently each time.
        return list(item.__fingerprint__())
    reducer = copyreg.dispatch_table.get(type(item))
    reduced = reducer(item) if reducer else item.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _members(owner: object) -> dict[str, Any]:
    """The attributes, without the records that Python keeps among them."""
    return {
        name: value
        for name, value in vars(owner).items()
        if not name.startswith(("__", "_abc_")) or isinstance(value, FunctionType)
    }


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _version(module: str) -> str:
    package = sys.modules.get(module.partition(".")[0])
    return str(getattr(package, "__dict__", {}).get("__version__"))
