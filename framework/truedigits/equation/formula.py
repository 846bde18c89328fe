"""Formulas: text parsed against a list of allowed nodes. Nothing here reaches `eval`."""

import ast
import operator
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from truedigits.basics.errors import Error
from truedigits.equation import constants
from truedigits.interfaces.arithmetic import Arithmetic

MAX_LENGTH = 10_000
MAX_DEPTH = 300

_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Pow: "pow"}
_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_PLAIN = ("exp", "expm1", "log", "log1p", "log10", "sqrt", "cbrt", "abs", "sign", "floor")
_UFUNCS: dict[str, np.ufunc] = {
    **{name: getattr(np, name) for name in _PLAIN + _INVERSES},
    **{f"a{name}": getattr(np, f"arc{name}") for name in _INVERSES},
    "min": np.minimum,
    "max": np.maximum,
}
_SPECIAL = ("erf", "erfc", "gamma")
_ALIASES = {"ln": "log", "Abs": "abs", **{f"arc{name}": f"a{name}" for name in _INVERSES}}


@dataclass(frozen=True)
class Variable:
    position: int
    component: int | None = None


@dataclass(frozen=True)
class Call:
    operation: str
    arguments: tuple["Tree", ...]


Tree: TypeAlias = "Fraction | Variable | Call | list[Tree]"
Compiled: TypeAlias = Callable[[Sequence[Any]], Any]


def parse(text: str, variables: Sequence[str], role: str, components: int = 0) -> Tree:
    """The formula as a tree, with its constant parts folded. `v[k]` picks one of `components`."""
    try:
        if len(text) > MAX_LENGTH:
            raise Error(f"is longer than {MAX_LENGTH:,} characters. Pass a Python function")
        source = " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
        return _Parser(source, variables, components).nested(_syntax(source))
    except Error as fault:
        shown = repr(text if len(text) <= 60 else text[:57] + "...")
        raise Error(f"The formula for {role}, {shown}, {fault}.") from None


def _syntax(source: str) -> ast.expr:
    if "#" in source:
        raise Error("holds '#', which is not mathematics. Remove the comment")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise Error("is nested too deeply. Simplify it, or pass a Python function") from None
    except (SyntaxError, ValueError) as fault:
        reason = fault.msg if isinstance(fault, SyntaxError) else "bad character"
        raise Error(
            f"is malformed ({reason}). Close every bracket and write every product, as in 2*t"
        ) from None


class _Parser:
    def __init__(self, source: str, variables: Sequence[str], components: int) -> None:
        self._components = components
        self._source = source.encode()
        self._variables = list(variables)

    def nested(self, node: ast.expr, depth: int = 0) -> Tree:
        if isinstance(node, ast.List) and depth < 2:
            return [self.nested(item, depth + 1) for item in node.elts]
        return self._scalar(node, depth)

    def _scalar(self, node: ast.expr, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise Error(f"is nested more than {MAX_DEPTH} deep. Pass a Python function")
        match node:
            case ast.Constant(value=value) if type(value) in (int, float):
                return constants.literal(self._text(node))
            case ast.Name(id=name):
                return self._name(name)
            case ast.Subscript(ast.Name(id="v"), ast.Constant(int(index))) if (
                "v" in self._variables
            ):
                if index >= self._components:
                    raise Error(
                        f"uses v[{index}], which is no component of this equation. Count from 0, "
                        "or write v for a single equation"
                    )
                return Variable(self._variables.index("v"), index)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._scalar(operand, depth + 1)
            case ast.UnaryOp(ast.USub(), operand):
                operation, operands = "neg", [operand]
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                operation, operands = _OPERATORS[type(sign)], [left, right]
            case ast.Call(ast.Name(id=name), operands, []):
                operation = self._function(name, len(operands))
            case _:
                raise Error(
                    f"holds {self._text(node)[:40]!r}, which is not mathematics. Use numbers, "
                    "+ - * / ^ and functions without a prefix, as in exp(-t) * sin(2*t)"
                )
        arguments = []
        for operand in operands:
            arguments.append(self._scalar(operand, depth + 1))
        known = [argument for argument in arguments if isinstance(argument, Fraction)]
        if len(known) == len(arguments):
            return constants.fold(operation, known)
        return Call(operation, tuple(arguments))

    def _text(self, node: ast.expr) -> str:
        return self._source[node.col_offset : node.end_col_offset].decode()

    def _name(self, name: str) -> Tree:
        if name in self._variables:
            return Variable(self._variables.index(name))
        if name in ("pi", "π", "e", "E"):
            return constants.named("e" if name in "eE" else "pi")
        allowed = ", ".join([*self._variables, "pi", "e"])
        raise Error(f"uses the unknown name {name!r}. The names here are {allowed}")

    @staticmethod
    def _function(name: str, count: int) -> str:
        operation = _ALIASES.get(name, name)
        if operation not in _UFUNCS and operation not in _SPECIAL:
            known = ", ".join(sorted([*_UFUNCS, *_SPECIAL, "ln"]))
            raise Error(f"calls the unknown function {name!r}. The functions are {known}")
        expected = _UFUNCS[operation].nin if operation in _UFUNCS else 1
        if count != expected:
            raise Error(f"gives {name} {count} arguments. It takes {expected}")
        return operation


def compile_tree(tree: Tree, arithmetic: Arithmetic) -> Compiled:
    """A function of the tuple of variables, with the constants taken in `arithmetic`."""
    if isinstance(tree, Fraction):
        number = _operand(tree, arithmetic)
        return lambda _: number
    if isinstance(tree, Variable):
        if tree.component is None:
            return operator.itemgetter(tree.position)
        return lambda variables: variables[tree.position][tree.component]
    if isinstance(tree, list):
        entries = [compile_tree(entry, arithmetic) for entry in tree]
        return lambda variables: [entry(variables) for entry in entries]
    function = implementation(tree.operation)
    first = compile_tree(tree.arguments[0], arithmetic)
    if len(tree.arguments) == 1:
        return lambda variables: function(first(variables))
    second = compile_tree(tree.arguments[1], arithmetic)
    return lambda variables: function(first(variables), second(variables))


def _operand(number: Fraction, arithmetic: Arithmetic) -> Any:
    """A Python number where every format holds it exactly, since operators take those fastest."""
    if abs(number.numerator) < 2**24 and number.denominator in (1, 2, 4, 8):
        return number.numerator if number.denominator == 1 else float(number)
    return arithmetic.array(number)


def implementation(operation: str) -> Callable[..., Any]:
    function: Callable[..., Any]
    if operation in _SPECIAL:
        import scipy.special

        function = getattr(scipy.special, operation)
    else:
        function = _UFUNCS.get(operation) or getattr(operator, operation)
    return function


def constant(text: str, role: str = "a constant") -> Fraction:
    """The value of a formula without variables."""
    tree = parse(text, (), role)
    if not isinstance(tree, Fraction):
        raise Error(f"The formula for {role} must be one number, not a list.")
    return tree
