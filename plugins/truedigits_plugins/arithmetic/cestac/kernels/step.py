"""One operation on `LANES` elements, for three samples or the guard: load, compute, store."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from . import codes, guard
from .cases import each_case, guard_screened, rounded, screened
from .lanes import Lanes, directions
from .memory import intrinsic
from .settings import Settings
from .transfer import Transfer

DEPTH = 3


@intrinsic
def step(
    _: Any,
    operation: Any,
    planes: Any,
    top: Any,
    last: Any,
    count: Any,
    coins: Any,
    state: Any,
    like: Any,
) -> Any:
    """Compute the samples `top`, `top - 1` and `top - 2`. Return the lanes worth inspecting.

    `planes` holds `a`, `b` and the result. A set bit of `coins` rounds upwards. The operands are
    copied to the state's scratch space, because the result may overwrite them.
    """
    return types.int64(types.int64, planes, *[types.int64] * 5, like), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    operation, planes, top, last, count, coins, state, like = arguments
    a_plane, b_plane, out_plane = cgutils.unpack_tuple(builder, planes)
    transfer, integer = Transfer(builder, like.type, count), count.type
    # Where the samples run out, sample 0 stands in.
    below = [builder.sub(top, integer(k)) for k in range(1, DEPTH)]
    samples = [top, *(builder.select(cgutils.is_neg_int(builder, k), integer(0), k) for k in below)]

    def locate(plane: Any) -> tuple[list[Any], Any]:
        address, stride, _, column = cgutils.unpack_tuple(builder, plane)
        return [builder.add(address, builder.mul(k, stride)) for k in samples], column

    stage = partial(_stage, builder, state)
    lefts, rights = transfer.load(*locate(a_plane)), transfer.load(*locate(b_plane))
    for sample, a, b in zip(samples, lefts, rights, strict=True):
        transfer.store_all(stage(sample, 0), a)
        transfer.store_all(stage(sample, 1), b)
    ways = [directions(builder, coins, k, like.type) for k in range(DEPTH)]

    slots = [cgutils.alloca_once(builder, a.value.type) for a in lefts]
    suspects = cgutils.alloca_once(builder, ir.IntType(codes.LANES))
    setting = Settings(builder, state, like.type)
    for code in each_case(builder, operation):
        results = [rounded(code, *each, setting) for each in zip(lefts, rights, ways, strict=True)]
        for result, slot in zip(results, slots, strict=True):
            builder.store(result.value, slot)
        reference = transfer.load_all(stage(last, 1))
        builder.store(screened(code, lefts, rights, results, reference, setting).packed(), suspects)
    transfer.store(*locate(out_plane), [Lanes(builder, builder.load(slot)) for slot in slots])
    return builder.zext(builder.load(suspects), integer)


@intrinsic
def guard_step(_: Any, operation: Any, planes: Any, count: Any, state: Any, like: Any) -> Any:
    """Set the result's guard, once `step` has done every sample. Return the lanes to inspect."""
    return types.int64(types.int64, planes, types.int64, types.int64, like), _generate_guard


def _generate_guard(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    operation, planes, count, state, like = arguments
    *operands, out = (
        cgutils.unpack_tuple(builder, plane) for plane in cgutils.unpack_tuple(builder, planes)
    )
    transfer, setting = Transfer(builder, like.type, count), Settings(builder, state, like.type)
    last, first = setting.integer(codes.GUARD), count.type(0)

    def guard_of(plane: list[Any]) -> tuple[list[Any], Any]:
        address, stride, _, column = plane
        return [builder.add(address, builder.mul(last, stride))], column

    def tracked(operand: int) -> guard.Tracked:
        [held] = transfer.load(*guard_of(operands[operand]))
        transfer.store_all(_stage(builder, state, last, operand), held)
        return guard.Tracked(transfer.load_all(_stage(builder, state, first, operand)), held)

    a, b = tracked(0), tracked(1)
    [result] = transfer.load(out[:1], out[3])
    slot = cgutils.alloca_once(builder, result.value.type)
    suspects = cgutils.alloca_once(builder, ir.IntType(codes.LANES))
    for code in each_case(builder, operation):
        error = guard.careful_error_of(code, a, b, result, setting)
        builder.store(guard.stored(code, b, result, error).value, slot)
        builder.store(guard_screened(code, b).packed(), suspects)
    transfer.store(*guard_of(out), [Lanes(builder, builder.load(slot))])
    return builder.zext(builder.load(suspects), count.type)


def _stage(builder: Any, state: Any, plane: Any, operand: int) -> Any:
    """The address of the copy of an operand's lanes."""
    start = builder.add(state, state.type(8 * (codes.SCRATCH + operand * codes.LANES)))
    return builder.add(start, builder.mul(plane, state.type(8 * codes.STAGE_WORDS)))
