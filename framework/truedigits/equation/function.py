"""A user's function, as a formula or a callable, made to work in any arithmetic."""

import inspect
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from numbers import Real
from types import FunctionType
from typing import Any, TypeAlias

import numpy as np

from truedigits.basics.arrays import Array, Floats
from truedigits.basics.errors import Error
from truedigits.equation import formula, rounding
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.doubles import DOUBLES

FunctionLike: TypeAlias = str | float | Fraction | Callable[..., Any] | Sequence[Any]
Bound: TypeAlias = Callable[..., Array]

#: Functions are tried on this many points: more than a system has equations, so that an axis
#: of points is never taken for an axis of components.
TRIAL_POINTS = 37
_SKIPPED = 5


class Function:
    """A function whose value is a number, a vector or a matrix of the given `shape`."""

    def __init__(
        self, source: FunctionLike, variables: Sequence[str], role: str, trial: Sequence[Floats]
    ) -> None:
        self.role = role
        self._variables = tuple(variables)
        self._components = trial[-1].shape[0] if trial[-1].ndim > 1 else 0
        self._definition = self._define(source)
        self.is_formula = not _holds_callable(self._definition)
        with np.errstate(all="ignore"):
            raw = self._unshaped(self._definition, DOUBLES)
            result = raw(trial)
            self.shape, self._points_first = self._layout(result)
            if not self.is_formula:
                self._require_elementwise(result, raw([each[..., _SKIPPED:] for each in trial]))

    def bind(self, arithmetic: Arithmetic) -> Bound:
        """A function of working arrays. Its result has the points' axes, then `shape`."""
        raw = self._unshaped(self._definition, arithmetic)

        def evaluate(*arguments: Array) -> Array:
            points = arguments[0].shape
            if self._variables == ("t", "s") and arguments[1].shape != points:
                points = tuple(map(max, points, arguments[1].shape))
            try:
                return self._shaped(raw(arguments), points, self.shape, arithmetic)
            except (TypeError, ValueError, IndexError) as fault:
                raise Error(
                    f"{self._title} cannot be evaluated in the arithmetic {arithmetic!r} ({fault})."
                    " Give a real value at every point, or choose arithmetic='ieee'."
                ) from fault

        return evaluate

    def round_off(self, t: Floats) -> Floats:
        """For a formula of t, a bound on its round-off in doubles: axes point, entry."""
        return rounding.round_off(self._definition, t)

    @property
    def _title(self) -> str:
        return self.role[0].upper() + self.role[1:]

    def _define(self, source: Any) -> Any:
        if isinstance(source, str):
            return formula.parse(source, self._variables, self.role, self._components)
        if isinstance(source, Fraction) or callable(source):
            return source
        if isinstance(source, Real) and not isinstance(source, bool):
            return formula.parse(str(source), self._variables, self.role)
        if isinstance(source, list | tuple | np.ndarray):
            return [self._define(entry) for entry in source]
        raise Error(
            f"{self._title} must be a formula, a number or a function of "
            f"{' and '.join(self._variables)}, not {type(source).__name__}."
        )

    def _unshaped(self, definition: Any, arithmetic: Arithmetic) -> formula.Compiled:
        if isinstance(definition, list):
            entries = [self._unshaped(entry, arithmetic) for entry in definition]
            return lambda arguments: [entry(arguments) for entry in entries]
        if not callable(definition):
            return formula.compile_tree(definition, arithmetic)
        if _takes_constant(definition):
            definition = partial(
                definition, constant=lambda text: arithmetic.array(formula.constant(str(text)))
            )
        return partial(self._call, definition, arithmetic)

    def _call(
        self, function: Callable[..., Any], arithmetic: Arithmetic, arguments: Sequence[Array]
    ) -> Any:
        # Whole copies of one shape: a function may index, or change its arguments in place.
        if self._variables == ("t", "s"):
            ones = arithmetic.array(np.ones(tuple(map(max, *(each.shape for each in arguments)))))
            arguments = [each * ones for each in arguments]
        else:
            arguments = [each * 1 for each in arguments]
        try:
            return arithmetic.apply(function, *arguments)
        except Exception as fault:
            raise Error(f"{self._title} {self._explain(fault, arithmetic)}") from fault

    def _explain(self, fault: Exception, arithmetic: Arithmetic) -> str:
        text = str(fault)
        if arithmetic is not DOUBLES:
            return (
                f"cannot be evaluated in the arithmetic {arithmetic!r} ({text}). Write it with "
                "operators and NumPy's elementary functions, or choose arithmetic='ieee'."
            )
        if "truth value" in text:
            return (
                "uses `if`, `min` or `max` on an array. Write np.where(condition, a, b), "
                "np.minimum or np.maximum, and give a kernel that jumps as a list of td.Piece."
            )
        if "Python scalar" in text or "must be real number" in text:
            return (
                "works on one number only, but is given arrays. Write np.exp for math.exp, "
                "np.sin for math.sin, and so on."
            )
        if "inhomogeneous" in text:
            return "mixes numbers and arrays in np.array. Return a plain nested list."
        return (
            f"raised {type(fault).__name__}: {text}. It must take the arrays "
            f"({', '.join(self._variables)}) and work on each element."
        )

    def _layout(self, result: Any) -> tuple[tuple[int, ...], bool]:
        """The shape of the value at one point, and whether the points' axis comes first."""
        if isinstance(result, list | tuple):
            layouts = {self._layout(entry) for entry in result}
            shapes = {shape for shape, _ in layouts}
            if len(shapes) != 1:
                raise Error(f"{self._title} has the wrong shape: its rows differ or are empty.")
            return (len(result), *shapes.pop()), False
        values = np.asarray(result)
        if values.dtype.kind == "c":
            raise Error(
                f"{self._title} gives complex values. Write the real and imaginary parts as a "
                "system of two equations."
            )
        if values.dtype.kind not in "fiub" and not isinstance(result, Fraction):
            raise Error(f"{self._title} must return numbers, not {type(result).__name__}.")
        if values.shape[-1:] == (TRIAL_POINTS,):
            return values.shape[:-1], False
        if values.shape[:1] == (TRIAL_POINTS,):
            return values.shape[1:], True
        return values.shape, False

    def _require_elementwise(self, on_all: Any, on_some: Any) -> None:
        try:
            whole = self._shaped(on_all, (TRIAL_POINTS,), self.shape, DOUBLES)[_SKIPPED:]
            part = self._shaped(on_some, (TRIAL_POINTS - _SKIPPED,), self.shape, DOUBLES)
            differs = (np.abs(whole - part) > 1e-6 * np.abs(whole).max()).any()
        except (ValueError, IndexError):
            differs = True
        if differs:
            raise Error(
                f"{self._title} has the wrong shape or depends on more than its arguments. It "
                "must give one value for each point, whatever the other points are."
            )

    def _shaped(
        self, result: Any, points: tuple[int, ...], shape: tuple[int, ...], arithmetic: Arithmetic
    ) -> Array:
        if shape and not self._points_first:
            entries = [
                self._shaped(result[i], points, shape[1:], arithmetic) for i in range(shape[0])
            ]
            return np.stack(entries, axis=len(points))
        if isinstance(result, np.ndarray) and result.dtype.kind == "c":
            raise ValueError("it gives complex values")
        result = arithmetic.array(result)
        whole = points + shape
        return result if result.shape == whole else np.broadcast_to(result, whole)


def _holds_callable(definition: Any) -> bool:
    if isinstance(definition, list):
        return any(_holds_callable(entry) for entry in definition)
    return callable(definition)


def _takes_constant(function: Callable[..., Any]) -> bool:
    # Reading a signature takes as long as a tenth of a solve, so the plain cases go first.
    is_plain = isinstance(function, FunctionType) and not hasattr(function, "__wrapped__")
    if isinstance(function, np.ufunc) or (
        is_plain and "constant" not in function.__code__.co_varnames
    ):
        return False
    try:
        parameter = inspect.signature(function).parameters.get("constant")
    except (TypeError, ValueError):
        return False
    return parameter is not None and parameter.default is parameter.empty
