"""The landmarks of some trees along one variable: exact where a straight line gives them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from truedigits.expression.evaluation import Program
from truedigits.expression.features.landmark import Landmark
from truedigits.expression.features.scanning import scan
from truedigits.expression.features.triggers import Trigger, triggers
from truedigits.expression.features.zoom import Watch
from truedigits.expression.lags import line_of
from truedigits.expression.tree import Node, walk
from truedigits.interfaces.doubles import DOUBLES, UNIT

_STEPS = 256
#: Beyond this size of its argument, exp has stopped acting.
_SATURATED = 40
_MOST_KNOTS = 20_000


@dataclass
class Features:
    landmarks: list[Landmark] = field(default_factory=list)
    #: False if there were too many to find them all.
    complete: bool = True
    #: For each opaque function that is a fine staircase, the height of its steps.
    grains: dict[Any, float] = field(default_factory=dict)


def features_along(trees: Sequence[Node], name: str, low: float, high: float) -> Features:
    """Those of the subtrees that depend on that variable alone, between its two bounds."""
    found = crossings([x for x in triggers(trees) if x.argument.symbols == {name}], name, low, high)
    for node in walk(trees, lambda node: name in node.symbols):
        if node.op == "opaque" and node.symbols == {name} and node.data.opaque.knots is None:
            program = Program([node], DOUBLES)
            landmarks, grain = scan(lambda x, program=program: program({name: x})[0], low, high)  # type: ignore[misc]
            found.landmarks += landmarks
            found.grains[node.data] = grain
    return found


def crossings(watched: Iterable[Trigger], name: str, low: float, high: float) -> Features:
    found, curved = Features(), []
    for trigger in watched:
        line = line_of(trigger.argument)
        if line is None:
            curved.append(trigger)
        elif slope := getattr(line, name):
            _add_straight(found, trigger, slope, line.offset, low, high)
    if curved:
        length = high - low
        # Next to 0 doubles are finer, but so are the steps of the zoom.
        resolution = np.array([2 * UNIT * min(abs(low), abs(high)) / length])
        seen = Watch(curved).along(lambda _, x: {name: low + length * x}, 1, _STEPS, resolution)
        found.complete &= seen.complete
        for place, radius, doubt, index in zip(*seen[1:5], strict=True):
            where = low + length * place
            doubt = doubt and length * doubt + 2 * UNIT * abs(where)
            found.landmarks.append(
                Landmark(where, length * radius, curved[index].order or 0, doubt)
            )
    return found


def _add_straight(
    found: Features, trigger: Trigger, slope: Fraction, offset: Fraction, low: float, high: float
) -> None:
    first, last = sorted(float(slope) * x + float(offset) for x in (low, high))
    if trigger.order is None:
        if last - first > 2 * _STEPS and first < _SATURATED and last > -_SATURATED:
            found.landmarks.append(Landmark(-offset / slope, _SATURATED / abs(float(slope))))
        return
    levels: Sequence[Any] = [0] if first <= 0 <= last else []
    if trigger.knots is not None:
        levels = trigger.knots[(trigger.knots >= first) & (trigger.knots <= last)].tolist()
    elif trigger.stepped:
        levels = range(math.ceil(first), min(math.floor(last), math.ceil(first) + _MOST_KNOTS) + 1)
    found.complete &= len(levels) <= _MOST_KNOTS
    side = trigger.closed if slope > 0 else -trigger.closed
    for level in levels[:_MOST_KNOTS]:
        place = (Fraction(level) - offset) / slope
        found.landmarks.append(Landmark(place, order=trigger.order, side=side))
