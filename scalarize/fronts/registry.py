"""All front methods."""

from scalarize.errors import unknown
from scalarize.fronts.filter import FILTER
from scalarize.fronts.integer.dominance_cuts import DOMINANCE_CUTS, OUTER_BRANCHING
from scalarize.fronts.integer.dynamic import DYNAMIC
from scalarize.fronts.integer.supported import SUPPORTED, TWO_PHASE
from scalarize.fronts.integer.zones import ZONES
from scalarize.fronts.linear.benders import BENDERS
from scalarize.fronts.linear.benson import BENSON
from scalarize.fronts.linear.dichotomy import DICHOTOMY
from scalarize.fronts.linear.walk import WALK
from scalarize.fronts.method import FrontMethod
from scalarize.fronts.mixed.boxes.method import BOXES
from scalarize.fronts.mixed.segments import SEGMENTS
from scalarize.fronts.nonlinear.adaptive import ADAPTIVE
from scalarize.fronts.nonlinear.sandwich import SANDWICH
from scalarize.fronts.nonlinear.turning_points import TURNING_POINTS

METHODS: list[FrontMethod] = [
    FILTER,
    SEGMENTS,
    ZONES,
    BOXES,
    DYNAMIC,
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
"""In order of preference. `choice.py` says how one is picked."""


def method_named(name: object) -> FrontMethod:
    named = {method.name: method for method in METHODS}
    if not isinstance(name, str) or name not in named:
        raise unknown("method", name, named)
    return named[name]
