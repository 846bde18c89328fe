"""The framework and the plugins stay apart."""

import ast
import subprocess
import sys
from pathlib import Path

import truedigits as td

ROOT = Path(__file__).parent.parent


def imports(folder):
    """Each module and name that the folder's files import, and each name they take from `td`."""
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Import(names):
                    found |= {alias.name for alias in names}
                case ast.ImportFrom(module, names):
                    found |= {f"{module}.{alias.name}" for alias in names}
                case ast.Attribute(ast.Name("td"), name):
                    found.add(f"truedigits.{name}")
    return found


def test_the_framework_never_imports_the_plugins():
    found = imports("framework")
    assert "truedigits.basics.errors.Error" in found
    assert not [name for name in found if name.startswith("truedigits_plugins")]


def test_the_plugins_use_only_public_names():
    used = {
        name.removeprefix("truedigits.")
        for name in imports("plugins")
        if name.startswith("truedigits.")
    }
    assert "Arithmetic" in used
    assert used <= set(td.__all__)


def test_only_cestac_loads_numba():
    program = """
import sys, truedigits as td
assert "truedigits_plugins" not in sys.modules
for name in "ieee", "mpmath":
    td.solve(td.Volterra("1", "t", (0, 1)), arithmetic=name)
print(sorted({"numba", "matplotlib", "joblib"} & set(sys.modules)))
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("[]\n", "")
