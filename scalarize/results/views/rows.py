"""What tables, pictures and choices need to know of a front's rows."""

from typing import Any

import numpy as np

from scalarize.results.data import FrontData
from scalarize_solvers.arrays import Indices


def closed_rows(front: FrontData) -> Indices:
    """The rows of all points but open ends."""
    return np.arange(len(front)) if front.included is None else np.flatnonzero(front.included)


def text_columns(front: FrontData) -> dict[str, list[Any]]:
    """Columns of a table that hold no numbers."""
    details, columns = front.details, dict[str, list[Any]]()
    if details.variables.alternatives:
        columns["label"] = [*map(details.variables.name_of, details.decisions)]
    if details.strategies:
        columns["strategy"] = [each[0] for each in details.strategies]
    return columns
