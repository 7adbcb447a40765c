"""Eichfelder's adaptive control of epsilon-constraint and Pascoletti–Serafini parameters."""

import itertools
import math
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.fronts.adaptive_epsilon import AdaptiveEpsilon
from scalarize.fronts.context import Context
from scalarize.fronts.method import FrontMethod, ProblemClass
from scalarize.fronts.nonlinear.reference_points import Probe, Prober
from scalarize.fronts.nonlinear.step_control import StepControl
from scalarize.fronts.sampling import sample_by_solves
from scalarize.validation.labels import in_order, is_frame, is_series
from scalarize.validation.numbers import finite_array
from scalarize_solvers.arrays import Floats

_USUAL_POINTS = 30, 64
"""For two objectives, and for more."""
_RINGS = 2
"""Steps of the spacing on each side of a point, as in Eichfelder's refinement."""
_MOST_POINTS = 10**6
"""A spacing that gives more is a slip of units."""


def adaptive(context: Context) -> None:
    """Minimise the last objective under bounds that the front's slope predicts.

    Where the run is to return so many points, about as many solves more prove a bound.
    """
    if count := context.until.points:
        sample_by_solves(context, count, lambda n: _spread(context, AdaptiveEpsilon(points=n)))
    else:
        _spread(context, context.options or AdaptiveEpsilon())


def _spread(context: Context, options: AdaptiveEpsilon) -> None:
    pair = len(context.model.outcomes) == 2
    if pair and options.around is not None:
        raise ScalarizeError("`around` is for three or more objectives. Use a smaller spacing.")
    centres = [] if options.around is None else _centres(context, options.around)
    context.partial_front.mark_sample()
    prober = Prober(context, _direction(context, options.direction))
    if (
        options.spacing
        and prober.length(prober.high - prober.low, False) > _MOST_POINTS * options.spacing
    ):
        raise ScalarizeError("This spacing would give millions of points. Use a larger one.")
    if not pair:
        _grid(prober, options)
        for centre in centres:
            _refine(prober, centre, options.spacing or 0.0)
    elif options.spacing:
        StepControl(prober, normalised=False).by_spacing(options.spacing)
    else:
        StepControl(prober, normalised=True).by_count(options.points or _USUAL_POINTS[0])


def _direction(context: Context, given: Any) -> Floats:
    if given is None:
        return np.append(np.zeros(len(context.model.outcomes) - 1), 1)
    given = in_order(given, context.objective_map.problem.names, "The direction")
    direction = _searched(context, finite_array(given, "The direction", 1), "The direction")
    if direction.min() < 0 or not direction.any():
        raise ScalarizeError(
            "The direction is zero or outside the cone. It must point to where outcomes get "
            "worse, with maximised objectives negated."
        )
    return direction


def _centres(context: Context, around: Any) -> list[Floats]:
    names, rows = context.objective_map.problem.names, around
    if is_frame(around) or is_series(around):
        rows = in_order(around, names, "`around`")
    elif np.iterable(around):
        rows = [in_order(getattr(each, "objectives", each), names, "`around`") for each in around]
    points = finite_array(rows, "The points to refine around", 2)
    return [_searched(context, point, "A point to refine around", signed=True) for point in points]


def _searched(context: Context, values: Floats, what: str, signed: bool = False) -> Floats:
    objective_map = context.objective_map
    if len(values) != len(objective_map.problem.names):
        raise ScalarizeError(
            f"{what} must have {len(objective_map.problem.names)} values, not {len(values)}."
        )
    values = values * objective_map.problem.signs if signed else values
    return values if objective_map.rows is None else objective_map.rows @ values


def _grid(prober: Prober, options: AdaptiveEpsilon) -> None:
    """Bounds within the payoff table's box, or references between the extremes."""
    axes, spans = len(prober.low) - 1, prober.high - prober.low
    sides = [max(2, round((options.points or _USUAL_POINTS[1]) ** (1 / axes)))] * axes
    if options.spacing and options.around is None:
        sides = [max(1, math.ceil(span / options.spacing)) for span in spans[:-1]]
    if math.prod(sides) > _MOST_POINTS:
        raise ScalarizeError("This grid would have millions of points. Use a coarser one.")
    corners = np.array([extreme.values for extreme in prober.extremes])
    prober.forget()
    for point in prober.extremes:
        prober.keep(point)
    for cell in itertools.product(*map(range, sides)):
        shares = (np.array(cell) + 1) / sides
        if options.direction is None:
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
    takes_points=True,
    needs_orthant=True,
)
