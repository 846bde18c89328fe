import math

import numpy as np
import pytest
from scipy import special, stats

from truedigits.expression.callables import TRIAL_POINTS, trees_of
from truedigits.expression.evaluation import Program
from truedigits.expression.tree import T, holds
from truedigits.interfaces.doubles import DOUBLES

TRIAL = np.linspace(0.03, 0.97, TRIAL_POINTS)
#: Mostly outside the trial points, so that the check against a direct call cannot hide a fault.
POINTS = np.linspace(-3, 3, 25)


def traced(function):
    return trees_of(function, [T], [TRIAL], "The function", "t").item()


def values(tree):
    with np.errstate(all="ignore"):
        return Program([tree], DOUBLES)({"t": POINTS})[0] + 0 * POINTS


@pytest.mark.parametrize(
    "function",
    [
        lambda t: np.where((t > 1) & ~(t > 2) | (t == -1), t, 2),
        lambda t: np.select([t < -1, t < 2], [t, t * t], 5),
        lambda t: np.clip(t, -1, 2) + np.clip(t, None, 1),
        lambda t: (t > 1) + (t > 2),
        lambda t: (t > 1) + np.True_,
        lambda t: (t > 1) * (t > 0) + (t > 2),
        lambda t: (t > 1).astype(float) + (t > 2),
        lambda t: t % 0.75 + t // -2 + np.ceil(t),
        lambda t: np.heaviside(t, 0.3) + np.sinc(t),
        lambda t: np.arctan2(t, t - 1) + np.arctan2(t, 0) + np.arctan2(0, t),
        lambda t: np.hypot(t, 2) + np.exp2(t) + np.polyval([1, 2, 3], t),
        lambda t: special.erfcx(t) + special.jv(2, t),
    ],
)
def test_numpy_is_read(function):
    tree = traced(function)
    assert not holds(tree, "opaque")
    assert values(tree) == pytest.approx(function(POINTS) * 1.0, rel=1e-13)


@pytest.mark.parametrize(
    "function",
    [
        math.exp,
        stats.norm.cdf,
        np.round,
        lambda t: t if t > 2 else 0,
        lambda t: np.interp(t, [-1, 2], [0, 1]),
        lambda t: t if isinstance(t, np.ndarray | float) else 2 * t,
    ],
)
def test_anything_else_is_called(function):
    tree = traced(function)
    assert holds(tree, "opaque")
    assert values(tree) == pytest.approx([function(t) for t in POINTS], rel=1e-15)


def test_an_adaptive_method_may_depend_a_little_on_the_other_points():
    assert values(traced(lambda t: t + 1e-9 * len(t))) == pytest.approx(POINTS, abs=1e-7)
