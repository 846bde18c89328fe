"""Draw the images of the documentation again: `python docs/images/regenerate.py [FOLDER]`."""

import re
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import truedigits as td
from truedigits_plugins import Cestac
from truedigits_plugins.paper.figures import draw_rules

GALLERY = Path(__file__).parent.parent / "gallery.md"
#: A block of code, and the name of the image that follows it, if one does.
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n!\[[^]]*\]\(images/(\S+)\))?", re.M | re.S)


def draw_band(axes: Axes) -> None:
    t = np.linspace(0, 10, 200)
    measured = np.sin(t) + np.random.default_rng(0).normal(0, 0.05, t.size)
    td.solve(td.Volterra("1", td.Samples(t, measured, noise=0.05), (0, 10))).plot(axes)


def draw_gallery(folder: Path) -> None:
    """Run the page, and save the figure that each example leaves open."""
    names: dict[str, Any] = {}
    with plt.rc_context({"figure.figsize": (7, 3.2), "figure.constrained_layout.use": True}):
        for code, name in EXAMPLE.findall(GALLERY.read_text("utf-8")):
            exec(code, names)
            if name:
                plt.savefig(folder / name, dpi=100)
                plt.close()
                with Image.open(folder / name) as image:
                    small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
                small.save(folder / name, optimize=True)


IMAGES: dict[str, Callable[[Axes], None]] = {
    "convergence.png": lambda axes: draw_rules(axes, Cestac()),
    "band.png": draw_band,
}

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for name, draw in IMAGES.items():
        figure = Figure(figsize=(8, 4.4), dpi=100, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(folder / name, pil_kwargs={"optimize": True})
    plt.switch_backend("agg")
    draw_gallery(folder)
    example = runpy.run_path(str(GALLERY.parent / "examples" / "tracer_washout.py"))
    example["main"](["--picture", str(folder / "washout.png")])
