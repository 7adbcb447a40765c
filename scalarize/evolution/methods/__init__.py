"""One evolutionary method a file."""

from collections.abc import Callable

from scalarize.evolution.evolution_run import Method
from scalarize.evolution.methods.directions import ReferenceDirections
from scalarize.evolution.methods.distribution import ParetoSetDistribution
from scalarize.evolution.methods.dynamic import DynamicWeights
from scalarize.evolution.methods.emaps import EMAPS
from scalarize.evolution.methods.fitness import DeaEvolution
from scalarize.evolution.methods.hybrid import SolverHybrid
from scalarize.evolution.methods.lattice import WeightLattice
from scalarize.evolution.methods.mogls import MOGLS
from scalarize.evolution.methods.nsga2 import NSGA2
from scalarize.evolution.methods.nstea_cmea import CMEA, NSTEA
from scalarize.evolution.methods.seeded import Seeded
from scalarize.evolution.methods.surrogate import Surrogate

METHODS: dict[str, Callable[[], Method]] = {
    "hybrid": SolverHybrid,
    "directions": ReferenceDirections,
    "surrogate": Surrogate,
    "nsga2": NSGA2,
    "dea": DeaEvolution,
    "emaps": EMAPS,
    "nstea": NSTEA,
    "cmea": CMEA,
    "seeded": Seeded,
    "mogls": MOGLS,
    "lattice": WeightLattice,
    "dynamic": DynamicWeights,
    "distribution": ParetoSetDistribution,
}
