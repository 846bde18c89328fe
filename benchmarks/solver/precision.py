"""Error against time, beside voles and pycaputo at many settings.

Run `python -m benchmarks.solver.precision [PICTURE]`. Each peer is optional.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import special
from scipy.interpolate import CubicSpline

import truedigits as td
from benchmarks.solver.peers import optional

PROBLEMS = {
    problem["name"]: problem
    for problem in json.loads((Path(__file__).parents[2] / "tests/data/problems.json").read_text())
}
#: A setting that takes longer than this is timed once, and ends its sweep.
PATIENCE = 1.0


def bessel(u):
    return -np.where(u > 0, special.j1(u) / np.maximum(u, 1e-300), 0.5)


def cavity(u):
    return -0.15 * np.exp(-(0.3 - 2.4j) * u)


def forced(t, v):
    gamma = special.gamma
    powers = 40320 / gamma(8.75) * t**7.75 - 3 * gamma(5.125) / gamma(4.875) * t**3.875
    return powers + 9 / 4 * gamma(1.25) + (1.5 * t**0.125 - t**4) ** 3 - np.abs(v) ** 1.5


def riccati(_, h):
    slope = -4.625 - (0.13 + 0.78j) * (h[0] + 1j * h[1]) + 0.08 * (h[0] + 1j * h[1]) ** 2
    return np.array([slope.real, slope.imag])


def with_voles(voles, kernel, at, order, cells):
    t = np.linspace(0, at[-1], cells * order + 1)
    values = voles.solve_VIDE(
        kernel_values=kernel(t), soln_init_value=1.0, time_step=t[1], coll_divs=order,
        show_warnings=False,
    )  # fmt: skip
    return values[np.rint(at / t[1]).astype(int)]


def with_pycaputo(order, source, start, at, grading, steps):
    from pycaputo.controller import make_graded_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.fode.caputo import PECE
    from pycaputo.stepping import evolve

    method = PECE(
        ds=(CaputoDerivative(order),) * len(start),
        control=make_graded_controller(tfinal=at[-1], nsteps=steps, r=grading),
        source=source,
        y0=(np.array(start),),
        corrector_iterations=3,
    )
    events = list(evolve(method, dtinit=at[-1] / steps**grading))
    return CubicSpline([x.t for x in events], [complex(*x.y) for x in events])(at)


def peer_sweeps():
    """For each problem: its peer's name, the error to reach, and runs that get ever finer."""
    if voles := optional("voles"):
        for name, kernel, unit in (
            ("bessel-memory", bessel, 1000),
            ("jaynes-cummings", cavity, 50),
        ):
            run, counts = partial(with_voles, voles, kernel), (1, 2, 3, 4, 6, 8, 12)
            sweeps = [[partial(run, order=p, cells=unit * k) for k in counts] for p in (4, 5, 6)]
            yield name, "voles", 1e-10, sweeps
    if optional("pycaputo"):
        for name, statement in (
            ("diethelm-ford-freed", (0.25, forced, [0.0])),
            ("rough-heston", (0.55, riccati, [0.0, 0.0])),
        ):
            run, counts = (
                partial(with_pycaputo, *statement),
                np.geomspace(50, 12800, 17).astype(int),
            )
            sweeps = [[partial(run, grading=r, steps=int(n)) for n in counts] for r in (1, 1.5, 2)]
            yield name, "pycaputo", 1e-6, sweeps


def ours(problem, at, **options):
    """Stating the equation and bounding the error are timed too."""
    return td.solve(
        eval(problem["statement"], {"td": td, "special": special}), at, **options
    ).values


def seconds_of(*runs):
    """The best of several, taken in turns so that a busy moment costs each alike."""
    best = [np.inf] * len(runs)
    for _ in range(15):
        for index, run in enumerate(runs):
            start = time.process_time()
            run()
            best[index] = min(best[index], time.process_time() - start)
        if max(best) > PATIENCE / 20:
            break
    return best


def measure(problem, target, sweeps):
    """Points of time and error for the peer and for us, and our times over the tuned peer's."""
    at = np.array(problem["at"], dtype=float)
    exact = np.vectorize(complex)(problem["reference"])

    def point(run):
        error = np.abs(run(at) - exact).max() / np.abs(exact).max()
        return *seconds_of(partial(run, at)), max(error, 1e-16), run

    theirs = []
    for sweep in sweeps:
        for run in sweep:
            theirs.append(point(run))
            if theirs[-1][0] > PATIENCE:
                break
    own = partial(ours, problem)
    fewer = [point(partial(own, arithmetic="ieee", digits=d)) for d in (3, 6, 9, None)]
    tuned = min((x for x in theirs if x[1] <= target), key=lambda x: x[0])[2]
    runs = tuned, partial(own, arithmetic="ieee"), partial(own, arithmetic="cestac")
    peer, *times = np.min([seconds_of(*(partial(x, at) for x in runs)) for _ in range(5)], axis=0)
    return theirs, fewer, tuned.keywords, [x / peer for x in times]


def draw(axes, name, peer, theirs, fewer):
    for points, label, style in ((theirs, peer, "C1."), (fewer, "truedigits", "C0o")):
        axes.loglog([1e3 * x[0] for x in points], [x[1] for x in points], style, label=label)
    axes.set(title=name, xlabel="time, ms", ylabel="relative error", xlim=(1, 3e3), ylim=(3e-17, 1))
    axes.legend(loc="lower right" if peer == "pycaputo" else "upper right")


def main(picture=None):
    figure = Figure(figsize=(8, 5.6), dpi=100, layout="constrained")
    for index, (name, peer, target, sweeps) in enumerate(peer_sweeps()):
        theirs, fewer, settings, (ieee, cestac) = measure(PROBLEMS[name], target, sweeps)
        print(
            f"{name:20} {peer} reaches {target:.0e} with {settings}. Our error: {fewer[-1][1]:.0e}."
            f" Time over its: ieee {ieee:.2f}, cestac {cestac:.2f}"
        )
        draw(figure.add_subplot(2, 2, index + 1), name, peer, theirs, fewer)
    if picture:
        figure.savefig(picture, pil_kwargs={"optimize": True})


if __name__ == "__main__":
    main(*sys.argv[1:])
