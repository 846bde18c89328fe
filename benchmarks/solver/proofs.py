"""Proofs against exact solutions: `python -m benchmarks.solver.proofs [--count N] [--seed S]`."""

import argparse
import statistics
import time

import numpy as np

import truedigits as td
from benchmarks.unit import unit_seconds
from tests.catalogue import CASES, true_error
from tests.provable import provable


def survey(title, cases):
    seconds, digits, excess, declined = [], [], [], []
    for case in cases:
        equation, began = case.equation(), time.process_time()
        try:
            solution = td.prove(equation, case.at)
        except td.Error as fault:
            declined.append((time.process_time() - began, case.name, str(fault)))
            continue
        seconds.append(time.process_time() - began)
        error, size = true_error(solution, case.exact)
        digits.append(-np.log10(solution.error.max() / size.max()))
        excess.append((error / solution.error).max())
    median = statistics.median(seconds)
    print(
        f"{title}: {len(seconds)} proven to {min(digits):.1f} digits or more, and "
        f"{sum(x > 1 for x in excess)} outside the bound. Median {median:.2f} s, or "
        f"{median / unit_seconds():.0f} units; slowest {max(seconds):.1f} s."
    )
    for spent, name, message in declined:
        print(f"  {name}, after {spent:.2f} s: {message[:70]}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1000)
    options = parser.parse_args()
    survey("Textbook", CASES.values())
    survey("Random", map(provable, range(options.seed, options.seed + options.count)))
