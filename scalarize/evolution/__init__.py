"""Evolutionary methods for `scalarize.evolve`, their fitness oracles, and the bridge to pymoo."""

from scalarize.evolution.encodings.parameters import Parameters
from scalarize.evolution.methods.directions import ReferenceDirections
from scalarize.evolution.methods.distribution import ParetoSetDistribution
from scalarize.evolution.methods.dynamic import DynamicWeights
from scalarize.evolution.methods.emaps import EMAPS
from scalarize.evolution.methods.fitness import ByFitness, DeaEvolution
from scalarize.evolution.methods.lattice import WeightLattice
from scalarize.evolution.methods.mogls import MOGLS
from scalarize.evolution.methods.nsga2 import NSGA2
from scalarize.evolution.methods.nstea_cmea import CMEA, NSTEA
from scalarize.evolution.methods.seeded import Seeded
from scalarize.evolution.methods.surrogate import Surrogate
from scalarize.evolution.oracles import ConeRank, DeaFitness, StrategyFitness
from scalarize.evolution.polishing import polish
from scalarize.evolution.population import Population
from scalarize.evolution.preferences import FavourableWeights
from scalarize.evolution.pymoo_bridge import from_pymoo, pymoo_repair, pymoo_survival, to_pymoo
from scalarize.evolution.search import Search

__all__ = [
    "CMEA",
    "EMAPS",
    "MOGLS",
    "NSGA2",
    "NSTEA",
    "ByFitness",
    "ConeRank",
    "DeaEvolution",
    "DeaFitness",
    "DynamicWeights",
    "FavourableWeights",
    "Parameters",
    "ParetoSetDistribution",
    "Population",
    "ReferenceDirections",
    "Search",
    "Seeded",
    "StrategyFitness",
    "Surrogate",
    "WeightLattice",
    "from_pymoo",
    "polish",
    "pymoo_repair",
    "pymoo_survival",
    "to_pymoo",
]
