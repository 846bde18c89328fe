"""Whether `solution.error` holds the true error on random equations in td.Equation's syntax.

Run `python -m benchmarks.solver.written SEED [COUNT] [--narrow] [--arithmetic A] [--only NAME]`.
"""

import argparse
import multiprocessing
import os
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

import truedigits as td
from tests.written import generate
from tests.written.narrow import narrow

FEWEST_DIGITS, MOST_SECONDS = 7, 3


@dataclass
class Result:
    status: str
    seconds: float
    digits: float = np.nan
    #: For each value, its true error over its bound, and its bound over its true error.
    excess: tuple = ()
    caution: tuple = ()
    remark: str = ""

    @property
    def worst(self):
        return max(self.excess, default=np.nan)

    @property
    def good(self):
        accurate = self.worst <= 1 and self.digits >= FEWEST_DIGITS
        return self.status == "converged" and accurate and self.seconds <= MOST_SECONDS


@cache
def cases(seed, count, thin):
    """Each process draws its own, since the callables in them cannot be pickled."""
    return (narrow if thin else generate)(seed, count)


def warm_up(components):
    """Keep loading and compiling out of the first case's time."""
    td.solve(td.Volterra("1", "t", (0, 1)), **components)


def solve(draw, components, index):
    case = cases(*draw)[index]
    began = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore", category=td.AccuracyWarning):
            solution = td.solve(case.equation(), case.at, **components)
        seconds = time.perf_counter() - began
        error, size = case.true_error(solution)
    except Exception as failure:
        remark = f"{type(failure).__name__}: {' '.join(str(failure).split())[:200]}"
        return Result("raised", time.perf_counter() - began, remark=remark)
    # Each unknown has its own units. A value that is not a number is infinitely wrong.
    bound, size = np.asarray(solution.error, dtype=float), size.max(axis=0)
    error = np.where(np.isnan(error), np.inf, error)
    with np.errstate(divide="ignore", invalid="ignore"):
        digits = -np.log10((error / size).max())
        excess = np.where((error == 0) | (bound == np.inf), 0, error / bound)
        caution = np.where(bound == np.inf, np.inf, bound / np.maximum(error, 2e-16 * size))
    excess, caution = (tuple(np.where(np.isnan(x), np.inf, x).ravel()) for x in (excess, caution))
    return Result(str(solution.status), seconds, digits, excess, caution)


def summarise(results, seconds):
    excess = np.array([x for result in results for x in result.excess])
    print(f"{len(results)} equations, {excess.size:,} values")
    if excess.size:
        caution = np.median([x for result in results for x in result.caution])
        print(f"  inside the bound: {np.mean(excess <= 1):.2%}")
        print(f"  largest true error over bound: {excess.max():.3g}")
        print(f"  median bound over true error: {caution:.3g}")
    statuses = Counter(result.status for result in results).most_common()
    print("  " + ", ".join(f"{status}: {count}" for status, count in statuses))
    print(f"  {sum(result.seconds for result in results):.1f} s solving, {seconds:.1f} s in all")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("count", type=int, nargs="?", default=300)
    parser.add_argument("--narrow", action="store_true")
    parser.add_argument("--arithmetic")
    parser.add_argument("--only", metavar="NAME")
    options = parser.parse_args()
    draw = options.seed, options.count, options.narrow
    components = {"arithmetic": options.arithmetic} if options.arithmetic else {}
    began, results = time.perf_counter(), []
    chosen = {k: case for k, case in enumerate(cases(*draw)) if options.only in (None, case.name)}
    if not chosen:
        parser.error("no case of this draw has that name")
    # The workers are started afresh, so their BLAS reads this as it loads.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, context, warm_up, (components,)) as pool:
        solved = pool.map(partial(solve, draw, components), chosen)
        for case, result in zip(chosen.values(), solved, strict=True):
            results.append(result)
            if options.only:
                print(*case.text, sep="\n")
                print(f"on {case.interval}, initial {case.initial}, at {case.at}")
                print(f"given {case.given | case.twins}\nexact {case.solutions}")
            if options.only or not result.good:
                figures = f"digits {result.digits:4.1f}  error/bound {result.worst:<8.2g}"
                line = f"{case.name:34} {result.status:13} {figures} {result.seconds:5.1f} s"
                print(f"{line}  {result.remark}".rstrip(), flush=True)
    summarise(results, time.perf_counter() - began)


if __name__ == "__main__":
    main()
