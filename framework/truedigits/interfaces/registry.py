"""The components that plugins have registered, and the plugins that failed to."""

import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from types import FunctionType, ModuleType
from typing import Any

import pluggy

from truedigits.basics.errors import Error
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.basis import Basis
from truedigits.interfaces.quadrature import Quadrature
from truedigits.interfaces.stopping import StoppingRule

GROUP = "truedigits"
KINDS: dict[str, type] = {
    "arithmetic": Arithmetic,
    "quadrature": Quadrature,
    "basis": Basis,
    "stopping": StoppingRule,
}

hookimpl = pluggy.HookimplMarker(GROUP)
_hookspec = pluggy.HookspecMarker(GROUP)
_config: ContextVar[ModuleType | None] = ContextVar("config", default=None)


class _Hooks:
    @_hookspec
    def truedigits_components(self) -> Mapping[str, type]:  # type: ignore[empty-body]
        """Names, each with a subclass of Arithmetic, Quadrature, Basis or StoppingRule."""


@dataclass(frozen=True)
class Origin:
    """Where a plugin comes from."""

    plugin: str
    distribution: str = ""
    version: str = ""


@dataclass(frozen=True)
class Entry:
    kind: str
    name: str
    factory: type
    origin: Origin

    @cached_property
    def options(self) -> dict[str, Any]:
        """Each option's default, or `inspect.Parameter.empty` where it has none."""
        try:
            parameters = inspect.signature(self.factory).parameters.values()
        except (TypeError, ValueError):  # A compiled class may keep its signature to itself.
            return {}
        return {
            p.name: p.default for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        }

    @property
    def required(self) -> list[str]:
        return [name for name, value in self.options.items() if value is inspect.Parameter.empty]

    def create(self, **options: Any) -> Any:
        if missing := [f"{name}=..." for name in self.required if name not in options]:
            raise Error(
                f"The {self.kind} {self.name!r} needs options. Write "
                f"{self.factory.__name__}({', '.join(missing)})."
            )
        try:
            return self.factory(**options)
        except Error:
            raise
        except Exception as fault:
            raise Error(
                f"The {self.kind} {self.name!r} could not be made ({described(fault)}). Check its "
                f"options, and the plugin {self.origin.plugin!r}."
            ) from fault


@dataclass(frozen=True)
class Failure:
    origin: Origin
    cause: str


def described(fault: BaseException) -> str:
    """A fault in one phrase. Our own errors explain themselves, and others need their type."""
    if isinstance(fault, Error):
        return str(fault)
    return f"{type(fault).__name__}: {fault}".removesuffix(": ")


def origin_of(point: metadata.EntryPoint) -> Origin:
    if point.dist is None:
        return Origin(point.name)
    return Origin(point.name, point.dist.name or "", point.dist.version or "")


def ranked(points: Iterable[metadata.EntryPoint]) -> list[metadata.EntryPoint]:
    """This distribution's entry points go first, so that no other can take one of its names."""

    def rank(point: metadata.EntryPoint) -> tuple[bool, str, str]:
        distribution = origin_of(point).distribution
        return distribution != GROUP, distribution, point.name

    return sorted(points, key=rank)


@dataclass(frozen=True)
class Registry:
    entries: tuple[Entry, ...] = ()
    failures: tuple[Failure, ...] = ()

    def with_plugin(self, plugin: object, origin: Origin) -> "Registry":
        """A registry that also holds what `plugin` registers. A fault is recorded, not raised."""
        try:
            offered = _components_of(plugin)
        except (Exception, SystemExit) as fault:
            return self.with_failure(origin, fault)
        registry = self
        for name, factory in offered:
            try:
                entry = registry._entry(name, factory, origin)
                registry = Registry((*registry.entries, entry), registry.failures)
            except Error as fault:
                registry = registry.with_failure(origin, fault)
        return registry

    def with_failure(self, origin: Origin, fault: BaseException) -> "Registry":
        return Registry(self.entries, (*self.failures, Failure(origin, described(fault))))

    def create(self, kind: str, choice: Any) -> Any:
        """The component for an instance or a registered name."""
        if isinstance(choice, KINDS[kind]):
            return choice
        if isinstance(choice, type) and issubclass(choice, KINDS[kind]):
            raise Error(f"The {kind} must be an instance: write {choice.__name__}(), in brackets.")
        return self.find(kind, choice).create()

    def find(self, kind: str, choice: object) -> Entry:
        entries = {entry.name: entry for entry in self.entries if entry.kind == kind}
        if not isinstance(choice, str) or choice not in entries:
            failed = "".join(
                f" The plugin {f.origin.plugin!r} failed: {f.cause}" for f in self.failures
            )
            raise Error(
                f"Unknown {kind} {choice!r}. Give an instance of td.{KINDS[kind].__name__}, or "
                f"one of: {', '.join(sorted(entries))}.{failed}"
            )
        return entries[choice]

    def _entry(self, name: object, factory: object, origin: Origin) -> Entry:
        kinds = [
            k
            for k, base in KINDS.items()
            if isinstance(factory, type) and issubclass(factory, base)
        ]
        if not isinstance(name, str) or not isinstance(factory, type) or len(kinds) != 1:
            raise Error(
                f"{name!r} must be a name, mapped to a subclass of td.Arithmetic, td.Quadrature, "
                "td.Basis or td.StoppingRule."
            )
        if inspect.isabstract(factory):
            missing = ", ".join(sorted(getattr(factory, "__abstractmethods__", ())))
            raise Error(f"{factory.__name__} is incomplete. Define {missing}.")
        for entry in self.entries:
            if (entry.kind, entry.name) == (kinds[0], name):
                raise Error(
                    f"The {entry.kind} name {name!r} is taken by the plugin "
                    f"{entry.origin.plugin!r}. Choose another."
                )
        return Entry(kinds[0], name, factory, origin)


def _components_of(plugin: object) -> list[tuple[object, object]]:
    # A manager for each plugin, so that one plugin's fault cannot touch another.
    manager = pluggy.PluginManager(GROUP)
    manager.add_hookspecs(_Hooks)
    manager.register(plugin)
    try:
        manager.check_pending()
    except pluggy.PluginValidationError as fault:
        unknown = str(fault).split(" in plugin")[0]
        raise Error(f"It has an {unknown}. The hook is named truedigits_components.") from None
    results = manager.hook.truedigits_components()
    if not all(isinstance(result, Mapping) for result in results):
        raise Error("Its hook must return a dict from names to classes.")
    offered = [item for result in results for item in result.items()]
    if not offered:
        raise Error(
            "It registers nothing. Mark a function truedigits_components with @td.hookimpl, and "
            "return a dict from names to classes."
        )
    return offered


def load(points: Iterable[metadata.EntryPoint]) -> Registry:
    """Load entry points one at a time: pluggy's own loader stops at the first that fails."""
    registry = Registry()
    for point in ranked(points):
        try:
            registry = registry.with_plugin(point.load(), origin_of(point))
        except (Exception, SystemExit) as fault:
            registry = registry.with_failure(origin_of(point), fault)
    return registry


@cache
def _from_entry_points() -> Registry:
    return load(metadata.entry_points(group=GROUP))


def hooks_in(module: ModuleType | None) -> list[FunctionType]:
    """The functions of a module that are marked with `hookimpl`."""
    members = list(getattr(module, "__dict__", {}).values())
    return [m for m in members if isinstance(m, FunctionType) and hasattr(m, f"{GROUP}_impl")]


def installed() -> Registry:
    """The components of every installed plugin, and of the running config, script or notebook."""
    local = _config.get() or sys.modules.get("__main__")
    if not hooks_in(local):
        return _from_entry_points()
    return _from_entry_points().with_plugin(local, Origin(getattr(local, "__file__", "__main__")))


@contextmanager
def including(config: ModuleType) -> Iterator[None]:
    """Treat a config as a plugin while it runs, so that it can use the names that it registers."""
    token = _config.set(config)
    try:
        yield
    finally:
        _config.reset(token)
