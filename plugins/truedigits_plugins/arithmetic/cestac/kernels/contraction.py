"""Sums, products and sums of products along the last axis, with every operation rounded."""

from .accumulation import accumulate
from .axes import plan, plane_of
from .codes import (
    ADD,
    CANCELLATION,
    CHOOSE,
    LANES,
    MULTIPLICATION,
    TILE,
    UNCHECKED,
)
from .memory import (
    Plane,
    corner,
    helper,
    length_of,
    locate,
    rank_of,
    size_of,
    stride_of,
    tile,
)
from .sweep import sweep, sweep_any_order

# From this many terms on, it is faster to fill the lanes with the terms of one result than to
# gather those of several.
_LONG = 128


@helper
def contract(combine: int, pair: int, a: int, b: int, out: int, state: int, like: float) -> None:
    """Fold the terms `pair(a, b)` with `combine`. With `CHOOSE` and `b = a`, the terms are `a`."""
    planes, rows, columns = plan(state, a, b, out, 1)
    terms, size = length_of(a, rank_of(a) - 1), size_of(like)
    a_term, b_term = stride_of(a, rank_of(a) - 1), stride_of(b, rank_of(b) - 1)
    for index in range(planes):
        left, right = plane_of(state, a, 1, index), plane_of(state, b, 2, index)
        result = plane_of(state, out, 3, index)
        most = LANES if terms * LANES > TILE else TILE // (terms * LANES) * LANES
        dense = abs(left.column) <= size and abs(right.column) <= size
        if terms >= _LONG and not (dense and 2 * columns >= LANES):
            most = 1
        for row in range(rows):
            for column in range(0, columns, most):
                x = Plane(locate(left, row, column), left.sample, a_term, left.column)
                y = Plane(locate(right, row, column), right.sample, b_term, right.column)
                width = most if most < columns - column else columns - column
                _fold(combine, pair, x, y, corner(result, row, column), terms, width, state, like)


@helper
def _fold(
    combine: int,
    pair: int,
    a: Plane,
    b: Plane,
    out: Plane,
    terms: int,
    width: int,
    state: int,
    like: float,
) -> None:
    """Fold `terms` rows into one: a tile at a time, and then pairwise, which loses least."""
    kind = CANCELLATION if combine == ADD else MULTIPLICATION
    totals = tile(state, 0, width, size_of(like))
    depth = TILE // width if TILE // width < terms else terms
    if pair == CHOOSE and terms > 1:  # Plain terms are combined from where they lie.
        depth = depth if depth < terms // 2 else terms // 2
        sweep_any_order(combine, kind, a, corner(a, depth, 0), totals, depth, width, state, like)
        for start in range(2 * depth, terms, depth):
            count, x = depth if depth < terms - start else terms - start, corner(a, start, 0)
            sweep_any_order(combine, kind, totals, x, totals, count, width, state, like)
    else:
        sweep_any_order(pair, MULTIPLICATION, a, b, totals, depth, width, state, like)
        for start in range(depth, terms, depth):
            count = depth if depth < terms - start else terms - start
            x, y = corner(a, start, 0), corner(b, start, 0)
            accumulate(combine, x, y, totals, count, width, state, like)
    if depth == 1:
        sweep(CHOOSE, UNCHECKED, totals, totals, out, 1, width, state, like)
    while depth > 1:
        half = depth // 2
        depth -= half
        upper, target = corner(totals, depth, 0), totals if depth > 1 else out
        sweep(combine, kind, totals, upper, target, 1, half * width, state, like)
