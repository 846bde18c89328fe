"""Bases that are wrong on purpose, each in one way."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import truedigits as td
from truedigits.testing import BasisSuite, _cases
from truedigits_plugins import Adaptive, Legendre


class Powers(td.Family):
    def nodes(self, size, arithmetic):
        return arithmetic.array(np.arange(1, size + 1)) / size

    def values(self, y, size, arithmetic):
        return np.stack([y**degree for degree in range(size)])


class Descending(Powers):
    def nodes(self, size, arithmetic):
        return super().nodes(size, arithmetic)[::-1]


class PlainNodes(Powers):
    def nodes(self, size, arithmetic):
        return np.arange(1, size + 1) / size


class NoConstant(Powers):
    def values(self, y, size, arithmetic):
        return super().values(y, size + 1, arithmetic)[1:]


class InDoubles(Powers):
    def values(self, y, size, arithmetic):
        return arithmetic.array(super().values(arithmetic.floats(y), size, arithmetic))


class ScaledBySize(Powers):
    def values(self, y, size, arithmetic):
        return super().values(y, size, arithmetic) / size


class Flattens(Powers):
    def values(self, y, size, arithmetic):
        return super().values(y.reshape(-1), size, arithmetic)


class Unweighted(Powers):
    def sums(self, y, weights, size, arithmetic):
        return self.values(y, size, arithmetic).sum(axis=2).T


@dataclass
class OneCell(td.Basis):
    family: type = Powers
    largest: int = 12

    def first(self, problem):
        return td.Space(problem.interval, (2,), self.family())

    def refine(self, problem, space, cells):
        size = space.sizes[0] + 1
        return replace(space, sizes=(size,)) if size <= self.largest else None


class UnitInterval(OneCell):
    def first(self, problem):
        return replace(super().first(problem), edges=(0.0, 1.0))


class Stalls(OneCell):
    def refine(self, problem, space, cells):
        return replace(space, sizes=(min(space.sizes[0] + 1, 4),))


class Counts(OneCell):
    size = 2

    def refine(self, problem, space, cells):
        self.size += 1
        return replace(space, sizes=(self.size,))


class AcceptsAnything(td.Basis):
    adaptive = True

    def first(self, problem):
        return Adaptive().first(problem)

    def refine(self, problem, space, cells):
        return None

    def accepts(self, problem, cells):
        return [True] * len(cells)


class AnswersTwice(AcceptsAnything):
    def accepts(self, problem, cells):
        return [False] * (2 * len(cells))


NODES = ["nodes_ascend_within_the_cell", "mpmath"]
DEGREES = ["values_are_polynomials_of_each_degree", "mpmath"]
SIZES = ["values_depend_on_neither_size_nor_shape", "ieee"]
SOLVE = ["solves_claim_only_true_digits", _cases.SMOOTH, "ieee"]
FAULTS = {
    "no-family": (OneCell(list), NODES, "instance of td.Family"),
    "descending": (OneCell(Descending), NODES, "distinct and ascend"),
    "plain-nodes": (OneCell(PlainNodes), NODES, "must be a working array"),
    "no-constant": (OneCell(NoConstant), DEGREES, "no polynomial of degree 0"),
    "in-doubles": (OneCell(InDoubles), DEGREES, "not in floats"),
    "scaled-by-size": (OneCell(ScaledBySize), SIZES, "padded with zeros"),
    "flattens": (OneCell(Flattens), SIZES, "(size, *y.shape)"),
    "unweighted": (OneCell(Unweighted), ["sums_are_those_of_the_values", "ieee"], "the weights"),
    "unit-interval": (UnitInterval(), SOLVE, "no mesh of the interval"),
    "gives-up": (Legendre(max_size=3), SOLVE, "8 are due"),
    "stalls": (Stalls(), ["refine_moves_on_and_keeps_no_state"], "a space twice"),
    "counts": (Counts(), ["refine_moves_on_and_keeps_no_state"], "Keep no state"),
    "accepts-anything": (AcceptsAnything(), ["an_adaptive_basis_judges_each_cell"], "no solution"),
    "answers-twice": (AnswersTwice(), ["an_adaptive_basis_judges_each_cell"], "one answer"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_named(complaint, fault):
    component, test, words = FAULTS[fault]
    assert words in complaint(BasisSuite, component, *test)
