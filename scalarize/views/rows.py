"""What tables, pictures and choices need to know of a front's rows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from scalarize_solvers.arrays import Indices

if TYPE_CHECKING:
    from scalarize.results.front import Front


def closed_rows(front: "Front") -> Indices:
    """The rows of all points but open ends."""
    return np.arange(len(front)) if front.included is None else np.flatnonzero(front.included)


def text_columns(front: "Front") -> dict[str, list[Any]]:
    """Columns of a table that hold no numbers."""
    details, columns = front.details, dict[str, list[Any]]()
    if details.variables.alternatives:
        columns["label"] = [*map(details.variables.name_of, details.decisions)]
    if details.strategies:
        columns["strategy"] = [each[0] for each in details.strategies]
    return columns
