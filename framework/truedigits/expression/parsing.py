"""From text to a tree, by operator precedence. Nothing here reaches `eval`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from truedigits.basics.errors import Error
from truedigits.expression import constants, functions
from truedigits.expression.source import Source, Span, Token
from truedigits.expression.tree import IMAGINARY, ZERO, Node, call, number

MAX_DEPTH = 300
#: A tree, a list of values, or a name that has not been looked up yet.
Value: TypeAlias = "Node | list[Any] | str"


def _product(a: Node, b: Node) -> Node:
    """A false condition makes 0 even of a factor that is undefined there."""
    if functions.is_condition(a) != functions.is_condition(b):
        return call("where", *((a, b) if functions.is_condition(a) else (b, a)), 0)
    return a * b


def _quotient(a: Node, b: Node) -> Node:
    if b is ZERO:
        raise Error("divides by zero. Correct the divisor")
    return a / b


_COMPARISON, _SIGN, _POWER = 4, 7, 8
_BINARY: dict[str, tuple[int, Callable[[Node, Node], Node]]] = {
    "=": (1, Node.__sub__),
    "|": (2, functions.either),
    "&": (3, functions.both),
    "<": (_COMPARISON, lambda a, b: call("less", a, b)),
    ">": (_COMPARISON, lambda a, b: call("less", b, a)),
    "<=": (_COMPARISON, lambda a, b: call("less_equal", a, b)),
    ">=": (_COMPARISON, lambda a, b: call("less_equal", b, a)),
    "==": (_COMPARISON, lambda a, b: call("equal", a, b)),
    "!=": (_COMPARISON, lambda a, b: 1 - call("equal", a, b)),
    "+": (5, Node.__add__),
    "-": (5, Node.__sub__),
    "*": (6, _product),
    "/": (6, _quotient),
    "^": (_POWER, Node.__pow__),
    "**": (_POWER, Node.__pow__),
}
_HOW = "Close every bracket and write every product, as in 2*t"


class Item(NamedTuple):
    value: Value
    span: Span
    #: For a comparison outside brackets, its right side: `0 < t < 1` goes on from there.
    last: Node | None = None


#: Looks up an argument. It is put off, since `caputo` takes a bare name.
Reader: TypeAlias = Callable[[Item], Node]


class Scope:
    """What the names in a formula mean. Its errors finish a sentence about the formula."""

    def __init__(self, names: Mapping[str, Node], *, is_complex: bool = False) -> None:
        self.names, self.is_complex = names, is_complex

    def name(self, name: str, enclosing: Sequence[str]) -> Node:
        """`enclosing` names the calls whose brackets are open around it."""
        found = self.names.get(name)
        if found is not None:
            return found
        if name in ("pi", "π", "e", "E"):
            return call("exp", 1) if name in "eE" else functions.pi()
        allowed = ", ".join([*(known for known in self.names if "[" not in known), "pi", "e"])
        raise Error(f"uses the unknown name {name!r}. The names here are {allowed}")

    def call(
        self, name: str, arguments: list[Item], enclosing: Sequence[str], tree: Reader
    ) -> Node:
        functions.require_known(name)
        return functions.apply(name, list(map(tree, arguments)))

    def component(self, name: str, index: Fraction | None) -> Node:
        found = self.names.get(f"{name}[{index}]")
        if found is None:
            raise Error(
                f"uses {name}[{'...' if index is None else index}], which is no component of "
                "this equation. Count from 0, or write v for a single equation"
            )
        return found


@dataclass
class _Pending:
    """An operator that waits for its right side, or an open bracket."""

    token: Token
    precedence: int = 0
    #: For a bracket: the function or array before it, and where its operands begin.
    owner: Item | None = None
    base: int = 0


class _PlacedError(Error):
    """An error that points into the text already."""


class _Parser:
    def __init__(self, source: Source, scope: Scope, equation: bool) -> None:
        self._source, self._scope, self._wants_equals = source, scope, equation
        self._items: list[Item] = []
        self._pending: list[_Pending] = []

    def parse(self) -> Any:
        end = len(self._source.text.rstrip())
        expects_operand, previous = True, ""
        for token in self._source.tokens():
            if token.kind == "other":
                raise self._not_mathematics(token)
            if token.text in (")", "]") and (not expects_operand or previous in ",(["):
                self._close(token)
                expects_operand = False
            else:
                expects_operand = self._operand(token) if expects_operand else self._after(token)
            if len(self._pending) > MAX_DEPTH:
                raise self._fault(f"is nested more than {MAX_DEPTH} deep. Simplify it", token.span)
            previous = token.text
        if expects_operand:
            raise self._fault(f"is malformed: it ends too soon. {_HOW}", (end, end))
        self._reduce(1)
        if self._pending:
            span = self._pending[-1].token.span
            raise self._fault(f"is malformed: a bracket is never closed. {_HOW}", span)
        if self._wants_equals:
            raise self._fault("has no '='. Write both sides, as in v(t) = 1 + ...", (end, end))
        return self._value(self._items[0])

    def _operand(self, token: Token) -> bool:
        """Take a token where an operand must begin, and say whether one still must."""
        if token.kind == "name":
            self._items.append(Item(token.text, token.span))
        elif token.kind == "number":
            self._items.append(Item(self._at(token.span, self._number, token.text), token.span))
        elif token.text in ("(", "[", "+", "-"):
            precedence = _SIGN if token.text in "+-" else 0
            self._pending.append(_Pending(token, precedence, base=len(self._items)))
        else:
            raise self._fault(f"is malformed: a value is missing. {_HOW}", token.span)
        return token.kind == "sign"

    def _number(self, text: str) -> Node:
        if not text.endswith("j"):
            return number(constants.literal(text))
        if not self._scope.is_complex:
            raise Error("holds a complex number. State a complex equation with td.Equation")
        return number(constants.literal(text[:-1])) * IMAGINARY

    def _after(self, token: Token) -> bool:
        if token.text in ("(", "[") and isinstance(self._items[-1].value, str):
            owner = self._items.pop()
            self._pending.append(_Pending(token, owner=owner, base=len(self._items)))
        elif token.text == ",":
            self._reduce(1)
            if not self._pending or not (self._pending[-1].owner or self._in_list):
                raise self._fault("is malformed: a comma is astray. Write 0.5 for 0,5", token.span)
        elif token.text in _BINARY:
            precedence = _BINARY[token.text][0]
            self._reduce(precedence + (precedence == _POWER))
            if token.text == "=":
                if self._pending or not self._wants_equals:
                    raise self._fault("has an '=' too many. Only an equation has one", token.span)
                self._wants_equals = False
            elif token.text == "==" and self._wants_equals and not self._pending:
                raise self._fault("has '==' between its sides. Write a single '='", token.span)
            self._pending.append(_Pending(token, precedence))
        elif token.text in ("if", "for", "and", "or"):
            raise self._not_mathematics(token)
        else:
            raise self._fault(f"is malformed: an operator is missing. {_HOW}", token.span)
        return True

    @property
    def _in_list(self) -> bool:
        return self._pending[-1].token.text == "["

    def _reduce(self, precedence: int) -> None:
        while self._pending and self._pending[-1].precedence >= precedence:
            operator, item = self._pending.pop(), self._items.pop()
            token = operator.token
            if operator.precedence == _SIGN:
                right = self._tree(item)
                span = (token.span[0], item.span[1])
                self._items.append(Item(-right if token.text == "-" else right, span))
                continue
            before = self._items.pop()
            left, right = self._tree(before), self._tree(item)
            span, build = (before.span[0], item.span[1]), _BINARY[token.text][1]
            compares = operator.precedence == _COMPARISON
            if compares and before.last:
                tree = left * build(before.last, right)
            else:
                tree = self._at(span, build, left, right)
            self._items.append(Item(tree, span, right if compares else None))

    def _close(self, token: Token) -> None:
        self._reduce(1)
        if not self._pending or self._pending[-1].token.text + token.text not in ("()", "[]"):
            raise self._fault(f"is malformed: this bracket closes nothing. {_HOW}", token.span)
        bracket = self._pending[-1]
        inside, owner = self._items[bracket.base :], bracket.owner
        span = ((owner or bracket.token).span[0], token.span[1])
        value: Value
        if owner and token.text == ")":
            value = self._at(
                owner.span, self._scope.call, owner.value, inside, self._enclosing, self._tree
            )
        elif owner:
            index = self._tree(inside[0]).value if len(inside) == 1 else None
            value = self._at(span, self._scope.component, owner.value, index)
        elif token.text == "]":
            value = list(map(self._value, inside))
        elif inside:
            value = inside[0].value
        else:
            raise self._fault(f"is malformed: a bracket is empty. {_HOW}", span)
        self._pending.pop()
        self._items[bracket.base :] = [Item(value, span)]

    def _value(self, item: Item) -> Any:
        if not isinstance(item.value, str):
            return item.value
        return self._at(item.span, self._scope.name, item.value, self._enclosing)

    @property
    def _enclosing(self) -> list[str]:
        return [str(each.owner.value) for each in self._pending if each.owner]

    def _tree(self, item: Item) -> Node:
        value = self._value(item)
        if not isinstance(value, Node):
            raise self._fault("computes with a list. Write out each of its entries", item.span)
        return value

    def _at(self, span: Span, build: Callable[..., Node], *arguments: Any) -> Node:
        try:
            return build(*arguments)
        except _PlacedError:
            raise
        except Error as fault:
            raise self._fault(fault, span) from None

    def _fault(self, predicate: object, span: Span) -> Error:
        return _PlacedError(*self._source.fault(predicate, span).args)

    def _not_mathematics(self, token: Token) -> Error:
        remedy = {
            "#": "Remove the comment",
            "if": "Write where(condition, a, b)",
            "and": "Write (a < b) & (c < d)",
            "or": "Write (a < b) | (c < d)",
            "∫": "Write integral(...), without ds",
            "²": "Write ^2",
            "³": "Write ^3",
            "√": "Write sqrt(...)",
            "∞": "Integrals run from the interval's start to t at most",
            "≤": "Write <=",
            "≥": "Write >=",
            "'": "A derivative is written v'(t)",
        }.get(token.text, "Use numbers, + - * / ^ and functions without a prefix, as in exp(-t)")
        return self._fault(f"holds {token.text!r}, which is not mathematics. {remedy}", token.span)


def parse(source: Source, scope: Scope, *, equation: bool = False) -> Any:
    """A tree, or nested lists of trees. An equation gives its left side less its right."""
    try:
        return _Parser(source, scope, equation).parse()
    except _PlacedError as fault:
        raise Error(*fault.args) from None


def constant(text: str, role: str = "a constant") -> Fraction:
    """The value of a real formula without variables."""
    with constants.unrounded(False):
        tree = parse(Source(text, f"The formula for {role}"), Scope({}))
    if not isinstance(tree, Node) or tree.value is None:
        raise Error(f"The formula for {role} must be one number, not a list.")
    return tree.value
