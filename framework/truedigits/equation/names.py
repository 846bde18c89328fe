"""What the names in the text of an equation mean."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from truedigits.basics.errors import Error
from truedigits.equation.integrals import Written
from truedigits.equation.limits import Domain, straightened
from truedigits.equation.parts import TRIAL, warn_user
from truedigits.expression import functions
from truedigits.expression.callables import Checks, trees_of
from truedigits.expression.complex_pairs import real_if_possible
from truedigits.expression.evaluation import Program
from truedigits.expression.lags import combination, line_of
from truedigits.expression.parsing import Item, Reader, Scope
from truedigits.expression.tree import (
    IMAGINARY,
    UNKNOWN,
    ZERO,
    Node,
    S,
    T,
    call,
    holds,
    substitute,
    symbol,
    walk,
)
from truedigits.interfaces.doubles import DOUBLES
from truedigits.samples import Samples

MAX_ORDER = 8
#: Stands for measured values at t.
DATA = symbol("data")


def _plain(tree: Node) -> Node:
    """Real known terms, such as `imag(exp(1j*t))`, must not make an equation complex."""
    return tree if UNKNOWN in tree.symbols else real_if_possible(tree)


def _is_lag(arguments: Sequence[Node]) -> bool:
    return len(arguments) == 1 and combination(arguments[0]) == {T: 1, S: -1}


class Names(Scope):
    def __init__(
        self,
        domain: Domain,
        numbers: Mapping[str, Node],
        given: Mapping[str, Callable[..., Any] | Samples],
        unknowns: Sequence[str],
        checks: Checks,
    ) -> None:
        super().__init__({"t": T, **numbers}, is_complex=True)
        self._domain, self._given, self._unknowns = domain, given, unknowns
        self._calls: dict[tuple[Any, ...], Node] = {}
        self._checks, self.integrals = checks, 0
        self.samples: Samples | None = None
        self.tables: dict[str, Samples] = {}

    def name(self, name: str, enclosing: Sequence[str]) -> Node:
        if name == "s":
            if "integral" not in enclosing:
                raise Error("uses s outside an integral. Put the term in integral(...), or use t")
            return S
        if name.rstrip("'") in (*self._unknowns, *self._given):
            time = "s" if "integral" in enclosing else "t"
            raise Error(f"uses the function {name} without its argument. Write {name}({time})")
        if name in ("inf", "oo"):
            raise Error(
                "has an infinite limit. Integrals run from the interval's start to t at most: "
                "leave the limits out, and add what lies before the start as a known term"
            )
        if name not in (*self.names, "pi", "π", "e", "E"):
            remedy = {"i": "Write 1j", "j": "Write 1j", "ds": "Leave it out"}.get(
                name, f"Give it a value, as in given={{{name!r}: 2.5}}. The variables are t and s"
            )
            raise Error(f"uses the unknown name {name!r}. {remedy}")
        return super().name(name, enclosing)

    def call(
        self, name: str, arguments: list[Item], enclosing: Sequence[str], tree: Reader
    ) -> Node:
        if name == "caputo":
            return self._caputo(arguments, "integral" in enclosing, tree)
        trees, plain = list(map(tree, arguments)), name.rstrip("'")
        if plain in self._unknowns:
            return self._unknown(plain, Fraction(len(name) - len(plain)), trees)
        if plain != name:
            raise Error(f"differentiates {plain}, which is no unknown. Write its derivative out")
        if name == "integral":
            return self._integral(trees)
        if name in self._given:
            return _plain(self._known(name, trees))
        if name in (*self.names, "s", "pi", "e") and name not in functions.NAMES:
            raise Error(f"calls {name}, which is a number. Write the product, as in {name}*(...)")
        return _plain(functions.apply(name, trees))

    def _unknown(self, name: str, order: Fraction, arguments: list[Node]) -> Node:
        if len(arguments) != 1:
            raise Error(
                f"gives the unknown {name} {len(arguments)} arguments. An unknown depends on time "
                "alone. If it is a known function, pass it in given="
            )
        if order > MAX_ORDER:
            raise Error(f"has a derivative of order {float(order):g}. The limit is {MAX_ORDER}")
        time = straightened(arguments[0])
        if not time.symbols <= {"t", "s"} or holds(time, "integral"):
            raise Error(
                f"takes {name} at a time that is not known and real. A delay that depends on the "
                "solution is outside the class solved here"
            )
        if not time.symbols:
            raise Error(
                f"takes {name} at a fixed time, as a boundary condition does. Only the running "
                "past may enter: write an initial value as a number, and give it in initial="
            )
        if len(time.symbols) == 2:
            line = line_of(time)
            if line is None or line.t != 1 or line.s != -1:
                raise Error(f"takes {name} at a mix of t and s. Write {name}(s) or {name}(t - s)")
            is_future = line.offset > 0
        else:
            curve = substitute(time, {"s": T})
            if np.isnan(self._domain.curve(curve)).any():
                raise Error(f"takes {name} at a time that gives NaN. Check its formula")
            is_future = self._domain.above(curve, T)
        if is_future:
            raise Error(
                f"takes {name} from the future, which is outside the class of Volterra equations. "
                "Shift t, so that the latest time is t itself"
            )
        return call("unknown", time, data=(name, order))

    def _caputo(self, arguments: list[Item], in_integral: bool, tree: Reader) -> Node:
        order = tree(arguments[1]).value if len(arguments) == 2 else None
        if order is None or order <= 0:
            raise Error("needs an unknown and a constant order above 0, as in caputo(v, 0.5)")
        subject = arguments[0].value
        if isinstance(subject, str) and subject in self._unknowns:
            if in_integral:
                raise Error(
                    f"does not say when caputo is taken inside an integral. Write {subject}(s) or "
                    f"{subject}(t) as its first argument"
                )
            return self._unknown(subject, order, [T])
        if isinstance(subject, Node) and subject.op == "unknown":
            name, inner_order = subject.data
            if not inner_order and subject.args[0] in (T, S):
                return self._unknown(name, order, [*subject.args])
        raise Error(
            "takes caputo of something other than a plain unknown. Name that as another unknown, "
            "with an equation of its own"
        )

    def _integral(self, arguments: list[Node]) -> Node:
        if len(arguments) not in (1, 3):
            raise Error("must be integral(body) or integral(body, lower, upper). It runs over s")
        if any(holds(each, "integral") for each in arguments):
            raise Error(
                "nests one integral in another. Name the inner one as another unknown, with an "
                "equation of its own"
            )
        domain, body = self._domain, arguments[0]
        lower, upper = map(straightened, arguments[1:] or (domain.first, T))
        if not (lower.symbols | upper.symbols) <= {"t"}:
            raise Error(
                "has a limit that is no known, real function of t. Write a limit that depends on "
                "the solution as a comparison in the integrand"
            )
        times = [x.args[0] for x in walk([body]) if x.op == "unknown" and "s" in x.symbols]
        if any("t" in x.symbols for x in times) and domain.start < 0 and domain.above(ZERO, lower):
            raise Error("takes t - s from the future, as s starts below 0. Start the interval at 0")
        if arguments[1:]:
            self._check_limits(lower, upper, times)
        self.integrals += 1
        role = f"the kernel of integral {self.integrals}"
        return call("integral", body, lower, upper, data=Written(self.integrals - 1, role))

    def _check_limits(self, lower: Node, upper: Node, times: Sequence[Node]) -> None:
        """`times` are those inside the integral at which it reads unknowns."""
        domain, reads_s = self._domain, any("t" not in time.symbols for time in times)
        low, high = (domain.curve(limit) for limit in (lower, upper))
        if np.isnan(low + high).any():
            raise Error("has a limit that gives NaN on the interval. Check its formula")
        if reads_s and upper.value is not None and high[-1] >= domain.interval[1] - domain.slack:
            raise Error(
                "integrates the unknown over the whole interval, so it is a Fredholm equation. "
                "Only Volterra equations are solved, whose integrals end at t or before"
            )
        clipped = [np.clip(limit, domain.interval[0], domain.grid) for limit in (low, high)]
        if (clipped[0] > clipped[1] + domain.slack).any():
            raise Error("has a lower limit above its upper one. Swap them, and change the sign")
        if reads_s and (low >= domain.grid).all() and (high > domain.grid).any():
            raise Error(
                "integrates over the future, which is outside the class of Volterra equations. "
                "Reverse the direction of time"
            )
        if (reads_s or not times) and (high > domain.grid + domain.slack)[1:-1].all():
            warn_user("An integral's upper limit is always above t. It is clipped to t.")

    def _known(self, name: str, arguments: list[Node]) -> Node:
        function = self._given[name]
        if isinstance(function, Samples) and _is_lag(arguments) and function.values.ndim == 1:
            # This only stands in: a solve puts smooth versions of the table in its place.
            self.tables[name] = function
            function = partial(np.interp, xp=function.t, fp=function.values)
        if isinstance(function, Samples):
            if arguments != [T] or self.samples not in (None, function):
                raise Error(
                    f"uses the samples {name} other than as one right-hand side at t, or a kernel "
                    "at t - s. For a table without noise, give an interpolant such as scipy's "
                    "CubicSpline"
                )
            self.samples = function
            return DATA
        if not arguments:
            raise Error(f"calls {name} without an argument. Write {name}(t), or give a number")
        key = (name, *arguments)
        if key not in self._calls:
            trial = [self._trial(argument, k) for k, argument in enumerate(arguments)]
            usage = ", ".join("xyz"[: len(trial)]) if len(trial) < 4 else "x, ..."
            trees = trees_of(
                function, arguments, trial, f"The function {name}", usage, 0, self._checks
            )
            if trees.shape:
                raise Error(
                    f"calls {name}, which gives several values at a point. Give each a name"
                )
            self._calls[key] = trees.item()
        return self._calls[key]

    def _trial(self, argument: Node, position: int) -> Any:
        """Values that the argument really takes, since a function may be defined only there."""
        t = np.interp(TRIAL, (0, 1), self._domain.interval)
        s = t + (self._domain.interval[0] - t) * np.roll(TRIAL, 11)
        if not argument.symbols.isdisjoint((UNKNOWN, IMAGINARY.data, DATA.data)):
            return np.roll(TRIAL, 7 * position)
        if holds(argument, "integral"):
            return TRIAL
        return Program([argument], DOUBLES)({"t": t, "s": s})[0] + 0 * t
