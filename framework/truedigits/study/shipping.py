"""Pickling equations and solvers for another process, together with the user's own code."""

import functools
import io
import marshal
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from types import CodeType, ModuleType
from typing import Any

import cloudpickle  # type: ignore[import-untyped, unused-ignore]

from truedigits.basics.errors import Error
from truedigits.interfaces.registry import described
from truedigits.study.software import source_of

CACHED_FUNCTION: Any = type(functools.cache(abs))


def is_importable(definition: Any) -> bool:
    """Whether a function or class is what its own name leads to."""
    found: Any = sys.modules.get(definition.__module__)
    for name in definition.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is definition and definition.__module__ != "__main__"


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        # cloudpickle may drop the name of the code's file, which a failure should point to.
        if isinstance(item, CodeType):
            return marshal.loads, (marshal.dumps(item),)
        # cloudpickle sends a cached function by its name, which a worker could not look up.
        if isinstance(item, CACHED_FUNCTION) and (
            not is_importable(item) or source_of(sys.modules[item.__module__])
        ):
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def packed(item: object, modules: Iterable[ModuleType]) -> bytes:
    """The user's `modules` travel as they are in memory, if they can, and else by name."""
    with suppress(Exception), ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return _dumps(item)
    try:
        return _dumps(item)
    except Exception as fault:
        raise Error(
            f"The case cannot be sent to a worker ({described(fault)}). Create open files, locks "
            "and the like inside the function that uses them."
        ) from fault


def _dumps(item: object) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(item)
    return buffer.getvalue()
