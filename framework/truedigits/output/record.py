"""What is printed, saved and drawn: any record with these members, whatever made it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from truedigits.basics.arrays import Floats, Values
from truedigits.basics.measurement import Measurement
from truedigits.basics.status import Status
from truedigits.interfaces.step import Step


class Tabulated(Protocol):
    """Values with their errors: a row for each point, and for a system a column for each name."""

    @property
    def t(self) -> Floats: ...
    @property
    def values(self) -> Values: ...
    @property
    def error(self) -> Floats: ...
    @property
    def digits(self) -> NDArray[np.int64]: ...
    @property
    def status(self) -> Status: ...
    @property
    def noise(self) -> float | Floats | None: ...
    @property
    def unknowns(self) -> tuple[str, ...]: ...
    @property
    def exact_t(self) -> tuple[Fraction, ...] | None: ...


class Answer(Tabulated, Protocol):
    """A table that knows how it came about, and can be had at other points."""

    @property
    def converged(self) -> bool: ...
    @property
    def message(self) -> str: ...
    @property
    def history(self) -> Sequence[Step]: ...
    @property
    def interval(self) -> tuple[float, float]: ...
    @property
    def _measurement(self) -> Measurement | None: ...
    def at(self, t: Any) -> Tabulated: ...
