"""One rounded operation over rows and columns, and the kernels that need no more than that."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .axes import plan, plane_of
from .codes import LANES, LOOP
from .memory import (
    Plane,
    corner,
    data_of,
    helper,
    integers,
    intrinsic,
    length_of,
    stride_of,
    transposed,
)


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
    _call(integers(state)[LOOP], operation, kind, (a, b, out), rows, columns, state, like)


@intrinsic
def _call(
    _: Any,
    address: Any,
    operation: Any,
    kind: Any,
    planes: Any,
    rows: Any,
    columns: Any,
    state: Any,
    like: Any,
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, *arguments = values
        arguments[2] = builder.ptrtoint(
            cgutils.alloca_once_value(builder, arguments[2]), address.type
        )
        shape = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(address, shape.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.void(*[types.int64] * 3, planes, *[types.int64] * 3, like), generate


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
