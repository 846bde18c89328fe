"""Cestac against NumPy, CADNA and noisefloat, on one thread and with all detection on.

Run `python -m benchmarks.cestac.side_by_side`. The exit status is 1 if a target is missed.
The contestants take turns, and each one's best time counts.
"""

# ruff: noqa: E402
import os

for _library in ("OPENBLAS", "OMP", "MKL"):  # Read when NumPy loads.
    os.environ[f"{_library}_NUM_THREADS"] = "1"

import math
import operator
import sys
import time
import timeit
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from benchmarks.cestac import example_1
from benchmarks.cestac.cadna import Cadna, MissingPeerError
from truedigits_plugins import Cestac

ROUNDS, REPEATS = 12, 3
MILLION = 10**6
Timer = Callable[[], float]


@dataclass(frozen=True)
class Case:
    name: str
    function: Callable[..., Any]
    shapes: tuple[tuple[int, ...], ...]
    target: float
    calls: int = 1


CASES = [
    Case("add", operator.add, ((MILLION,),) * 2, 7),
    Case("multiply", operator.mul, ((MILLION,),) * 2, 7),
    Case("divide", operator.truediv, ((MILLION,),) * 2, 7),
    Case("dot", np.dot, ((MILLION,),) * 2, 15),
    Case("dot, ± terms", np.dot, ((MILLION,),) * 2, 15),
    Case("exp", np.exp, ((MILLION,),), 8),
    Case("solve", np.linalg.solve, ((200, 200), (200,)), 40),
    Case("scalar", operator.add, ((1,), (1,)), 15, calls=1000),
]
SIGNED = ("solve", "dot, ± terms")


def timer(function: Callable[..., Any], *arguments: Any, calls: int = 1) -> Timer:
    """Processor time leaves out other programs, and the repeats refill the caches."""
    clock = timeit.Timer(partial(function, *arguments), timer=time.process_time)
    return lambda: min(clock.repeat(REPEATS, calls)) / calls


def cadna_timer(cadna: Cadna, case: str, size: int) -> Timer:
    return lambda: min(cadna.run(case, size)[0] for _ in range(REPEATS))


def race(timers: dict[str, Timer]) -> dict[str, float]:
    best = dict.fromkeys(timers, math.inf)
    for _ in range(ROUNDS):
        for name, time_once in timers.items():
            best[name] = min(best[name], time_once())
    return best


def measure(case: Case, cadna: Cadna | None, noisefloat: Any) -> bool:
    random, cestac = np.random.default_rng(0), Cestac()
    draw = random.standard_normal if case.name in SIGNED else partial(random.uniform, 0.5, 2)
    plain: list[Any] = [draw(shape) for shape in case.shapes]
    # The division gives the samples a spread, as they have in the middle of a computation.
    ours = [cestac.array(3 * x.squeeze()) / 3 for x in plain]
    timers = {
        "NumPy": timer(case.function, *plain, calls=case.calls),
        "Cestac": timer(case.function, *ours, calls=case.calls),
    }
    if cadna and case.name not in ("scalar", "dot, ± terms"):
        timers["CADNA"] = cadna_timer(cadna, case.name, case.shapes[0][0])
    best = race(timers)
    # noisefloat has no solve, and its dot rounds only the result.
    if noisefloat and case.function not in (np.dot, np.linalg.solve):
        function = noisefloat.exp if case.name == "exp" else case.function
        best["noisefloat"] = timer(function, *[noisefloat.NFloat(x.squeeze()) for x in plain])()
    ratios = {name: seconds / best["NumPy"] for name, seconds in best.items()}
    cells = [f"{ratios[n]:.1f}" if n in ratios else "-" for n in ("Cestac", "CADNA", "noisefloat")]
    met = ratios["Cestac"] <= case.target
    show(case.name, f"{best['NumPy'] * 1e6:.1f}", case.target, *cells, "" if met else "MISSED")
    return met


def measure_example(way: Callable[[], tuple[int, float]], cadna: Cadna | None) -> bool:
    last, value = way()
    timers = {"Cestac": timer(way)}
    if cadna:
        timers["CADNA"] = cadna_timer(cadna, "example", last)
        theirs = cadna.run("example", last)[1]
        if not math.isclose(theirs, value, rel_tol=1e-3):
            raise AssertionError(f"Example 1 gives {value} here and {theirs} under CADNA.")
    best = race(timers)
    times = ", ".join(f"{name} {seconds * 1e3:.1f} ms" for name, seconds in best.items())
    met = best["Cestac"] < best.get("CADNA", math.inf)
    print(
        f"Example 1 {way.__name__.replace('_', ' ')}, n = 2 to {last}: {times}",
        "" if met else "MISSED",
    )
    return met


def show(*cells: object) -> None:
    print("".join(f"{cell:>13}" for cell in cells).rstrip(), flush=True)


def main() -> int:
    warnings.simplefilter("ignore")
    cadna, noisefloat = None, None
    try:
        cadna = Cadna()
    except MissingPeerError as reason:
        print(f"Skipping CADNA: {reason}")
    try:
        noisefloat = import_module("noisefloat")
    except ImportError:
        print("Skipping noisefloat: pip install --no-deps noisefloat")
    print("Time as a multiple of NumPy's")
    show("", "NumPy, µs", "target", "Cestac", "CADNA", "noisefloat")
    met = [measure(case, cadna, noisefloat) for case in CASES]
    met += [
        measure_example(way, cadna) for way in (example_1.with_arrays, example_1.with_the_solver)
    ]
    if cadna:
        cadna.close()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
