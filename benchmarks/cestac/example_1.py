"""The paper's Example 1 at 0.2, with the paper's settings, in two ways."""

from typing import Any

import numpy as np

import truedigits as td
from truedigits_plugins import Cestac, InformaticalZero, Simpson, Taylor

START, END, POINT, INTERVALS = 1e-11, 2, 0.2, 1000


def rhs(t: Any) -> Any:
    return (
        -4
        - (16 * t + 69 * t * t + 15 * t * t * t) / 8
        - np.exp(t / 4) * (t * t - 13 * t + 12)
        + np.exp(t) * (4 * t * t - 16 * t + 28)
        + np.exp(3 * t / 2) * (14 * t + 20)
        - 32 * np.exp(2 * t)
    ) / 128


PIECES: list[tuple[Any, Any]] = [
    (lambda t, s: 1 + t + s, lambda t: t / 8),
    (lambda t, s: 2 + t * s, lambda t: t / 2),
    (lambda t, s: t + s - 1, lambda t: 3 * t / 4),
    (lambda t, s: -4, lambda t: t),
]
EQUATION = td.Volterra(
    kernel=[td.Piece(kernel, upper) for kernel, upper in PIECES], rhs=rhs, interval=(START, END)
)


def with_the_solver() -> tuple[int, float]:
    """The last n and its value. The solver also analyses the equation and verifies the answer."""
    solver = td.Solver(
        arithmetic=Cestac(),
        quadrature=Simpson(INTERVALS),
        basis=Taylor(center=0, include_start=True),
        stopping=InformaticalZero(),
    )
    step = solver.solve(EQUATION, at=POINT).history[-1]
    return step.size, float(step.values[0])


def with_arrays() -> tuple[int, float]:
    """The same operations as the driver for CADNA, on stochastic arrays."""
    cestac = Cestac()
    n, previous, value = 2, cestac.array(0), _collocate(cestac, 2)
    while value != previous:
        n, previous, value = n + 1, value, _collocate(cestac, n + 1)
    return n, float(value.value)


def _collocate(cestac: Cestac, n: int) -> Any:
    index = np.arange(INTERVALS + 1.0)
    pattern = np.where(index % INTERVALS, 2 + 2 * (index % 2), 1)
    t = START + (cestac.array(END) - START) * np.arange(n)[:, None] / (n - 1)
    matrix, lower = cestac.array(np.zeros((n, n))), START
    for kernel, upper in PIECES:
        h = (upper(t) - lower) / INTERVALS
        s = lower + index * h
        term = kernel(t, s) * (h / 3) * pattern
        for j in range(n):
            term = term * s if j else term
            matrix[:, j] += term.sum(axis=1)
        lower = upper(t)
    return np.polyval(np.linalg.solve(matrix, rhs(t[:, 0]))[::-1], POINT)
