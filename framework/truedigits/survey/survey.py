"""The survey's findings, gathered."""

from dataclasses import dataclass

import numpy as np

from truedigits.basics.arrays import Floats
from truedigits.basics.errors import Error, SingularSystemError
from truedigits.basics.status import Status
from truedigits.equation.bound import BoundEquation
from truedigits.equation.volterra import Definition
from truedigits.interfaces.basis import Problem
from truedigits.interfaces.doubles import DOUBLES
from truedigits.survey import probe
from truedigits.survey.branches import Branch, starting_branch
from truedigits.survey.breaks import BreakFinder
from truedigits.survey.existence import Existence
from truedigits.survey.features import Features
from truedigits.survey.kernels import PieceSurvey, rows_to_survey
from truedigits.survey.shape import Shape

#: Curves may cross by this fraction of the interval. The paper's first node needs it.
CURVE_SLACK = 1e-9
_HIGHEST_ORDER = 6.0


@dataclass(frozen=True)
class Survey:
    plain: BoundEquation
    shapes: tuple[Shape, ...]
    features: Features
    #: See `Problem.order`.
    order: float
    branch: Branch | None
    #: Set if the equation has no solution, or many.
    fault: Status | None

    def problem(self, bits: int) -> Problem:
        breaks = BreakFinder(self.plain, self.features.signals)
        scale = min(np.inf if shape.degree is None else shape.longest for shape in self.shapes)
        interval, degree = self.plain.definition.interval, self.features.rhs_degree
        if degree is not None:
            degree = max(degree + 3 + degree // 8, *(shape.degree or 0 for shape in self.shapes))
        return Problem(interval, bits, self.order, breaks, scale, degree)


def survey(definition: Definition, requested: Floats) -> Survey:
    """Look at an equation that is to be solved at the `requested` points."""
    plain = BoundEquation(definition, DOUBLES)
    start, end = definition.interval
    if any(part.upper for part in definition.parts):
        _require_ordered_curves(plain)
    t = rows_to_survey(definition.interval, requested)
    limits = plain.limits(t)
    pieces = [PieceSurvey(plain, index, t, limits) for index in range(len(definition.parts))]
    shapes = tuple(piece.shape for piece in pieces)
    features = Features(plain, shapes, requested)
    existence = Existence(plain, shapes, features)
    order, fault = 0.0, None
    if not definition.second_kind:
        if all(piece.approach.silent == 1 for piece in pieces):
            raise SingularSystemError(
                "The system is singular: the kernel is zero, so the equation says nothing about "
                "the solution. Check the kernel."
            )
        approach = pieces[-1].approach
        order = _HIGHEST_ORDER if approach.silent else min(1 + approach.power, _HIGHEST_ORDER)
        if order == 1 and definition.shape and _diagonal_is_deficient(plain, t):
            order = 2.0
        # The last stretch of the solution then never enters the integral.
        if approach.silent > 0.01 or limits[-1][-1] < end - CURVE_SLACK * (end - start):
            fault = Status.NOT_UNIQUE
    fault = existence.fault() or fault
    branch = None
    if definition.nonlinearity and not fault and features.rhs.size:
        branch = starting_branch(plain, existence)
        fault = branch.fault
    return Survey(plain, shapes, features, order, branch, fault)


def _diagonal_is_deficient(plain: BoundEquation, t: Floats) -> bool:
    diagonal = plain.kernel(len(plain.definition.parts) - 1, t, t)
    for axis in (1, 2):
        scale = np.abs(diagonal).max(axis=axis, keepdims=True)
        diagonal = diagonal / np.where(scale, scale, 1)
    return bool((np.abs(np.linalg.det(diagonal)) < 1e-13).all())


def _require_ordered_curves(plain: BoundEquation) -> None:
    start, end = plain.definition.interval
    t = np.concatenate([start + (end - start) * probe.dense_points()[::4], [start, end]])
    limits = [*plain.limits(t), t]
    count = len(limits) - 2
    names = ["the interval's start", *(f"the curve of piece {k + 1}" for k in range(count)), "t"]
    for index in range(1, len(limits)):
        if np.isnan(limits[index]).any():
            where = t[np.isnan(limits[index])][0]
            raise Error(f"At t = {where:.6g}, {names[index]} gives NaN. Check its formula.")
        overlap = limits[index - 1] - limits[index]
        worst = int(np.argmax(overlap))
        if overlap[worst] > CURVE_SLACK * (end - start):
            raise Error(
                f"The curves are out of order: at t = {t[worst]:.6g}, {names[index]} is "
                f"{limits[index][worst]:.6g}, below {names[index - 1]}, "
                f"{limits[index - 1][worst]:.6g}. List the pieces from the interval's start "
                "up to t."
            )
