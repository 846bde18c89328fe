"""Fading out a polynomial's last terms, where keeping or dropping them is a toss-up.

In a basis that the samples make orthonormal, each term is its true size plus unit noise. The true
sizes of a smooth function fall steadily, may end at any term, and may skip some by symmetry. That
is a Markov chain, under which each term keeps the share of it that is expected to be signal.
"""

from functools import cache

import numpy as np

from truedigits.basics.arrays import Floats

#: The chain's states: a term's true size in decades above the noise. The lowest is the end.
_DECADES = np.arange(-2, 17, 0.25)
_POWERS = 100.0**_DECADES
#: The rates of fall that are tried, and the scatter about them, in decades a term.
_FALLS, _SCATTER = (0.05, 0.15, 0.3, 0.6, 1.0, 1.5), 0.3
_CHANCE_TO_END, _CHANCE_TO_SKIP = 0.1, 0.2
_NEVER = 1e-200


def shares(terms: Floats) -> Floats:
    """The share to keep of each term. They come in order of degree, in units of their noise."""
    squares = terms[:, None] ** 2
    present = (1 - _CHANCE_TO_SKIP) * np.exp(-squares / (2 + 2 * _POWERS)) / np.sqrt(1 + _POWERS)
    likelihood = present + _CHANCE_TO_SKIP * np.exp(-squares / 2) + _NEVER
    signal = present / likelihood * _POWERS / (1 + _POWERS)
    beliefs, evidence = zip(*(_smoothed(likelihood, _moves(fall)) for fall in _FALLS), strict=True)
    belief = np.average(beliefs, axis=0, weights=np.exp(np.array(evidence) - max(evidence)))
    # A term far above the noise is kept whole, to the last bit.
    kept: Floats = np.where(np.abs(terms) > 30, 1.0, (belief * signal).sum(axis=1))
    return kept


@cache
def _moves(fall: float) -> Floats:
    """The chance of each next state (columns) after each state (rows)."""
    old, new = _DECADES[:, None], _DECADES
    surprise = (new - np.maximum(old - fall, _DECADES[0])) / _SCATTER
    # Student's law with 4 degrees of freedom. A rise is rare, above all from below the noise.
    moves: Floats = (1 + surprise**2 / 4) ** -2.5
    moves *= np.where(new > old, np.where(old < 0, 0.01, 0.5), 1)
    moves *= (1 - _CHANCE_TO_END) / moves.sum(axis=1, keepdims=True)
    moves[:, 0] += _CHANCE_TO_END
    moves[0] = np.where(new > _DECADES[0], 1e-12, 1)
    return moves


def _smoothed(likelihood: Floats, moves: Floats) -> tuple[Floats, float]:
    """Each term's state given all terms, and the logarithm of their likelihood."""
    belief, ahead, evidence = likelihood.copy(), np.ones(len(moves)), 0.0
    for term in belief:
        term *= ahead
        evidence += np.log(term.sum())
        term /= term.sum()
        ahead = term @ moves
    behind = np.ones(len(moves))
    for term, own in zip(belief[::-1], likelihood[::-1], strict=True):
        term *= behind
        behind = moves @ (own * behind)
        behind /= behind.sum()
    return belief / belief.sum(axis=1, keepdims=True), evidence
