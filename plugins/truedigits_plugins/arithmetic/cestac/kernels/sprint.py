"""The usual case of `sweep` as one tight loop: three samples, and nothing to inspect.

It gives the same bits as `step`, which takes over wherever this stops. Without a guard, the first
sample stands in for its plane: that reads as no error, and is then overwritten by the sample.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from . import codes, guard
from .cases import each_case, guard_screened, rounded, screened
from .coins import advance, oppose, position_in
from .lanes import directions, width_of
from .memory import intrinsic
from .settings import Settings
from .step import DEPTH
from .transfer import Transfer


@intrinsic
def sprint(
    _: Any,
    operation: Any,
    planes: Any,
    row: Any,
    column: Any,
    rows: Any,
    columns: Any,
    state: Any,
    like: Any,
) -> Any:
    """Go from a row and column until lanes fail the screen, and return where those start.

    The result's columns must be contiguous.
    """
    place = types.UniTuple(types.int64, 2)
    return place(types.int64, planes, *[types.int64] * 5, like), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    operation, planes, first_row, first_column, rows, columns, state, like = arguments
    a, b, out = (cgutils.unpack_tuple(builder, p) for p in cgutils.unpack_tuple(builder, planes))
    integer, setting = state.type, Settings(builder, state, like.type)
    lanes = integer(codes.LANES)
    out[3] = integer(width_of(like.type) // 8)
    order = [*map(integer, reversed(range(DEPTH))), setting.integer(codes.GUARD)]
    counter = position_in(builder, state)
    row, column, position = (
        cgutils.alloca_once_value(builder, start)
        for start in (first_row, first_column, builder.load(counter))
    )

    def locate(plane: list[Any]) -> tuple[list[Any], Any]:
        address, sample_stride, row_stride, column_stride = plane
        address = builder.add(address, builder.mul(builder.load(row), row_stride))
        address = builder.add(address, builder.mul(builder.load(column), column_stride))
        offsets = [builder.mul(k, sample_stride) for k in order]
        return [builder.add(address, offset) for offset in offsets], column_stride

    def run_lanes(code: int, count: Any, stop: Any) -> None:
        transfer = Transfer(builder, like.type, count)
        *lefts, left_guard = transfer.load(*locate(a))
        *rights, right_guard = transfer.load(*locate(b))
        x, y = guard.Tracked(lefts[-1], left_guard), guard.Tracked(rights[-1], right_guard)
        next_position, coins = advance(builder, builder.load(position))
        coins = oppose(builder, coins)
        ways = [directions(builder, coins, k, like.type) for k in range(DEPTH)]
        results = [rounded(code, *each, setting) for each in zip(lefts, rights, ways, strict=True)]
        failed = screened(code, lefts, rights, results, rights[0], setting)
        error = guard.error_of(code, x, y, results[-1], setting)
        failed |= guard_screened(code, y) | ~error.is_finite()
        clean = builder.append_basic_block()
        suspects = builder.and_(failed.packed(), transfer.active().packed())
        builder.cbranch(cgutils.is_not_null(builder, suspects), stop, clean).set_weights([1, 99])
        builder.position_at_end(clean)
        transfer.store(*locate(out), [*results, guard.stored(code, y, results[-1], error)])
        builder.store(next_position, position)

    for code in each_case(builder, operation):
        start, stop = builder.append_basic_block(), builder.append_basic_block()
        builder.branch(start)
        builder.position_at_end(start)
        left = builder.sub(columns, builder.load(column))
        more = builder.icmp_signed(">", left, lanes)
        run_lanes(code, builder.select(more, lanes, left), stop)
        builder.store(
            builder.select(more, builder.add(builder.load(column), lanes), integer(0)), column
        )
        builder.store(
            builder.add(builder.load(row), builder.zext(builder.not_(more), integer)), row
        )
        builder.cbranch(builder.icmp_signed("<", builder.load(row), rows), start, stop)
        builder.position_at_end(stop)
    builder.store(builder.load(position), counter)
    return context.make_tuple(
        builder, signature.return_type, [builder.load(row), builder.load(column)]
    )
