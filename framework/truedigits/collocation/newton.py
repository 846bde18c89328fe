"""Solving one cell's equations: at once if they are linear, and else by Newton's method."""

from functools import partial
from typing import NamedTuple

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.basics.errors import SingularSystemError
from truedigits.collocation.noise import Noise, noise_of
from truedigits.collocation.system import CellSystem, Iterate, Linearised

#: Full steps converge within this many if they do at all. Damped ones may need far more.
_FULL_STEPS, _DAMPED_STEPS = 12, 60
_SMALLEST_DAMPING = 2.0**-14
#: In units of the noise: a residual that one more step brings down to it, one at which the
#: noise is measured again, and the most that is accepted when nothing more can be done.
_LAST_STEP, _CLOSE, _STALLED = 100, 1e9, 1e4
_AT_NOISE = 3


class Root(NamedTuple):
    iterate: Iterate
    linearised: Linearised
    noise: Noise


def linear_root(system: CellSystem) -> Root:
    zero = system.evaluate(system.work.zeros(system.rows.size, system.work.components))
    linearised, near = system.linearise(zero), zero.coefficients
    if system.past.cells:
        near = system.past.cells[-1].coefficients[:, : system.work.components, 0]
    iterate = system.evaluate(system.solve(linearised.matrix, zero.residual, near)[..., 0])
    noise = noise_of(system, iterate, linearised)
    # Elimination can lose a small state beside a large one. One more step recovers it.
    if system.work.components > 1 and _excess(system, iterate, noise) > _AT_NOISE:
        iterate = system.evaluate(iterate.coefficients + _correction(system, linearised, iterate))
    return Root(iterate, linearised, noise)


def _excess(system: CellSystem, iterate: Iterate, noise: Noise) -> float:
    """The largest residual at the nodes, in units of its equation's noise."""
    size = system.rows.size
    misfit = np.abs(system.work.arithmetic.floats(iterate.residual))[:size].max(axis=0)
    return float((misfit / (noise.rows[:size].max(axis=0) + 1e-300)).max())


def _correction(system: CellSystem, linearised: Linearised, iterate: Iterate) -> Array:
    # The last correction is round-off by design, which is no instability.
    with system.work.arithmetic.quiet():
        return system.solve(linearised.matrix, iterate.residual, iterate.coefficients)[..., 0]


def nonlinear_root(system: CellSystem, start: Floats, patient: bool) -> Root | None:
    """The solution that continues from the values `start`, or None if the iteration finds none."""
    arithmetic, rows = system.work.arithmetic, system.rows
    constant = np.zeros((rows.size, len(start)))
    constant[0] = start / arithmetic.floats(rows.pattern.polynomials[0, :1])
    guess = arithmetic.array(constant)
    system.expect(guess)
    root = _newton(system, guess, damped=False)
    if root is None and patient:
        root = _newton(system, guess, damped=True)
    if root is not None and not all(x.is_final for x in system.summations.values()):
        system.expect(root.iterate.coefficients)
        root = _newton(system, root.iterate.coefficients, damped=patient)
    return root


def _newton(system: CellSystem, guess: Array, damped: bool) -> Root | None:
    """Full steps need not lower the residual: one state may start to move only after another."""
    excess = partial(_excess, system)
    current, damping, linearised, noise = system.evaluate(guess), 1.0, None, None
    steps = _DAMPED_STEPS if damped else _FULL_STEPS + system.work.arithmetic.bits // 100
    for step in range(steps):
        if linearised is None:
            linearised = system.linearise(current)
            if noise is None or damped or step < 3 or excess(current, noise) < _CLOSE:
                noise = noise_of(system, current, linearised)
            before = excess(current, noise)
            if not before < np.inf:
                return None
            try:
                correction = _correction(system, linearised, current)
            except SingularSystemError:
                break
        assert noise is not None
        trial = system.evaluate(
            current.coefficients + (correction if damping == 1 else correction * damping)
        )
        after = excess(trial, noise)
        if before <= _CLOSE and after <= (
            10 * max(before, 1) if before <= _LAST_STEP else _AT_NOISE
        ):
            return Root(trial, linearised, noise)
        if after < (1 - damping / 4) * before or (not damped and np.isfinite(after)):
            current, damping, linearised = trial, min(1.0, 4 * damping), None
        elif (damping := damping / 4) < _SMALLEST_DAMPING:
            break
    if noise is None or not excess(current, noise) <= _STALLED:
        return None
    current = system.evaluate(current.coefficients)
    return Root(current, linearised or system.linearise(current), noise)
