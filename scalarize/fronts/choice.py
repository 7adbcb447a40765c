"""The one place that decides how a front is found. It solves nothing and reads no clock."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from scalarize.cones.cone import RoundedCone
from scalarize.errors import ScalarizeError
from scalarize.fronts.adaptive_epsilon import AdaptiveEpsilon
from scalarize.fronts.integer.dynamic import sides_of
from scalarize.fronts.method import FrontMethod, ProblemClass, Traits
from scalarize.fronts.pipeline import Pipeline, Stage, Trial, Until
from scalarize.fronts.registry import METHODS, method_named
from scalarize.run.tolerance import SHARE, Units
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.model.implied_bounds import implied_box

LEAST_ROWS = 2000
"""For `benders`. With fewer, the plain method needs less time than its hundreds of iterations."""
LEAST_SIZE = 200
"""For `boxes`, in rows and columns together. A smaller model's exact solves are quick enough."""
_FINEST = 1e-3
"""Below this tolerance those two converge too slowly, and the exact method follows."""
_BENDERS_FIRST = {2: 0.01, 3: 0.05}, 0.08
"""How far it then goes, by the number of objectives, and for still more."""
_BOXES_FIRST = 0.02
"""The same for two objectives, so that an exact run that is stopped has a bound."""
_SANDWICH = {2: 1e-3, 3: 1e-2, 4: 0.03}, 0.1
_SAMPLING = {2: 0.01, 3: 0.05, 4: 0.1}, 0.2
"""The usual tolerances of a convex front and a continuous mixed one: some hundreds of solves."""
_MIXTURES = 0.002, 0.02, 0.03
"""For the front that a large LP's `points` are mixed from: the finest and the coarsest tolerance
with two objectives, and that for more."""
_DYNAMIC_COLUMNS, _DYNAMIC_BITS = 18, (24, 64)
"""For `dynamic`: the fewest columns, below which fronts are small. And the most choices, counted
in binary columns, with several inequalities and with one."""
_APPROXIMATE = "benders", "boxes"
"""They go ahead of the usual method, and never take its place."""


def choose(traits: Traits, asked: Pipeline) -> Pipeline:
    """The stages for these options, or the user's own once they are checked."""
    stages = asked.stages or tuple(_stages(traits, asked))
    for stage in stages:
        _check_takes(traits, method_named(stage.method))
    _check_cone(traits, method_named(stages[-1].method))
    return replace(asked, stages=stages)


def usual_method(traits: Traits, tolerance: float | None = None) -> FrontMethod:
    """The first in the registry that suits."""
    passed_over = {*_APPROXIMATE, *["segments"] * traits.objective_map.filters}
    passed_over |= {"walk"} if tolerance or traits.solver else set()
    return next(m for m in METHODS if m.name not in passed_over and m.takes(traits))


def _stages(traits: Traits, asked: Pipeline) -> Iterator[Stage]:
    options = asked.method if isinstance(asked.method, AdaptiveEpsilon) else None
    name = "adaptive" if options else asked.method
    named, tolerance, points = name and method_named(name), _share(traits, asked), asked.points
    if named:
        _check_takes(traits, named)
    by_mixing = traits.problem_class is ProblemClass.LINEAR and traits.objective_map.cone is None
    if points and by_mixing and not named and is_large(traits.model):
        # Chords lie within about 1 / points² of a smooth front, so a finer one would gain little.
        pair = float(np.clip(0.5 / points**2, *_MIXTURES[:2]))
        tolerance = pair if traits.objectives == 2 else _MIXTURES[2]
    main = named if named and name not in _APPROXIMATE else usual_method(traits, tolerance)
    if points and not tolerance and traits.problem_class is not ProblemClass.TABLE:
        main, options = method_named("adaptive"), AdaptiveEpsilon(points=points) if named else None
    first = _first(traits, named.name if named else None, tolerance, points)
    if first and first.method == "benders" and _has_zero(traits, asked):
        first = None  # its points are only near the front, in every objective
    if tolerance and not main.takes_tolerance and not first:
        raise ScalarizeError(_no_tolerance(traits, main))
    why = "It was asked for." if main is named else f"It is the usual method for {traits}."
    last = Stage(main.name, traits.solver_name, why, Until(tolerance, points=points), options)
    if main.name == "zones" and traits.problem_class is ProblemClass.INTEGER and not named:
        if not tolerance and not traits.solver and _may_be_dense(traits):
            why = "The front may have very many points, and this finds them together."
            yield Stage("dynamic", "none", why, Until(trial=Trial.TURNS))
            first = None
        elif first:
            yield replace(last, until=replace(last.until, trial=Trial.SLOW_ENDS))
            first = replace(first, until=replace(first.until, trial=None))
            last = replace(last, reason="It goes on from there, if more is asked.")
    yield from [first] if first else ()
    yield from _with_fallback(traits, last, main is named)


def _share(traits: Traits, asked: Pipeline) -> float | None:
    """Only `dichotomy` can meet one objective exactly, and stop early in the other."""
    if not isinstance(asked.tolerance, Mapping):
        return asked.tolerance
    if not _has_zero(traits, asked):
        return SHARE
    main = usual_method(traits, SHARE)
    if not traits.exact_solver or (main.name == "zones" and not traits.finite):
        raise ScalarizeError(f"For {traits}, give every objective a tolerance above zero.")
    plain = traits.objective_map.cone is None and asked.method in (None, "dichotomy")
    return SHARE if main.name == "dichotomy" and plain else None


def _has_zero(traits: Traits, asked: Pipeline) -> bool:
    units = Units.of(asked.tolerance, traits.objective_map)
    return units is not None and not units.amounts.all()


def _may_be_dense(traits: Traits) -> bool:
    if traits.objectives < 3 or not method_named("dynamic").takes(traits):
        return False
    lower, upper = implied_box(traits.model)
    bits = np.log2((upper - lower + 1).clip(1)).sum()
    return len(lower) >= _DYNAMIC_COLUMNS and bits <= _DYNAMIC_BITS[sides_of(traits.model) < 2]


def _first(
    traits: Traits, name: str | None, tolerance: float | None, points: int | None
) -> Stage | None:
    """An approximate method, if one is to go ahead."""
    model, boxes, benders = traits.model, method_named("boxes"), method_named("benders")
    large = is_large(model) and model.rows.shape[0] >= LEAST_ROWS
    hard = sum(model.rows.shape) >= LEAST_SIZE or (model.nonlinear and not traits.on_integers)
    hard = (hard or model.logic) and not (points and traits.problem_class is ProblemClass.INTEGER)
    plain = traits.objective_map.weighing is None and (tolerance or not points)
    if name == "benders" or (not name and large and plain and benders.takes(traits)):
        final = tolerance is not None and tolerance >= _FINEST
        bound = tolerance if final else _by_objectives(traits, *_BENDERS_FIRST)
        method, until = benders, Until(bound, final, points, Trial.COLD_SOLVE)
        why = "The model is large, and a few dense columns may tie it together."
    elif name == "boxes" or (not name and hard and boxes.takes(traits)):
        method, until = boxes, _boxes_until(traits, tolerance, points)
        why = "Exact solves of this model may be slow, and these stop at a gap."
    else:
        return None
    if name:
        until, why = replace(until, trial=None), "It was asked for."
    return Stage(method.name, traits.solver_name, why, until)


def _boxes_until(traits: Traits, tolerance: float | None, points: int | None) -> Until:
    if points:  # a quarter of the distance between them
        return Until(max(_FINEST, 0.25 / points ** (1 / (traits.objectives - 1))), points=points)
    usual = _BOXES_FIRST if traits.objectives == 2 else _by_objectives(traits, *_SAMPLING)
    no_exact_method = traits.model.nonlinear is not None and not traits.on_integers
    endless = traits.objectives > 2 and not traits.finite and tolerance is None
    if (tolerance or 0) >= _FINEST or no_exact_method or endless:
        return Until(tolerance or usual)
    return Until(usual, final=False, trial=Trial.FIRST_SOLVES)


def _with_fallback(traits: Traits, stage: Stage, named: bool) -> Iterator[Stage]:
    """With its usual tolerance, and any stages that prepare it or can take over from it."""
    until = stage.until
    if stage.method == "walk":
        benson = replace(stage, method="benson", reason="It finds the walk's first vertex.")
        yield replace(benson, until=Until(trial=Trial.KERNEL))
        yield stage if named else replace(stage, until=Until(trial=Trial.TURNS, share_of_limit=0.5))
        yield replace(benson, reason="It goes on if the walk is slow or loses its way.")
    elif stage.method == "turning_points":  # its path starts at one end, so it spreads no points
        trial = None if named else Trial.CONIC_SOLVE
        yield replace(stage, until=Until(trial=trial, share_of_limit=0.4))
        why = "It takes over a singular, degenerate or slow model."
        yield from _with_fallback(traits, replace(stage, method="sandwich", reason=why), False)
    elif stage.method == "sandwich" or (stage.method == "zones" and not traits.finite):
        usual = _by_objectives(traits, *(_SAMPLING if stage.method == "zones" else _SANDWICH))
        yield replace(stage, until=replace(until, bound=until.bound or usual))
    else:
        yield stage


def _by_objectives(traits: Traits, values: dict[int, float], otherwise: float) -> float:
    return values.get(traits.objectives, otherwise)


def _check_takes(traits: Traits, method: FrontMethod) -> None:
    if not method.takes(traits):
        needs = method.unmet(traits) if traits.problem_class in method.accepts else []
        why = f": it needs {' and '.join(needs)}" if needs else ""
        raise ScalarizeError(
            f"The method {method.name!r} cannot solve {traits}{why}. "
            f"Use {usual_method(traits).name!r}."
        )


def _no_tolerance(traits: Traits, method: FrontMethod) -> str:
    if (other := usual_method(traits, 1.0)).takes_tolerance:
        return f"The method {method.name!r} takes no tolerance. Drop that, or use {other.name!r}."
    return (
        f"No error bound can be proved on {traits}. Drop the tolerance, and ask for a number of "
        "`points` instead."
    )


def _check_cone(traits: Traits, method: FrontMethod) -> None:
    cone = traits.objective_map.cone
    if not isinstance(cone, RoundedCone) or traits.problem_class is ProblemClass.TABLE:
        return
    if not (method.lists_all_points and traits.finite):
        raise ScalarizeError(
            "A curved cone can only filter a whole finite front. Use a polyhedral cone here."
        )
    if not cone.contains(np.eye(cone.dimension)).all():
        raise ScalarizeError(
            "This curved cone does not contain the orthant, so its front is not part of the Pareto "
            "front. Widen it, or use a polyhedral cone."
        )
