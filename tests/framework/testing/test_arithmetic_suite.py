"""Arithmetics that are wrong on purpose, each in one way."""

import itertools
import re
from dataclasses import dataclass

import numpy as np
import pytest

import truedigits as td
from truedigits.expression import functions
from truedigits.testing import ArithmeticSuite, _cases
from truedigits.testing._operations import FORMULAS, OPTIONAL_FORMULAS
from truedigits_plugins import Cestac


@dataclass(frozen=True)
class Plain(td.Arithmetic):
    bits = 53

    def array(self, exact):
        return np.asarray(exact, dtype=float)


class Boastful(Plain):
    bits = 64


class RefusesText(Plain):
    def array(self, exact):
        return np.asarray(exact * 1.0, dtype=float)


class NarrowValues(Plain):
    def value(self, x):
        return np.asarray(x, dtype=np.float32)


class ListOfValues(Plain):
    def value(self, x):
        return x.tolist()


class NoRoundOff(Plain):
    def round_off(self, x):
        return np.zeros(x.shape)


class _CrudeArray(np.ndarray):
    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        kind = np.float32 if ufunc in (np.exp, np.divide) else float
        result = getattr(ufunc, method)(*(np.asarray(x, kind) for x in inputs), **options)
        return np.asarray(result, float).view(_CrudeArray)


class Crude(Plain):
    def array(self, exact):
        return super().array(exact).view(_CrudeArray)


class _LossyArray(np.ndarray):
    def __reduce__(self):
        return np.array, (self.astype(np.float32).tolist(),)


class PicklesLossily(Plain):
    def array(self, exact):
        return super().array(exact).view(_LossyArray)

    def solve(self, matrix, rhs):
        return self.array(super().solve(matrix, rhs))

    def value(self, x):
        return self.array(x)

    def floats(self, x):
        return np.asarray(x)


class HidesNan(Plain):
    def floats(self, x):
        return np.nan_to_num(x)


class MultipliesOnlyMatrices(Plain):
    def matmul(self, a, b):
        return np.dot(a, b)


class DoesNotPivot(Plain):
    def solve(self, matrix, rhs):
        rows = np.hstack([matrix, rhs])
        for k in range(len(rows)):
            pivot = rows[k] / rows[k, k]
            rows -= np.outer(rows[:, k], pivot)
            rows[k] = pivot
        return rows[:, len(rows) :]


class Overwrites(Plain):
    def solve(self, matrix, rhs):
        rhs[...] = super().solve(matrix, rhs)
        return rhs


class LeaksLinAlgError(Plain):
    def solve(self, matrix, rhs):
        return np.linalg.solve(matrix, rhs)


class IgnoresSingularity(Plain):
    def solve(self, matrix, rhs):
        return np.linalg.pinv(matrix) @ rhs


class PretendsToBeStochastic(Plain):
    stochastic = True


class IgnoresSeed(Cestac):
    def fresh(self, seed=None):
        return super().fresh()


class NeverRestarts(Cestac):
    seeds = itertools.count()

    def fresh(self, seed=None):
        return super().fresh(next(self.seeds))


class HoldsALambda(Plain):
    def __init__(self):
        self.convert = lambda x: x


class Anonymous(Plain):
    __repr__ = object.__repr__


class Single(td.Arithmetic):
    """The framework checks it in doubles, and must find fewer digits than 40 bits promise."""

    bits = 40

    def array(self, exact):
        return np.asarray(exact, dtype=np.float32)

    def fresh(self, seed=None):
        honest = Single()
        honest.bits = 24
        return honest


FAULTS = [
    (Boastful, ["bits_are_real"], "Lower `bits`"),
    (Boastful, ["exact_input_is_rounded_once", "a Fraction"], "right to 54 of 64 bits"),
    (RefusesText, ["exact_input_is_rounded_once", "decimal text"], "must accept decimal text"),
    (NarrowValues, ["exact_input_is_rounded_once", "a float"], "both `array` and `value`"),
    (ListOfValues, ["array_accepts_working_arrays_and_values"], "must return a NumPy array"),
    (NoRoundOff, ["floats_and_round_off_are_doubles_that_describe_the_array"], "is 0 units"),
    (Crude, ["arrays_behave_as_numpys", "a / b"], "narrower format"),
    (Crude, ["functions_have_full_precision", "exp(t)"], "exp(t) is right to 2"),
    (HidesNan, ["undefined_results_are_nan_or_infinite"], "must give NaN or infinity"),
    (MultipliesOnlyMatrices, ["matmul", ((2, 1, 3, 4), (3, 4, 1))], "must have (2, 3, 3, 1)"),
    (DoesNotPivot, ["solve_pivots", 5], "largest pivot"),
    (Overwrites, ["solve_pivots", 5], "changed its arguments"),
    (LeaksLinAlgError, ["solve_refuses_a_singular_system"], "raised LinAlgError"),
    (IgnoresSingularity, ["solve_refuses_a_singular_system"], "but it returned"),
    (PretendsToBeStochastic, ["a_stochastic_arithmetic_measures_cancellation"], "misses"),
    (IgnoresSeed, ["a_stochastic_arithmetic_measures_cancellation"], "another stream"),
    (NeverRestarts, ["solving_twice_gives_the_same_bits"], "restarts its random stream"),
    (HoldsALambda, ["a_pickled_copy_gives_the_same_bits"], "must pickle"),
    (PicklesLossily, ["its_solution_pickles_with_every_digit"], "keep every digit"),
    (Anonymous, ["its_repr_names_no_address"], "frozen dataclass"),
    (Single, ["solves_deliver_the_digits_of_the_format", _cases.SMOOTH], "7 are due"),
]


@pytest.mark.parametrize(("wrong", "test", "words"), FAULTS, ids=[f[0].__name__ for f in FAULTS])
def test_the_fault_is_named(complaint, wrong, test, words):
    assert words in complaint(ArithmeticSuite, wrong(), *test)


class TestWithoutTheFaults(ArithmeticSuite):
    """So each complaint above is due to its fault. It shows too that the defaults suffice."""

    component = Plain()


def test_every_function_of_a_formula_is_tried():
    tried = set(re.findall(r"(\w+)\(", " ".join(FORMULAS | OPTIONAL_FORMULAS)))
    assert tried == {*functions.UFUNCS, "erf", "erfc", "gamma"}
