"""`td.invert_abel` with no tuning, against PyAbel's methods tuned with the exact answer.

    python -m benchmarks.data.abel_peer

Both get the same noisy readings: 68 channels on one side of the axis, as PyAbel needs them, and
69 across both sides, which PyAbel gets folded. PyAbel's best setting is the one with the least
median error for that profile and noise.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np

import truedigits as td
from tests.framework.inversion.measured import PROFILES, line_integrals, rms

SEEDS = 20


def settings(abel) -> Iterator[tuple[str, Callable]]:
    for strength in np.geomspace(1e-2, 1e6, 25):
        yield (
            "basex",
            lambda p, dr, x=strength: abel.basex.basex_transform(
                p, reg=x, dr=dr, basis_dir=None, verbose=False
            ),
        )
        for degree in (0, 1, 3):
            for kind in ("diff", "L2c"):
                yield (
                    f"daun {degree} {kind}",
                    lambda p, dr, x=(kind, strength), d=degree: abel.daun.daun_transform(
                        p, reg=x, degree=d, dr=dr, verbose=False
                    ),
                )
    for sigma in (2, 3, 4, 6, 8):
        for strength in (0, 1, 100):
            yield (
                f"basex wide {sigma}",
                lambda p, dr, x=strength, w=sigma: abel.basex.basex_transform(
                    p, sigma=w, reg=x, dr=dr, basis_dir=None, verbose=False
                ),
            )
    yield "daun nonneg", lambda p, dr: abel.daun.daun_transform(p, "nonneg", dr=dr, verbose=False)
    yield "hansenlaw", lambda p, dr: abel.hansenlaw.hansenlaw_transform(p, dr=dr)
    for name in ("two_point", "three_point", "onion_peeling"):
        transform = getattr(abel.dasch, f"{name}_transform")
        yield name, lambda p, dr, f=transform: f(p, dr=dr, basis_dir=None)


def compare(abel, name: str, y: np.ndarray, level: float) -> None:
    profile, r = PROFILES[name], y[y >= 0]
    exact = line_integrals(profile, y)
    readings = exact + level * exact.max() * np.random.default_rng(0).normal(size=(SEEDS, len(y)))
    folded = readings if y[0] == 0 else (readings + readings[:, ::-1])[:, y >= 0] / 2
    theirs, method = min(
        (np.median([rms(row - profile(r)) for row in invert(folded, r[1])]), method)
        for method, invert in settings(abel)
    )
    solutions = [td.invert_abel(y, row, at=r) for row in readings]
    errors = [np.abs(solution.values - profile(r)) for solution in solutions]
    held = np.mean([e <= solution.error for e, solution in zip(errors, solutions, strict=True)])
    ours = np.median(list(map(rms, errors)))
    print(
        f"{name:10}{len(y):4}{level:7}{ours:10.1e}{theirs:10.1e}{ours / theirs:7.2f}{held:7.3f}"
        f"  {method}"
    )


def main() -> None:
    try:
        import abel
    except ImportError:
        print("Skipped: PyAbel is not installed. Install it with `pip install PyAbel`.")
        return
    warnings.simplefilter("ignore", td.AccuracyWarning)
    print("profile  lines  noise      ours    PyAbel  ratio   held  its best method")
    for name in PROFILES:
        for y in (np.arange(68) / 67, np.arange(-34, 35) / 34):
            for level in (0.001, 0.01, 0.05):
                compare(abel, name, y, level)


if __name__ == "__main__":
    main()
