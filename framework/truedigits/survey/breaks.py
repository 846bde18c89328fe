"""Finding kinks, jumps and poles by zooming in on large high-order differences."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from truedigits.basics.arrays import Floats
from truedigits.equation.bound import BoundEquation
from truedigits.interfaces.doubles import UNIT

_ORDER = 6
_REACH = 4
_SCAN, _ZOOM = 513, 49
_MOST_AT_ONCE = 32

Bracket = tuple[float, float]


class BreakFinder:
    """Gives brackets around the breaks in a stretch, and around the echoes of earlier ones.

    A break at s echoes at the t whose curve passes through s.
    """

    def __init__(self, plain: BoundEquation, signals: Callable[[Floats], Floats]) -> None:
        self._plain, self._signals = plain, signals
        self._known: set[Bracket] = set()

    def __call__(self, left: float, right: float) -> list[Bracket]:
        t = np.linspace(left, right, _SCAN + 2)[1:-1]
        score = self._outstanding(t)
        nearby = sliding_window_view(np.pad(score, 2 * _REACH), 4 * _REACH + 1).max(axis=1)
        summits = np.flatnonzero((score > 1) & (score == nearby))
        summits = summits[(summits >= _REACH) & (summits < _SCAN - _REACH)]
        found = []
        for peak in summits[np.argsort(-score[summits])][:_MOST_AT_ONCE]:
            found += self._zoom(t[peak - _REACH], t[peak + _REACH])
        self._known.update(found)
        echoes = self._echoes(t)
        self._known.update(echoes)
        return sorted(found + echoes)

    def _outstanding(self, t: Floats) -> Floats:
        """Above 1 at the points where a difference stands out from the rest and from noise."""
        signals = np.nan_to_num(self._signals(t), nan=0.0, posinf=1e300, neginf=-1e300)
        differences = np.abs(np.diff(signals, n=_ORDER))
        noise = 200 * UNIT * np.median(np.abs(signals), axis=1, keepdims=True)
        usual = 30 * np.median(differences, axis=1, keepdims=True) + noise
        usual = np.maximum(usual, 1e-12 * differences.max(axis=1, keepdims=True) + 1e-300)
        return np.pad((differences / usual).max(axis=0), _ORDER // 2)

    def _zoom(self, low: float, high: float) -> list[Bracket]:
        width = high - low
        while high - low > 128 * UNIT * max(abs(low), abs(high), width * 1e-6):
            t = np.linspace(low, high, _ZOOM)
            score = self._outstanding(t)
            peak = int(np.argmax(score))
            if score[peak] <= 1 or not _REACH <= peak < _ZOOM - _REACH:
                break
            low, high = t[peak - _REACH], t[peak + _REACH]
        return [(float(low), float(high))] if high - low < width else []

    def _echoes(self, t: Floats) -> list[Bracket]:
        echoes = []
        for index, curve in enumerate(self._plain.limits(t)):
            if index == 0 or curve is t:
                continue
            for bracket in sorted(self._known):
                sides = [np.flatnonzero(np.diff(curve > level)) for level in bracket]
                if sides[0].size and sides[1].size:
                    ends = [
                        self._crossing(index, level, t[side[0]], t[side[0] + 1])
                        for level, side in zip(bracket, sides, strict=True)
                    ]
                    echoes.append((min(ends), max(ends)))
        return echoes[:_MOST_AT_ONCE]

    def _crossing(self, index: int, level: float, low: float, high: float) -> float:
        for _ in range(6):
            t = np.linspace(low, high, _SCAN)
            step = int(np.argmax(np.diff(self._plain.limits(t)[index] > level)))
            low, high = t[step], t[step + 1]
        return float(high)
