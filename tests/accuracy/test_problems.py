"""Problems from many fields, written as their users write them, against independent references."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import interpolate, special, stats

import truedigits as td

PROBLEMS = json.loads((Path(__file__).parent.parent / "data" / "problems.json").read_text())
NAMES = {"td": td, "np": np, "math": math, "special": special, "stats": stats}
NAMES["interpolate"] = interpolate
#: These take seconds in stochastic arithmetic, and show nothing there that the others do not.
LONG = {"brusselator", "multi-term-long", "radiation", "bagley-torvik", "bessel-memory"}
RUNS = [
    pytest.param(problem, arithmetic, id=f"{problem['name']}-{arithmetic}")
    for problem in PROBLEMS
    for arithmetic in ("ieee", "cestac")
    if arithmetic == "ieee" or problem["name"] not in LONG
]


@pytest.mark.parametrize(("problem", "arithmetic"), RUNS)
def test_the_floor_is_reached_inside_the_bound(problem, arithmetic):
    solution = td.solve(eval(problem["statement"], NAMES), problem["at"], arithmetic=arithmetic)
    exact = np.vectorize(complex)(problem["reference"]).reshape(solution.values.shape)
    error = np.abs(solution.values - exact)
    doubt = np.abs(exact) * max(4e-16, 10.0 ** (1 - problem["reference_digits"]))
    assert solution.converged
    assert np.all(error <= solution.error + doubt)
    assert solution.error.max() <= 10.0 ** (1 - problem["digits"]) * np.abs(exact).max()
    assert error.max() <= 10.0 ** -problem["digits"] * np.abs(exact).max()
