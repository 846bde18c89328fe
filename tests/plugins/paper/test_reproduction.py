"""The study's numbers, against the paper's and against the exact solutions."""

import math
import statistics

import pytest

import truedigits as td
from truedigits_plugins import AbsoluteError, InformaticalZero
from truedigits_plugins.paper.balls import spared_digits
from truedigits_plugins.paper.checks import agreements
from truedigits_plugins.paper.examples import EXAMPLES
from truedigits_plugins.paper.notation import cadna_cells, entries
from truedigits_plugins.paper.printed import printed_table, tolerance
from truedigits_plugins.paper.runs import absolute_stop, claimed_digits


@pytest.mark.parametrize(("example", "number", "rows"), [(1, 2, 13), (2, 5, 1), (3, 8, 2)])
def test_floating_point_tables_match(results, example, number, rows):
    printed = printed_table(example, "floating-point")
    assert (printed.number, len(printed.rows)) == (number, rows)
    rule = AbsoluteError(tolerance(printed.epsilon))
    steps = results.method.solve(EXAMPLES[example - 1], results.method.floating, rule).history
    assert [str(step.size) for step in steps] == list(printed.rows)
    for step, (value, error) in zip(steps, printed.rows.values(), strict=True):
        assert abs(step.values[0] - float(value)) <= 5e-12
        assert abs(abs(step.deviation.values[0]) - float(error)) <= 5e-12


@pytest.mark.parametrize(("example", "number"), [(1, 3), (2, 6), (3, 9)])
def test_iteration_counts_match(results, example, number):
    printed = printed_table(example, "iterations")
    counts = {epsilon: int(size) for epsilon, (size,) in printed.rows.items() if size.isdigit()}
    assert (printed.number, len(counts)) == (number, 6)
    floating = results.runs[example - 1].floating
    assert {epsilon: absolute_stop(floating, epsilon).size for epsilon in counts} == counts


@pytest.mark.parametrize(("example", "sizes"), [(1, {10, 11}), (2, {4}), (3, {5, 6})])
def test_median_stop_over_20_seeds(results, example, sizes):
    runs = results.runs[example - 1]
    assert len(runs.stops) == 20
    assert len({float(each.history[-1].round_off[0]) for each in runs.by_seed}) > 1
    assert {runs.median_stop, statistics.median_high(runs.stops)} <= sizes


@pytest.mark.parametrize(("example", "exact"), [(4, math.pi / 1000), (5, math.sin(2.4))])
def test_abel_examples_reach_12_digits_with_every_seed(results, example, exact):
    runs = results.runs[example - 1]
    for solution in runs.by_seed:
        reported = entries(runs.example, solution.history[-1])[0].value
        assert td.common_digits(reported, exact) >= 12
    single = entries(runs.example, runs.stochastic_single.history[-1])[0].value
    assert 3 <= td.common_digits(single, exact) < 9


def test_example_1_under_the_papers_solver_the_default_and_mpmath(results):
    runs = results.runs[0]
    assert int(runs.median_true_digits) == 4
    assert runs.example.true_digits(runs.default) >= runs.default.digits[0] >= 11
    assert runs.example.true_digits(results.precise) >= results.precise.digits[0] >= 40


def test_the_first_node_costs_digits(results):
    with_it, without, legendre = map(EXAMPLES[0].true_digits, results.first_node.values())
    assert with_it < 6
    assert without > 8
    assert legendre > 11


def test_cestac_sees_the_round_off_that_the_reference_reveals(results):
    runs = results.runs[0]
    for step, reference in zip(runs.stochastic.history, runs.reference, strict=False):
        shared = td.common_digits(step.values[0], reference.values[0])
        assert step.size == reference.size
        assert claimed_digits(step) - 1 <= shared


def test_theorem_2_holds_once_there_are_digits(results):
    rows = [row for row in agreements(results) if row.with_solution >= 1]
    assert len(rows) >= 8
    assert max(abs(row.gap) for row in rows) < 0.1


def test_each_trap_fools_cestac_and_not_the_default_solver(results):
    for (trap, solution), default in zip(results.traps, results.traps_by_default, strict=True):
        true = trap.case.true_digits(solution)
        assert claimed_digits(solution.history[-1]) >= true + 5
        assert solution.digits[0] <= max(true, 0)
        assert trap.case.true_digits(default) >= 10


def test_every_error_bound_holds(results):
    holds = [case.is_within_error(solution) for case, solution in results.answers()]
    assert len(holds) > 100
    assert all(holds)


def test_cestac_rows_are_written_as_cadna_writes_them(results):
    runs = results.runs[2]
    first, *_, last = runs.stochastic.history
    printed = printed_table(3, "cestac").rows["2"]
    for ours, theirs in zip(cadna_cells(runs.example, first), printed, strict=True):
        assert (ours[:14], ours[-5:]) == (theirs[:14], theirs[-5:])
    assert InformaticalZero().stop(runs.stochastic.history) is last
    assert cadna_cells(runs.example, last)[1] == "@.0"


def test_example_5_reports_the_sine_and_its_differences(results):
    step = results.runs[0].floating.history[2]
    previous = results.runs[0].floating.history[1]
    value, difference, _ = entries(EXAMPLES[4], step)
    assert value.value == pytest.approx(math.sin(step.values[0]))
    assert difference.value == pytest.approx(abs(value.value - math.sin(previous.values[0])))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: str(example.number))
def test_balls_guarantee_no_false_digit(results, example):
    rows = spared_digits(example, results.method)
    assert len(rows) == 2 and rows[0].guaranteed >= 3
    assert all(row.guaranteed <= row.true_in_ball for row in rows)
