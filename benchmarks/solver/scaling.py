"""What an interval ten times as long costs, at the same detail.

Run `python -m benchmarks.solver.scaling`.
"""

import time
import timeit
import tracemalloc
from functools import partial

import numpy as np

import truedigits as td

EQUATIONS = {
    "cos u, first kind": "integral(cos(t - s)*v(s)) = t*sin(t)/2",
    "2 + u, first kind": "integral((2 + t - s)*v(s)) = 2*sin(t) + 1 - cos(t)",
    "exp(-u)": "v(t) = cos(t) + integral(exp(s - t)*v(s))/2",
    "1/sqrt(u)": "v(t) = cos(t) - integral(v(s)/sqrt(t - s))",
    "j1(u)/u": "v(t) = cos(2*t) - integral(j1(t - s)/(t - s)*v(s))",
    "1/(1 + t + s)": "v(t) = cos(t) - integral(v(s)/(1 + t + s))",
    "cos(u)/(1 + t + s)": "v(t) = cos(2*t) - integral(cos(t - s)/(1 + t + s)*v(s))",
}
ENDS = (1000, 10000)


def cost(run):
    assert run().converged
    seconds = min(timeit.repeat(run, timer=time.process_time, number=1, repeat=3))
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    for name, statement in EQUATIONS.items():
        for arithmetic in ("ieee", "cestac"):
            equations = [td.Equation(statement, (0, end)) for end in ENDS]
            costs = [cost(partial(td.solve, each, arithmetic=arithmetic)) for each in equations]
            longer, larger = np.divide(*costs[::-1])
            print(f"{name:21} {arithmetic:7} time {longer:4.1f}x, memory {larger:4.1f}x")
