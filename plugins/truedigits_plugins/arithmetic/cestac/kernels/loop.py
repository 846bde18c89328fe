"""The loop in which every + - × ÷ √ is rounded.

It is compiled apart, and reached by its address. numba would otherwise optimise it again inside
each function that leads to it, which more than doubles the time to compile.
"""

from .codes import GUARD, LANES, SAMPLES, WATCHED
from .coins import draw, opposed
from .detection import inspect
from .memory import Plane, corner, integers, size_of
from .sprint import sprint
from .step import DEPTH, guard_step, step


def loop(
    operation: int, kind: int, planes: int, rows: int, columns: int, state: int, like: float
) -> None:
    """As `sweep.sweep`, with the address of the twelve integers of its three planes."""
    words = integers(planes)
    a, b = (
        Plane(words[0], words[1], words[2], words[3]),
        Plane(words[4], words[5], words[6], words[7]),
    )
    out = Plane(words[8], words[9], words[10], words[11])
    last = integers(state)[SAMPLES] - 1
    row, column = 0, 0
    while row < rows and columns > 0:
        if last == DEPTH - 1 and out.column == size_of(like):
            row, column = sprint(operation, (a, b, out), row, column, rows, columns, state, like)
            if row == rows:
                break
        count = LANES if columns - column > LANES else columns - column
        here = corner(a, row, column), corner(b, row, column), corner(out, row, column)
        suspects, coins = 0, opposed(draw(state))
        for top in range(last, -1, -DEPTH):
            coins = coins if top == last else draw(state)
            suspects |= step(operation, here, top, last, count, coins, state, like)
        if integers(state)[GUARD]:
            suspects |= guard_step(operation, here, count, state, like)
        if suspects and integers(state)[WATCHED]:
            inspect(operation, kind, suspects & (1 << count) - 1, here[2], state, like)
        column += LANES
        if column >= columns:
            row, column = row + 1, 0
