"""Rules for the integrals."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from truedigits.basics.arrays import Array
from truedigits.interfaces.arithmetic import Arithmetic


@dataclass(frozen=True)
class End:
    """How an integrand behaves at `x = 0`: as `x**exponent * g(x)`.

    `g` is smooth unless `rough` is set. Then it may hold a logarithm or other powers of `x`.
    """

    exponent: Fraction = Fraction(0)
    rough: bool = False

    @cached_property
    def singular(self) -> bool:
        return self.rough or self.exponent != 0


class Quadrature(ABC):
    """Gives nodes and weights on [0, 1] at the working precision."""

    #: Whether `rule` accepts a singular end. If not, such kernels are refused before any work.
    singular_ends: ClassVar[bool] = False

    @abstractmethod
    def rule(self, degree: int, end: End, arithmetic: Arithmetic) -> tuple[Array, Array]:
        """Nodes `x` and weights `w` with `sum(w * g(x)) ≈ ∫ x**end.exponent * g(x) dx`.

        A polynomial of `degree` describes the smooth part of `g` to working precision. A rule
        with a fixed number of nodes may ignore it: the solution's error counts what that costs.
        """
