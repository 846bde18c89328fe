"""The conformance suite of `Basis`."""

from fractions import Fraction
from functools import cache
from typing import Any, ClassVar
from unittest import mock

import numpy as np
import pytest

from truedigits.interfaces.basis import Basis, Family, Problem, Space
from truedigits.solving.solution import Solution
from truedigits.testing import _cases
from truedigits.testing._checks import attempting, read, require, require_close
from truedigits.testing._suite import ARITHMETICS, Suite, create, solved

_SIZE = 6


class BasisSuite(Suite):
    """Subclass it as `Test...`, and set `component` to a basis or its registered name."""

    #: The digits that its solves must confirm.
    digits: ClassVar[int] = 8
    _kind = "basis"

    def _case(self, otherwise: _cases.Case) -> _cases.Case:
        """A basis for samples gets samples, which need refining unless `otherwise` is smooth."""
        if not self._subject.for_samples:
            return otherwise
        return _cases.MEASURED if otherwise is _cases.SMOOTH else _cases.MEASURED_WAVE

    def _solve(self, component: Any, case: _cases.Case = _cases.SMOOTH, **others: Any) -> Solution:
        return super()._solve(component, self._case(case), **others)

    def _first(self) -> Space:
        problem = _problem(self._case(_cases.SMOOTH))
        with attempting("`first` must give a td.Space"):
            space: Space = self._subject.first(problem)
        require(
            isinstance(space, Space) and isinstance(space.family, Family),
            f"`first` must give a td.Space whose family is an instance of td.Family, not {space}.",
        )
        return space

    def _polynomials(self, y: Any, size: int, name: str) -> tuple[Any, int]:
        arithmetic, family = create("arithmetic", name).fresh(), self._first().family
        what = f"family.values(y, {size}, {arithmetic!r})"
        with attempting(f"{what} must work for a working array y of the shape {y.shape}"):
            result = family.values(arithmetic.array(y), size, arithmetic)
        table = read(arithmetic, result, what)
        require(
            table.shape == (size, *y.shape),
            f"{what} has the shape {table.shape}, and must have (size, *y.shape).",
        )
        return table, arithmetic.bits

    @pytest.mark.parametrize("arithmetic", ARITHMETICS)
    def test_nodes_ascend_within_the_cell(self, arithmetic: str) -> None:
        working, space = create("arithmetic", arithmetic).fresh(), self._first()
        for size in (space.sizes[0], space.sizes[0] + 3):
            what = f"family.nodes({size}, {working!r})"
            with attempting(f"{what} must give nodes"):
                result = space.family.nodes(size, working)
            require(
                type(result) is type(working.array([0])),
                f"{what} must be a working array. Make it with `arithmetic.array`.",
            )
            nodes = read(working, result, what)
            require(nodes.shape == (size,), f"{what} must give {size} nodes, not {nodes.shape}.")
            require(
                nodes[0] >= 0 and nodes[-1] <= 1 and (np.diff(nodes) > 0).all(),
                f"{what} must be distinct and ascend within [0, 1], unlike {nodes.astype(float)}.",
            )

    @pytest.mark.parametrize("arithmetic", ARITHMETICS)
    def test_values_are_polynomials_of_each_degree(self, arithmetic: str) -> None:
        y = np.array([Fraction(k, _SIZE + 1) for k in range(_SIZE + 2)])
        table, bits = self._polynomials(y, _SIZE, arithmetic)
        for degree, row in enumerate(table):
            # On even steps, the differences of a polynomial's own order are constant.
            differences = np.diff(row, degree)
            noise = np.abs(row).max() * Fraction(2) ** (degree + 10 - bits)
            require(
                np.ptp(differences) <= noise < abs(differences[0]),
                f"Row {degree} of `values` is no polynomial of degree {degree} to {bits} bits. "
                "Give the degrees in order, and compute in the arithmetic, not in floats.",
            )

    @pytest.mark.parametrize("arithmetic", ARITHMETICS)
    def test_values_depend_on_neither_size_nor_shape(self, arithmetic: str) -> None:
        y = np.array([Fraction(k, 5) for k in range(6)])
        table, bits = self._polynomials(y, _SIZE, arithmetic)
        for size in (1, 2, _SIZE - 1):
            fewer, _ = self._polynomials(y.reshape(2, 3), size, arithmetic)
            require_close(
                fewer, table[:size].reshape(size, 2, 3), bits, 1024, f"values(y, {size})",
                f"It must be the first rows of values(y, {_SIZE}): cells are padded with zeros.",
            )  # fmt: skip

    @pytest.mark.parametrize("arithmetic", ARITHMETICS)
    def test_sums_are_those_of_the_values(self, arithmetic: str) -> None:
        working, space = create("arithmetic", arithmetic).fresh(), self._first()
        y = np.array([Fraction(k, 8) for k in range(1, 7)]).reshape(2, 3)
        for size in (1, _SIZE, 3 * _SIZE):
            table, bits = self._polynomials(y, size, arithmetic)
            what = f"family.sums(y, weights, {size}, {working!r})"
            with attempting(f"{what} must give sums"):
                result = space.family.sums(working.array(y), working.array(1 - y), size, working)
            sums, expected = read(working, result, what), (table * (1 - y)).sum(axis=2).T
            allowed = np.abs(table).max() * Fraction(2) ** (14 - bits)
            require(
                sums.shape == expected.shape and np.abs(sums - expected).max() <= allowed,
                f"{what} must be `values` times the weights, summed over each row of y.",
            )

    def test_refine_moves_on_and_keeps_no_state(self) -> None:
        basis = self._subject
        calls = _calls(
            basis, "refine", self._case(_cases.KINKED if basis.adaptive else _cases.SMOOTH)
        )
        meshes = [_mesh(space) for _, space, _ in calls]
        require(
            len(set(meshes)) == len(meshes),
            "`refine` gave a space twice, and equal iterates pass for converged ones. Give a "
            "finer space each time, and None at the limit.",
        )
        for call, following in reversed(list(zip(calls, meshes[1:], strict=False))):
            require(
                _mesh(basis.refine(*call)) == following,
                "`refine` gave two answers to the same arguments. Keep no state between calls.",
            )

    def test_an_adaptive_basis_judges_each_cell(self) -> None:
        basis = self._subject
        if not basis.adaptive:
            pytest.skip("the basis is not adaptive")
        for problem, cells in _calls(basis, "accepts", self._case(_cases.BLOWING_UP)):
            accepted = basis.accepts(problem, cells)
            require(len(accepted) == len(cells), "`accepts` must give one answer for each cell.")
            require(
                all(cell.solved for cell, good in zip(cells, accepted, strict=True) if good),
                "`accepts` accepted a cell that has no solution. Look at `cell.solved` first.",
            )

    @pytest.mark.parametrize("arithmetic", ["ieee", "cestac"])
    @pytest.mark.parametrize(
        "case", [_cases.SMOOTH, _cases.JUMPING, _cases.NONLINEAR, _cases.SYSTEM], ids=str
    )
    def test_solves_claim_only_true_digits(self, case: _cases.Case, arithmetic: str) -> None:
        solution = self._solve(self._subject, case, arithmetic=arithmetic)
        hint = "If the basis is coarse by design, lower `digits` in the suite."
        self._require_true_digits(self._case(case), solution, self.digits, hint)


def _calls(basis: Basis, method: str, case: _cases.Case) -> list[tuple[Any, ...]]:
    """The arguments of each call that a real solve makes to a method of the basis."""
    original = getattr(type(basis), method)
    with mock.patch.object(type(basis), method, autospec=True, side_effect=original) as spy:
        solved(case, basis=basis, arithmetic="ieee")
    calls = [call.args[1:] for call in spy.call_args_list if call.args[0] is basis]
    # Before it solves from samples, the solver may try the basis on a problem of its own.
    return [call for call in calls if call[0] is calls[-1][0]]


@cache
def _problem(case: _cases.Case) -> Problem:
    """What a real solve shows its basis."""
    problem: Problem = _calls(create("basis", "legendre"), "first", case)[0][0]
    return problem


def _mesh(space: Space | None) -> object:
    return space and (tuple(space.edges), tuple(space.sizes))
