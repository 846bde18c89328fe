"""Raw memory for the kernels: pointers from addresses, and the headers of NumPy's arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from llvmlite import ir
from numba import extending, types

from . import layout
from .codes import PLANES, SCRATCH, STAGE_WORDS, TILE_WORDS

_Function = TypeVar("_Function", bound=Callable[..., Any])


def helper(function: _Function) -> _Function:
    """Let kernels call a function. It is compiled with them."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_Function, extending.register_jitable(**options)(function))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call a function that writes its own LLVM instructions."""
    return cast(Callable[..., Any], extending.intrinsic(definition))


def _pointer_to(element: Any, *arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return types.CPointer(element)(types.int64, *arguments), generate


@intrinsic
def integers(_: Any, address: Any) -> Any:
    return _pointer_to(types.int64)


@intrinsic
def doubles(_: Any, address: Any) -> Any:
    return _pointer_to(types.float64)


@intrinsic
def pointer(_: Any, address: Any, like: Any) -> Any:
    """A pointer to numbers of the type of `like`."""
    return _pointer_to(like, like)


@intrinsic
def size_of(_: Any, like: Any) -> Any:
    def generate(context: Any, *_: Any) -> Any:
        return context.get_constant(types.int64, like.bitwidth // 8)

    return types.int64(like), generate


@intrinsic
def xor(_: Any, a: Any, b: Any) -> Any:
    """The float whose bits are the exclusive or of those of two floats."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = [builder.bitcast(value, ir.IntType(a.bitwidth)) for value in values]
        return builder.bitcast(builder.xor(*bits), values[0].type)

    return a(a, a), generate


class Plane(NamedTuple):
    """Rows and columns of stochastic numbers: an address, and three strides in bytes."""

    address: int
    sample: int
    row: int
    column: int


@helper
def locate(plane: Plane, row: int, column: int) -> int:
    return plane.address + row * plane.row + column * plane.column


@helper
def corner(plane: Plane, row: int, column: int) -> Plane:
    """The part of a plane from that row and column onwards."""
    return Plane(locate(plane, row, column), plane.sample, plane.row, plane.column)


@helper
def transposed(plane: Plane) -> Plane:
    return Plane(plane.address, plane.sample, plane.column, plane.row)


@helper
def tile(state: int, which: int, width: int, size: int) -> Plane:
    """One of the two scratch tiles, as rows of `width` numbers of `size` bytes."""
    start = SCRATCH + integers(state)[PLANES] * (STAGE_WORDS + which * TILE_WORDS)
    return Plane(state + 8 * start, 8 * TILE_WORDS, width * size, size)


@helper
def data_of(array: int) -> int:
    return int(integers(array + layout.DATA)[0])


@helper
def rank_of(array: int) -> int:
    return int(pointer(array + layout.RANK, types.int32(0))[0])


@helper
def length_of(array: int, axis: int) -> int:
    return int(integers(integers(array + layout.SHAPE)[0])[axis])


@helper
def stride_of(array: int, axis: int) -> int:
    """The stride in bytes, which is 0 along an axis that broadcasts."""
    if length_of(array, axis) == 1:
        return 0
    return int(integers(integers(array + layout.STRIDES)[0])[axis])
