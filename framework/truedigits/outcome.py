"""A run and its verdict, before they become a `Solution`."""

from dataclasses import dataclass

from truedigits.basics.arrays import Floats
from truedigits.basics.status import Status
from truedigits.core.driver import Run
from truedigits.solving.solution import Curve


@dataclass(frozen=True)
class Outcome:
    run: Run
    curve: Curve
    error: Floats
    status: Status
    #: Why the solve did not converge, where there is more to say than the status's message.
    reason: str | None = None
    noise: float | Floats | None = None
