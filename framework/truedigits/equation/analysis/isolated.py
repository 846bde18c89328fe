"""Single times at which an equation differs from what it is just beside them."""

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.equation.analysis.local import Local
from truedigits.expression.evaluation import Program
from truedigits.expression.features.search import crossings
from truedigits.expression.features.triggers import Trigger
from truedigits.expression.tree import walk
from truedigits.interfaces.doubles import DOUBLES

_BESIDE = 2.0**-30


def isolated_times(local: Local) -> Floats:
    """As `t == 1` makes, or `t > 0` at the start. No polynomial has the value there."""
    form = local.form
    switches = [
        x for x in walk(form.equations) if x.op in ("less", "less_equal", "equal", "sign", "floor")
    ]
    if not switches or any(lead.order for lead in local.leads):
        return np.empty(0)
    start, end = form.interval
    equal = [x.args[0] - x.args[1] for x in switches if x.op == "equal" and x.symbols == {"t"}]
    marks = crossings([Trigger(each, 0) for each in equal], "t", start, end).landmarks
    times = np.array([start, *(float(mark.place) for mark in marks if mark.is_sharp)])
    step = np.where(times < end, 1, -1) * np.array([local.near(x, _BESIDE) - x for x in times])
    t = (times + step * np.arange(3)[:, None]).ravel()
    values = np.array([x + 0 * t for x in Program(form.equations, DOUBLES)(local.variables(t))])
    on, beside, further = values.reshape(-1, 3, len(times)).transpose(1, 0, 2)
    differs = np.abs(on - beside) > 1000 * np.abs(further - beside) + 1e-12 * np.abs(on)
    found: Floats = times[differs.any(axis=0)]
    return found
