"""Drawing a report's figure without pyplot, a display or mathtext."""

from collections.abc import Callable
from io import BytesIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

_INCHES = (8.0, 4.4)


def drawn_svg(draw: Callable[[Axes], object]) -> bytes:
    """What `draw` puts on new axes. The same drawing gives the same bytes."""
    with matplotlib.rc_context(
        {
            "text.parse_math": False,
            "text.usetex": False,
            "axes.formatter.use_mathtext": False,
            "svg.hashsalt": "truedigits",
        }
    ):
        figure = Figure(figsize=_INCHES, layout="constrained")
        draw(figure.add_subplot())
        _spell_out_powers(figure)
        image = BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None})
    return image.getvalue()


def _spell_out_powers(figure: Figure) -> None:
    """A logarithmic axis writes its ticks in mathtext, which is switched off."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(LogFormatter())
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
