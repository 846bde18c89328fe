"""The two pictures of a solution: the answer with its error, and how it converged."""

from matplotlib.axes import Axes

from truedigits.basics.errors import Error
from truedigits.output.display.answer import draw_answer
from truedigits.output.display.convergence import draw_convergence
from truedigits.output.record import Answer


def plot_solution(solution: Answer, axes: Axes | None = None) -> Axes:
    axes = _given_or_new(axes)
    draw_answer(solution, axes)
    return _finished(axes, solution)


def plot_convergence(solution: Answer, axes: Axes | None = None) -> Axes:
    axes = _given_or_new(axes)
    draw_convergence(solution, axes)
    return _finished(axes, solution)


def _given_or_new(axes: Axes | None) -> Axes:
    if axes is None:
        # Only pyplot's figures appear in a notebook, or on pyplot.show().
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot()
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
