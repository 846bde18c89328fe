"""The command `truedigits run`."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import typer

from truedigits.basics.errors import Error
from truedigits.cli.flags import flag
from truedigits.cli.messages import notice, progress
from truedigits.cli.outputs import require_output
from truedigits.study.config import loaded

_CONNECTION_SECONDS = 10


def run(
    config: Annotated[
        Path, typer.Argument(metavar="CONFIG.py", help="Sets study = td.Study(...).")
    ],
    output: Annotated[
        Path | None, flag("FILE.json", "The results. Default: CONFIG.results.json.")
    ] = None,
    jobs: Annotated[int | None, flag("N", "Cases to solve at once; -1 for one a core.")] = None,
    dask: Annotated[str | None, flag("ADDRESS", "The scheduler of a Dask cluster.")] = None,
    report: Annotated[Path | None, flag("FILE.html", "Save the comparison as a page.")] = None,
    csv: Annotated[Path | None, flag("FILE.csv", "Save a row for each case.")] = None,
) -> None:
    """Run the study in a config, and compare its solvers.

    Results are saved as they finish. The same command resumes an interrupted study.
    """
    from truedigits.study.running import run_study

    require_output(report, (".html", ".htm"), source=config)
    require_output(csv, (".csv",), source=config)
    if dask is not None and jobs is not None:
        raise Error("With --dask, the cluster sets the number of workers. Leave --jobs out.")
    # A config may change the working folder.
    output = (output or config.parent / f"{config.stem}.results.json").absolute()
    report, csv = (path and path.absolute() for path in (report, csv))
    with (
        loaded(config) as declared,
        nullcontext() if dask is None else _cluster(dask),
        progress("cases") as advance,
    ):
        counts: list[int] = []

        def show(done: int, total: int) -> None:
            if done and not counts:
                notice(f"resuming: {done} of {total} cases are already in {output}")
            counts.append(done)
            advance(done, total)

        results = run_study(declared.study, output, jobs, show, declared.sources)
    comparison = results.report(config.name)
    if csv is not None:
        results.save_csv(csv)
    if report is not None:
        comparison.save(report)
    comparison.print()
    notice(f"the results are in {output}")
    if not results.converged:
        raise typer.Exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    import joblib

    try:
        from distributed import Client
    except ImportError:
        raise Error("--dask needs Dask. Install it: pip install 'truedigits[dask]'.") from None
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as fault:
        raise Error(
            f"Cannot reach a Dask scheduler at {address!r}. Start one, and give the address that "
            "it prints, such as tcp://127.0.0.1:8786."
        ) from fault
    with client, joblib.parallel_config(backend="dask"):
        yield
