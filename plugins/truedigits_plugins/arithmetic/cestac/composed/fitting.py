"""Least squares by singular values, from Hestenes' one-sided rotations."""

import warnings
from typing import Any

import numpy as np

from ..errors import ShapeError
from .numbers import Array, Numbers
from .rotations import diagonalise, leftover

# Random rounding errs a few times more than rounding to nearest. So a singular value may exceed
# the cut-off by its round-off, up to this many cut-offs, and still be dropped.
_LEEWAY = 8


def lstsq(numbers: Numbers, a: Any, b: Any, rcond: Any = None) -> tuple[Array, Array, int, Array]:
    matrix, rhs = numbers.matrices(a, square=False), numbers.array(b)
    if matrix.ndim != 2 or not matrix.size or rhs.ndim not in (1, 2) or len(rhs) != len(matrix):
        raise ShapeError(
            f"The shapes are {matrix.shape} and {rhs.shape}. Give one matrix that is not empty, "
            "and a right-hand side with as many rows."
        )
    rows, columns = matrix.shape
    if rcond is None or rcond < 0:
        rcond = numbers.unit * (max(rows, columns) if rcond is None else 0.5)
    scale, wide = numbers.scale_of(matrix), rows < columns
    with numbers.stream.quiet():  # To cancel the columns' products is the aim.
        tall = (matrix.T if wide else matrix) * scale
        images, vectors, singular = _truncated(numbers, tall, rcond)
        left, right = (vectors, images) if wide else (images, vectors)
        rank, sides = images.shape[1], rhs.reshape(rows, -1)
        # Scaled to length 1 the images are nearly orthonormal, so their products lose nothing.
        lengths = numbers.chosen(np.linalg.norm(images.value, axis=0))
        units = images / lengths
        weights = np.linalg.solve(units.T @ units, (left / lengths).T @ sides)
    x = (right / lengths) @ weights * scale
    residuals = numbers.chosen([])
    if rank == columns < rows:
        with numbers.stream.quiet():
            residuals = np.square(sides - matrix @ x).sum(0)
    return x.reshape(columns, *rhs.shape[1:]), residuals, rank, singular / scale


def _truncated(numbers: Numbers, tall: Array, rcond: float) -> tuple[Array, Array, Array]:
    """A V and V, for the right singular vectors V that are kept, and all the singular values."""
    size = tall.shape[1]
    images, vectors = tall.copy(), numbers.chosen(np.eye(size))
    diagonalise(numbers, size, lambda p, q: (images[:, p] * images[:, q]).sum(0), [images, vectors])
    gram = images.T @ images
    squares, (errors, _) = gram.diagonal(), leftover(numbers, gram)
    singular = np.sqrt(squares)
    singular = numbers.widened(singular, np.fmin(errors / singular.value, np.sqrt(errors)))
    order = np.argsort(-singular.value, kind="stable")
    singular = singular[order]
    cut = rcond * singular.value[0]
    rank = np.sum(singular.value > cut + np.fmin(numbers.round_off(singular), _LEEWAY * cut))
    kept, dropped = order[:rank], order[rank:]
    # One step of perturbation theory parts the two subspaces in each sample.
    mixing = gram[dropped[:, None], kept] / (squares[kept] - squares[dropped, None])
    images, vectors = (x[:, kept] + x[:, dropped] @ mixing for x in (images, vectors))
    return images, vectors, singular


def vander(numbers: Numbers, x: Any, N: int | None = None, increasing: bool = False) -> Array:
    points = numbers.array(x)
    if points.ndim != 1:
        raise ShapeError(f"x has shape {points.shape}. Give a list of numbers.")
    powers = np.ones_like(points, shape=(len(points), len(points) if N is None else N))
    powers[:, 1:] = points[:, None]
    powers = np.cumprod(powers, axis=1)
    return powers if increasing else powers[:, ::-1]


def polyfit(
    numbers: Numbers,
    x: Any,
    y: Any,
    deg: int,
    rcond: Any = None,
    full: bool = False,
    w: Any = None,
    cov: Any = False,
) -> Any:
    if deg < 0:
        raise ShapeError(f"The degree is {deg}. It must be 0 or more.")
    matrix, rhs = vander(numbers, x, int(deg) + 1), numbers.array(y)
    if rhs.shape[:1] != matrix.shape[:1]:
        raise ShapeError(
            f"x has {len(matrix)} points, and y the shape {rhs.shape}. Make them match."
        )
    by_row = (slice(None), *[None] * (rhs.ndim - 1))
    if w is not None:
        weights = numbers.array(w)
        matrix, rhs = matrix * weights[:, None], rhs * weights[by_row]
    rcond = len(matrix) * numbers.unit if rcond is None else rcond
    scales = np.array([numbers.scale_of(column) for column in matrix.T])
    lengths = np.linalg.norm(matrix * scales, axis=0) / scales
    lengths = np.where(numbers.is_exactly_zero(lengths), 1, lengths)
    matrix = matrix / lengths
    scaled, residuals, rank, singular = lstsq(numbers, matrix, rhs, rcond)
    coefficients = scaled / lengths[by_row]
    if full:
        return coefficients, residuals, rank, singular, rcond
    if rank < matrix.shape[1]:
        message = "The points do not fix every coefficient. Lower the degree, or centre x."
        warnings.warn(message, np.exceptions.RankWarning, stacklevel=4)
    if not cov:
        return coefficients
    covariance = np.linalg.inv(matrix.T @ matrix) / np.outer(lengths, lengths)
    covariance = covariance if rhs.ndim == 1 else covariance[..., None]
    if cov == "unscaled":
        return coefficients, covariance
    if not residuals.size:
        raise ShapeError("No residual is left to scale the covariance. Give more points.")
    return coefficients, covariance * (residuals / (len(matrix) - rank))
