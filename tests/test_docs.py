"""Every code block in the manual runs, and so does every example in a docstring.

A page's python blocks share one program. A block that starts with `# file: NAME` is saved as
that file. `console` blocks install things: `.ci/run` and `test_install.py` follow those.
"""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import truedigits
import truedigits_plugins
from truedigits.expression.functions import UFUNCS
from truedigits.expression.special import SPECIAL

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def program_of(page):
    lines = ["import pathlib as _pathlib, subprocess as _subprocess"]
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        assert language in ("python", "sh", "toml", "json", "text", "console")
        if named := re.match(r"# file: (\S+)", code):
            lines.append(f"_file = _pathlib.Path({named[1]!r})")
            lines.append("_file.parent.mkdir(parents=True, exist_ok=True)")
            lines.append(f"_file.write_text({code!r}, 'utf-8')")
        elif language == "python":
            lines.append(code)
        elif language == "sh":
            lines.append(f"_subprocess.run(['bash', '-ec', {code!r}], check=True)")
    return "\n".join(lines) if lines[1:] else None


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if program_of(page)], ids=lambda p: p.name)
def test_the_code_on_a_page_runs(page, tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    (tmp_path / "page.py").write_text(program_of(page), "utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "MPLBACKEND": "Agg"}
    result = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_headings_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [x for x in links if x[1] not in anchors_of(page.parent / (x[0] or page.name))] == []


def test_the_manual_lists_every_function_of_a_formula():
    page = (ROOT / "docs" / "writing.md").read_text("utf-8")
    section = page.split("\n## Functions\n")[1].split("\n## ")[0]
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", section))))
    inverses = {f"a{name}" for name in listed}
    assert {*UFUNCS, *SPECIAL} - listed - inverses == set()


def test_the_manual_quotes_a_real_message():
    with pytest.raises(truedigits.Error) as caught:
        truedigits.Equation("v(t) = 1 + integral(k * v(s))", (0, 1))
    assert str(caught.value) in (ROOT / "docs" / "writing.md").read_text("utf-8")


@pytest.mark.parametrize("package", [truedigits, truedigits_plugins], ids=lambda p: p.__name__)
def test_the_reference_lists_every_public_name(package):
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in package.__all__ if not re.search(rf"\b{name}\b", reference)] == []


def test_examples_in_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = [
        doctest.testmod(importlib.import_module(module.name))
        for package in (truedigits, truedigits_plugins)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        if not module.name.endswith("__main__")
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20
