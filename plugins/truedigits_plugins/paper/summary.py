"""The study's findings on one screen of 24 lines by 80 columns."""

import truedigits as td

from .checks import agreements
from .examples import EXAMPLES
from .notation import stop_size, whole_digits
from .printed import printed_table
from .results import PRECISE_DIGITS, Results
from .runs import Runs, claimed_digits
from .tables import floating_gaps, iteration_matches


def add_summary(report: td.Report, results: Results) -> None:
    report.heading("Summary")
    report.table(
        [
            "\nexample",
            "paper\nstops at",
            "rule stops\nhere at",
            "CESTAC\nshows",
            "true\ndigits",
            "default solver\nclaims",
            "true\ndigits",
        ],
        map(_row, results.runs),
        f"The paper's rule (medians over {results.seeds} seeds, and range) and the default solver",
    )
    findings = (_values, _iterations, _departures, _theorem, _first_node, _traps, _guard, _bounds)
    report.text("\n".join(f"- {finding(results)}" for finding in findings))


def _row(runs: Runs) -> list[str]:
    least, most = (stop_size(pick(runs.stops)) for pick in (min, max))
    return [
        str(runs.example.number),
        str(printed_table(runs.example.number, "cestac").last_size),
        stop_size(runs.median_stop) + ("" if least == most else f" ({least}-{most})"),
        whole_digits(runs.median_claimed_digits),
        whole_digits(runs.median_true_digits),
        str(runs.default.digits[0]),
        whole_digits(runs.example.true_digits(runs.default)),
    ]


def _reproducible(results: Results) -> list[Runs]:
    return [runs for runs in results.runs if not runs.example.singular]


def _values(results: Results) -> str:
    gaps = [gap for runs in _reproducible(results) for gap in floating_gaps(runs)]
    known = [gap for gap in gaps if gap is not None]
    if not known:
        return "Tables 2, 5 and 8: this basis has none of the printed sizes."
    return f"Tables 2, 5 and 8: {len(known)} of {len(gaps)} values are within {max(known):.1e}."


def _iterations(results: Results) -> str:
    matches = [match for runs in _reproducible(results) for match in iteration_matches(runs)]
    return f"Tables 3, 6 and 9: {sum(matches)} of {len(matches)} numeric entries are the same."


def _departures(results: Results) -> str:
    return "Tables 10 to 15 cannot come from the method described: see Examples 4 and 5."


def _theorem(results: Results) -> str:
    rows = [row for row in agreements(results) if row.with_solution >= 1]
    if not rows:
        return "Theorem 2: this basis gives no two steps to compare."
    gap = max(abs(row.gap) for row in rows)
    return (
        f"Theorem 2: on Example 1 the gap is at most {gap:.2f} digits from n = {rows[0].size} on."
    )


def _first_node(results: Results) -> str:
    paper, taylor, legendre, precise = (
        whole_digits(EXAMPLES[0].true_digits(solution))
        for solution in (*results.first_node.values(), results.precise)
    )
    return (
        f"Example 1 has {paper} true digits with the paper's first node, {taylor} without it,\n"
        f"  {legendre} with Legendre and Gauss, and {precise} under Mpmath({PRECISE_DIGITS})."
    )


def _traps(results: Results) -> str:
    def counts(numbers: list[float]) -> str:
        return ", ".join(map(whole_digits, numbers))

    shown = [claimed_digits(solution.history[-1]) for _, solution in results.traps]
    true = [trap.case.true_digits(solution) for trap, solution in results.traps]
    claimed = [float(solution.digits[0]) for _, solution in results.traps]
    return (
        f"In the traps CESTAC shows {counts(shown)} digits, of which {counts(true)} are true.\n"
        f"  solution.digits claims {counts(claimed)}."
    )


def _guard(results: Results) -> str:
    changes = [
        (guarded.history[-1], plain.history[-1])
        for runs in results.runs
        for plain, guarded in zip(runs.by_seed, runs.guarded, strict=False)
    ]
    moved = sum(guarded.size != plain.size for guarded, plain in changes)
    fewer = sum(claimed_digits(guarded) <= claimed_digits(plain) - 1 for guarded, plain in changes)
    return (
        f"The guard, which is off above, moves the stop in {moved} of {len(changes)} runs,\n"
        f"  and lowers the digits shown by one or more in {fewer}."
    )


def _bounds(results: Results) -> str:
    holds = [case.is_within_error(solution) for case, solution in results.answers()]
    return f"The true error is within solution.error in {sum(holds)} of {len(holds)} solves."
