"""A part of a statement as trees, whether it is a formula, a number, a function or a list."""

import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Complex, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from truedigits.basics.arrays import Floats
from truedigits.basics.digits import exactly
from truedigits.basics.errors import Error
from truedigits.expression.callables import TRIAL_POINTS, parameters, trees_of
from truedigits.expression.parsing import Scope, parse
from truedigits.expression.source import Source
from truedigits.expression.tree import IMAGINARY, Node, number

FunctionLike: TypeAlias = str | complex | Fraction | Callable[..., Any] | Sequence[Any]
TRIAL = np.linspace(0.03, 0.97, TRIAL_POINTS)


def is_number(given: Any) -> bool:
    return isinstance(given, Complex | Decimal) and not isinstance(given, bool)


def number_tree(given: Any, role: str) -> Node:
    """A float counts as the decimal that it prints as. Text may be a formula."""
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given[()]
    if isinstance(given, str):
        tree = parse(Source(given, f"The formula for {role}"), Scope({}, is_complex=True))
        if isinstance(tree, Node):
            return tree
    if not is_number(given):
        raise Error(f"Expected a number for {role}, not {type(given).__name__}.")
    if not isinstance(given, Real | Decimal):
        return number_tree(given.real, role) + number_tree(given.imag, role) * IMAGINARY
    if not abs(given) <= sys.float_info.max:
        raise Error(f"Expected a finite number that fits a double for {role}.")
    return number(
        Fraction(str(given)) if isinstance(given, float | np.floating) else exactly(given)
    )


def holds_callable(source: Any) -> bool:
    if isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.ndim):
        return any(map(holds_callable, source))
    return callable(source)


class Part:
    """Reads sources that are functions of `variables`. A list of trees is a system's unknown."""

    def __init__(
        self,
        role: str,
        variables: Mapping[str, Node | Sequence[Node]],
        trial: Sequence[Floats],
        scope: Callable[[Mapping[str, Node]], Scope] = Scope,
    ) -> None:
        self._role, self._variables, self._trial, self._scope = role, variables, trial, scope
        self._title = role[0].upper() + role[1:]
        last = list(variables.values())[-1]
        self._vector = () if isinstance(last, Node) else tuple(last)

    def read(self, source: Any, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
        """An array of trees."""
        found = self._nested(source)
        if shape is not None and found.shape != shape:
            wanted = f"the shape {shape}" if shape else "one number"
            raise Error(
                f"At each point, {self._role} has the wrong shape, {found.shape}. To suit the "
                f"equation it must give {wanted}."
            )
        return found

    def _nested(self, source: Any) -> NDArray[Any]:
        if isinstance(source, Node):
            return np.array(source, dtype=object)
        if isinstance(source, str):
            return self._nested(self._parsed(source))
        if is_number(source):
            return self._nested(number_tree(source, self._role))
        if callable(source):
            return self._called(source)
        if not isinstance(source, list | tuple | np.ndarray):
            raise Error(
                f"{self._title} must be a formula, a number or a function of "
                f"{' and '.join(self._variables)}, not {type(source).__name__}."
            )
        entries = [self._nested(entry) for entry in source]
        if len({entry.shape for entry in entries}) != 1:
            raise Error(f"{self._title} has the wrong shape: its rows differ or are empty.")
        return np.stack(entries)

    def _parsed(self, text: str) -> Any:
        """In a system, a formula in plain `v` acts on each of its components."""
        source = Source(text, f"The formula for {self._role}")
        names = {name: x for name, x in self._variables.items() if isinstance(x, Node)}
        if not self._vector:
            return parse(source, self._scope(names))
        names |= {f"v[{k}]": component for k, component in enumerate(self._vector)}
        each = [parse(source, self._scope({**names, "v": x})) for x in self._vector]
        return (
            each[0] if each.count(each[0]) == len(each) > 1 or isinstance(each[0], list) else each
        )

    def _called(self, function: Callable[..., Any]) -> NDArray[Any]:
        usage = ", ".join(self._variables)
        arguments = [x for x in self._variables.values() if isinstance(x, Node)] + [*self._vector]
        if len(self._variables) == 2:
            self._check_arguments(function, usage)
        return trees_of(function, arguments, self._trial, self._title, usage, len(self._vector))

    def _check_arguments(self, function: Callable[..., Any], usage: str) -> None:
        if _takes_one(function):
            advice = "lambda t, s: k(t - s)" if usage == "t, s" else "lambda s, v: k(v)"
            raise Error(
                f"{self._title} is a function of one variable, but must take the arrays ({usage})."
                f" If that function is k, write {advice}."
            )
        names, ours = list(parameters(function))[:2], list(self._variables)
        if len(names) == 2 and (names[0] == ours[1] or names[1] == ours[0]):
            warn_user(
                f"{self._title} names its arguments ({', '.join(names)}), but they are passed by "
                f"position as ({usage}): its {names[0]!r} is read as {ours[0]}, and its "
                f"{names[1]!r} as {ours[1]}. Write lambda {usage}: ... if that is not meant."
            )


def _takes_one(function: Callable[..., Any]) -> bool:
    if isinstance(function, np.ufunc):
        return function.nin == 1
    found = parameters(function)
    if type(function).__module__.startswith("scipy.interpolate"):
        return list(found)[1:2] in ([], ["nu"])
    return len(found) == 1 and all(x.kind != x.VAR_POSITIONAL for x in found.values())


def warn_user(message: str) -> None:
    """Warn at the user's own line. Python shows a warning once for each place."""
    level, frame = 1, sys._getframe()
    while frame.f_back and (
        frame.f_globals.get("__name__", "").startswith("truedigits.")
        or frame.f_code.co_filename == "<string>"
    ):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)
