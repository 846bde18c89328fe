"""The free parameters of a space, and the cells' coefficients that each stands for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats, Indices
from truedigits.interfaces.basis import Space
from truedigits.interfaces.doubles import DOUBLES


@dataclass(frozen=True)
class Unknowns:
    """Each is one polynomial of one cell, or one B-spline, in one component."""

    #: A sparse matrix from the unknowns to the coefficients, in the order cell, degree, component.
    spread: Any
    #: The first and the last cell in which each unknown acts. Both ascend.
    first: Indices
    last: Indices

    @classmethod
    def of(cls, space: Space, components: int) -> "Unknowns":
        from scipy import sparse

        size, cells = max(space.sizes), len(space.sizes)
        if space.smooth and cells > 1:
            blocks = _b_splines(space)
            cell, degree, spline = np.indices(blocks.shape).reshape(3, -1)
            entries = blocks.ravel(), (cell * size + degree, cell + spline)
            index = np.arange(cells + size - 1)
            first, last = np.maximum(index - size + 1, 0), np.minimum(index, cells - 1)
        else:
            first, degree = np.nonzero(np.arange(size) < np.array(space.sizes)[:, None])
            entries = np.ones(len(first)), (first * size + degree, np.arange(len(first)))
            last = first
        scalar = sparse.coo_array(entries, shape=(cells * size, len(first)))
        spread = sparse.kron(scalar, sparse.eye_array(components), format="csr")
        return cls(spread, np.repeat(first, components), np.repeat(last, components))


def _b_splines(space: Space) -> Floats:
    """The B-splines that reach each cell, in its polynomials: axes cell, degree, spline."""
    size, edges = space.sizes[0], np.array(space.edges)
    knots = np.pad(edges, size - 1, mode="edge")
    y = space.family.nodes(size, DOUBLES)
    # Distances are taken from the cell's own edge, so that a remote interval costs no digits.
    near = np.lib.stride_tricks.sliding_window_view(knots, 2 * size) - edges[:-1, None]
    x = (np.diff(edges)[:, None] * y)[..., None]
    values = np.ones_like(x)
    for degree in range(1, size):
        low, high = near[:, None, size - degree : size], near[:, None, size : size + degree]
        share, none = values / (high - low), np.zeros_like(x)
        falling, rising = (high - x) * share, (x - low) * share
        values = np.concatenate([falling, none], axis=-1) + np.concatenate([none, rising], axis=-1)
    return DOUBLES.solve(space.family.values(y, size, DOUBLES).T, values)
