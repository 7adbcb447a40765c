"""All front methods, and the choice among them."""

from collections.abc import Callable
from functools import partial

from scalarize.errors import ScalarizeError, unknown
from scalarize.fronts.filter import FILTER
from scalarize.fronts.integer.dominance_cuts import DOMINANCE_CUTS, OUTER_BRANCHING
from scalarize.fronts.integer.supported import SUPPORTED, TWO_PHASE
from scalarize.fronts.integer.zones import ZONES
from scalarize.fronts.linear.benders import BENDERS
from scalarize.fronts.linear.benson import BENSON
from scalarize.fronts.linear.dichotomy import DICHOTOMY
from scalarize.fronts.linear.walk import WALK
from scalarize.fronts.method import FrontMethod, Search, Traits
from scalarize.fronts.mixed.boxes.method import BOXES
from scalarize.fronts.mixed.segments import SEGMENTS
from scalarize.fronts.nonlinear.adaptive import ADAPTIVE
from scalarize.fronts.nonlinear.sandwich import SANDWICH
from scalarize.fronts.nonlinear.turning_points import TURNING_POINTS
from scalarize.run.run import Run

METHODS: list[FrontMethod] = [
    FILTER,
    SEGMENTS,
    ZONES,
    BOXES,
    TWO_PHASE,
    SUPPORTED,
    DOMINANCE_CUTS,
    OUTER_BRANCHING,
    DICHOTOMY,
    WALK,
    BENSON,
    BENDERS,
    TURNING_POINTS,
    SANDWICH,
    ADAPTIVE,
]
"""In order of preference. The default is the first that takes the problem and pays there."""


def method_named(name: object) -> FrontMethod:
    named = {method.name: method for method in METHODS}
    if not isinstance(name, str) or name not in named:
        raise unknown("method", name, named)
    return named[name]


def default_method(traits: Traits) -> FrontMethod:
    return next(method for method in _suited(traits) if method.goes_first is None)


def leading_method(traits: Traits) -> FrontMethod | None:
    """The one that goes ahead of the default, if any."""
    return next((method for method in _suited(traits) if method.goes_first), None)


def choose_method(
    traits: Traits, named: FrontMethod | None, tolerance: float | None
) -> tuple[FrontMethod, Search]:
    """The method, and all that the run is to do."""
    default = default_method(traits)
    method = named or default
    if not method.takes(traits):
        needs = method.unmet(traits) if traits.problem_class in method.accepts else []
        why = f": it needs {' and '.join(needs)}" if needs else ""
        raise ScalarizeError(
            f"The method {method.name!r} cannot solve {traits}{why}. Use {default.name!r}."
        )
    first = None if named else leading_method(traits)
    if (
        tolerance is not None
        and not method.takes_tolerance
        and (named or not (first or method.as_default))
    ):
        raise ScalarizeError(_no_tolerance(traits, method))
    if named:
        return named, named.search
    search = default.as_default or default.search
    if first and first.goes_first:
        return default, partial(_in_turn, first.goes_first, search)
    return default, search


def _in_turn(first: Callable[[Run, Search], None], then: Search, run: Run) -> None:
    first(run, then)


def _suited(traits: Traits) -> list[FrontMethod]:
    return [method for method in METHODS if method.takes(traits) and method.pays(traits)]


def _no_tolerance(traits: Traits, method: FrontMethod) -> str:
    others = [each.name for each in _suited(traits) if each.takes_tolerance]
    if others:
        return f"The method {method.name!r} takes no tolerance. Drop that, or use {others[0]!r}."
    return (
        f"No error bound can be proved on {traits}. Drop the tolerance, and ask for a number of "
        "`points` instead."
    )
