"""The conformance suite of `Arithmetic`."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pytest

from truedigits.basics.arrays import Array, Values
from truedigits.basics.errors import SingularSystemError
from truedigits.expression.evaluation import Program
from truedigits.expression.parsing import Scope, parse
from truedigits.expression.source import Source
from truedigits.expression.tree import T
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.testing import _cases
from truedigits.testing._checks import (
    PRECISE,
    attempting,
    fractions,
    precise,
    read,
    require,
    require_close,
    same,
)
from truedigits.testing._operations import FORMULAS, INPUTS, OPERATIONS, OPTIONAL_FORMULAS, operand
from truedigits.testing._suite import Suite

_CASES = (
    _cases.SMOOTH,
    _cases.JUMPING,
    _cases.SINGULAR,
    _cases.NONLINEAR,
    _cases.SYSTEM,
    _cases.MEASURED,
)
#: What a well-conditioned solve and the caution of its bound may cost together.
_LOST_DIGITS = 4.5
_NO_DOUBLES = "Let no intermediate pass through a narrower format, or lower `bits`."


class ArithmeticSuite(Suite):
    """Subclass it as `Test...`, and set `component` to an arithmetic or its registered name."""

    _kind = "arithmetic"

    def _fresh(self, seed: int | None = None) -> Arithmetic:
        arithmetic: Arithmetic = self._subject.fresh(seed)
        return arithmetic

    def test_bits_are_real(self) -> None:
        arithmetic = self._fresh()
        bits = arithmetic.bits
        require(type(bits) is int and bits > 1, f"`bits` must be an int above 1, not {bits!r}.")
        last = Fraction(2) ** (1 - bits)
        with attempting("Adding and subtracting must work"):
            one = arithmetic.array([1])
            kept = (one + arithmetic.array([last])) - one
        require(
            read(arithmetic, kept, "(1 + x) - 1")[0] == last,
            f"`bits` is {bits}, but 1 + 2**{1 - bits} is not held exactly. Lower `bits`.",
        )

    @pytest.mark.parametrize("given", INPUTS)
    def test_exact_input_is_rounded_once(self, given: str) -> None:
        arithmetic, (exact, expected) = self._fresh(), INPUTS[given]
        with attempting(f"`array` must accept {given}"):
            x = arithmetic.array(exact)
        what = f"value(array({given}))"
        require_close(
            read(arithmetic, x, what),
            np.frompyfunc(Fraction, 1, 1)(np.array(expected, dtype=object)),
            arithmetic.bits, 3, what, f"Look at both `array` and `value`. {_NO_DOUBLES}",
        )  # fmt: skip

    def test_array_accepts_working_arrays_and_values(self) -> None:
        arithmetic = self._fresh()
        x = arithmetic.array(operand(2, 3))
        with attempting("`array` must accept a working array, and what `value` returns"):
            values = arithmetic.value(x)
            copies = [arithmetic.array(x), arithmetic.array(values)]
        require(isinstance(values, np.ndarray), "`value` must return a NumPy array.")
        for what, copy in zip(("array(x)", "array(value(x))"), copies, strict=True):
            found = read(arithmetic, copy, what)
            require_close(found, fractions(values), arithmetic.bits, 2, what, _NO_DOUBLES)

    def test_floats_and_round_off_are_doubles_that_describe_the_array(self) -> None:
        arithmetic, exact = self._fresh(), -operand(8, 8)
        x = arithmetic.array(exact)
        floats, round_off = arithmetic.floats(x), arithmetic.round_off(x)
        for name, result in (("floats", floats), ("round_off", round_off)):
            require(
                isinstance(result, np.ndarray)
                and result.dtype == np.float64
                and result.shape == exact.shape,
                f"`{name}` must return a NumPy array of float64 in the shape of its argument.",
            )
        bits = min(arithmetic.bits, 53)
        require_close(fractions(floats), exact, bits, 3, "floats(x)", "Give the nearest doubles.")
        units = round_off * 2.0**arithmetic.bits
        require(
            units.min() >= 0 and 0.25 <= units.mean() <= 32,
            f"`round_off` of numbers near 1 that were rounded once is {units.mean():.3g} units of "
            "2**-bits on average. It must be about 1 to 10, and never negative.",
        )

    @pytest.mark.parametrize("operation", OPERATIONS)
    def test_arrays_behave_as_numpys(self, operation: str) -> None:
        arithmetic, function = self._fresh(), OPERATIONS[operation]
        a, b = operand(3, 4), operand(3, 4, start=12)
        with attempting(f"The solver computes {operation} on working arrays"):
            result = function(arithmetic.array(a.copy()), arithmetic.array(b.copy()))
            shape = result.shape
        expected = function(a, b)
        require(shape == expected.shape, f"{operation} has the shape {shape}, unlike NumPy's.")
        remedy = f"It must mean what it does in NumPy. {_NO_DOUBLES}"
        found = read(arithmetic, result, operation)
        require_close(found, expected, arithmetic.bits, 16, operation, remedy)

    @pytest.mark.parametrize("text", FORMULAS | OPTIONAL_FORMULAS)
    def test_functions_have_full_precision(self, text: str) -> None:
        arithmetic, reference = self._fresh(), (FORMULAS | OPTIONAL_FORMULAS)[text]
        t = np.array([Fraction(k, 16) for k in (3, 7, 13)])
        with attempting(f"A formula may hold {text}, so NumPy's ufunc for it must work"):
            function = Program([parse(Source(text, "A formula"), Scope({"t": T}))], arithmetic)
            (result,) = function({"t": arithmetic.array(t)})
        expected = fractions([reference(PRECISE, precise(x)) for x in t])
        found = read(arithmetic, result, text)
        require_close(found, expected, arithmetic.bits, 16, text, _NO_DOUBLES)

    def test_undefined_results_are_nan_or_infinite(self) -> None:
        arithmetic = self._fresh()
        with attempting("As in IEEE 754, an undefined operation must give NaN or infinity"):
            x, nan = arithmetic.array([0, -1]), arithmetic.array(np.nan)
            results = {
                "1 / 0": (1 / x)[:1],
                "0 / 0": (x / x)[:1],
                "log(0)": np.log(x)[:1],
                "sqrt(-1)": np.sqrt(x)[1:],
                "NaN + x": nan + x,
                "matmul with NaN": arithmetic.matmul((nan + x)[None], x[:, None]),
            }
            finite = [k for k, y in results.items() if np.isfinite(arithmetic.floats(y)).any()]
        require(not finite, f"These must give NaN or infinity, by which failure is seen: {finite}.")

    @pytest.mark.parametrize("shapes", [((3, 5), (5, 2)), ((2, 1, 3, 4), (3, 4, 1))], ids=str)
    def test_matmul(self, shapes: tuple[tuple[int, ...], tuple[int, ...]]) -> None:
        arithmetic, a, b = self._fresh(), operand(*shapes[0]), operand(*shapes[1], start=30)
        product = _leaving_arguments(arithmetic, "matmul", a, b)
        remedy = f"It must broadcast over stacks of matrices as `@` does. {_NO_DOUBLES}"
        require_close(product, a @ b, arithmetic.bits, 32, "matmul(a, b)", remedy)

    @pytest.mark.parametrize("size", [1, 5])
    def test_solve_pivots(self, size: int) -> None:
        arithmetic, x = self._fresh(), operand(size, 2, start=30)
        matrix = operand(size, size) + 20 * np.eye(size, dtype=int)[::-1]
        if size > 1:
            matrix[0, 0] /= 2**arithmetic.bits
        found = _leaving_arguments(arithmetic, "solve", matrix, matrix @ x)
        remedy = f"Take the largest pivot of each column. {_NO_DOUBLES}"
        require_close(found, x, arithmetic.bits, 64, "solve(matrix, rhs)", remedy)

    def test_solve_refuses_a_singular_system(self) -> None:
        arithmetic = self._fresh()
        remedy = "`solve` must raise td.SingularSystemError for a singular matrix"
        with attempting(remedy):
            try:
                arithmetic.solve(arithmetic.array([[1, 2], [2, 4]]), arithmetic.array([[1], [1]]))
            except SingularSystemError:
                return
        require(False, f"{remedy}, but it returned.")

    def test_a_stochastic_arithmetic_measures_cancellation(self) -> None:
        if not self._subject.stochastic:
            pytest.skip("the arithmetic is not stochastic")
        exact, results = operand(10, 10), []
        for arithmetic in (self._fresh(1), self._fresh(2)):
            large = 2 ** (arithmetic.bits // 2)
            y = (arithmetic.array(exact) + large) - large
            results.append(read(arithmetic, y, "(x + large) - large"))
            error = np.abs(results[-1] - exact).astype(np.float64)
            require(
                arithmetic.round_off(y).mean() >= error.mean(),
                "`round_off` misses the error of (x + large) - large. It must measure the error "
                "gathered so far, or `stochastic` must be False.",
            )
        require(not same(*results), "`fresh(seed)` must start another stream for another seed.")

    @pytest.mark.parametrize("case", _CASES, ids=str)
    def test_solves_deliver_the_digits_of_the_format(self, case: _cases.Case) -> None:
        self._require_full_precision(case)

    def test_marching_over_cells_delivers_them_too(self) -> None:
        self._require_full_precision(_cases.JUMPING, basis=_cases.ThreeCells())

    def _require_full_precision(self, case: _cases.Case, **others: Any) -> None:
        due = max(math.floor(self._subject.bits * math.log10(2) - _LOST_DIGITS), 1)
        solution = self._solve(self._subject, case, **others)
        self._require_true_digits(case, solution, due, "Fix this suite's other failures first.")


def _leaving_arguments(arithmetic: Arithmetic, method: str, *exact: Values) -> Values:
    """The result of a method that must not change its arguments."""
    arguments: list[Array] = [arithmetic.array(x) for x in exact]
    before = [read(arithmetic, x, "array(x)") for x in arguments]
    with attempting(f"`{method}` must accept the shapes {[x.shape for x in exact]}"):
        result = getattr(arithmetic, method)(*arguments)
    require(
        all(map(same, before, (read(arithmetic, x, "array(x)") for x in arguments))),
        f"`{method}` changed its arguments, which the solver uses again. Work on a copy.",
    )
    return read(arithmetic, result, f"The result of `{method}`")
