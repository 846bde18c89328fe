"""The answer that a model gives, and its band."""

import math
from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.inversion.gaussian import prior
from truedigits.inversion.gaussian.model import Model

#: The band takes this many standard deviations of the bolder model, and its distance this often.
_DEVIATIONS, _DISTANCES = 3.0, 2.0
#: A baseline this many standard deviations from 0 is there, whether or not it was asked for.
_PLAIN_BASELINE = 4.0
#: A true constraint costs about one variance of fit for each degree of freedom, a false one more.
_FORCED = 4.0
#: The answer is kept at this many points for each cell.
POINTS = 4


@dataclass(frozen=True)
class Posterior:
    times: Floats
    values: Floats
    error: Floats
    #: At the readings, with the kernel moved within its own noise.
    fitted: Floats
    #: None if there is none.
    baseline: float | None
    baseline_error: float
    #: Whether keeping it from negative values has spoilt the fit.
    is_forced: bool


def posterior(model: Model, baseline: bool, nonnegative: bool) -> Posterior:
    """Unless `baseline` is asked for, the model's is held to 0 if the readings allow that."""
    bold = model.with_parameters(bolder(model))
    offset = float(model.to_baseline @ model.solved.mean)
    doubt = float(np.linalg.norm(bold.solved.root @ bold.to_baseline))
    free = bool(model.offset) and (baseline or abs(offset) > _plain(model) * doubt)
    times = model.clock.times(POINTS * (model.nodes - 1) + 1)
    spline = model.clock.interpolation(model.nodes, times)
    mean, factor = _unknowns(model, free)
    is_forced = False
    if nonnegative:
        shift = factor @ _least_push(model.to_values @ mean, model.to_values @ factor)
        misfit = np.sum((model.solved.matrix @ shift) ** 2)
        mean, is_forced = mean + shift, bool(misfit > _FORCED * (model.shares.sum() + 5))
    bold_mean, bold_factor = _unknowns(bold, free)
    if nonnegative:
        push = _least_push(bold.to_values @ bold_mean, bold.to_values @ bold_factor)
        bold_mean = bold_mean + bold_factor @ push
    at_nodes = model.to_values @ mean
    distance = spline @ (at_nodes - bold.to_values @ bold_mean)
    spread = np.linalg.norm(spline @ (bold.to_values @ bold_factor), axis=1)
    # What the nodes are too far apart to show.
    ripple = np.pad(np.abs(np.diff(at_nodes, 4)), 2, "edge") / 32
    coarseness = np.interp(np.linspace(0, 1, len(times)), np.linspace(0, 1, model.nodes), ripple)
    error = np.hypot(_DEVIATIONS * spread, _DISTANCES * distance) + coarseness
    level = float(model.to_baseline @ mean) if free else None
    fitted = model.to_readings @ mean
    level_error = _DEVIATIONS * doubt if free else 0.0
    return Posterior(times, spline @ at_nodes, error, fitted, level, level_error, is_forced)


def _plain(model: Model) -> float:
    """`_PLAIN_BASELINE` under Student's law, since few readings leave the noise in doubt."""
    from scipy.special import ndtr, stdtrit

    freedom = max(np.count_nonzero(model.used) - model.shares.sum() - 2, 1)
    return float(stdtrit(freedom, ndtr(_PLAIN_BASELINE)))


def draws(model: Model, count: int, seed: int) -> Floats:
    """Solutions at the nodes (columns) that the readings allow, scattered as the band says."""
    bold = model.with_parameters(bolder(model))
    factor = bold.to_values @ bold.solved.root.T
    normal = np.random.default_rng(seed).standard_normal((count, factor.shape[1]))
    return bold.values + normal @ factor.T


def bolder(model: Model) -> Floats:
    """Parameters that leave room for what the chosen ones smooth away, and for their own error."""
    parameters, count = model.parameters.copy(), np.count_nonzero(model.used)
    parameters[prior.LENGTH] = min(parameters[prior.LENGTH] - 0.1, math.log(0.1))
    parameters[prior.SLOPE] += 0.2
    parameters[prior.RETURN] -= 0.3
    parameters[prior.SMOOTHNESS] = min(parameters[prior.SMOOTHNESS], math.log(4.5))
    # Where the solution seems still, it may only have been too faint to see.
    envelope = parameters[prior.ENVELOPE]
    envelope += np.minimum(0.15 * (envelope.max() - envelope), 0.2)
    if model.correlation > 0.2:  # A fit takes up slow noise, so the correlation is found too low.
        fresh = 1 - model.correlation**2
        parameters[prior.CORRELATION] += min(2.5 / math.sqrt(count * fresh), 0.7)
        raised = math.cosh(parameters[prior.CORRELATION]) ** -2
        parameters[prior.NOISE] += math.log(fresh / raised) / 2 + 0.1 * model.correlation
    parameters[prior.NOISE] += 2 / max(count - model.shares.sum(), 2)
    return parameters


def _unknowns(model: Model, free_baseline: bool) -> tuple[Floats, Floats]:
    """Their mean, and a factor of their covariance."""
    mean, factor = model.solved.mean, model.solved.root.T
    if free_baseline or not model.offset:
        return mean, factor
    direction = model.to_baseline @ factor
    shift = factor @ direction / (direction @ direction)
    return mean - shift * (model.to_baseline @ mean), factor - np.outer(shift, direction)


def _least_push(values: Floats, factor: Floats) -> Floats:
    """The shortest x with `values + factor @ x >= 0`, by Lawson and Hanson's reduction."""
    from scipy.optimize import nnls

    if values.min() >= 0:
        return np.zeros(factor.shape[1])
    lengths = np.linalg.norm(factor, axis=1)
    # A little slack keeps nearly equal constraints from making the problem singular.
    rows = np.vstack([factor.T / lengths, 0.01 * np.eye(len(values)), -values / lengths])
    target = np.append(np.zeros(len(rows) - 1), 1.0)
    residual = rows @ nnls(rows, target, maxiter=50 * len(values))[0] - target
    return np.asarray(-residual[: factor.shape[1]] / min(residual[-1], -1e-12))
