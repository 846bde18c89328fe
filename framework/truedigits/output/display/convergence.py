"""Drawing the difference of iterates as it falls to the round-off floor."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from truedigits.basics.arrays import Floats, Mask, Values
from truedigits.basics.digits import magnitudes
from truedigits.interfaces.step import Step
from truedigits.output.display.labels import curve_names, listed_unknowns
from truedigits.output.display.notice import draw_notice
from truedigits.output.record import Answer

_DIFFERENCE, _TRUE_ERROR, _FLOOR, _STOP = "#0072b2", "#d55e00", "0.5", "#007a58"


def draw_convergence(solution: Answer, axes: Axes) -> None:
    steps = solution.history
    axes.set_xlabel("unknowns n")
    if not steps:
        axes.set_xticks([])
        draw_notice(axes, f"No step was taken. {solution.message}")
        return
    axes.set_yscale("log", nonpositive="mask")
    v = curve_names(solution)[0] if len(solution.unknowns) == 1 else "v"
    scope = ", largest over the points" * (steps[0].values.size > 1)
    vector = f"\nv = ({listed_unknowns(solution)})" * (len(solution.unknowns) > 1)
    axes.set_ylabel(f"absolute size{scope}{vector}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    # A solution that `at` has moved to other points has the values of no step.
    answer = next((step for step in steps if step.values is solution.values), None)
    bounded = np.isfinite(solution.error)
    # A point without a bound, such as a pole, would drown the others.
    counted = bounded if answer and bounded.any() else np.ones(steps[0].values.shape, bool)
    measured = any(map(_measures_round_off, steps))
    _draw_steps(axes, steps, counted, measured, v)
    zeros = (step for step in steps[1:] if step.difference.is_zero[counted].all())
    if measured and (zero := next(zeros, None)):
        label = f"the rule {v}ₙ − {v}ₙ₋₁ = @.0 stops at n = {zero.size}"
        axes.axvline(zero.size, color=_STOP, linewidth=1.2, label=label)
    if answer:
        _draw_answer(axes, answer.size, solution.error)
    if not np.isfinite(axes.dataLim.minposy):
        axes.set_ylim(steps[0].unit, 1)


def _draw_steps(axes: Axes, steps: Sequence[Step], counted: Mask, measured: bool, v: str) -> None:
    def largest(values: Values) -> float:
        return float(np.fmax.reduce(magnitudes(values[counted])))

    sizes = [step.size for step in steps]
    if len(steps) > 1:
        # The first step has no iterate before it.
        differences = [largest(step.difference.values) for step in steps[1:]]
        _draw_series(axes, sizes[1:], differences, f"|{v}ₙ − {v}ₙ₋₁|", _DIFFERENCE, "o-")
    else:
        axes.plot([], [], " ", label="one step, so no difference of iterates")
    if deviations := [largest(step.deviation.values) for step in steps if step.deviation]:
        _draw_series(axes, sizes, deviations, f"true error |{v} − {v}ₙ|", _TRUE_ERROR, "x--")
    floor = [largest(np.fmax(step.round_off, step.difference.round_off)) for step in steps]
    label = "round-off floor" if measured else "last rounding (round-off is not measured)"
    _draw_series(axes, sizes, floor, label, _FLOOR, ".-")


def _measures_round_off(step: Step) -> bool:
    """A plain format reports just the last rounding, and a stochastic one what has gathered."""
    last_rounding = magnitudes(step.values) * step.unit
    return not np.allclose(step.round_off, last_rounding, rtol=1e-6, atol=0, equal_nan=True)


def _draw_series(
    axes: Axes,
    sizes: Sequence[int],
    heights: Sequence[float],
    label: str,
    color: str,
    style: str,
    marker_size: float = 4.5,
) -> None:
    positive = [height if 0 < height < np.inf else np.nan for height in heights]
    axes.plot(sizes, positive, style, color=color, label=label, markersize=marker_size)
    # A logarithmic axis has no place for 0, so it goes on the lower edge.
    if zeros := [size for size, height in zip(sizes, heights, strict=True) if height == 0]:
        named = "exactly 0" in axes.get_legend_handles_labels()[1]
        axes.plot(
            zeros,
            [0.02] * len(zeros),
            "v",
            color=color,
            transform=axes.get_xaxis_transform(),
            label=None if named else "exactly 0",
        )


def _draw_answer(axes: Axes, size: int, error: Floats) -> None:
    bounds = error[np.isfinite(error)]
    if not bounds.size:
        label = f"the answer, at n = {size}, has no error bound"
        axes.axvline(size, color="black", linestyle=":", label=label)
        return
    label = f"error bound of the answer, at n = {size}"
    if bounds.size < error.size:
        label += f"\n({error.size - bounds.size} of {error.size} values have none: left out)"
    _draw_series(axes, [size], [bounds.max()], label, "black", "*", marker_size=11)
