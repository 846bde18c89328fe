"""How long a tracer stays in a tissue, from its concentration there and in the feeding artery.

    python tracer_washout.py [--picture FILE.png]

The data are generated, with noise on both curves, correlation, and one bad frame.
"""

import argparse

import numpy as np
from scipy.signal import lfilter

import truedigits as td


def generated_residue(t: np.ndarray) -> np.ndarray:
    """A made-up flow of 0.01 a second, times the share of the tracer that has not yet left."""
    return 0.01 * np.exp(-t / 6)


def generated_curves() -> tuple[td.Samples, td.Samples]:
    t, random = np.arange(120.0), np.random.default_rng(0)
    since_arrival = np.maximum(t - 12, 0)
    artery = since_arrival**3 * np.exp(-since_arrival / 1.5)
    tissue = np.convolve(artery, generated_residue(t))[: len(t)]
    tissue += lfilter([0.002], [1, -0.6], random.standard_normal(len(t)))
    tissue[55] += 0.05
    return td.Samples(t, tissue), td.Samples(t, artery + random.normal(0, 0.03, len(t)))


def main(arguments: list[str] | None = None) -> td.Solution:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", default="tracer_washout.png")
    options = parser.parse_args(arguments)

    tissue, artery = generated_curves()
    residue = td.deconvolve(tissue, artery, discrete=True, nonnegative=True)
    print(residue.at([0, 5, 10, 20]))

    axes = residue.plot()
    axes.plot(residue.t, generated_residue(residue.t), "k--", linewidth=1, label="the truth")
    axes.legend()
    axes.set(title="Generated data", ylabel="flow × residue")
    axes.figure.savefig(options.picture, dpi=100)
    return residue


if __name__ == "__main__":
    main()
