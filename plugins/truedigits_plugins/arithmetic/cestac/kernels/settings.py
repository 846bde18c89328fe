"""Reads of a stream's state, for code that emits vector instructions."""

from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from .lanes import Lanes, repeat


@dataclass(frozen=True)
class Settings:
    """Calling it reads one of the state's doubles, as lanes of floats of the type `element`."""

    builder: Any
    state: Any
    element: Any

    def __call__(self, index: int) -> Lanes:
        number = self._load(index, ir.DoubleType())
        if self.element != number.type:
            number = self.builder.fptrunc(number, self.element)
        return repeat(self.builder, number)

    def integer(self, index: int) -> Any:
        return self._load(index, self.state.type)

    def _load(self, index: int, kind: Any) -> Any:
        address = self.builder.add(self.state, self.state.type(8 * index))
        return self.builder.load(self.builder.inttoptr(address, kind.as_pointer()))
