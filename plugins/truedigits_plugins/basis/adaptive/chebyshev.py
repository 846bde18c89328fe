"""Chebyshev polynomials, which take few array operations to evaluate."""

import math
from typing import final

import numpy as np

import truedigits as td
from truedigits_plugins.basis.radau import RadauFamily


@final
class Chebyshev(RadauFamily):
    def values(self, y: td.Array, size: int, arithmetic: td.Arithmetic) -> td.Array:
        """T[k+j] = 2 T[k] T[j] - T[k-j] doubles the known degrees at each pass."""
        table = arithmetic.array(np.ones((max(size, 2), *y.shape)))
        table[1] = 2 * y - 1
        known = 1
        while known < size - 1:
            count = min(known, size - 1 - known)
            below = table[known - count : known][::-1]
            table[known + 1 : known + 1 + count] = (2 * table[known]) * table[1 : count + 1] - below
            known += count
        return table[:size]

    def sums(
        self, y: td.Array, weights: td.Array, size: int, arithmetic: td.Arithmetic
    ) -> td.Array:
        """The same identity, with k a multiple of √size and j below it, needs 2√size tables."""
        stride = math.isqrt(size - 1) + 1
        count = -(-size // stride)
        if count < 3:
            return super().sums(y, weights, size, arithmetic)
        small = _recurred(1, 2 * y - 1, stride + 1, arithmetic)
        large = _recurred(weights, small[stride], count, arithmetic)
        sums = arithmetic.matmul(large.transpose(1, 0, 2), small[:stride].transpose(1, 2, 0))
        sums[:, 1:, 1:] = 2 * sums[:, 1:, 1:]
        for k in range(1, count):
            sums[:, k, 1:] = sums[:, k, 1:] - sums[:, k - 1, :0:-1]
        return sums.reshape(-1, count * stride)[:, :size]


def _recurred(first: td.Array, x: td.Array, count: int, arithmetic: td.Arithmetic) -> td.Array:
    """`first` times the polynomials at x."""
    is_plain = type(x) is np.ndarray and x.dtype == np.float64
    shape = (count, *x.shape)
    table = np.empty(shape) if is_plain else arithmetic.array(np.zeros(shape))
    table[0], table[1], twice = first, first * x, 2 * x
    for k in range(2, count):
        if is_plain:
            np.subtract(np.multiply(twice, table[k - 1], table[k]), table[k - 2], table[k])
        else:
            table[k] = twice * table[k - 1] - table[k - 2]
    return table
