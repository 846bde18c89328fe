"""The flags of `truedigits solve`, with their help."""

from pathlib import Path
from typing import Annotated, Any

import typer


def flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Equations = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="EQUATION", help="In quotes. Several make a system.", show_default=False
    ),
]
Initial = Annotated[
    list[str] | None, flag("NAME=VALUE", "An unknown at A: u=1, or u=0,1 for u and u'. One a name.")
]
Given = Annotated[list[str] | None, flag("NAME=VALUE", "A number in the text: k=2.5. One a name.")]
Unknowns = Annotated[
    list[str] | None, flag("NAME,...", "The order of the columns. Default: as they first appear.")
]

Kernels = Annotated[
    list[str] | None,
    flag("FORMULA", "K(t, s). For a kernel in pieces, repeat it from the lowest up."),
]
Uppers = Annotated[
    list[str] | None, flag("FORMULA", "The curve s = upper(t) where a piece ends; one a piece.")
]
Exponents = Annotated[
    list[str] | None,
    flag("NUMBER", "A piece behaves as (upper - s)^NUMBER; one a piece. Default: auto."),
]
Rhs = Annotated[str | None, flag("FORMULA", "The right-hand side f(t).")]
Data = Annotated[Path | None, flag("FILE", "Measured f(t), in place of --rhs: CSV, text or xlsx.")]
Interval = Annotated[
    tuple[str, str] | None, flag("A B", "The ends, such as 0 pi/2. Default: the data's range.")
]
At = Annotated[
    list[str] | None,
    flag("T ...", "The points to solve at. Default: 11 even points, or the data's times."),
]
Kind = Annotated[
    str | None, flag("KIND", "first (default): integral = f(t). second: v(t) - integral = f(t).")
]
Nonlinearity = Annotated[
    str | None, flag("FORMULA", "G(s, v), which stands in the integral in place of v.")
]
Guess = Annotated[str | None, flag("NUMBER", "A value near v(A), to pick a nonlinear branch.")]
Exact = Annotated[
    list[str] | None,
    flag("FORMULA", "The exact solution, to compare with. Repeat it for a system."),
]

Arithmetic = Annotated[str | None, flag("NAME", "Such as ieee, or mpmath:digits=40.")]
Quadrature = Annotated[str | None, flag("NAME", "Such as gauss, or simpson:intervals=500.")]
Basis = Annotated[str | None, flag("NAME", "Such as legendre, or taylor:center=0.")]
Stopping = Annotated[str | None, flag("NAME", "Such as correction:epsilon=1e-8.")]

Digits = Annotated[
    int | None, flag("N", "Stop once N digits are verified. Default: all that can be.")
]
Prove = Annotated[
    bool, typer.Option("--prove", help="Prove the error, to --digits or 30, or say why not.")
]
TimeLimit = Annotated[
    float | None, flag("SECONDS", "Return the part that is verified after this long.")
]

Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")]
Output = Annotated[Path | None, flag("FILE", "Save every point to a .csv or .json file.")]
Plot = Annotated[Path | None, flag("FILE", "Draw the answer to a .png, .svg or .pdf file.")]

TColumn = Annotated[str | None, flag("COLUMN", "The data's times: a name, or a position from 0.")]
ValueColumns = Annotated[
    list[str] | None, flag("COLUMN", "The data's values. Repeat it for a system.")
]
NoiseColumn = Annotated[str | None, flag("COLUMN", "Each value's standard deviation.")]
Noise = Annotated[
    str | None, flag("NUMBER", "One standard deviation, or poisson for counts. Default: estimated.")
]
TimeUnit = Annotated[
    str | None, flag("UNIT", "For dates: milliseconds, seconds (default), minutes, hours, days.")
]
DayFirst = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read 01/02/2024.", show_default=False),
]
DecimalMark = Annotated[str | None, flag("MARK", "The data's decimal mark: '.' or ','.")]
Delimiter = Annotated[str | None, flag("CHARACTER", "What divides the cells, or 'tab'.")]
Encoding = Annotated[str | None, flag("NAME", "The data's encoding, such as cp1252.")]
Sheet = Annotated[str | None, flag("NAME", "A workbook's sheet: a name, or a position from 0.")]
SkipLines = Annotated[list[str] | None, flag("N,N,...", "Lines to leave out, counted from 1.")]
