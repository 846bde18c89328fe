"""The two marches of the check, on as many leading cells as the time limit allows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from truedigits.basics.arrays import Array
from truedigits.collocation.bound.growth import Onset, response
from truedigits.collocation.bound.residual import error_columns
from truedigits.core.budget import Budget, Stage
from truedigits.core.expansion import Expansion
from truedigits.integration.workspace import Workspace

#: The response to a smooth error takes about this many times as long as the error columns.
_GROWTH_COST = 1.5


class OutOfTimeError(Exception):
    """The response was abandoned. Half of its passes would prove nothing."""


class _Sizes(list[int]):
    """Cells' sizes that end when time does. Their weights are cut to match."""

    def __init__(self, sizes: Sequence[int], weights: list[float], budget: Budget) -> None:
        super().__init__(sizes)
        self._weights, self._budget = weights, budget

    def __iter__(self) -> Iterator[int]:
        for index in range(len(self)):
            if self._budget.stops(Stage.CHECK):
                del self._weights[index:]
                return
            self._budget.report("checking", index / len(self))
            yield self[index]


@dataclass(frozen=True)
class _Watched(Expansion):
    """A solution that looks at the clock whenever it is read, which is once for each cell."""

    budget: Budget

    def __call__(self, t: Array) -> Array:
        if self.budget.stops(Stage.GROWTH):
            raise OutOfTimeError
        return super().__call__(t)


def timed_columns(
    work: Workspace,
    solution: Expansion,
    sizes: Sequence[int],
    weights: Sequence[float],
    budget: Budget,
) -> tuple[Expansion | None, Onset | None]:
    own = list(weights)
    return error_columns(work, solution, _Sizes(sizes, own, budget), own)


def timed_response(
    work: Workspace, solution: Expansion, onset: Onset, cells: int, spent: float, budget: Budget
) -> Expansion | None:
    """`spent` is the time that the error columns took on those cells."""
    needed, left = _GROWTH_COST * spent, budget.left(Stage.GROWTH)
    if 0 < left < needed and (fewer := max(int(cells * left / needed), onset.cell + 1)) < cells:
        cells, budget.ran_out = fewer, True
    watched = _Watched(solution.mesh, solution.coefficients, solution.arithmetic, budget)
    return response(work, watched, onset, cells)
