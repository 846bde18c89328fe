import cmath

import numpy as np
import pytest

import truedigits as td
from truedigits.expression.complex_pairs import parts
from truedigits.expression.evaluation import Program
from truedigits.expression.parsing import Scope, parse
from truedigits.expression.source import Source
from truedigits.expression.tree import IMAGINARY, S, T, number
from truedigits.interfaces.doubles import DOUBLES

NAMES = ["exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
FUNCTIONS = {
    **{f"{name}(z)": getattr(cmath, name) for name in NAMES},
    "expm1(z)": lambda z: cmath.exp(z) - 1,
    "abs(z) + abs(z)^2": lambda z: abs(z) + abs(z) ** 2,
    "real(z) - 2*imag(z) + conj(z)": lambda z: z.real - 2 * z.imag + z.conjugate(),
    "z^5 - z^-3": lambda z: z**5 - z**-3,
    "z^70": lambda z: z**70,
    "z^0.3 + 2^z + z^z": lambda z: z**0.3 + 2**z + z**z,
    "-z / (z + 3j)": lambda z: -z / (z + 3j),
    "where(real(z) < 0, z, 2j)": lambda z: z if z.real < 0 else 2j,
}


def evaluated(text, tree, z):
    pair = parts(parse(Source(text, "The formula"), Scope({"z": tree}, is_complex=True)))
    with np.errstate(all="ignore"):
        return complex(*Program(pair, DOUBLES)({"t": np.float64(z.real), "s": np.float64(z.imag)}))


@pytest.mark.parametrize("text", FUNCTIONS)
def test_functions_agree_with_cmath(text):
    for z in (0.7 + 0.4j, -1.2 + 0.5j, -0.3 - 2j, 2 - 1j, 1.5j, -0.5j, -2 + 0j, -2 - 1e-9j):
        expected = pytest.approx(FUNCTIONS[text](z), rel=1e-12)
        assert evaluated(text, T + S * IMAGINARY, z) == expected
        if z.imag:
            assert evaluated(text, number(z.real) + S * IMAGINARY, z) == expected
            assert evaluated(text, number(z.real) + number(z.imag) * IMAGINARY, z) == expected


@pytest.mark.parametrize("tree", [T + S * IMAGINARY, S * IMAGINARY])
def test_the_root_of_zero_is_zero(tree):
    assert evaluated("sqrt(z)", tree, 0j) == 0


@pytest.mark.parametrize("text", ["z < 1", "floor(z)", "max(z, 1)", "gamma(z)"])
def test_what_is_real_only_is_refused(text):
    with pytest.raises(td.Error, match="given a complex value"):
        evaluated(text, T + S * IMAGINARY, 1j)
