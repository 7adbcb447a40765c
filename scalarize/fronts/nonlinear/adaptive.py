"""Eichfelder's adaptive control of epsilon-constraint and Pascoletti–Serafini parameters."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.fronts.method import FrontMethod, ProblemClass
from scalarize.fronts.nonlinear.reference_points import Probe, Prober
from scalarize.fronts.nonlinear.step_control import StepControl
from scalarize.hints import PerObjective
from scalarize.run.run import Run
from scalarize.validation.labels import in_order, is_frame, is_series
from scalarize.validation.numbers import count, finite_array, number
from scalarize_solvers.arrays import Floats

_USUAL_POINTS = 30, 64
"""For two objectives, and for more."""
_RINGS = 2
"""Steps of the spacing on each side of a point, as in Eichfelder's refinement."""
_MOST_POINTS = 10**6
"""A spacing that gives more is a slip of units."""


@dataclass(frozen=True, kw_only=True, eq=False)
class AdaptiveEpsilon:
    """A method for `pareto` that spreads points evenly, on nonconvex fronts too.

    It minimises the last objective under bounds on the others. The bounds' multipliers give the
    front's slope, and so the next bounds (Eichfelder, 2009). A step that misses is corrected. The
    result is a `sample`. Two objectives take about one solve per point, and ten more at each gap.

    Args:
        spacing: the distance between neighbours, in the user's units.
        points: how many to spread, over objectives normalised by their ranges. With three or more
            objectives, the size of a grid of bounds, some of which may be infeasible.
        direction: use Pascoletti–Serafini problems along it, instead of bounds.
        around: with three or more objectives, points to refine around, at `spacing`.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.pareto(line, sz.AdaptiveEpsilon(points=3)).points.round(6).tolist()
        [[0.0, 4.0], [2.0, 2.0], [4.0, 0.0]]

    References:
        Eichfelder (2009). A constraint method in nonlinear multi-objective optimization. In
        Multiobjective Programming and Goal Programming, Springer.
    """

    spacing: float | None = None
    points: int | None = None
    direction: PerObjective | None = None
    around: ArrayLike | None = None

    def __post_init__(self) -> None:
        if self.spacing is not None and not number(self.spacing, "The spacing", 0):
            raise ScalarizeError("The spacing must be more than 0.")
        if self.points is not None:
            count(self.points, "The number of points", 2)
        if self.around is None and None not in (self.spacing, self.points):
            raise ScalarizeError("Give AdaptiveEpsilon either `spacing` or `points`, not both.")
        if self.around is not None and self.spacing is None:
            raise ScalarizeError("Refining `around` points needs a `spacing`.")


def adaptive(run: Run, plan: AdaptiveEpsilon | None = None) -> None:
    plan, pair = plan or AdaptiveEpsilon(), len(run.model.outcomes) == 2
    if pair and plan.around is not None:
        raise ScalarizeError("`around` is for three or more objectives. Use a smaller spacing.")
    centres = [] if plan.around is None else _centres(run, plan.around)
    run.partial_front.mark_sample()
    prober = Prober(run, _direction(run, plan.direction))
    if (
        plan.spacing
        and prober.length(prober.high - prober.low, False) > _MOST_POINTS * plan.spacing
    ):
        raise ScalarizeError("This spacing would give millions of points. Use a larger one.")
    if not pair:
        _grid(prober, plan)
        for centre in centres:
            _refine(prober, centre, plan.spacing or 0.0)
    elif plan.spacing:
        StepControl(prober, normalised=False).by_spacing(plan.spacing)
    else:
        StepControl(prober, normalised=True).by_count(plan.points or _USUAL_POINTS[0])


def _direction(run: Run, given: Any) -> Floats:
    if given is None:
        return np.append(np.zeros(len(run.model.outcomes) - 1), 1)
    given = in_order(given, run.objective_map.problem.names, "The direction")
    direction = _searched(run, finite_array(given, "The direction", 1), "The direction")
    if direction.min() < 0 or not direction.any():
        raise ScalarizeError(
            "The direction is zero or outside the cone. It must point to where outcomes get "
            "worse, with maximised objectives negated."
        )
    return direction


def _centres(run: Run, around: Any) -> list[Floats]:
    names, rows = run.objective_map.problem.names, around
    if is_frame(around) or is_series(around):
        rows = in_order(around, names, "`around`")
    elif np.iterable(around):
        rows = [in_order(getattr(each, "objectives", each), names, "`around`") for each in around]
    points = finite_array(rows, "The points to refine around", 2)
    return [_searched(run, point, "A point to refine around", signed=True) for point in points]


def _searched(run: Run, values: Floats, what: str, signed: bool = False) -> Floats:
    objective_map = run.objective_map
    if len(values) != len(objective_map.problem.names):
        raise ScalarizeError(
            f"{what} must have {len(objective_map.problem.names)} values, not {len(values)}."
        )
    values = values * objective_map.problem.signs if signed else values
    return values if objective_map.rows is None else objective_map.rows @ values


def _grid(prober: Prober, plan: AdaptiveEpsilon) -> None:
    """Bounds within the payoff table's box, or references between the extremes."""
    axes, spans = len(prober.low) - 1, prober.high - prober.low
    sides = [max(2, round((plan.points or _USUAL_POINTS[1]) ** (1 / axes)))] * axes
    if plan.spacing and plan.around is None:
        sides = [max(1, math.ceil(span / plan.spacing)) for span in spans[:-1]]
    if math.prod(sides) > _MOST_POINTS:
        raise ScalarizeError("This grid would have millions of points. Use a coarser one.")
    corners = np.array([extreme.values for extreme in prober.extremes])
    prober.forget()
    for point in prober.extremes:
        prober.keep(point)
    for cell in itertools.product(*map(range, sides)):
        shares = (np.array(cell) + 1) / sides
        if plan.direction is None:
            reference = prober.low + np.append(shares, 0) * spans
        elif (shares := shares - 0.5 / np.array(sides)).sum() < 1:
            reference = np.append(shares, 1 - shares.sum()) @ corners
        else:
            continue
        if found := prober.probe(reference):
            prober.keep(found)


def _refine(prober: Prober, centre: Floats, spacing: float) -> None:
    """References on the tangent plane, `spacing` apart along each axis of the bounds."""
    if not (middle := prober.probe(centre)):
        return
    prober.keep(middle)
    steps = np.array([step * spacing / prober.length(step, False) for step in _tangents(middle)])
    for cell in itertools.product(range(-_RINGS, _RINGS + 1), repeat=len(steps)):
        if any(cell) and (found := prober.probe(middle.values + cell @ steps)):
            prober.keep(found)


def _tangents(point: Probe) -> Floats:
    tangents, normal = np.eye(len(point.values))[:-1], point.normal
    if normal is not None and normal[-1] > 0:
        tangents[:, -1] = -normal[:-1] / normal[-1]
    return tangents


ADAPTIVE = FrontMethod(
    name="adaptive",
    search=adaptive,
    accepts=set(ProblemClass) - {ProblemClass.TABLE},
    proves="Nothing of the rest: it spreads points evenly",
    solves="One to three per point",
    source="Eichfelder (2009), A constraint method in nonlinear multi-objective optimization, "
    "in Multiobjective Programming and Goal Programming, Springer",
    complete=False,
    takes_tolerance=False,
    needs_orthant=True,
)
