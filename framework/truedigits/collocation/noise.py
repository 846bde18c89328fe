"""The round-off in one cell's equations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.collocation.linearisation import Linearised
from truedigits.collocation.past import SolvedCell
from truedigits.collocation.system import CellSystem, Iterate
from truedigits.equation.form import Inseparable
from truedigits.expression.round_off import RoundOff
from truedigits.expression.tree import ONE, Node
from truedigits.integration.layout import SYSTEMATIC
from truedigits.interfaces.doubles import UNIT


@dataclass(frozen=True)
class Noise:
    #: The axes are row, equation.
    rows: Floats
    #: As in `SolvedCell`.
    level: Floats
    slack: Floats
    #: t, the states and the memories at the rows, and the magnitudes of the slopes.
    variables: dict[str, Floats]
    slopes: dict[Node, Any]


def noise_of(
    system: CellSystem, iterate: Iterate, linearised: Linearised, moved: float = 0.0
) -> Noise:
    """`moved` is how far in time a jump at the cell's edge may be, beyond its own blur."""
    work, rows, form = system.work, system.rows, system.work.form
    floats, signals = work.arithmetic.floats, system.past.signals
    variables = {name: floats(values) for name, values in iterate.variables.items()}
    slopes = {
        tree: abs(float(tree.data))
        if tree.op == "number"
        else np.abs(linearised.arithmetic.floats(linearised.arithmetic.array(x)))
        for tree, x in linearised.slopes.items()
    }
    trees = (*list(signals)[work.components :], *form.equations)
    round_off = work.kept(RoundOff, lambda: RoundOff(trees, work.analysis.features.grains))
    own = {
        tree: error * work.noise_scale
        for tree, (_, error) in zip(trees, round_off(variables, {}), strict=True)
    }
    level = np.abs(floats(system.signals(iterate))).sum(axis=0)
    slack = level * (_misplaced(system) + moved / rows.width)
    errors: dict[str, Any] = dict(zip(form.states, work.unit * level, strict=False))
    noisy = np.zeros(len(signals))
    for memory in form.memories:
        if isinstance(memory, Inseparable):
            errors[memory.name] = system.summations[memory.name].noise
            continue
        recall, signal = system.recalls[memory.name], signals[memory.density]
        if signal >= work.components:
            error = carried(form.slopes[memory.density], slopes, errors, own[memory.density])
            noisy[signal] = np.fmax.reduce((error + 0 * rows.times)[: rows.size], initial=0)
        here = np.hypot(recall.doubt * level[signal], recall.mass * (noisy[signal] + slack[signal]))
        errors[memory.name] = np.hypot(recall.noise[:, signal], here)
    table = np.empty((rows.count, work.components))
    for index, equation in enumerate(form.equations):
        table[:, index] = carried(form.slopes[equation], slopes, errors, own[equation])
    # Where the estimate overflows, the check still has the residual that it measures.
    return Noise(np.where(np.isfinite(table), table, 0.0), level, slack + noisy, variables, slopes)


def carried(
    inputs: Mapping[str, Node], slopes: Mapping[Node, Any], errors: Mapping[str, Any], own: Any
) -> Any:
    """A tree's error, from its own and from those of the states and memories in it."""
    for name, slope in inputs.items():
        if name in errors:
            own = np.hypot(
                own, errors[name] if slope is ONE else np.fmax(slopes[slope] * errors[name], 0)
            )
    return own


def _misplaced(system: CellSystem) -> float:
    """The part of the cell that may belong to the other side of a jump at its edge."""
    rows, bits = system.rows, system.work.arithmetic.bits
    marks = (rows.mesh.breaks.get(edge) for edge in (rows.left, rows.right))
    blur = sum(mark.blur(bits) for mark in marks if mark and mark.order < 1)
    if system.work.form.own_jumps:
        # Any edge may stand for a switch that was located on the solution, in doubles.
        blur += 8 * UNIT * max(-rows.left, rows.right)
    return float(SYSTEMATIC * blur / rows.width)


def solved_cell(system: CellSystem, coefficients: Any, noise: Noise) -> SolvedCell:
    """A density's own round-off is a smooth error to later cells, and no noise to refine down to.

    So only the check, which must bound it, passes it on.
    """
    return SolvedCell(
        system.rows.right, coefficients, noise.level, noise.slack * system.work.is_check
    )
