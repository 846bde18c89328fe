"""The functions that a formula may call."""

from collections.abc import Callable
from difflib import get_close_matches

import numpy as np

from truedigits.basics.errors import Error
from truedigits.expression import special
from truedigits.expression.tree import ONE, Node, call

_INVERTIBLE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_PLAIN = ("exp", "expm1", "log", "log1p", "log10", "sqrt", "cbrt", "abs", "sign", "floor")
#: What every arithmetic has.
UFUNCS: dict[str, np.ufunc] = {
    **{name: getattr(np, name) for name in _PLAIN + _INVERTIBLE},
    **{f"a{name}": getattr(np, f"arc{name}") for name in _INVERTIBLE},
    "min": np.minimum,
    "max": np.maximum,
}
COMPARISONS = ("less", "less_equal", "equal")

_ARITY = {
    **{name: ufunc.nin for name, ufunc in UFUNCS.items()},
    **{name: entry.arity for name, entry in special.SPECIAL.items()},
    **dict.fromkeys(("real", "imag", "conj"), 1),
    "where": 3,
}
_ALIASES = {
    **special.ALIASES,
    **{f"arc{name}": f"a{name}" for name in _INVERTIBLE},
    **{"ln": "log", "Abs": "abs", "minimum": "min", "maximum": "max", "re": "real", "im": "imag"},
}


def pi() -> Node:
    return call("acos", -1)


def sinc(x: Node) -> Node:
    return call("where", call("equal", x, 0), 1, call("sin", pi() * x) / (pi() * x))


def angle(y: Node, x: Node) -> Node:
    """atan2, from the functions that every arithmetic has."""
    radius = call("sqrt", x * x + y * y)
    if not x.value and not y.value:
        # At the origin any divisor but 0 gives the angle 0.
        radius = call("where", call("equal", radius, 0), 1, radius)
    turn = call("where", call("less", y, 0), -pi(), pi())
    if x.value is not None:
        right = x.value >= 0
        half = call("atan", y / (radius + x if right else radius - x))
        return 2 * half if right else turn - 2 * half
    half = call("atan", y / (radius + call("abs", x)))
    return call("where", call("less", x, 0), turn - 2 * half, 2 * half)


#: Functions of one argument that are written in terms of others.
_DERIVED: dict[str, Callable[[Node], Node]] = {
    "ceil": lambda x: -call("floor", -x),
    "heaviside": lambda x: call("less_equal", 0, x),
    "log2": lambda x: call("log", x) / call("log", 2),
    "sec": lambda x: 1 / call("cos", x),
    "cot": lambda x: 1 / call("tan", x),
    "sech": lambda x: 1 / call("cosh", x),
    "coth": lambda x: 1 / call("tanh", x),
}
NAMES = frozenset([*_ARITY, *_ALIASES, *_DERIVED])


def is_special(name: str) -> bool:
    """Such names, as y1 or psi, are as likely to be somebody's unknown."""
    return _ALIASES.get(name, name) in special.SPECIAL


def is_condition(node: Node) -> bool:
    """Whether it is a comparison, or comparisons joined by and, or and not."""

    pending, seen = [node], set()
    while pending:
        part = pending.pop()
        if part in seen or part.op in COMPARISONS:
            continue
        seen.add(part)
        if part.op in ("mul", "max"):
            pending += part.args
        elif part.op == "sub" and part.args[0] is ONE:
            pending.append(part.args[1])
        else:
            return False
    return True


def _truth(x: Node) -> Node:
    return x if is_condition(x) else 1 - call("equal", x, 0)


def both(a: Node, b: Node) -> Node:
    return _truth(a) * _truth(b)


def either(a: Node, b: Node) -> Node:
    return call("max", _truth(a), _truth(b))


def similar(name: str) -> str | None:
    """The function that a misspelt name may stand for."""
    plain = [known for known in sorted(NAMES) if len(known) > 2]
    close = get_close_matches(name.lower(), [*plain, "integral", "caputo"], 1, 0.65)
    return close[0] if close and len(name) > 2 else None


def require_known(name: str) -> None:
    if name not in NAMES:
        meant = similar(name)
        remedy = f"Did you mean {meant}?" if meant else "The manual lists the functions"
        raise Error(f"calls the unknown function {name!r}. {remedy}")


def apply(name: str, arguments: list[Node]) -> Node:
    require_known(name)
    operation = _ALIASES.get(name, name)
    if operation == "mittag_leffler" and len(arguments) == 2:
        arguments = [arguments[0], ONE, arguments[1]]
    while operation in ("min", "max") and len(arguments) > 2:
        arguments = [call(operation, *arguments[:2]), *arguments[2:]]
    expected = _ARITY.get(operation, 1)
    if len(arguments) != expected:
        raise Error(f"gives {name} {len(arguments)} arguments. It takes {expected}")
    return _DERIVED[name](*arguments) if name in _DERIVED else call(operation, *arguments)
