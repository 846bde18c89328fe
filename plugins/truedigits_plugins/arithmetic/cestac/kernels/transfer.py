"""Moves lanes between registers and memory, for any stride and any number of active lanes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .codes import LANES
from .lanes import Lanes, call, repeat, unpack, width_of

_INDEX = ir.IntType(32)
_BYTE_ALIGNED = _INDEX(1)
# In bytes. The processor's own prefetcher falls behind on six streams at once.
_READ_AHEAD = 1024


@dataclass(frozen=True)
class Transfer:
    """Emits reads and writes of the first `count` lanes of floats of the type `element`.

    `load` and `store` take an address for each of several samples, and test the layout once.
    """

    builder: Any
    element: Any
    count: Any

    def load_all(self, address: Any) -> Lanes:
        return Lanes(self.builder, self.builder.load(self._vector_at(address), align=1))

    def load_ahead(self, addresses: list[Any]) -> list[Lanes]:
        """Whole lanes from each address, with a hint of what will be read next."""
        for address in addresses:
            self._prefetch(address)
        return [self.load_all(address) for address in addresses]

    def store_all(self, address: Any, lanes: Lanes) -> None:
        self.builder.store(lanes.value, self._vector_at(address), align=1)

    def load(self, addresses: list[Any], stride: Any) -> list[Lanes]:
        builder, vector = self.builder, ir.VectorType(self.element, LANES)
        slots = [cgutils.alloca_once(builder, vector) for _ in addresses]

        def fill(read: Any) -> None:
            for address, slot in zip(addresses, slots, strict=True):
                builder.store(read(address), slot)

        def masked(address: Any) -> Any:
            # Idle lanes hold 1, on which no operation is slow.
            values = [
                self._vector_at(address),
                _BYTE_ALIGNED,
                self.active().value,
                vector([1] * LANES),
            ]
            return call(builder, "masked.load", vector, vector, values)

        def gathered(address: Any) -> Any:
            result = vector(None)
            for lane in range(LANES):
                number = builder.load(self._lane_at(address, stride, lane), align=1)
                result = builder.insert_element(result, number, _INDEX(lane))
            return result

        def repeated(address: Any) -> Any:
            return repeat(builder, builder.load(self._lane_at(address, stride, 0), align=1)).value

        with self._if_equal(stride, width_of(self.element) // 8) as (dense, sparse):
            with dense, self._if_equal(self.count, LANES) as (whole, part):
                with whole:
                    fill(lambda address: self.load_all(address).value)
                    for address in addresses:
                        self._prefetch(address)
                with part:
                    fill(masked)
            with sparse, self._if_equal(stride, 0) as (broadcast, scattered):
                with broadcast:
                    fill(repeated)
                with scattered:
                    fill(gathered)
        return [Lanes(builder, builder.load(slot)) for slot in slots]

    def store(self, addresses: list[Any], stride: Any, results: list[Lanes]) -> None:
        """Where two addresses are equal, the earlier result stays."""
        builder, pairs = self.builder, list(zip(addresses, results, strict=True))[::-1]
        with self._if_equal(stride, width_of(self.element) // 8) as (dense, sparse):
            with dense, self._if_equal(self.count, LANES) as (whole, part):
                with whole:
                    for address, lanes in pairs:
                        self.store_all(address, lanes)
                with part:
                    for address, lanes in pairs:
                        place = [self._vector_at(address), _BYTE_ALIGNED, self.active().value]
                        vector = lanes.value
                        call(builder, "masked.store", vector.type, ir.VoidType(), [vector, *place])
            with sparse:
                for address, lanes in pairs:
                    # Backwards, so that the last active lane overwrites the idle ones.
                    for lane in reversed(range(LANES)):
                        number = builder.extract_element(lanes.value, _INDEX(lane))
                        builder.store(number, self._lane_at(address, stride, lane), align=1)

    def _prefetch(self, address: Any) -> None:
        ahead = self.builder.add(address, address.type(_READ_AHEAD))
        values = [self.builder.inttoptr(ahead, cgutils.voidptr_t), _INDEX(0), _INDEX(3), _INDEX(1)]
        shape = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        function = cgutils.get_or_insert_function(self.builder.module, shape, "llvm.prefetch.p0")
        self.builder.call(function, values)

    @contextmanager
    def _if_equal(self, integer: Any, constant: int) -> Iterator[Any]:
        equal = self.builder.icmp_signed("==", integer, integer.type(constant))
        with self.builder.if_else(equal, likely=True) as branches:
            yield branches

    def active(self) -> Lanes:
        one = self.count.type(1)
        return unpack(self.builder, self.builder.sub(self.builder.shl(one, self.count), one))

    def _vector_at(self, address: Any) -> Any:
        return self.builder.inttoptr(address, ir.VectorType(self.element, LANES).as_pointer())

    def _lane_at(self, address: Any, stride: Any, lane: int) -> Any:
        """The address of a lane. Idle lanes share that of the last active one."""
        builder, integer = self.builder, self.count.type
        if lane > 0:
            active = builder.icmp_signed("<", integer(lane), self.count)
            index = builder.select(active, integer(lane), builder.sub(self.count, integer(1)))
            address = builder.add(address, builder.mul(index, stride))
        return builder.inttoptr(address, self.element.as_pointer())
