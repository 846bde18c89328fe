"""Eigenvalues and eigenvectors of symmetric matrices."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

import truedigits as td

from .numbers import Array, Numbers
from .rotations import diagonalise, leftover, rounds, turn

# A tangent this uncertain leaves no digit in the two vectors that it mixes.
_ANY_TURN = 10.0


class EighResult(NamedTuple):
    eigenvalues: Array
    eigenvectors: Array


def eigh(numbers: Numbers, a: Any, UPLO: str = "L") -> EighResult:
    return EighResult(*numbers.for_each(partial(_jacobi, numbers, True), _lower(numbers, a, UPLO)))


def eigvalsh(numbers: Numbers, a: Any, UPLO: str = "L") -> Array:
    return numbers.for_each(partial(_jacobi, numbers, False), _lower(numbers, a, UPLO))[0]


def _lower(numbers: Numbers, a: Any, side: str) -> Array:
    if side not in ("L", "U", "l", "u"):
        raise td.Error(f"UPLO is {side!r}. Choose 'L' or 'U'.")
    return numbers.lower_triangles(a, side in "Uu")


def _jacobi(numbers: Numbers, with_vectors: bool, lower: Array) -> tuple[Array, Array]:
    size, scale = len(lower), numbers.scale_of(lower)
    vectors = numbers.chosen(np.eye(size * with_vectors, size))
    with numbers.stream.quiet():  # To cancel the entries off the diagonal is the aim.
        matrix = (lower + np.tril(lower, -1).T) * scale
        diagonalise(numbers, size, lambda p, q: matrix[p, q], [matrix, matrix.T, vectors])
        errors, tangents = leftover(numbers, matrix)
        values = numbers.widened(matrix.diagonal(), errors) / scale
        # The doubt is a turn, so that vectors of equal eigenvalues stay an orthogonal basis.
        for p, q in rounds(size * with_vectors):
            doubts = np.fmin(tangents[p, q], _ANY_TURN)
            turn([vectors], p, q, numbers.widened(numbers.chosen(0 * doubts), doubts))
    order = np.argsort(values.value, kind="stable")
    return values[order], vectors[:, order]
