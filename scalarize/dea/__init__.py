"""Data envelopment analysis: how well each unit turns inputs into outputs, beside the others."""

from scalarize.dea.bootstrap import Intervals, bootstrap
from scalarize.dea.cross import cross_efficiency
from scalarize.dea.malmquist import Malmquist, malmquist
from scalarize.dea.scores import Scores
from scalarize.dea.scoring import score

__all__ = [
    "Intervals",
    "Malmquist",
    "Scores",
    "bootstrap",
    "cross_efficiency",
    "malmquist",
    "score",
]
