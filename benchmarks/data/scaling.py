"""The time and memory that long, rough data take, and ten times as much of them.

    python -m benchmarks.data.scaling [FILE]

FILE holds times and an electricity load. Without it, twelve weeks of load are generated.
"""

import resource
import sys
import time

import numpy as np

import truedigits as td
from docs.examples.energy_storage import EFFICIENCIES, generated_load, storage_equation
from tests.framework.inversion.measured import put_back, rms


def timed(load: td.Samples) -> float:
    equation = storage_equation(load)
    before = time.process_time()
    solution = td.solve(equation)
    seconds = time.process_time() - before
    residual = rms(put_back(solution, equation.rhs.t, EFFICIENCIES) - equation.rhs.values)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{len(load)} samples: {solution.status}, {solution.history[-1].size} unknowns, "
        f"{seconds:.1f} s, peak {peak:.0f} MB; RMS residual {residual:.0f}, noise "
        f"{solution.noise:.0f} reported and {equation.rhs.noise:.0f} first estimated"
    )
    return seconds


def main() -> None:
    load = td.read_samples(sys.argv[1], time_unit="hours") if sys.argv[1:] else generated_load(84)
    td.solve(storage_equation(generated_load(1)))  # The imports are not part of the time.
    once = timed(load)
    t = (load.t[1] - load.t[0]) * np.arange(10 * len(load))
    tenfold = timed(td.Samples(t, np.tile(load.values, 10)))
    print(f"Ten times the samples: {tenfold / once:.0f} times the time")


if __name__ == "__main__":
    main()
