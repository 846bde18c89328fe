"""The host, against real distributions that are broken on purpose."""

import json
import sys
from types import ModuleType

import pytest

import truedigits as td
from truedigits.cli import main
from truedigits.interfaces import registry

PLUGIN = """
import truedigits as td

class Rule(td.StoppingRule):
    def __init__(self, patience=3):
        self.patience = 1 / patience

    def stop(self, steps):
        return steps[-1]

@td.hookimpl
def {hook}():
    return {result}
"""


def plugin(result, hook="truedigits_components"):
    return PLUGIN.format(hook=hook, result=result)


BROKEN = {
    "import": ("import not_installed_anywhere", "ModuleNotFoundError"),
    "syntax": ("def (", "SyntaxError"),
    "exit": ("raise SystemExit(3)", "SystemExit"),
    "misspelt": (plugin("{'x': Rule}", "truedigits_component"), "unknown hook"),
    "empty": ("", "registers nothing"),
    "raises": (plugin("1 / 0"), "ZeroDivisionError"),
    "list": (plugin("[Rule]"), "must return a dict"),
    "instance": (plugin("{'y': Rule()}"), "mapped to a subclass"),
    "abstract": (plugin("{'z': td.StoppingRule}"), "Define stop"),
    "repeat": (plugin("{'plateau': Rule, 'spared': Rule}"), "'plateau' is taken"),
}
COMMANDS = {
    "hello": "def command(name: str = 'you'):\n    print('hello', name)",
    "missing": "import not_installed_anywhere",
    "number": "command = 3",
    "solve": "def command():\n    pass",
}


def distribution(folder, name, group, entry, source, target=""):
    (folder / f"{name}.py").write_text(source)
    info = folder / f"{name}-1.2.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
    (info / "entry_points.txt").write_text(f"[{group}]\n{entry} = {name}{target}\n")


@pytest.fixture(scope="module", autouse=True)
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for name, (source, _) in BROKEN.items():
        distribution(folder, f"a_broken_{name}", "truedigits", name, source)
    for name in ("one", "two"):
        source = "print('noise')\n" + plugin({name: None}).replace("None", "Rule")
        distribution(folder, f"twin_{name}", "truedigits", "twin", source)
    for name, source in COMMANDS.items():
        distribution(folder, f"a_command_{name}", "truedigits.commands", name, source, ":command")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("COLUMNS", "200")
        registry._from_entry_points.cache_clear()
        yield
    registry._from_entry_points.cache_clear()
    for path in folder.glob("*.py"):
        sys.modules.pop(path.stem, None)


def test_broken_plugins_do_not_stop_a_solve_or_spoil_its_json(capsys):
    line = "solve --kernel 1 --rhs t --interval 0 1 --at 1 --arithmetic ieee --json --stopping"
    assert main([*line.split(), "two:patience=5"]) == 0
    assert json.loads(capsys.readouterr().out)["values"] == pytest.approx([1])
    assert main([*line.split(), "two:patience=0"]) == 2
    assert "could not be made (ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize("name", BROKEN)
def test_each_failure_has_its_cause(name):
    (failure,) = (f for f in registry.installed().failures if f.origin.plugin == name)
    assert BROKEN[name][1] in failure.cause


def test_a_repeated_name_keeps_the_built_in_and_the_plugins_other_components():
    assert type(td.Solver(stopping="plateau").stopping).__name__ == "Plateau"
    assert type(td.Solver(stopping="spared").stopping).__module__ == "a_broken_repeat"


def test_two_distributions_may_share_an_entry_points_name():
    for name in ("one", "two"):
        assert type(td.Solver(stopping=name).stopping).__module__ == f"twin_{name}"


def test_an_unknown_name_lists_the_choices_and_the_failures():
    with pytest.raises(td.Error, match=r"one of: absolute.*'misspelt' failed"):
        td.Solver(stopping="x")


def test_the_listing_shows_options_origins_and_causes(capsys):
    assert main(["plugins"]) == 0
    listing = capsys.readouterr().out
    rows = [line.split() for line in listing.splitlines()]
    assert ["stopping", "one", "patience=3", "twin_one", "1.2"] in rows
    assert "epsilon (required)" in listing
    for name, (_, cause) in BROKEN.items():
        assert f"a_broken_{name} 1.2" in listing
        assert cause in " ".join(listing.split())
    for name in ("missing", "number", "solve"):
        assert f"The command {name!r} of a_command_{name}" in listing


def test_a_broken_command_does_not_stop_the_others(capsys):
    assert main(["hello", "--name", "me"]) == 0
    assert capsys.readouterr().out == "hello me\n"
    assert main(["missing"]) == 2
    assert "not_installed_anywhere" in capsys.readouterr().err


def test_the_running_script_is_a_plugin_too(monkeypatch):
    script = ModuleType("__main__")
    exec(plugin("{'mine': Rule}"), vars(script))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "__main__", script)
        assert isinstance(td.Solver(stopping="mine").stopping, script.Rule)
    with pytest.raises(td.Error, match="Unknown stopping 'mine'"):
        td.Solver(stopping="mine")
