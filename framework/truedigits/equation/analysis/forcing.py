"""The known terms of the equations."""

import numpy as np

from truedigits.basics.errors import Error
from truedigits.equation.analysis.panels import PANEL_DEGREE, chebyshev
from truedigits.equation.form import Form
from truedigits.expression.evaluation import Program
from truedigits.expression.tree import Node, walk
from truedigits.interfaces.doubles import DOUBLES, UNIT


def forcing_degree(form: Form) -> int | None:
    """Their degree, if one polynomial describes them. They must be real on the whole interval."""
    trees = (*form.equations, *form.densities)
    known = [x for tree in trees for x in _terms(tree) if x.symbols == {"t"}]
    if not known:
        return 0
    start, end = form.interval
    points, transform = chebyshev()
    t = start + (end - start) * (2.0**-30 + (1 - 2.0**-29) * points)
    values = np.array(Program(known, DOUBLES)({"t": t}))
    undefined = np.isnan(values) | np.isinf(values).all(axis=1, keepdims=True)
    # One lone 0/0 does no harm.
    if (twice := (undefined[:, 1:] & undefined[:, :-1]).any(axis=0)).any():
        raise Error(
            f"At t = {t[np.argmax(twice) + 1]:.6g}, the right-hand side gives NaN or infinity. It "
            "must be real on the whole interval: check roots, logarithms and divisions."
        )
    terms = (np.abs(values @ transform) / np.abs(values).max(axis=1, keepdims=True)).max(axis=0)
    remoteness = 1 + max(-start, end) / (end - start)
    degree = int(np.flatnonzero(~(terms <= 8 * UNIT * remoteness))[-1])
    return degree if degree <= PANEL_DEGREE else None


def _terms(tree: Node) -> list[Node]:
    """What is added up, with no known subtree taken apart."""
    sums = walk([tree], lambda node: node.op in ("add", "sub", "neg") and node.symbols != {"t"})
    return [x for node in sums for x in node.args] or [tree]
