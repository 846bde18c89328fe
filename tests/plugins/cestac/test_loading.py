"""When numba is loaded, and where the kernels are kept. Each case needs a process of its own."""

import errno
import inspect
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching

import truedigits as td
from truedigits_plugins.arithmetic.cestac import Cestac
from truedigits_plugins.arithmetic.cestac.kernels import layout, loader

SKIP_CACHES = shutil.ignore_patterns("__pycache__")
IMPORT = "import sys; from truedigits_plugins.arithmetic.cestac import Cestac; "


def start(code: str, **environment: str) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-c", IMPORT + code],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_numba_waits_for_the_first_operation() -> None:
    process = start("Cestac().fresh(); print({'numba', 'scipy'} & set(sys.modules))")
    assert process.communicate() == ("set()\n", "")


def test_the_kernels_compile_once_and_again_if_their_cache_is_damaged(tmp_path: Path) -> None:
    code, cache = "print(Cestac().array(2).value)", str(tmp_path)
    outputs = [p.communicate() for p in [start(code, NUMBA_CACHE_DIR=cache) for _ in range(2)]]
    assert [out for out, _ in outputs] == ["2.0\n"] * 2
    assert max(err.count("compiling") for _, err in outputs) == 1
    others = "import numpy as np; x = Cestac().array([[2]]); np.linalg.inv(abs(x) ** 0.3).max(); "
    assert start(others + code, NUMBA_CACHE_DIR=cache).communicate() == ("2.0\n", "")

    [index], [data] = (list(tmp_path.rglob(f"*loop*.{ending}")) for ending in ("nbi", "nbc"))
    for file, kept in ((index, 0), (data, 1000)):
        file.write_bytes(file.read_bytes()[:kept])
        out, err = start(code, NUMBA_CACHE_DIR=cache).communicate()
        assert (out, "compiling" in err) == ("2.0\n", True)
    assert start(code, NUMBA_CACHE_DIR=cache).communicate() == ("2.0\n", "")


def test_a_full_disk_costs_only_time(monkeypatch) -> None:
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def double(x):
        return 2 * x

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", fail)
    assert loader._compiled(partial(numba.njit, ["int64(int64)"]), double, "whole")(4) == 8


def test_numba_switched_off_is_named() -> None:
    _, err = start("Cestac().array(1) / 3", NUMBA_DISABLE_JIT="1").communicate()
    assert "Error: NUMBA_DISABLE_JIT is set" in err


@pytest.mark.parametrize("part", ["DATA", "RANK", "SHAPE", "STRIDES"])
def test_another_layout_of_arrays_is_refused(monkeypatch, part) -> None:
    layout.require_known_layout()
    monkeypatch.setattr(layout, part, getattr(layout, part) + 8)
    with pytest.raises(td.Error, match="layout"):
        layout.require_known_layout()


def test_kernels_run_where_no_cache_can_be_written(tmp_path: Path) -> None:
    # A file in the place of each cache directory stops even the superuser.
    shutil.copytree(Path(inspect.getfile(Cestac)).parent, tmp_path / "copied", ignore=SKIP_CACHES)
    blocker = tmp_path / "copied" / "kernels" / "__pycache__"
    blocker.touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    code = (
        f"sys.path.append({str(tmp_path)!r}); import copied; print(copied.Cestac().array(2).value)"
    )
    assert start(code, **places).communicate()[0] == "2.0\n"
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_processor_without_wide_vectors_or_fma_gives_the_same_bits() -> None:
    x = Cestac().array(np.arange(1.0, 12.0) * 1e-160)
    expected = (np.sqrt(x / 3 * x) + x).samples.tobytes().hex()
    code = (
        "import numpy as np; x = Cestac().array(np.arange(1.0, 12.0) * 1e-160); "
        "print((np.sqrt(x / 3 * x) + x).samples.tobytes().hex())"
    )
    assert start(code, NUMBA_CPU_NAME="generic").communicate()[0].strip() == expected
