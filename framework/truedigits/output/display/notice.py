"""Saying on the axes why there is nothing to draw."""

import textwrap

from matplotlib.axes import Axes

from truedigits.output.display.blocks import printable

_WIDTH = 56


def draw_notice(axes: Axes, text: str) -> None:
    axes.text(
        0.5,
        0.5,
        textwrap.fill(printable(text), _WIDTH),
        transform=axes.transAxes,
        horizontalalignment="center",
        verticalalignment="center",
        bbox={"facecolor": "white", "edgecolor": "none"},
        parse_math=False,
    )
    if not axes.lines:
        axes.set_yticks([])
