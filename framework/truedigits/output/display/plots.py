"""The two pictures of a solution: the answer with its error, and how it converged."""

from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from truedigits.basics.errors import Error
from truedigits.output.display.answer import draw_answer
from truedigits.output.display.convergence import draw_convergence
from truedigits.output.display.measured import draw_readings, draw_residuals
from truedigits.output.record import Answer


def plot_solution(solution: Answer, axes: Axes | None = None) -> Axes:
    if axes is None:
        return fill_figure(solution, _new_figure())
    draw_answer(solution, _given_or_new(axes))
    return _finished(axes, solution)


def fill_figure(solution: Answer, figure: Figure) -> Axes:
    """The answer's axes. Below them come any readings with their fit, and the residuals."""
    found = solution._measurement
    if found is None:
        return plot_solution(solution, figure.add_subplot())
    figure.set_figheight(1.6 * figure.get_figheight())
    # The lines of sight of an Abel inversion may lie on both sides of the answer's radii.
    is_shared = bool(found.t.min() >= solution.interval[0])
    top, middle, bottom = figure.subplots(3, height_ratios=(3, 2, 1.2), sharex=is_shared)
    plot_solution(solution, top)
    draw_readings(found, middle)
    draw_residuals(found, bottom)
    top.set_xlabel("" if is_shared else "t")
    middle.grid(alpha=0.25)
    return cast(Axes, top)


def _new_figure() -> Figure:
    # Only pyplot's figures appear in a notebook, or on pyplot.show().
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def plot_convergence(solution: Answer, axes: Axes | None = None) -> Axes:
    axes = _given_or_new(axes)
    draw_convergence(solution, axes)
    return _finished(axes, solution)


def _given_or_new(axes: Axes | None) -> Axes:
    if axes is None:
        return _new_figure().add_subplot()
    if not isinstance(axes, Axes):
        raise Error(
            f"Expected one matplotlib Axes to draw on, not {type(axes).__name__}. Give one, "
            "such as figure.add_subplot(), or leave it out."
        )
    return axes


def _finished(axes: Axes, solution: Answer) -> Axes:
    if not solution.converged:
        axes.set_title(f"Not converged: {solution.status}", loc="left", color="firebrick")
    count = len(axes.get_legend_handles_labels()[0])
    if count:
        axes.legend(loc="best", fontsize="small", framealpha=0.95, ncols=1 + count // 9)
    axes.grid(alpha=0.25)
    return axes
