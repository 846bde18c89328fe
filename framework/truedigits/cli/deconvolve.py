"""The command `truedigits deconvolve`."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from truedigits.basics.errors import Error
from truedigits.cli import flags
from truedigits.cli.answer import PLOT_SUFFIXES, deliver
from truedigits.cli.data import announce, table_in
from truedigits.cli.flags import flag
from truedigits.cli.outputs import require_output
from truedigits.cli.points import separated
from truedigits.cli.wording import with_flags
from truedigits.equation.statement import reading_of
from truedigits.equation.volterra import Volterra
from truedigits.output.results.solutions import SUFFIXES
from truedigits.samples import Samples
from truedigits.samples.files.options import full_time_unit
from truedigits.samples.files.reading import Table
from truedigits.solving.deconvolve import deconvolve_quietly
from truedigits.solving.tabulated import known_side


def _switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def deconvolve(
    data: Annotated[Path, typer.Argument(metavar="READINGS", help="CSV, text or xlsx.")],
    kernel_data: Annotated[
        Path | None, typer.Argument(metavar="[KERNEL]", help="Default: a column of READINGS.")
    ] = None,
    kernel: Annotated[
        str | None, flag("FORMULA", "A kernel in t - s, in place of a table.")
    ] = None,
    rhs: Annotated[
        str | None, flag("FORMULA", "The readings. The one file is then the kernel.")
    ] = None,
    discrete: Annotated[bool, _switch("--discrete", "A sum of products, not an integral.")] = False,
    nonnegative: Annotated[bool, _switch("--nonnegative", "The answer is never below 0.")] = False,
    baseline: Annotated[bool, _switch("--baseline", "The readings have an offset.")] = False,
    at: flags.At = None,
    json: flags.Json = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    t_column: flags.TColumn = None,
    value_column: Annotated[
        str | None, flag("COLUMN", "The readings. Default: the second.")
    ] = None,
    noise_column: flags.NoiseColumn = None,
    noise: flags.Noise = None,
    kernel_t_column: Annotated[str | None, flag("COLUMN", "The kernel's times.")] = None,
    kernel_column: Annotated[str | None, flag("COLUMN", "The kernel's values.")] = None,
    kernel_noise: Annotated[str | None, flag("NUMBER", "As --noise, for the kernel.")] = None,
    time_unit: flags.TimeUnit = None,
    day_first: flags.DayFirst = None,
    decimal: flags.DecimalMark = None,
    delimiter: flags.Delimiter = None,
    encoding: flags.Encoding = None,
    sheet: flags.Sheet = None,
    kernel_sheet: Annotated[str | None, flag("NAME", "The kernel's sheet.")] = None,
    skip_lines: flags.SkipLines = None,
    kernel_skip_lines: Annotated[list[str] | None, flag("N,N,...", "As --skip-lines.")] = None,
) -> None:
    """Find v from readings of the integral of K(t - s) v(s) ds, where K may be measured too.

    \b
    truedigits deconvolve deaths.csv delay.csv --discrete --noise poisson --nonnegative
    truedigits deconvolve curves.csv --value-column tissue --kernel-column artery
    """
    for source in (data, kernel_data):
        require_output(output, SUFFIXES, source)
        require_output(plot, PLOT_SUFFIXES, source)
    notation = {
        "day_first": day_first,
        "decimal": decimal,
        "delimiter": delimiter,
        "encoding": encoding,
    }
    of_readings = {
        "t_column": t_column, "value_column": value_column and [value_column], "noise": noise,
        "noise_column": noise_column, "sheet": sheet, "skip_lines": skip_lines,
    }  # fmt: skip
    of_kernel = {
        "t_column": kernel_t_column, "value_column": kernel_column and [kernel_column],
        "noise": kernel_noise, "sheet": kernel_sheet, "skip_lines": kernel_skip_lines,
    }  # fmt: skip
    points = separated(at) if at else None
    if any(re.fullmatch(r"\d{4}-\d\d-\d\d.*", point) for point in points or ()):
        raise Error(
            "--at takes the time since the first reading, and no date. Give it as a number."
        )
    try:
        _require_one_source(kernel_data, kernel, rhs, of_readings, of_kernel)
        table = None
        if kernel is None:
            if kernel_data is None:
                shared = ("t_column", "skip_lines", "sheet")
                of_kernel |= {name: of_kernel[name] or of_readings[name] for name in shared}
            table = _in_unit(kernel_data or data, of_kernel | notation, time_unit)
            announce(table, "the kernel: ")
        if rhs is None:
            readings = _readings(data, of_readings | notation, time_unit, table)
        else:
            assert table is not None, "--rhs is refused beside --kernel"
            readings = _from_formula(rhs, table.samples)
        options = {"discrete": discrete, "nonnegative": nonnegative, "baseline": baseline}
        solution = deconvolve_quietly(
            readings, table.samples if table else kernel, points, **options
        )
    except Error as fault:
        raise Error(with_flags(str(fault))) from fault
    if rhs is not None:  # A formula has no noise to report.
        solution = replace(solution, noise=None)
    deliver(solution, points, json, output, plot)


def _require_one_source(
    file: Path | None,
    formula: str | None,
    rhs: str | None,
    of_readings: dict[str, Any],
    of_kernel: dict[str, Any],
) -> None:
    if formula is not None and (file or rhs is not None or any(of_kernel.values())):
        raise Error("--kernel is a formula, so leave out --rhs, and the kernel's file and flags.")
    if rhs is not None and (
        file or any(of_readings[x] for x in ("value_column", "noise", "noise_column"))
    ):
        raise Error("With --rhs, give one file, and choose its values with --kernel-column.")
    if not any([formula, rhs, file, of_kernel["value_column"], of_kernel["sheet"]]):
        raise Error("The kernel is missing. Give a second file, --kernel-column or --kernel.")


def _in_unit(path: Path, options: dict[str, Any], unit: str | None) -> Table:
    """The unit is for a table of dates. The other one may hold plain numbers."""
    with suppress(Error):
        table = table_in(path, options)
        if unit is None or table.samples.time_unit is None:
            return table
    return table_in(path, options | {"time_unit": unit})


def _readings(
    path: Path, options: dict[str, Any], unit: str | None, kernel: Table | None
) -> Samples:
    table = _in_unit(path, options, unit)
    if table.samples.time_unit and not unit and not (kernel and kernel.samples.time_unit):
        words = (
            (kernel.times.name if kernel else "")
            .lower()
            .strip("])")
            .replace("(", " ")
            .replace("[", " ")
        )
        try:
            unit = full_time_unit(words.replace("_", " ").split()[-1])
        except (Error, IndexError):
            raise Error(
                "The readings have dates, and the kernel does not say what its times count. Give "
                "that unit, as in --time-unit days."
            ) from None
        table = _in_unit(path, options, unit)
    if (
        kernel
        and table.values[0][:2] == kernel.values[0][:2]
        and np.array_equal(table.samples.values, kernel.samples.values)
    ):
        raise Error("The readings and the kernel are the same column. Give --value-column too.")
    announce(table)
    return table.samples


def _from_formula(formula: str, kernel: Samples) -> Samples:
    return known_side(reading_of(Volterra("1", formula, (0, float(kernel.t[-1])))).form, kernel)
