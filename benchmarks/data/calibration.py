"""The error and the band from noisy samples, against least squares at the best degree.

    python -m benchmarks.data.calibration [--seeds N] [--set smooth|held-out|rough] [NAME ...]

Each line shows three noise levels. Every other seed has its noise estimated, and every other
noise level and count has random times.
"""

import argparse
import warnings

import numpy as np

import truedigits as td
from tests.framework.inversion.measured import (
    HELD_OUT,
    ROUGH,
    SMOOTH,
    Case,
    best_degree_errors,
    rms,
)

SETS = {"smooth": SMOOTH, "held-out": HELD_OUT, "rough": ROUGH}
COUNTS = (70, 700, 9000)
NOISES = (1e-6, 1e-4, 1e-2)


def measure(case: Case, t: np.ndarray, noise: float, seeds: int) -> dict[str, float]:
    draws = np.random.default_rng([len(t), int(1 / noise)]).standard_normal((seeds, len(t)))
    readings = case.forward(t) + noise * draws
    errors, held, widths, lenient, converged = [], [], [], [], []
    for seed, values in enumerate(readings):
        samples = td.Samples(t, values, None if seed % 2 else noise)
        solution = td.solve(case.equation(samples), arithmetic="ieee")
        error = np.abs(solution.values - case.solution(t))
        errors.append(rms(error))
        held.append(np.mean(error <= solution.error))
        widths.append(np.median(solution.error) / np.median(error))
        lenient.append(np.median(solution.error) / rms(error))
        converged.append(solution.converged)
    return {
        "error": np.median(errors),
        "ratio": np.median(errors) / np.median(best_degree_errors(case, t, readings)),
        "held": np.mean(held),
        "least": min(held),
        "width": np.median(widths),
        "width/rms": np.median(lenient),
        "converged": np.mean(converged),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--set", choices=SETS, default="smooth")
    parser.add_argument("--counts", type=int, nargs="+", default=COUNTS)
    options = parser.parse_args()
    warnings.simplefilter("ignore", td.AccuracyWarning)
    cases = SETS[options.set]
    print(f"noise {NOISES}: error / best degree's | held | band / error | RMS error at 1e-4")
    rows = []
    for name in options.names or cases:
        for k, count in enumerate(options.counts):
            found = [
                measure(cases[name], cases[name].times(count, (j + k) % 2), noise, options.seeds)
                for j, noise in enumerate(NOISES)
            ]
            rows += found
            columns = (
                " ".join(format(row[key], style) for row in found)
                for key, style in (("ratio", "4.2f"), ("held", "5.3f"), ("width", "4.1f"))
            )
            print(
                f"{name:14}{count:5}", *columns, f"{found[1]['error']:.1e}", sep=" | ", flush=True
            )
    for key in ("ratio", "held", "least", "width", "width/rms", "converged"):
        low, middle, high = np.percentile([row[key] for row in rows], [0, 50, 100])
        print(f"{key:10} least {low:.3f}, median {middle:.3f}, most {high:.3f}")
    met = (
        sum(row["ratio"] <= 2 for row in rows),
        sum(row["held"] >= 0.95 for row in rows),
        sum(row["width"] <= 15 for row in rows),
    )
    print(
        "Of {} settings: ratio <= 2 in {}, held >= 0.95 in {}, width <= 15 in {}".format(
            len(rows), *met
        )
    )


if __name__ == "__main__":
    main()
