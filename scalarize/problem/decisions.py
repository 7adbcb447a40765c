"""From a front's decisions back to a model's columns."""

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats


def columns_of(variables: Variables, stored: Variables, decisions: Floats) -> Floats:
    """A row for each decision over the `stored` variables. Auxiliary columns are NaN."""
    own, theirs = variables.labels(), {label: k for k, label in enumerate(stored.labels())}
    # cvxpy numbers unnamed variables anew in each process.
    unnamed = all(name.startswith("var") for name in set(variables.names) ^ set(stored.names))
    if set(own) == set(theirs):
        decisions = decisions[:, [theirs[label] for label in own]]
    elif not (unnamed and variables.shapes == stored.shapes):
        raise ScalarizeError(
            f"The front belongs to another model: only one of them has the variable "
            f"{min(set(own) ^ set(theirs))!r}."
        )
    return columns_for(variables, decisions)


def columns_for(variables: Variables, decisions: Floats) -> Floats:
    """The same for decisions over the model's own variables."""
    if variables.readout is None:
        return np.array(decisions)
    entries = variables.readout.tocoo()
    alone = np.bincount(entries.row, minlength=entries.shape[0])[entries.row] == 1
    columns = np.full((len(decisions), entries.shape[1]), np.nan)
    columns[:, entries.col[alone]] = decisions[:, entries.row[alone]] / entries.data[alone]
    return columns
