"""The commands: our own, and those that other packages mount through entry points."""

from collections.abc import Callable, Iterator
from importlib import metadata
from typing import Annotated, Any

import typer

from truedigits.basics.errors import Error
from truedigits.cli.deconvolve import deconvolve
from truedigits.cli.plugins import print_plugins
from truedigits.cli.run import run
from truedigits.cli.solve import solve
from truedigits.interfaces import registry

GROUP = "truedigits.commands"
Command = Callable[..., Any]


def application(wanted: str) -> typer.Typer:
    """The program. If `wanted` is one of our own commands, no other is loaded."""
    app = _typer()
    app.callback()(_program)
    commands = dict(_OWN)
    if wanted not in commands:
        for origin, outcome in _mounted():
            if not isinstance(outcome, registry.Failure):
                commands[origin.plugin] = outcome
            elif origin.plugin == wanted and wanted not in commands:
                raise Error(
                    f"The command {wanted!r} failed to load ({outcome.cause}). Repair or "
                    f"reinstall {origin.distribution}."
                )
    for name, command in commands.items():
        app.command(name)(command)
    return app


def value_counts(name: str) -> dict[str, int]:
    """How many values each flag of one of our own commands takes."""
    app = _typer()
    app.command(name)(_OWN[name])
    return {
        flag: parameter.nargs
        for parameter in typer.main.get_command(app).params
        if not getattr(parameter, "is_flag", False)
        for flag in parameter.opts
    }


def _typer() -> typer.Typer:
    # Without markup, an argument that is echoed in a usage error stays plain text.
    return typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _mounted() -> Iterator[tuple[registry.Origin, Command | registry.Failure]]:
    taken = set(_OWN)
    for point in registry.ranked(metadata.entry_points(group=GROUP)):
        origin = registry.origin_of(point)
        try:
            if point.name in taken:
                raise Error(f"The command name {point.name!r} is taken. Choose another.")
            command = point.load()
            # A signature that typer refuses would otherwise break every command.
            trial = _typer()
            trial.command(point.name)(command)
            typer.main.get_command(trial)
        except (Exception, SystemExit) as fault:
            yield origin, registry.Failure(origin, registry.described(fault))
        else:
            taken.add(point.name)
            yield origin, command


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"truedigits {metadata.version('truedigits')}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Solve Volterra integral equations, and learn which digits of the answer are true.

    Exit status: 0 converged, 1 did not, 2 bad input.
    """


def plugins() -> None:
    """List the components, and the plugins that failed."""
    print_plugins([outcome for _, outcome in _mounted() if isinstance(outcome, registry.Failure)])


_OWN: dict[str, Command] = {
    "solve": solve,
    "deconvolve": deconvolve,
    "run": run,
    "plugins": plugins,
}
