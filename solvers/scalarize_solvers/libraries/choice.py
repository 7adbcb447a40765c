"""The one place where a warm model is made."""

from scalarize_solvers import user_options
from scalarize_solvers.api import WarmModel
from scalarize_solvers.arrays import Flags, Sparse
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.highs import HighsModel


def warm_model(rows: Sparse, deadline: Deadline, integer: Flags | None = None) -> WarmModel:
    """On the solver that the user chose."""
    return (user_options.current().library or helper_model)(rows, deadline, integer)


def helper_model(rows: Sparse, deadline: Deadline, integer: Flags | None = None) -> HighsModel:
    """For work beside that solver's. HiGHS needs no licence, and can also grow and copy bases."""
    return HighsModel(rows, deadline, integer)
