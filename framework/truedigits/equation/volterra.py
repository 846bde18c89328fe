"""The statement of a Volterra equation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error
from truedigits.equation.function import TRIAL_POINTS, Function, FunctionLike
from truedigits.equation.points import exact_number, read_interval
from truedigits.interfaces.doubles import DOUBLES
from truedigits.samples import Samples

MAX_COMPONENTS = 16
MAX_PIECES = 64
_TRIAL = np.linspace(0.03, 0.97, TRIAL_POINTS)


@dataclass(frozen=True)
class Piece:
    """The kernel between the curve before it and the curve `upper`.

    Parameters
    ----------
    kernel
        A formula or a function of `(t, s)`, written whole, with its singular factor.
    upper
        A formula or a function of `t`. The default is `t`, as the last piece needs.
    exponent
        Declares that the kernel behaves as `(upper - s)**exponent`. Left out, it is measured,
        and reported in `Solution.exponents`.

    Examples
    --------
    >>> import truedigits as td
    >>> kernel = [td.Piece("2", upper="t / 2"), td.Piece("1 / sqrt(t - s)", exponent=-0.5)]
    """

    kernel: FunctionLike
    upper: FunctionLike | None = None
    exponent: float | Fraction | str | None = None


@dataclass(frozen=True)
class Part:
    """A `Piece` that has been checked."""

    kernel: Function
    upper: Function | None
    exponent: Fraction | None


@dataclass(frozen=True)
class Definition:
    """A `Volterra` that has been checked: what the solver reads."""

    start: Fraction
    interval: tuple[float, float]
    parts: tuple[Part, ...]
    rhs: Function | Samples
    second_kind: bool
    nonlinearity: Function | None
    exact: Function | None
    guess: Floats | None
    #: The shape of the solution at one point: `()`, or `(m,)` for a system.
    shape: tuple[int, ...]

    @property
    def components(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True, eq=False)
class Volterra:
    """The equation `∫ K(t, s) v(s) ds = rhs(t)`, with `s` from the interval's start to `t`.

    Parameters
    ----------
    kernel
        A formula, a function of `(t, s)`, or a list of `Piece`. A matrix makes a system.
    rhs
        A formula, a function of `t`, or `Samples`.
    interval
        The pair `(a, b)`. An end may be text, such as `"3*pi/2"`.
    kind
        `"second"` states `v(t) - ∫ K(t, s) v(s) ds = rhs(t)`.
    nonlinearity
        A formula or a function of `(s, v)` that stands in the integral in place of `v`.
    exact
        The exact solution, for comparison and for the rule `AbsoluteError`.
    guess
        A value near `v(a)`, which picks one branch of a nonlinear equation of the first kind.
    name
        A label for tables and plots.

    Examples
    --------
    >>> import truedigits as td
    >>> td.Volterra(kernel="cos(t - s)", rhs="t * sin(t) / 2", interval=(0, 20)).interval
    (0.0, 20.0)
    """

    kernel: FunctionLike | Piece
    rhs: FunctionLike | Samples
    interval: tuple[Any, Any]
    kind: Literal["first", "second"] = field(default="first", kw_only=True)
    nonlinearity: FunctionLike | None = field(default=None, kw_only=True)
    exact: FunctionLike | None = field(default=None, kw_only=True)
    guess: float | Sequence[float] | None = field(default=None, kw_only=True)
    name: str | None = field(default=None, kw_only=True)
    _definition: Definition = field(init=False, repr=False)

    def __post_init__(self) -> None:
        definition = _define(self)
        object.__setattr__(self, "_definition", definition)
        object.__setattr__(self, "interval", definition.interval)


def definition_of(equation: Volterra) -> Definition:
    if not isinstance(equation, Volterra):
        raise Error(f"The equation must be a td.Volterra, not {type(equation).__name__}.")
    return equation._definition


def _define(equation: Volterra) -> Definition:
    if equation.kind not in ("first", "second"):
        raise Error(f"The kind must be 'first' or 'second', not {equation.kind!r}.")
    start, end = read_interval(equation.interval)
    interval = (float(start), float(end))
    t = interval[0] + (interval[1] - interval[0]) * _TRIAL
    parts = _parts(equation.kernel, t, interval[0])
    shape = _solution_shape(parts)

    def vector(source: FunctionLike, role: str, *trial: Floats) -> Function:
        function = Function(source, ("s", "v") if trial[1:] else ("t",), role, trial)
        _require_shape(role, function.shape, shape)
        return function

    rhs: Function | Samples
    if isinstance(equation.rhs, Samples):
        rhs = equation.rhs
        _require_shape("the right-hand side", rhs.values.shape[1:], shape)
    else:
        rhs = vector(equation.rhs, "the right-hand side", t)
        # Whoever writes (0.1, 1) beside the formula "t - 0.1" means one tenth in both.
        if rhs.is_formula and isinstance(equation.interval[0], float):
            start = Fraction(repr(interval[0]))
    nonlinearity = exact = None
    if equation.nonlinearity is not None:
        v = np.broadcast_to(_TRIAL, (*shape, TRIAL_POINTS))
        nonlinearity = vector(equation.nonlinearity, "the nonlinearity", t, v)
    if equation.exact is not None:
        exact = vector(equation.exact, "the exact solution", t)
    second_kind = equation.kind == "second"
    guess = _guess(equation.guess, shape)
    return Definition(start, interval, parts, rhs, second_kind, nonlinearity, exact, guess, shape)


def _parts(kernel: Any, t: Floats, start: float) -> tuple[Part, ...]:
    listed = isinstance(kernel, list | tuple) and any(isinstance(item, Piece) for item in kernel)
    pieces = kernel if listed else [kernel if isinstance(kernel, Piece) else Piece(kernel)]
    if not all(isinstance(piece, Piece) for piece in pieces):
        raise Error("The kernel mixes td.Piece with other items. Wrap each item in td.Piece.")
    if len(pieces) > MAX_PIECES:
        raise Error(f"The kernel has {len(pieces)} pieces. The limit is {MAX_PIECES}.")
    parts = []
    lower = np.full_like(t, start)
    for number, piece in enumerate(pieces, 1):
        of_piece = f" of piece {number}" if len(pieces) > 1 else ""
        upper = None
        if piece.upper is not None:
            upper = Function(piece.upper, ("t",), f"the upper curve{of_piece}", [t])
            _require_shape(upper.role, upper.shape, ())
        elif number < len(pieces):
            raise Error(f"Piece {number} is not the last, so it needs an `upper` curve below t.")
        with np.errstate(all="ignore"):
            top = t if upper is None else upper.bind(DOUBLES)(t)
            trial = [t, lower + (top - lower) * _TRIAL]
        function = Function(piece.kernel, ("t", "s"), f"the kernel{of_piece}", trial)
        parts.append(Part(function, upper, _exponent(piece.exponent)))
        lower = top
    return tuple(parts)


def _exponent(declared: Any) -> Fraction | None:
    if declared is None:
        return None
    exponent = exact_number(declared, "the exponent")
    if exponent <= -1:
        raise Error(f"The exponent {declared} makes the integral diverge. It must be above -1.")
    # The float -1/3 means one third, which matters at 50 digits.
    simple = exponent.limit_denominator(10**6)
    return simple if float(simple) == float(exponent) else exponent


def _solution_shape(parts: Sequence[Part]) -> tuple[int, ...]:
    shape = parts[0].kernel.shape
    if shape and (len(shape) != 2 or shape[0] != shape[1] or shape[0] > MAX_COMPONENTS):
        raise Error(
            f"The kernel has the wrong shape, {shape}. At each point it must be one number, or "
            f"a square matrix of at most {MAX_COMPONENTS} rows."
        )
    for part in parts[1:]:
        _require_shape(part.kernel.role, part.kernel.shape, shape)
    return shape[:1]


def _require_shape(role: str, found: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if found != expected:
        wanted = f"the shape {expected}" if expected else "one number"
        raise Error(
            f"At each point, {role} has the wrong shape, {found}. To suit the kernel it must "
            f"give {wanted}."
        )


def _guess(guess: Any, shape: tuple[int, ...]) -> Floats | None:
    if guess is None:
        return None
    given = np.array(guess, dtype=object)
    _require_shape("the guess", given.shape, shape)
    return np.array([float(exact_number(entry, "the guess")) for entry in given.flat])
