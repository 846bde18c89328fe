"""When one cell's integrals serve another.

A convolution's depend only on the cells' shapes, and a power's not even on their scale.
"""

import math

from truedigits.basics.arrays import Array
from truedigits.collocation.rows import Rows
from truedigits.equation.analysis.shape import Shape
from truedigits.integration.workspace import Workspace


def scale_of(work: Workspace, rows: Rows, shape: Shape) -> float | None:
    """The length to measure the cells in, or None if these rows' integrals serve no others."""
    if not (rows.is_regular and shape.is_convolution(work.form.start)):
        return None
    return 2.0 ** math.frexp(rows.width)[1] if shape.is_power else 1.0


def factor_between(work: Workspace, shape: Shape, first: float, scale: float) -> Array:
    """What takes a power's values from one scale to another."""
    arithmetic, ratio = work.arithmetic, scale / first
    return work.kept(
        (factor_between, shape.approach.power, ratio),
        lambda: arithmetic.array(ratio) ** arithmetic.array(shape.approach.power),
    )
