"""Going on from the decisions of an earlier run."""

from scalarize.evolution.encodings.chosen import ChosenEncoding
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize_solvers.arrays import Floats


def begin_with(evolution: EvolutionRun, decisions: Floats) -> None:
    """The model may have changed, so nothing is trusted: each is checked or evaluated again."""
    encoding = evolution.encoding
    if isinstance(encoding, LinearEncoding | ChosenEncoding):
        evolution.found(encoding.restored(decisions))
    elif len(genes := encoding.genes_of(decisions)):
        evolution.found(evolution.evaluate(genes))
