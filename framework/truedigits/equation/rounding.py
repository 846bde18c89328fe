"""A formula's round-off in doubles, by following each operation's error to the result.

`1 - cos(t)` is exactly 0 below 1e-8, with no jitter to measure. Only the formula shows why.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.equation.formula import Call, Tree, Variable, implementation
from truedigits.interfaces.doubles import UNIT

_STEP = 1e-7


def round_off(tree: Tree, t: Floats) -> Floats:
    """A first-order bound at each `t`, with a column for each entry of a list."""
    entries = tree if isinstance(tree, list) else [tree]
    errors = np.empty((len(t), len(entries)))
    for column, entry in enumerate(entries):
        errors[:, column] = _follow(entry, t)[1]
    return np.where(np.isfinite(errors), errors, 0.0)


def _follow(tree: Tree, t: Floats) -> tuple[Any, Any]:
    """The value and its absolute error."""
    if isinstance(tree, Fraction):
        value = tree.numerator / tree.denominator
        return value, 0.0 if tree.denominator.bit_count() == 1 else UNIT * abs(value)
    if isinstance(tree, Variable):
        return t, 0.0
    assert isinstance(tree, Call), "lists do not nest in a right-hand side"
    operands = []
    for argument in tree.arguments:
        operands.append(_follow(argument, t))
    function, values = implementation(tree.operation), [value for value, _ in operands]
    result = function(*values)
    error = UNIT * np.abs(result)
    for index, (value, inherited) in enumerate(operands):
        if isinstance(inherited, float) and not inherited:
            continue
        if tree.operation in ("add", "sub", "neg"):
            error = error + inherited
        elif tree.operation == "mul":
            error = error + inherited * np.abs(values[1 - index])
        else:
            step = np.maximum(_STEP * np.abs(value), inherited)
            moved = function(*values[:index], value + step, *values[index + 1 :])
            error = error + np.abs(moved - result) * (inherited / step)
    return result, error
