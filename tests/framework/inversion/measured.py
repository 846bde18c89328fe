"""Equations with known solutions, and samples of them made without any of the solver's code."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import legvander

import truedigits as td

# The tanh-sinh rule on [0, 1], as the distances of its nodes from the upper end.
_U = np.arange(-100, 131) / 32
_DEPTH = 1 / (1 + np.exp(np.pi * np.sinh(_U)))
_WEIGHTS = np.pi * np.cosh(_U) / np.cosh(np.pi / 2 * np.sinh(_U)) ** 2 / 128


@dataclass(frozen=True)
class Case:
    #: Each piece: a function of `(t, s, t - s)`, and the part of the way to t at which it ends.
    pieces: tuple[tuple[Callable, float], ...]
    solution: Callable
    interval: tuple[float, float] = (0.0, 1.0)
    kind: str = "first"
    #: Where the solution is not smooth.
    breaks: tuple[float, ...] = ()

    def equation(self, samples: td.Samples) -> td.Volterra:
        start = self.interval[0]
        pieces = [
            td.Piece(
                lambda t, s, kernel=kernel: kernel(t, s, t - s),
                upper=None if part == 1 else lambda t, part=part: start + part * (t - start),
            )
            for kernel, part in self.pieces
        ]
        return td.Volterra(pieces, samples, self.interval, kind=self.kind)

    def forward(self, t: np.ndarray, functions: Callable | None = None) -> np.ndarray:
        """The right-hand side of the solution, or of several functions along a last axis."""
        if functions is None:
            return self.forward(t, lambda s: self.solution(s)[..., None])[:, 0]
        parts = np.array_split(t, 1 + len(t) // 256)
        integral = np.concatenate([self._integral(part[:, None], functions) for part in parts])
        return integral if self.kind == "first" else functions(t) - integral

    def _integral(self, t: np.ndarray, functions: Callable) -> np.ndarray:
        start = self.interval[0]
        total, lower = 0.0, start + 0 * t
        for kernel, part in self.pieces:
            upper = t if part == 1 else start + part * (t - start)
            inner = [np.clip(point, lower, upper) for point in self.breaks]
            for low, high in pairwise([lower, *inner, upper]):
                below = (high - low) * _DEPTH
                s = np.maximum(high - below, low)
                with np.errstate(all="ignore"):
                    weighted = kernel(t, s, t - high + below) * (high - low) * _WEIGHTS
                total = total + (np.where(high > low, weighted, 0)[:, None] @ functions(s))[:, 0]
            lower = upper
        return total

    def legendre(self, t: np.ndarray, degree: int = 45) -> np.ndarray:
        start, end = self.interval
        return legvander(2 * (t - start) / (end - start) - 1, degree)

    def times(self, count: int, uneven: bool = False) -> np.ndarray:
        if uneven:
            return np.sort(np.random.default_rng(count).uniform(*self.interval, count))
        return np.linspace(*self.interval, count)

    def samples(
        self, t: np.ndarray, noise: float, seed: int = 0, stated: bool = True
    ) -> td.Samples:
        values = self.forward(t) + noise * np.random.default_rng(seed).standard_normal(len(t))
        return td.Samples(t, values, noise if stated else None)


def rms(x: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(x))))


def best_degree_errors(case: Case, t: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """For each row of readings, the RMS error of least squares at its best degree."""
    degree = min(45, len(t) // 2)
    basis, triangle = np.linalg.qr(case.forward(t, lambda s: case.legendre(s, degree)))
    shapes = case.legendre(t, degree) @ np.linalg.inv(triangle)
    fits = (np.cumsum(shapes * (values @ basis), axis=1) for values in readings)
    return np.array([min(map(rms, fit.T - case.solution(t))) for fit in fits])


def _one(kernel: Callable) -> tuple[tuple[Callable, float], ...]:
    return ((kernel, 1.0),)


_FLAT = _one(lambda t, s, u: 1 + 0 * u)
_COSINE = _one(lambda t, s, u: np.cos(u))
_ABEL = _one(lambda t, s, u: u**-0.5)
_STORES = tuple((lambda t, s, u, k=k: k + 0 * u, p) for k, p in ((1, 0.25), (0.9, 0.75), (0.85, 1)))
_PAPER = (
    (lambda t, s, u: 1 + t + s, 0.25),
    (lambda t, s, u: 2 + t * s, 0.5),
    (lambda t, s, u: 1 + t + s, 1),
)

SMOOTH = {
    "cosine": Case(_COSINE, np.sin),
    "line": Case(_one(lambda t, s, u: 2 + u), lambda t: 1 + t),
    "long": Case(_COSINE, np.sin, (0.0, 20.0)),
    "growth": Case(_one(lambda t, s, u: np.exp(u)), lambda t: np.cos(t) - np.sin(t)),
    "pieces": Case(_PAPER, lambda t: t**3 / 8, (0.0, 2.0)),
    "stores": Case(_STORES, lambda t: np.cos(2 * t) + t / 3, (0.0, 6.0)),
    "abel": Case(_ABEL, np.exp),
    "third": Case(_one(lambda t, s, u: s * u ** (-1 / 3)), lambda t: np.cos(5 * t), (1.0, 3.0)),
    "log": Case(_one(lambda t, s, u: np.log(u)), lambda t: 1 / (1 + t), (0.0, 0.5)),
    "zero diagonal": Case(_one(lambda t, s, u: np.sin(u)), lambda t: np.exp(-t / 2), (0.0, 3.0)),
    "second kind": Case(_one(lambda t, s, u: np.exp(-u)), np.sin, (0.0, 8.0), "second"),
    "runge": Case(_one(lambda t, s, u: 2 + u), lambda t: 1 / (1 + 9 * t**2), (-1.0, 1.0)),
}  # fmt: skip

#: These played no part in choosing the price of an unknown, or the taper.
HELD_OUT = {
    "decay": Case(_one(lambda t, s, u: 1 + np.exp(-u)), lambda t: 1 - np.exp(-t / 2) / 2, (0, 20)),
    "product": Case(_one(lambda t, s, u: 1 + t * s), lambda t: np.log(3 + t), (-2.0, -1.0)),
    "strong": Case(_one(lambda t, s, u: u**-0.8), lambda t: t * np.cos(3 * t), (0.0, 2.0)),
    "mild": Case(_one(lambda t, s, u: u**0.5), lambda t: np.exp(-(t**2)), (0.0, 2.0)),
    "chirp": Case(_STORES, lambda t: np.sin(t**2), (0.0, 4.0)),
    "feedback": Case(_ABEL, lambda t: np.arctan(2 * t - 1), (0.0, 1.0), "second"),
    "constant": Case(_PAPER, lambda t: 2 + 0 * t),
}

ROUGH = {
    "root": Case(_COSINE, np.sqrt),
    "abel root": Case(_ABEL, lambda t: 1 + np.sqrt(t)),
    "kink": Case(_FLAT, lambda t: np.abs(t - 0.37), breaks=(0.37,)),
    "step": Case(_COSINE, lambda t: 1.0 + (t > 0.61), breaks=(0.61,)),
    "abel step": Case(_ABEL, lambda t: 1.0 - (t > 0.43), breaks=(0.43,)),
    "bump": Case(_FLAT, lambda t: 1 + np.exp(-(((t - 0.3) / 0.02) ** 2)), breaks=(0.2, 0.4)),
}

#: Radial profiles of sources that end at r = 1.
PROFILES = {
    "peaked": lambda r: (1 - r**2) ** 2,
    "gaussian": lambda r: np.exp(-((r / 0.3) ** 2)),
    "hollow": lambda r: (1 - r**2) ** 2 * (1 + 8 * r**2),
    "ring": lambda r: np.exp(-(((r - 0.5) / 0.12) ** 2)),
    "cone": lambda r: 1 - r,
}


def line_integrals(profile: Callable, y: np.ndarray) -> np.ndarray:
    """What lines at the distances `y` see of a profile, summed along each line itself."""
    half = np.sqrt(np.maximum(1 - y**2, 0))
    return 2 * half * (profile(np.hypot(y[:, None], half[:, None] * _DEPTH)) @ _WEIGHTS)


def put_back(solution: td.Solution, t: np.ndarray, efficiencies: dict[float, float]) -> np.ndarray:
    """The stores' integral of an answer, by the trapezoid rule on a much finer grid than `t`."""
    s = np.linspace(t[0], t[-1], 16 * len(t))
    v = solution(s)
    running = np.append(0, np.cumsum((v[1:] + v[:-1]) / 2 * np.diff(s)))
    up_to = [0, *(np.interp(part * t, s, running) for part in efficiencies)]
    return np.array(list(efficiencies.values())) @ np.diff(np.broadcast_arrays(*up_to), axis=0)
