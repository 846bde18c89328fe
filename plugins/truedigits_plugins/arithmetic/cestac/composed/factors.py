"""Cholesky's and Householder's factorisations, with LAPACK's signs."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..errors import MatrixError, unsupported
from .numbers import Array, Numbers


class QRResult(NamedTuple):
    Q: Array
    R: Array


def cholesky(numbers: Numbers, a: Any, *, upper: bool = False) -> Array:
    [lower] = numbers.for_each(partial(_cholesky, numbers), numbers.lower_triangles(a, upper))
    return lower.swapaxes(-1, -2) if upper else lower


def _cholesky(numbers: Numbers, a: Array) -> tuple[Array]:
    lower = np.zeros_like(a)
    for k in range(len(a)):
        column = a[k:, k] - lower[k:, :k] @ lower[k, :k]
        pivot = column[0]
        if numbers.is_exactly_zero(pivot) or (pivot.value < 0 and not pivot.is_zero):
            raise MatrixError(
                f"The matrix is not positive definite: pivot {k} is {pivot}. "
                "Use np.linalg.solve or np.linalg.eigh, which do not need that."
            )
        if pivot.is_zero:  # Noise has no sign to go by. It gives noise, and not NaN.
            pivot = abs(numbers.scattered(pivot))
        lower[k, k] = root = np.sqrt(pivot)
        lower[k + 1 :, k] = column[1:] / root
    return (lower,)


def qr(numbers: Numbers, a: Any, mode: str = "reduced") -> Any:
    if mode not in ("reduced", "complete", "r"):
        raise unsupported(f"qr with mode={mode!r}")
    x = numbers.matrices(a, square=False)
    width = {"reduced": min(x.shape[-2:]), "complete": x.shape[-2], "r": 0}[mode]
    q, r = numbers.for_each(partial(_householder, numbers, width), x)
    r = r[..., : width or min(x.shape[-2:]), :]
    return r if mode == "r" else QRResult(q, r)


def _householder(numbers: Numbers, width: int, a: Array) -> tuple[Array, Array]:
    """The first `width` columns of Q, and R."""
    r, reflections = a.copy(), []
    for k in range(min(a.shape)):
        column = r[k:, k].copy()
        if numbers.is_exactly_zero(column[1:]).all():
            continue
        if column.is_zero.all():  # Some sample may be all 0, and have no direction.
            column = numbers.scattered(column)
        scale = numbers.scale_of(column)
        length = np.linalg.norm(column * scale) / scale
        diagonal = length if np.signbit(column.value[0]) else -length
        head = column[0] - diagonal
        normal = np.concatenate([[1], column[1:] / head])
        reflections.append((k, normal, -head / diagonal))
        _reflect(r[k:, k + 1 :], *reflections[-1][1:])
        r[k, k], r[k + 1 :, k] = diagonal, 0
    q = numbers.chosen(np.eye(len(a), width))
    for k, normal, weight in reversed(reflections):
        _reflect(q[k:, k:], normal, weight)
    return q, r


def _reflect(block: Array, normal: Array, weight: Array) -> None:
    block -= np.outer(normal, weight * (normal @ block))
