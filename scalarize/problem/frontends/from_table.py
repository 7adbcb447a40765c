"""Problems from a finite list of alternatives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.problem.compiled import Compiled, objective_names
from scalarize.problem.frontends.from_matrices import parse_senses
from scalarize.problem.variables import Variables
from scalarize.validation.labels import in_order, labels_of, renamed
from scalarize.validation.numbers import finite_array
from scalarize_solvers.model.linear_model import LinearModel


def compile_table(
    rows: Any,
    sense: str | Sequence[str],
    names: Sequence[str] | None,
    labels: Sequence[str] = (),
    places: Sequence[int] | None = None,
) -> Compiled:
    """The columns are the objectives' values and then the row's position, the only variable.

    If rows of a file were left out, `places` has the positions of the rest, and `labels` all.
    """
    rows = renamed(rows, names, "The table")
    sense = in_order(sense, labels_of(rows) if names is None else names, "`sense`")
    values = finite_array(rows, "The alternatives", 2)
    count = values.shape[1]
    if hasattr(rows, "columns") and all(
        isinstance(label, str) for label in getattr(rows, "index", [0])
    ):
        labels = list(rows.index)
    table = np.column_stack([values, np.arange(len(values)) if places is None else places])
    model = LinearModel(
        np.eye(count, count + 1),
        sparse.csr_array((0, count + 1)),
        np.zeros(0),
        np.zeros(0),
        np.full(count + 1, -np.inf),
        np.full(count + 1, np.inf),
        np.zeros(count + 1, dtype=bool),
    )
    return Compiled(
        model,
        np.zeros(count),
        objective_names(getattr(rows, "columns", None) if names is None else names, count),
        parse_senses(sense, count),
        Variables(
            ("row",),
            ((),),
            sparse.csr_array(np.eye(1, count + 1, count)),
            alternatives=tuple(labels),
        ),
        table=table,
    )
