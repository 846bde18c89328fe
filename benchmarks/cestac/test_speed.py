"""Runs the side-by-side benchmark in a process of its own, where BLAS has one thread."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def table() -> list[str]:
    command = [sys.executable, "-m", "benchmarks.cestac.side_by_side"]
    root = Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, text=True, check=False)
    print(done.stdout)
    return [line.strip() for line in done.stdout.splitlines()]


@pytest.mark.parametrize(
    "row",
    [
        *("add", "multiply", "divide", "dot  ", "dot, ± terms", "exp", "solve", "scalar"),
        pytest.param(
            "Example 1 with arrays",
            marks=pytest.mark.xfail(reason="CADNA carries no guard."),
        ),
        pytest.param(
            "Example 1 with the solver",
            marks=pytest.mark.xfail(reason="The solver does more than the driver for CADNA."),
        ),
    ],
)
def test_the_time_target_holds(table: list[str], row: str) -> None:
    [line] = [line for line in table if line.startswith(row)]
    if row.startswith("Example") and "CADNA" not in line:
        pytest.skip("CADNA is absent: pip install --no-deps cadnapromise")
    assert "MISSED" not in line
