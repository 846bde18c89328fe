"""The functions that a proof allows. Each gives NaN unless it is analytic on its whole argument."""

import operator
from collections.abc import Callable
from functools import partial
from operator import methodcaller

from flint import acb, arb

from truedigits.expression.derivatives import Partials
from truedigits.expression.functions import pi
from truedigits.expression.tree import Node, call
from truedigits.proof.enclosures import NAN, Ball

_Function = Callable[[Ball], Ball]
#: A ball is wide if it has no more true bits than this.
_WIDE_BITS = 4


def _guarded(
    function: _Function, is_off_cuts: Callable[[Ball], bool] = lambda z: True
) -> _Function:
    """Arb encloses a function across its branch cut too, but never across a pole."""

    def enclosed(z: Ball) -> Ball:
        if not (z.is_finite() and is_off_cuts(z)):
            return NAN
        value = function(z)
        return value if value.is_finite() else NAN

    return enclosed


def _off_axis_below(start: int) -> Callable[[Ball], bool]:
    return lambda z: bool(z.real > start or abs(z.imag) > 0)


def _off_real_rays(z: Ball) -> bool:
    return bool(abs(z.real) < 1 or abs(z.imag) > 0)


def _off_imaginary_rays(z: Ball) -> bool:
    return bool(abs(z.imag) < 1 or abs(z.real) > 0)


def _mirrored(on_right: _Function, parity: int) -> _Function:
    """A function of real numbers that is analytic on each side of 0."""
    return _guarded(
        lambda z: on_right(z) if z.real > 0 else parity * on_right(-z), lambda z: abs(z.real) > 0
    )


def _quotient(a: Ball, b: Ball) -> Ball:
    return a / b if b.is_finite() and b.abs_lower() > 0 else NAN


def _square(z: Ball) -> Ball:
    """The product of a wide ball with itself would reach below 0, and ruin a Gaussian."""
    if z.rel_accuracy_bits() > _WIDE_BITS or not z.is_finite():
        return z * z
    if isinstance(z, acb):
        return acb(_square(z.real) - _square(z.imag), 2 * z.real * z.imag)
    low, high = z.abs_lower(), z.abs_upper()
    return (low * low).union(high * high)


def _whole_power(exponent: int, base: Ball) -> Ball:
    """By products, since `**` gives NaN for a real ball around 0."""
    result = base
    for bit in bin(abs(exponent))[3:]:
        result = _square(result) * base if bit == "1" else _square(result)
    return result if exponent > 0 else _quotient(arb(1), result)


def _bessel(method: str, order: int, z: Ball) -> Ball:
    """From the midpoint, as Arb's own enclosure of a wide ball is far too large.

    For a whole order, |J'(z)| ≤ exp |Im z| and |I'(z)| ≤ exp |Re z|.
    """
    growth = (z.imag if method == "bessel_j" else z.real).abs_upper().exp()
    spread = arb(0, ((z.real.rad() + z.imag.rad()) * growth).abs_upper())
    value = getattr(z.mid(), method)(order)
    return value + (acb(spread, spread) if isinstance(z, acb) else spread)


#: These have no branch cut.
_MEROMORPHIC = "exp expm1 sin cos tan sinh cosh tanh erf erfc erfi gamma digamma"
_OFF_CUTS = {
    **dict.fromkeys(("log", "sqrt"), _off_axis_below(0)),
    "log1p": _off_axis_below(-1),
    "acosh": _off_axis_below(1),
    **dict.fromkeys(("asin", "acos", "atanh"), _off_real_rays),
    **dict.fromkeys(("atan", "asinh"), _off_imaginary_rays),
}
_ENCLOSURES: dict[str, Callable[..., Ball]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")},
    **{name: _guarded(methodcaller(name)) for name in _MEROMORPHIC.split()},
    **{name: _guarded(methodcaller(name), test) for name, test in _OFF_CUTS.items()},
    "truediv": _quotient,
    "abs": _mirrored(lambda z: z, 1),
    "sign": _mirrored(lambda z: arb(1), -1),
    "cbrt": _mirrored(lambda z: (z.log() / 3).exp(), -1),
}
_BESSEL = {"jv": "bessel_j", "iv": "bessel_i"}
_HIGHEST_ORDER = 1000

#: Functions that are written in terms of the above.
_SPELLED: dict[str, Callable[[Node], Node]] = {
    "log10": lambda x: call("log", x) / call("log", 10),
    "j0": lambda x: call("jv", 0, x),
    "j1": lambda x: call("jv", 1, x),
    "i0": lambda x: call("iv", 0, x),
    "i1": lambda x: call("iv", 1, x),
    "erfcx": lambda x: call("exp", x * x) * call("erfc", x),
    "dawsn": lambda x: call("sqrt", pi()) / 2 * call("exp", -(x * x)) * call("erfi", x),
    "expit": lambda x: 1 / (1 + call("exp", -x)),
    "ndtr": lambda x: call("erfc", -x / call("sqrt", 2)) / 2,
    "normpdf": lambda x: call("exp", -(x * x) / 2) / call("sqrt", 2 * pi()),
}


def spelled_out(node: Node) -> Node:
    """The node in terms of functions that have an enclosure, if there are such terms."""
    if node.op in _SPELLED:
        return _SPELLED[node.op](*node.args)
    if node.op == "pow" and _whole(node.args[1]) is None:
        return call("exp", node.args[1] * call("log", node.args[0]))
    return node


def _whole(node: Node) -> int | None:
    return int(node.value) if node.value is not None and node.value.denominator == 1 else None


def enclosure_of(node: Node) -> tuple[Callable[..., Ball], tuple[Node, ...]] | None:
    """The node's function on balls, with the arguments that it takes."""
    if node.op == "pow" and (exponent := _whole(node.args[1])):
        return partial(_whole_power, exponent), node.args[:1]
    if node.op == "mul" and node.args[0] is node.args[1]:
        return _square, node.args[:1]
    if node.op in _BESSEL:
        order = _whole(node.args[0])
        if order is None or abs(order) > _HIGHEST_ORDER:
            return None
        return _guarded(partial(_bessel, _BESSEL[node.op], order)), node.args[1:]
    if node.op in _OFF_CUTS and not node.symbols:  # A constant may sit on a branch point.
        return _guarded(methodcaller(node.op)), node.args
    return (_ENCLOSURES[node.op], node.args) if node.op in _ENCLOSURES else None


def _neighbours(sign: int, node: Node, position: int) -> Node:
    order, x = node.args
    return (call(node.op, order - 1, x) + sign * call(node.op, order + 1, x)) / 2


#: Exact slopes, where a solve makes do with differences.
PARTIALS: Partials = {
    "jv": partial(_neighbours, -1),
    "iv": partial(_neighbours, 1),
    "erfi": lambda y, _: 2 / call("sqrt", pi()) * call("exp", y.args[0] ** 2),
    "gamma": lambda y, _: y * call("digamma", *y.args),
    # This has no enclosure, so it is declined by name.
    "digamma": lambda y, _: call("the slope of digamma", *y.args),
}
