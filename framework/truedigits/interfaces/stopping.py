"""When to stop refining."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Flag, auto
from typing import ClassVar

from truedigits.interfaces.step import Step


class Need(Flag):
    """What a rule cannot work without. A solve that lacks it is refused before any work."""

    NOTHING = 0
    EXACT_SOLUTION = auto()
    STOCHASTIC_ARITHMETIC = auto()
    NOISE_LEVEL = auto()


class StoppingRule(ABC):
    """A pure function of the steps so far."""

    needs: ClassVar[Need] = Need.NOTHING

    @abstractmethod
    def stop(self, steps: Sequence[Step]) -> Step | None:
        """The step to deliver as the answer, usually the last, or None to go on."""
