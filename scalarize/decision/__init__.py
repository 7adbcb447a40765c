"""From a front to one plan: choosing, comparing, maps, and interactive methods."""

from scalarize.decision.choosing import knees, nearest, pseudo_weights, topsis
from scalarize.decision.comparing import Comparison, compare, fixed_variables
from scalarize.decision.maps import decision_map, weight_map
from scalarize.decision.narrowing import Representatives, representatives, within
from scalarize.decision.nimbus import NIMBUS
from scalarize.decision.references import GUESS, LightBeam, ReferencePoint, SatisficingTradeoff
from scalarize.decision.weighing import STEM, GeoffrionDyerFeinberg, SteuerTchebycheff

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
