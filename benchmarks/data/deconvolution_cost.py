"""What td.deconvolve costs in time and memory, as the samples grow.

python -m benchmarks.data.deconvolution_cost
"""

import time
import tracemalloc
from functools import partial

import numpy as np
from scipy.signal import fftconvolve

import truedigits as td
from benchmarks.unit import unit_seconds
from tests.framework.inversion import simulated as sim


def smooth(count):
    """One curve, sampled ever more densely."""
    t, kernel = np.linspace(0, sim.SPAN, count), sim.KERNELS["bolus"]
    exact = sim.readings_of(kernel, sim.SOLUTIONS["peaks"], t)
    noise = 0.01 * exact.max() * np.random.default_rng(0).standard_normal(count)
    return partial(td.deconvolve, td.Samples(t, exact + noise), td.Samples(t, kernel(t)))


def rough(count):
    """An ever longer record, with a wave every 25 samples."""
    t = np.arange(float(count))
    kernel, truth = np.exp(-t / 4), 2 + np.sin(t / 4) + np.sin(t / 23)
    values = fftconvolve(kernel, truth)[:count] + np.random.default_rng(0).normal(0, 0.05, count)
    return partial(td.deconvolve, td.Samples(t, values), td.Samples(t, kernel), discrete=True)


def seconds(run):
    before = time.process_time()
    run()
    return time.process_time() - before


def megabytes(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    least = min(seconds(smooth(300)) for _ in range(5))
    print(f"300 samples: {least:.2f} s, or {least / unit_seconds():.0f} units")
    for problem in (smooth, rough):
        for measure in (seconds, megabytes):
            few, many = (measure(problem(count)) for count in (4000, 40_000))
            name = f"{problem.__name__}, {measure.__name__}"
            print(f"{name}: {few:.1f} for 4,000, {many:.1f} for 40,000, ratio {many / few:.1f}")


if __name__ == "__main__":
    main()
