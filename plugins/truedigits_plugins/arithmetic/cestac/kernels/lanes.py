"""Vector instructions, written as arithmetic.

Operators on `Lanes` emit LLVM instructions while a kernel is compiled. LLVM maps them to the
vectors that the processor has. None has a fast-math flag, so each is exactly IEEE 754's.
"""

import math
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .codes import LANES

_INDEX = ir.IntType(32)
_MASK = ir.VectorType(ir.IntType(1), LANES)
_MIXERS = {64: 0xBF58476D1CE4E5B9, 32: 0x9E3779B1}


@dataclass(frozen=True)
class Lanes:
    """`LANES` floats, or as many truth values."""

    builder: Any
    value: Any

    def _new(self, value: Any) -> "Lanes":
        return Lanes(self.builder, value)

    def __add__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fadd(self.value, other.value))

    def __sub__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fsub(self.value, other.value))

    def __mul__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fmul(self.value, other.value))

    def __truediv__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fdiv(self.value, other.value))

    def __neg__(self) -> "Lanes":
        return self._new(self.builder.fneg(self.value))

    def __abs__(self) -> "Lanes":
        return self._call("fabs")

    def __lt__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fcmp_ordered("<", self.value, other.value))

    def __le__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fcmp_ordered("<=", self.value, other.value))

    def __and__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.and_(self.value, other.value))

    def __or__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.or_(self.value, other.value))

    def __invert__(self) -> "Lanes":
        return self._new(self.builder.xor(self.value, _MASK([1] * LANES)))

    def differs_from(self, other: "Lanes") -> "Lanes":
        """True also where either is NaN."""
        return self._new(self.builder.fcmp_unordered("!=", self.value, other.value))

    def is_finite(self) -> "Lanes":
        return abs(self) < self.constant(math.inf)

    def is_nonzero(self) -> "Lanes":
        return self.differs_from(self.constant(0))

    @property
    def width(self) -> int:
        """The bits of each float."""
        return width_of(self.value.type.element)

    def times(self, number: float) -> "Lanes":
        return self if number == 1 else self * self.constant(number)

    def spacing(self) -> "Lanes":
        """The distance to the next float away from zero."""
        return abs(self).neighbour(self.constant(0)) - abs(self)

    def hashed(self, other: "Lanes", salt: Any) -> "Lanes":
        """Numbers spread evenly over (-1, 1), which depend on every bit of both and the salt."""
        builder, integers = self.builder, self._bits().type
        half, mixer = integers([self.width // 2] * LANES), integers([_MIXERS[self.width]] * LANES)
        bits = repeat(builder, builder.trunc(salt, integers.element)).value
        for lanes in (self, other):
            bits = builder.xor(bits, lanes._bits())
            bits = builder.mul(builder.xor(bits, builder.lshr(bits, half)), mixer)
        exponent = integers([12 if self.width == 64 else 9] * LANES)
        fraction = builder.or_(builder.lshr(bits, exponent), self.constant(2)._bits())
        return self._from_bits(fraction) - self.constant(3)

    def sqrt(self) -> "Lanes":
        return self._call("sqrt")

    def fma(self, factor: "Lanes", term: "Lanes") -> "Lanes":
        """`self * factor + term`, rounded once."""
        return self._call("fma", factor, term)

    def select(self, if_true: "Lanes", if_false: "Lanes") -> "Lanes":
        return self._new(self.builder.select(self.value, if_true.value, if_false.value))

    def constant(self, number: float) -> "Lanes":
        return self._new(self.value.type([number] * LANES))

    def is_negative(self) -> "Lanes":
        """True from -0 to -∞, and false for NaN. As integers, those floats are the lowest."""
        lowest = self.constant(-math.inf)._bits()
        return self._new(self.builder.icmp_signed("<=", self._bits(), lowest))

    def xor(self, other: "Lanes") -> "Lanes":
        return self._from_bits(self.builder.xor(self._bits(), other._bits()))

    def signed(self, direction: "Lanes") -> "Lanes":
        """Negated where `direction`, which is +0 or -0, is -0."""
        return self.xor(direction)

    def sign(self) -> "Lanes":
        """A zero of the same sign."""
        return self._from_bits(self.builder.and_(self._bits(), self.constant(-0.0)._bits()))

    def neighbour(self, direction: "Lanes") -> "Lanes":
        """The next float above or below. A zero can only move to the side of its sign."""
        builder, bits = self.builder, self._bits()
        top = bits.type([bits.type.element.width - 1] * LANES)
        inward = builder.ashr(self.signed(direction)._bits(), top)
        return self._from_bits(builder.add(bits, builder.or_(inward, bits.type([1] * LANES))))

    def packed(self) -> Any:
        """Truth values as the bits of an integer."""
        return self.builder.bitcast(self.value, ir.IntType(LANES))

    def _bits(self) -> Any:
        integer = ir.IntType(self.width)
        return self.builder.bitcast(self.value, ir.VectorType(integer, LANES))

    def _from_bits(self, bits: Any) -> "Lanes":
        return self._new(self.builder.bitcast(bits, self.value.type))

    def _call(self, name: str, *others: "Lanes") -> "Lanes":
        values = [lanes.value for lanes in (self, *others)]
        return self._new(call(self.builder, name, self.value.type, self.value.type, values))


def unpack(builder: Any, integer: Any) -> Lanes:
    """The low bits of an integer as truth values."""
    return Lanes(builder, builder.bitcast(builder.trunc(integer, ir.IntType(LANES)), _MASK))


def directions(builder: Any, coins: Any, byte: int, element: Any) -> Lanes:
    """+0 for up where a bit of that byte of `coins` is set, and -0 for down elsewhere."""
    # Looked up by halves of the byte, since the vector units are the busiest part of a processor.
    half, name = ir.VectorType(element, 4), f"directions_{width_of(element)}"
    table = builder.module.globals.get(name)
    if table is None:
        rows = [half([0.0 if bits >> k & 1 else -0.0 for k in range(4)]) for bits in range(16)]
        table = cgutils.global_constant(builder, name, ir.ArrayType(half, 16)(rows))
    shifted = (builder.lshr(coins, coins.type(8 * byte + shift)) for shift in (0, 4))
    places = ([coins.type(0), builder.and_(bits, coins.type(15))] for bits in shifted)
    low, high = (builder.load(builder.gep(table, place)) for place in places)
    order = ir.VectorType(_INDEX, LANES)(list(range(LANES)))
    return Lanes(builder, builder.shuffle_vector(low, high, order))


def repeat(builder: Any, number: Any) -> Lanes:
    vector = ir.VectorType(number.type, LANES)(None)
    first = builder.insert_element(vector, number, _INDEX(0))
    return Lanes(builder, builder.shuffle_vector(first, vector, ir.VectorType(_INDEX, LANES)(None)))


def width_of(element: Any) -> int:
    return 64 if isinstance(element, ir.DoubleType) else 32


def call(builder: Any, name: str, vector: Any, result: Any, values: list[Any]) -> Any:
    """Call the version for `vector` of one of LLVM's built-in functions."""
    suffix = ".p0" if name.startswith("masked") else ""
    function = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(result, [value.type for value in values]),
        f"llvm.{name}.v{LANES}f{width_of(vector.element)}{suffix}",
    )
    return builder.call(function, values)
