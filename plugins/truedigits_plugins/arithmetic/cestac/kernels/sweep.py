"""The loop in which every + - × ÷ √ is rounded."""

from .axes import plan, plane_of
from .codes import GUARD, LANES, SAMPLES, WATCHED
from .coins import draw, opposed
from .detection import inspect
from .memory import (
    Plane,
    corner,
    data_of,
    helper,
    integers,
    length_of,
    size_of,
    stride_of,
    transposed,
)
from .sprint import sprint
from .step import DEPTH, guard_step, step


@helper
def sweep(
    operation: int,
    kind: int,
    a: Plane,
    b: Plane,
    out: Plane,
    rows: int,
    columns: int,
    state: int,
    like: float,
) -> None:
    """Set `out` to `a` combined with `b`, row by row, and count the instabilities of `kind`."""
    last = integers(state)[SAMPLES] - 1
    row, column = 0, 0
    while row < rows and columns > 0:
        if last == DEPTH - 1 and out.column == size_of(like):
            row, column = sprint(operation, (a, b, out), row, column, rows, columns, state, like)
            if row == rows:
                break
        count = LANES if columns - column > LANES else columns - column
        planes = corner(a, row, column), corner(b, row, column), corner(out, row, column)
        suspects, coins = 0, opposed(draw(state))
        for top in range(last, -1, -DEPTH):
            coins = coins if top == last else draw(state)
            suspects |= step(operation, planes, top, last, count, coins, state, like)
        if integers(state)[GUARD]:
            suspects |= guard_step(operation, planes, count, state, like)
        if suspects and integers(state)[WATCHED]:
            inspect(operation, kind, suspects & (1 << count) - 1, planes[2], state, like)
        column += LANES
        if column >= columns:
            row, column = row + 1, 0


@helper
def sweep_any_order(
    operation: int,
    kind: int,
    a: Plane,
    b: Plane,
    out: Plane,
    rows: int,
    columns: int,
    state: int,
    like: float,
) -> None:
    """As `sweep`, but down the columns if the rows are too short to fill the lanes."""
    if 2 * columns < LANES and rows > columns:
        a, b, out, rows, columns = transposed(a), transposed(b), transposed(out), columns, rows
    sweep(operation, kind, a, b, out, rows, columns, state, like)


@helper
def elementwise(
    operation: int, kind: int, a: int, b: int, out: int, state: int, like: float
) -> None:
    planes, rows, columns = plan(state, a, b, out, 0)
    for index in range(planes):
        left, right = plane_of(state, a, 1, index), plane_of(state, b, 2, index)
        result = plane_of(state, out, 3, index)
        sweep(operation, kind, left, right, result, rows, columns, state, like)


@helper
def scan(operation: int, kind: int, terms: int, state: int, like: float) -> None:
    """Replace each row of a matrix by the running sum or product of the rows."""
    rows = Plane(data_of(terms), stride_of(terms, 0), stride_of(terms, 1), stride_of(terms, 2))
    later, count, width = corner(rows, 1, 0), length_of(terms, 1) - 1, length_of(terms, 2)
    sweep(operation, kind, rows, later, later, count, width, state, like)
