"""The listing of components and of failed plugins."""

from collections.abc import Sequence

from truedigits.interfaces import registry
from truedigits.output.display.report import Report
from truedigits.solving.defaults import DEFAULTS


def print_plugins(failed_commands: Sequence[registry.Failure]) -> None:
    known = registry.installed()
    report = Report("Components")
    report.table(
        ["kind", "name", "options", "distribution", "version"],
        [_row(entry) for kind in registry.KINDS for entry in known.entries if entry.kind == kind],
    )
    report.text("Give options as in: truedigits solve --arithmetic mpmath:digits=40 ...")
    if known.failures or failed_commands:
        report.heading("Failures")
    for what, failures in (("plugin", known.failures), ("command", failed_commands)):
        for failure in failures:
            origin = failure.origin
            source = f"{origin.distribution} {origin.version}".strip()
            report.text(f"The {what} {origin.plugin!r} of {source}:\n{failure.cause}")
    report.print()


def _row(entry: registry.Entry) -> list[str]:
    options = [
        f"{name} (required)" if name in entry.required else f"{name}={default!r}"
        for name, default in entry.options.items()
    ]
    name = f"{entry.name} (default)" if DEFAULTS[entry.kind] == entry.name else entry.name
    return [entry.kind, name, ", ".join(options), entry.origin.distribution, entry.origin.version]
