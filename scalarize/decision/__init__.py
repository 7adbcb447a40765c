"""From a front to one plan: choosing, comparing, maps, and interactive methods."""

from scalarize.decision.comparing import Comparison, compare, fixed_variables
from scalarize.decision.interactive.nimbus import NIMBUS
from scalarize.decision.interactive.reference_point import (
    GUESS,
    LightBeam,
    ReferencePoint,
    SatisficingTradeoff,
)
from scalarize.decision.interactive.weight_based import (
    STEM,
    GeoffrionDyerFeinberg,
    SteuerTchebycheff,
)
from scalarize.decision.maps import decision_map, weight_map
from scalarize.decision.selection import knees, nearest, pseudo_weights, topsis
from scalarize.decision.subsets import Representatives, representatives, within

__all__ = [
    "GUESS",
    "NIMBUS",
    "STEM",
    "Comparison",
    "GeoffrionDyerFeinberg",
    "LightBeam",
    "ReferencePoint",
    "Representatives",
    "SatisficingTradeoff",
    "SteuerTchebycheff",
    "compare",
    "decision_map",
    "fixed_variables",
    "knees",
    "nearest",
    "pseudo_weights",
    "representatives",
    "topsis",
    "weight_map",
    "within",
]
