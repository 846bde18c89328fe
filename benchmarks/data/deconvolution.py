"""td.deconvolve beside Tikhonov's method, which is told the noise and its own best strength.

python -m benchmarks.data.deconvolution [--fresh] [--seeds 10] [--count 200] [--level 0.01]
"""

import argparse
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

from tests.framework.inversion import simulated as sim


def setting(options, names):
    kernel, solution, noise = names
    functions = (
        (sim.KERNELS | sim.FRESH_KERNELS)[kernel],
        (sim.SOLUTIONS | sim.FRESH_SOLUTIONS)[solution],
    )
    seeds = range(1000 * options.fresh, 1000 * options.fresh + options.seeds)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        trials = (
            sim.Trial.of(*functions, noise, seed, options.count, options.level) for seed in seeds
        )
        return *sim.summary([trial.measured() for trial in trials]), len(warned)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--level", type=float, default=0.01)
    parser.add_argument("--noise", nargs="+", default=sim.NOISES)
    options, began = parser.parse_args(), time.perf_counter()
    sets = (
        (sim.FRESH_KERNELS, sim.FRESH_SOLUTIONS) if options.fresh else (sim.KERNELS, sim.SOLUTIONS)
    )
    print(f"{'':14}error / Tikhonov's    points held    band / error    not converged")
    print(f"{'':14}  median   worst      all   worst   median  worst")
    with ProcessPoolExecutor(2) as pool:
        for noise in options.noise:
            names = list(product(*sets, [noise]))
            ratio, held, width, warned = np.array(
                list(pool.map(partial(setting, options), names))
            ).T
            print(
                f"{noise:14}{np.median(ratio):8.2f}{ratio.max():8.2f}{held.mean():10.1%}"
                f"{held.min():7.1%}{np.median(width):8.1f}{width.max():7.1f}{warned.sum():10.0f}",
                "   worst:", *("/".join(names[k][:2]) for k in (ratio.argmax(), held.argmin())),
                flush=True,
            )  # fmt: skip
    print(f"{time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    main()
