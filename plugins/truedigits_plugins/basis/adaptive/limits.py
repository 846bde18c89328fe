"""How far the adaptive basis goes: the largest degree, and the smallest cell."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import truedigits as td

#: On a mesh graded towards a singularity, work grows as the fifth power of the digits, so a
#: finer arithmetic than this aims no higher there.
_GRADED_BITS = 64
#: Whatever the aim, degrees are chosen for at least this precision: few large cells are quickest.
_DOUBLE_BITS = 53
#: A graded cell is sized for this much more than a lower aim, so that one attempt will do.
_SPARE_BITS = 8
#: Each cell of a graded mesh ends this many times as far from the singularity as the last.
GRADING = 4.0

#: An edge has few bits if it is a multiple of this part of a cell's last one.
_SHORT = 2.0**10

#: The part of the interval that counts as its start.
START = 1 / 64


def _is_graded(cells: Sequence[td.CellFit], length: float) -> bool:
    """Whether the mesh closes in on a singular point. A boundary layer soon converges instead."""
    if cells and cells[0].root > 1:
        # The cells that grow away from one in a root are few.
        widths = [cell.right - cell.left for cell in cells]
        cells = [x for x, a, b in zip(cells[1:], widths, widths[1:], strict=False) if b < a / 1e3]
    if any(cell.right - cell.left < length * 1e-5 and cell.root == 1 for cell in cells):
        return True
    if not cells or not cells[0].solved or cells[0].right - cells[0].left > length / 1000:
        return False
    sizes = abs(cells[0].coefficients)
    return bool(sizes[-3:].max() > 1e-12 * sizes.max())


def round_width(width: float, bits: int = 2) -> float:
    """The next below with few bits. Cells whose widths are in a few ratios can share weights."""
    step = 2.0 ** (math.frexp(width)[1] - bits)
    return width - width % step if width < math.inf else width


@dataclass(frozen=True)
class Limits:
    start: float
    length: float
    order: float
    #: The precision that cells are sized for, and the multiple of the noise that it leaves.
    bits: int
    slack: float
    #: A cell that has not converged may end no later than this, well before any point asked for.
    unseen: float
    #: Fewer bits still, which will do away from the start and the breaks.
    aim: int
    breaks: Callable[[float, float], list[tuple[float, float]]]
    roots: Mapping[float, int]
    components: int

    @classmethod
    def of(cls, problem: td.Problem, cells: Sequence[td.CellFit]) -> "Limits":
        start, end = problem.interval
        graded = problem.bits > _GRADED_BITS and _is_graded(cells, end - start)
        bits = min(problem.bits, _GRADED_BITS) if graded else problem.bits
        aim = min(bits, problem.aim or bits)
        bits = min(bits, max(aim, _DOUBLE_BITS))
        unseen = start + min((end - start) * START, problem.nearest / 1000)
        slack = 2.0 ** (problem.bits - bits)
        return cls(
            start=start, length=end - start, order=problem.order, bits=bits, slack=slack,
            unseen=unseen, aim=aim, breaks=problem.breaks, roots=problem.roots,
            components=problem.components,
        )  # fmt: skip

    def tolerance(self, cell: td.CellFit) -> float:
        """How many times the arithmetic's noise the cell's last terms may be.

        A weak singularity could hide below a lower aim, so that holds only where none is expected.
        """
        if self.aim == self.bits or cell.left == self.start:
            return self.slack
        margin = self.narrowest(cell.right)
        if self.breaks(cell.left - margin, cell.right + margin):
            return self.slack
        allowed = 2.0**-self.aim * abs(cell.coefficients).max(axis=0) / cell.noise[-3:].max(axis=0)
        return max(
            self.slack, min(float(allowed.min()), self.slack * 2.0 ** (self.bits - self.aim))
        )

    @property
    def largest(self) -> int:
        """The largest size of a cell.

        Where K(t, t) = 0 small cells cost digits. For the second kind large ones cost none, and
        in doubles they save time unless the system is large.
        """
        is_quicker = not self.order and self.bits == _DOUBLE_BITS and self.components <= 4
        return round(
            (16 + 0.6 * self.bits) * (1.5 if self.order > 1 else 4 / 3 if is_quicker else 1)
        )

    @property
    def usual(self) -> int:
        """A size that resolves most smooth solutions on a modest cell."""
        return round(0.53 * self.bits)

    @property
    def graded(self) -> int:
        """The size that a cell beside a singularity needs."""
        return round(0.6 * min(self.bits, self.aim + _SPARE_BITS))

    @property
    def preferred(self) -> int:
        """The size to march with. Few large cells are quickest, until their matrices grow."""
        if self.order > 1:
            return self.usual
        part = 0.92 if self.components == 1 else 0.83 if self.components == 2 else 0.67
        return round(part * self.largest)

    @property
    def in_root(self) -> int:
        """The first size for a cell in a root, where each term costs more nodes."""
        return min(self.preferred, self.bits + 3)

    @property
    def opening(self) -> int:
        """The size for the part of a failed cell that is tried next."""
        return max(self.graded, 0 if self.order else round(0.75 * self.preferred))

    def snapped(self, left: float, width: float) -> float:
        """An edge up to `width` after `left`, with few bits, so that equal cells are exactly so."""
        step = 2.0 ** (math.frexp(width)[1] - 3)
        origin = left if (left / step * _SHORT).is_integer() else 0.0
        right = origin + math.floor((left - origin + width) / step + 0.25) * step
        return max(right, left + self.narrowest(left + width))

    def narrowest(self, t: float) -> float:
        """The least width of a cell at `t` that still has distinct nodes."""
        unit = 2.0 ** -min(self.bits, 53)
        return max(512 * unit * abs(t), self.length * unit**1.5)

    def fitting(self, left: float, right: float, size: int) -> int:
        """`size`, or less if the cell has no room for that many distinct nodes."""
        room = (right - left) / (2.0 ** -min(self.bits, 53) * max(abs(left), abs(right)))
        return max(min(size, int(math.sqrt(room / 32))), 3)

    def can_split(self, cell: td.CellFit) -> bool:
        # Closing in on the end of a nonlinear solution gains nothing past this.
        least = (
            self.narrowest(cell.right)
            if cell.solved
            else max(self.narrowest(cell.right), self.length * 2.0**-42)
        )
        return cell.right - cell.left >= 4 * least
