"""The declaration of a study."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from typing import Any, TypeVar

from truedigits.basics.errors import AccuracyWarning, Error
from truedigits.equation.points import read_points
from truedigits.equation.statement import Statement
from truedigits.solving.defaults import DEFAULTS
from truedigits.solving.solver import Solver
from truedigits.study.results import StudyResults

Item = TypeVar("Item")
_PUBLIC_NAMES = {"equations": "td.Equation or td.Volterra", "solvers": "td.Solver"}


@dataclass(frozen=True, init=False, eq=False)
class Study:
    """Every equation under every solver, and under every seed if the solver is stochastic.

    Parameters
    ----------
    equations, solvers
        A dict from names, a list, or one item. In a list, an equation goes by its `name`, and a
        solver by the components that are not the defaults. The default is `td.Solver()`.
    seeds
        Whole numbers, such as `range(20)`. Left out, each arithmetic keeps its own seed.
    at
        The points to solve at: the same for all equations, or a dict from equations' names.

    Examples
    --------
    >>> import truedigits as td
    >>> study = td.Study(
    ...     equations={"wave": td.Volterra("1", "sin(t)", (0, 1), exact="cos(t)")},
    ...     solvers={b: td.Solver(arithmetic="ieee", basis=b) for b in ("taylor", "legendre")},
    ...     at=0.5,
    ... )
    >>> [(case.solver, case.status) for case in study.run().cases]
    [('taylor', 'converged'), ('legendre', 'converged')]
    """

    equations: Mapping[str, Statement]
    solvers: Mapping[str, Solver]
    seeds: tuple[int, ...] | None
    #: The points of each equation, or None for its default points.
    at: Mapping[str, Any]

    def __init__(
        self,
        equations: Mapping[str, Statement] | Iterable[Statement] | Statement,
        solvers: Mapping[str, Solver] | Iterable[Solver] | Solver | None = None,
        seeds: Iterable[int] | None = None,
        *,
        at: Any = None,
    ) -> None:
        named = _named("equations", equations, Statement, _equation_name)
        chosen = Solver() if solvers is None else solvers
        object.__setattr__(self, "equations", named)
        object.__setattr__(self, "solvers", _named("solvers", chosen, Solver, _solver_name))
        object.__setattr__(self, "seeds", None if seeds is None else _seeds(seeds))
        object.__setattr__(self, "at", _points(at, named))

    def run(
        self,
        output: str | PathLike[str] | None = None,
        *,
        jobs: int | None = None,
        progress: Callable[[int, int], object] | None = None,
    ) -> StudyResults:
        """Solve every case. One that fails is recorded, and the rest go on.

        Parameters
        ----------
        output
            A `.json` file that is saved as cases finish, and that a later run resumes from.
        jobs
            How many cases to solve at once, or -1 for one on each core. The default is one, or
            all of a cluster's workers inside `joblib.parallel_config(backend="dask")`.
        progress
            Called with the numbers of finished cases and of all, at first and after each case.
        """
        # Imported late, since it loads joblib.
        from truedigits.study.running import run_study

        results = run_study(self, output, jobs, progress)
        if not results.converged:
            message = "Some cases failed or did not converge. Print the results to see which."
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        return results


def _named(
    role: str, given: Any, kind: type[Item], name_of: Callable[[Item, int], str]
) -> dict[str, Item]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    items = list(given.values() if isinstance(given, Mapping) else given)
    if not items:
        raise Error(f"The study has no {role}. Give at least one {_PUBLIC_NAMES[role]}.")
    for item in items:
        if not isinstance(item, kind):
            raise Error(f"Each of the {role} must be a {_PUBLIC_NAMES[role]}, not {item!r}.")
    if isinstance(given, Mapping):
        names = list(map(str, given))
    else:
        names = [name_of(item, number) for number, item in enumerate(items, 1)]
    named: dict[str, Item] = {}
    for number, (name, item) in enumerate(zip(names, items, strict=True), 1):
        while name in named:
            name += f" #{number}"
        named[name] = item
    return named


def _equation_name(equation: Statement, number: int) -> str:
    return str(equation.name or f"equation {number}")


def _solver_name(solver: Solver, _: int) -> str:
    default = Solver()
    labels = [(_label(getattr(solver, kind)), _label(getattr(default, kind))) for kind in DEFAULTS]
    goals = {"digits": solver.digits, "time_limit": solver.time_limit}
    parts = [own for own, usual in labels if own != usual]
    parts += [f"{name}={value}" for name, value in goals.items() if value is not None]
    return ", ".join(parts) or "default"


def _label(component: object) -> str:
    """Python's own repr holds an address, which would differ in every run."""
    plain = type(component).__repr__ is object.__repr__
    return type(component).__name__ if plain else repr(component)


def _seeds(given: Any) -> tuple[int, ...]:
    seeds = list(given) if isinstance(given, Iterable) else []
    whole = all(isinstance(seed, Integral) and not isinstance(seed, bool) for seed in seeds)
    if not seeds or not whole or min(seeds) < 0 or len(set(seeds)) < len(seeds):
        raise Error(
            f"The seeds must be distinct whole numbers from 0, such as range(20), not {given!r}."
        )
    return tuple(map(int, seeds))


def _points(at: Any, equations: Mapping[str, Statement]) -> dict[str, Any]:
    given = at if isinstance(at, Mapping) else dict.fromkeys(equations, at)
    points: dict[str, Any] = dict.fromkeys(equations)
    for key, chosen in given.items():
        if (name := str(key)) not in equations:
            raise Error(
                f"`at` names the equation {name!r}, which is not in the study. The equations "
                f"are: {', '.join(map(repr, equations))}."
            )
        try:
            if chosen is not None:
                points[name] = read_points(chosen, equations[name].interval)[1]
        except Error as fault:
            raise Error(f"For the equation {name!r}: {fault}") from None
    return points
