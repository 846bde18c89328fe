"""Adds or subtracts products in place: the inner loop of dot products and of elimination.

Both operations are rounded, as in two sweeps. The usual case keeps the products in registers.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from . import codes, guard
from .cases import guard_screened, rounded, screened
from .coins import advance, oppose, position_in
from .lanes import Lanes, directions, repeat, width_of
from .memory import Plane, corner, helper, integers, intrinsic, size_of, tile, transposed
from .settings import Settings
from .step import DEPTH
from .sweep import sweep_any_order
from .transfer import Transfer


@helper
def accumulate(
    operation: int, a: Plane, b: Plane, out: Plane, rows: int, columns: int, state: int, like: float
) -> None:
    """`out += a * b` or `out -= a * b`. This uses the second tile, and a row must fit in it."""
    if columns == 1 and rows <= codes.TILE:
        _by_rows(operation, transposed(a), transposed(b), transposed(out), 1, rows, state, like)
    elif a.column == 0:
        _by_rows(operation, b, a, out, rows, columns, state, like)
    else:
        _by_rows(operation, a, b, out, rows, columns, state, like)


@helper
def _by_rows(
    operation: int, a: Plane, b: Plane, out: Plane, rows: int, columns: int, state: int, like: float
) -> None:
    size = size_of(like)
    is_dense = a.column == size and out.column == size and (b.column == size or b.column == 0)
    is_usual = is_dense and integers(state)[codes.SAMPLES] == DEPTH
    whole = columns - columns % codes.LANES if is_usual else 0
    for row in range(rows if whole else 0):
        _along_row(
            operation, corner(a, row, 0), corner(b, row, 0), corner(out, row, 0), whole, state, like
        )
    if whole < columns and rows:
        x, y, target = corner(a, 0, whole), corner(b, 0, whole), corner(out, 0, whole)
        _in_two_sweeps(operation, x, y, target, rows, columns - whole, state, like)


@helper
def _along_row(
    operation: int, a: Plane, b: Plane, out: Plane, columns: int, state: int, like: float
) -> None:
    column = 0
    while column < columns:
        column = _fused(operation, (a, b, out), column, columns, state, like)
        if column < columns:
            x, y, target = corner(a, 0, column), corner(b, 0, column), corner(out, 0, column)
            _in_two_sweeps(operation, x, y, target, 1, codes.LANES, state, like)
            column += codes.LANES


@helper
def _in_two_sweeps(
    operation: int, a: Plane, b: Plane, out: Plane, rows: int, columns: int, state: int, like: float
) -> None:
    products, most = tile(state, 1, columns, size_of(like)), codes.TILE // columns
    for row in range(0, rows, most):
        count, kind = most if most < rows - row else rows - row, codes.MULTIPLICATION
        x, y, target = corner(a, row, 0), corner(b, row, 0), corner(out, row, 0)
        sweep_any_order(codes.MULTIPLY, kind, x, y, products, count, columns, state, like)
        kind = codes.CANCELLATION
        sweep_any_order(operation, kind, target, products, target, count, columns, state, like)


@intrinsic
def _fused(_: Any, operation: Any, planes: Any, start: Any, end: Any, state: Any, like: Any) -> Any:
    """Go along a row until lanes fail a screen, and return the column where those start."""
    return types.int64(types.int64, planes, *[types.int64] * 3, like), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    operation, planes, start, end, state, like = arguments
    a, b, out = (cgutils.unpack_tuple(builder, p) for p in cgutils.unpack_tuple(builder, planes))
    integer, element, setting = state.type, like.type, Settings(builder, state, like.type)
    transfer = Transfer(builder, element, integer(codes.LANES))
    order = [*map(integer, reversed(range(DEPTH))), setting.integer(codes.GUARD)]
    counter = position_in(builder, state)
    column, position = (
        cgutils.alloca_once_value(builder, first) for first in (start, builder.load(counter))
    )
    subtracts = builder.icmp_signed("==", operation, integer(codes.SUBTRACT))
    sign = repeat(builder, builder.select(subtracts, element(-0.0), element(0.0)))

    def places(plane: list[Any], at: Any) -> list[Any]:
        first = builder.add(plane[0], builder.mul(at, integer(width_of(element) // 8)))
        return [builder.add(first, builder.mul(k, plane[1])) for k in order]

    def with_guard(code: int, left: list[Lanes], right: list[Lanes], samples: list[Lanes]) -> Any:
        """The planes of a result, and its error."""
        x, y = guard.Tracked(*left[-2:]), guard.Tracked(*right[-2:])
        error = guard.error_of(code, x, y, samples[-1], setting)
        return [*samples, guard.stored(code, y, samples[-1], error)], error

    def loop(constant: list[Lanes] | None) -> None:
        test, body, clean, stop = (builder.append_basic_block() for _ in range(4))
        builder.branch(test)
        builder.position_at_end(test)
        here = builder.load(column)
        builder.cbranch(builder.icmp_signed("<", here, end), body, stop)
        builder.position_at_end(body)
        x = transfer.load_ahead(places(a, here))
        y = constant or transfer.load_ahead(places(b, here))
        y = [*(lanes.signed(sign) for lanes in y[:DEPTH]), y[DEPTH]]
        totals = [transfer.load_all(place) for place in places(out, here)]
        next_position, coins = advance(builder, builder.load(position))
        words = [oppose(builder, word) for word in (coins, builder.lshr(coins, integer(32)))]
        products, sums = [], []
        for k in range(DEPTH):  # A sample at a time, which needs the fewest registers.
            first, second = (directions(builder, word, k, element) for word in words)
            products.append(rounded(codes.MULTIPLY, x[k], y[k], first, setting))
            sums.append(rounded(codes.ADD, totals[k], products[k], second, setting))
        products, _ = with_guard(codes.MULTIPLY, x, y, products)
        sums, error = with_guard(codes.ADD, totals, products, sums)
        # A product that is not finite makes the sum so, and the screen of the sums serves both.
        failed = screened(codes.ADD, totals, products, sums[:DEPTH], y[0], setting)
        failed |= screened(codes.MULTIPLY, x, y[:DEPTH], sums[:DEPTH], y[0], setting)
        failed |= guard_screened(codes.MULTIPLY, guard.Tracked(*y[-2:])) | ~error.is_finite()
        builder.cbranch(cgutils.is_not_null(builder, failed.packed()), stop, clean).set_weights(
            [1, 99]
        )
        builder.position_at_end(clean)
        for place, lanes in reversed(list(zip(places(out, here), sums, strict=True))):
            transfer.store_all(place, lanes)
        builder.store(next_position, position)
        builder.store(builder.add(here, integer(codes.LANES)), column)
        builder.branch(test)
        builder.position_at_end(stop)

    with builder.if_else(cgutils.is_null(builder, b[3])) as (broadcast, dense):
        with broadcast:
            loop(transfer.load(places(b, integer(0)), integer(0)))
        with dense:
            loop(None)
    builder.store(builder.load(position), counter)
    return builder.load(column)
