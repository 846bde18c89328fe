"""Deconvolutions with known answers, real kinds of noise, and Tikhonov's method as a yardstick.

None of this uses the solver's code.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import fftconvolve, lfilter

import truedigits as td

SPAN, FINER = 10.0, 40

KERNELS = {
    "decay": lambda u: np.exp(-u),
    "bolus": lambda u: (u / 0.25) ** 2 * np.exp(-u / 0.25),
    "delayed": lambda u: np.maximum(u - 1, 0) * np.exp(-2 * np.maximum(u - 1, 0)),
}
SOLUTIONS = {
    "wave": lambda t: 1.5 + np.sin(1.3 * t),
    "washout": lambda t: np.exp(-t / 2),
    "peaks": lambda t: 0.1 + np.exp(-(((t - 3) / 0.7) ** 2)) + np.exp(-((t - 6) ** 2)) / 2,
}
#: These played no part in choosing the prior or the band.
FRESH_KERNELS = {
    "two rates": lambda u: np.exp(-4 * u) + np.exp(-u / 3) / 3,
    "late bell": lambda u: np.exp(-(((u - 1.5) / 0.3) ** 2)),
    "power": lambda u: (1 + 3 * u) ** -1.5,
}
FRESH_SOLUTIONS = {
    "rise": lambda t: 0.3 + 1 / (1 + np.exp(8 - 2 * t)),
    "chirp": lambda t: 2 + np.cos(t**2 / 5),
    "skewed": lambda t: 0.2 + t * np.exp(-t),
}
NOISES = ("white", "AR 0.5", "AR 0.9", "counts", "outliers", "baseline", "noisy kernel", "growing")


def readings_of(kernel, solution, t):
    """By the midpoint rule on a far finer grid."""
    step = (t[1] - t[0]) / FINER
    s = (np.arange(FINER * (len(t) - 1)) + 0.5) * step
    return np.append(0, step * fftconvolve(kernel(s), solution(s))[FINER - 1 : len(s) : FINER])


@dataclass
class Trial:
    readings: td.Samples
    kernel: td.Samples
    truth: np.ndarray
    #: What the yardstick is told: the matrix that whitens the noise, and if there is a baseline.
    whitener: np.ndarray
    baseline: bool
    #: The points that the readings see well.
    seen: np.ndarray

    @classmethod
    def of(cls, kernel, solution, noise, seed, count=200, level=0.01):
        random, t = np.random.default_rng([seed, count]), np.linspace(0, SPAN, count)
        exact, table, truth = readings_of(kernel, solution, t), kernel(t), solution(t)
        sigma, z, stated = level * exact.max(), random.standard_normal(count), None
        whitener = np.eye(count)
        if noise.startswith("AR"):
            rho = float(noise[3:])
            z = lfilter([1], [1, -rho], z * np.append(1, np.full(count - 1, np.sqrt(1 - rho**2))))
            whitener = np.linalg.inv(np.linalg.cholesky(toeplitz(rho ** np.arange(count))))
        if noise == "growing":
            z *= (shape := 0.1 + 2 * exact / exact.max())
            whitener /= shape
        values = exact + sigma * z + (noise == "baseline") * 0.1 * exact.max()
        if noise == "counts":
            factor, stated = 0.3 / level**2 / exact.max(), "poisson"
            values, truth = random.poisson(factor * exact.clip(0)).astype(float), factor * truth
            whitener /= np.sqrt(np.maximum(factor * exact, 1))
        if noise == "outliers":
            wild = random.choice(count, count // 100, replace=False)
            values[wild] += (
                sigma * random.choice([-1, 1], len(wild)) * random.uniform(10, 50, len(wild))
            )
            whitener = np.delete(whitener, wild, axis=0)
        last = SPAN - t[np.argmax(table > table.max() / 2)] - 0.25
        if noise == "noisy kernel":
            table = table + 0.03 * table.max() * random.standard_normal(count)
        tables = td.Samples(t, values, stated), td.Samples(t, table)
        return cls(*tables, truth, whitener, noise == "baseline", t <= last)

    def rms(self, values):
        return np.sqrt(np.mean((values - self.truth)[..., self.seen] ** 2, axis=-1))

    def tikhonov(self):
        """The least error for any strength, with a penalty on values, slopes or bends."""
        t, count = self.readings.t, len(self.truth)
        matrix = (t[1] - t[0]) * np.tril(toeplitz(self.kernel.values))
        matrix[:, 0] /= 2
        matrix[np.diag_indices(count)] /= 2
        matrix[0] = 0
        matrix = self.whitener @ np.column_stack([matrix, np.full(count, float(self.baseline))])
        gram, target = matrix.T @ matrix, matrix.T @ self.whitener @ self.readings.values
        gram[-1, -1] += not self.baseline
        least = np.inf
        for order in range(3):
            penalty = np.diff(np.eye(count + 1)[:-1], order, axis=0)
            penalty = penalty.T @ penalty * np.trace(gram[:-1, :-1]) / count
            # One decomposition serves every strength.
            lower = np.linalg.inv(np.linalg.cholesky(gram + penalty))
            shares, vectors = np.linalg.eigh(lower @ penalty @ lower.T)
            basis, strengths = lower.T @ vectors, np.geomspace(1e-6, 1e7, 105)[:, None]
            fits = (target @ basis / (1 + (strengths - 1) * shares.clip(0, 1))) @ basis.T
            least = min(least, self.rms(fits[:, :-1]).min())
        return least

    def measured(self):
        """The error, the yardstick's, the share held by the band, and the band over the error."""
        solution = td.deconvolve(self.readings, self.kernel, baseline=self.baseline)
        misses, band = np.abs(solution.values - self.truth)[self.seen], solution.error[self.seen]
        held = np.mean(misses <= band)
        return self.rms(solution.values), self.tikhonov(), held, np.median(band), np.median(misses)


def summary(rows):
    """The median error over the yardstick's, the share held, and the median band over the error."""
    error, yardstick, held, band, miss = np.array(rows).T
    return np.median(error) / np.median(yardstick), held.mean(), np.median(band) / np.median(miss)
