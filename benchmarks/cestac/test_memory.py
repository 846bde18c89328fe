"""An elementwise operation allocates its result and nothing else of that size."""

import operator
import tracemalloc
from typing import Any

import numpy as np
import pytest

from truedigits_plugins import Cestac

SIDE = 1000


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("shapes", [((SIDE, SIDE), (SIDE, SIDE)), ((SIDE, 1), (SIDE,))], ids=str)
@pytest.mark.parametrize(
    "call",
    [
        *(operator.add, operator.mul, operator.truediv, operator.pow, operator.mod, operator.lt),
        *(np.hypot, np.maximum),
    ],
)
def test_two_operands(precision: str, shapes: Any, call: Any) -> None:
    cestac = Cestac(precision)
    a, b = (cestac.array(np.full(shape, 1.5)) for shape in shapes)
    assert peak_over_result(call, a, b) < 1.1
    assert peak_over_result(call, a, np.full(shapes[1], 2, a.dtype)) < 1.1


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("call", [np.exp, np.sqrt, np.cbrt, np.floor, abs, lambda x: x**3])
def test_one_operand(precision: str, call: Any) -> None:
    assert peak_over_result(call, Cestac(precision).array(np.full((SIDE, SIDE), 1.5)).T) < 1.1


def peak_over_result(call: Any, *operands: Any) -> float:
    call(*operands)  # Loads the kernel.
    tracemalloc.start()
    result = call(*operands)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # A stochastic result has three samples and the guard.
    ratio: float = peak / (
        4 * result.samples[0].nbytes if hasattr(result, "samples") else result.nbytes
    )
    print(f"peak {ratio:.3f} of the result")
    return ratio
