"""The bound must hold for any polynomial, and each ball must hold its function."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import truedigits as td
from tests.catalogue import CASES, evaluate
from truedigits.basics.digits import exactly
from truedigits.expression.constants import unrounded
from truedigits.expression.parsing import Scope, parse
from truedigits.expression.source import Source
from truedigits.expression.tree import T, rewrite
from truedigits.proof.certificate import Certificate
from truedigits.proof.formula import Formula
from truedigits.proof.functions import spelled_out
from truedigits.proof.growth import growth_of
from truedigits.proof.marching import Checked, March
from truedigits.proof.reading import linear_parts
from truedigits.proof.reduction import reduced
from truedigits.proof.residual import Residual, Span

SPOILT = Fraction(1, 10**9)


def certificate_after(spoil, case):
    with unrounded(), td.ball_precision(512):
        equation = reduced(linear_parts(case.equation(), Fraction(0)))
        polynomials = spoil([piece.polynomial for piece in March(equation, 16, arb(1)).run()])
        pieces = []
        for k, each in enumerate(polynomials):
            cell = Span(each.left, each.right, arb(1e-16), 400)
            pieces.append(Checked(each, Residual(equation, polynomials[:k], cell).bound(each)))
        return Certificate.of(pieces, growth_of(equation), 20)


def with_term(degree):
    def spoil(polynomials):
        terms = [*polynomials[0].coefficients, *[Fraction(0)] * degree]
        terms[degree] += SPOILT
        return [replace(polynomials[0], coefficients=tuple(terms)), *polynomials[1:]]

    return spoil


def cut_short(polynomials):
    return [replace(x, coefficients=x.coefficients[: x.degree // 2 + 1]) for x in polynomials]


@pytest.mark.parametrize("spoil", [with_term(0), with_term(45), cut_short])
@pytest.mark.parametrize("name", ["paper_1", "second_chebfun", "creep_compliance", "runge"])
def test_the_bound_grows_to_cover_a_spoilt_solution(name, spoil):
    case = CASES[name]
    certificate = certificate_after(spoil, case)
    at = [case.interval[1] * k / 64 for k in range(65)]
    values = certificate.values(at)
    missed = [
        abs(exactly(x) - exactly(evaluate(case.exact, t))) for x, t in zip(values, at, strict=True)
    ]
    errors = certificate.error(at, values)
    assert all(miss <= error for miss, error in zip(missed, errors, strict=True))
    assert max(missed) > 1e-12 and max(errors) < 1e10 * max(missed)


@pytest.mark.parametrize(
    ("text", "worst"),
    [
        ("v(t) = 1 + 3*integral(v(s))", mpmath.exp(3)),
        ("v(t) = 1 + 0.9*v(t/2)", 10),
        ("v(t) = 1 + 9*integral((t - s) * v(s))", mpmath.cosh(3)),
        ("v(t) = 1 + 20*t*v(t/2)", sum(20**k / 2 ** (k * (k - 1) / 2) for k in range(30))),
    ],
)
def test_growth_covers_the_worst_residual(text, worst):
    """With no negative term, the worst residual is the constant 1."""
    with unrounded(), td.ball_precision(128):
        growth = growth_of(reduced(linear_parts(td.Equation(text, (0, 1)), Fraction(1))))
        assert worst <= 10**growth.digits * (1 + 1e-12) < 1e4 * worst


def formula(text):
    with unrounded():
        return Formula(rewrite(parse(Source(text, "It"), Scope({"t": T})), spelled_out))


NAMES = "log sqrt log1p log10 asin acos atan asinh acosh atanh tan tanh erf erfi"
FUNCTIONS = {
    **{f"{name}(t)": getattr(mpmath, name) for name in NAMES.split()},
    "gamma(t)": mpmath.gamma,
    "t^-3": lambda z: z**-3,
    "exp(-t^2) * t^4": lambda z: mpmath.exp(-z * z) * z**4,
    "t^0.3": lambda z: z ** (mpmath.mpf(3) / 10),
    "j1(t)": lambda z: mpmath.besselj(1, z),
    "iv(2, t)": lambda z: mpmath.besseli(2, z),
    "dawsn(t)": lambda z: mpmath.sqrt(mpmath.pi) / 2 * mpmath.exp(-z * z) * mpmath.erfi(z),
    "ndtr(t)": lambda z: (1 + mpmath.erf(z / mpmath.sqrt(2))) / 2,
    "abs(t)": lambda z: z * mpmath.sign(z.real),
}


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.sampled_from(sorted(FUNCTIONS)),
    *[st.integers(-24, 24).map(lambda k: k / 8)] * 2,
    st.sampled_from([2.0**-20, 2.0**-4, 0.5]),
)
def test_a_finite_ball_holds_the_function_and_its_slope(text, x, y, radius):
    with td.ball_precision(100), mpmath.workdps(40):
        box, function = acb(arb(x, radius), arb(y, radius)), formula(text)
        value, slope = function(box), function.slope(box)
        for z in (mpmath.mpc(x + a * radius, y + b * radius) for a in (-1, 1) for b in (-1, 1)):
            if value.is_finite():
                assert acb(value).contains(acb(FUNCTIONS[text](z)))
            if value.is_finite() and slope.is_finite():
                assert (acb(slope) + acb(arb(0, 1e-20), arb(0, 1e-20))).contains(
                    acb(mpmath.diff(FUNCTIONS[text], z))
                )


@pytest.mark.parametrize(
    ("text", "point"),
    [
        *[(f"{name}(t)", -2) for name in ("log", "sqrt", "log1p", "asin", "acos", "atanh")],
        *[("acosh(t)", 0.5), ("atan(t)", 2j), ("asinh(t)", -2j), ("t^1.5", -1), ("cbrt(t)", 1j)],
        *[("abs(t)", 1j), ("gamma(t)", -1), ("exp(-1/t^2)", 0), ("sin(1/t)", 0)],
        *[("tan(pi*t)", 0.5), ("tanh(pi*t)", 0.5j), ("digamma(t)", -2)],
    ],
)
def test_a_ball_on_a_cut_or_a_pole_is_not_finite(text, point):
    assert not formula(text)(acb(arb(point.real, 1e-9), arb(point.imag, 1e-9))).is_finite()
