"""Columns that are either zero or within their bounds."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.special_constraints import with_more
from scalarize_solvers import tolerances
from scalarize_solvers.model.linear_model import LinearModel


def with_switches(compiled: Compiled, columns: list[int]) -> Compiled:
    """Each such column x gets a binary variable `x_on`, with lower · x_on ≤ x ≤ upper · x_on."""
    if not columns:
        return compiled
    model, names, count = compiled.model, list(compiled.variables.names), len(columns)
    low = model.lower[columns]
    high = model.upper[columns]
    lower = model.lower.copy()
    upper = model.upper.copy()
    for k in np.flatnonzero(np.maximum(abs(low), abs(high)) >= tolerances.INFINITE_BOUND)[:1]:
        raise ScalarizeError(
            f"The semi-continuous column {names[columns[k]]!r} needs finite bounds."
        )
    lower[columns], upper[columns] = np.minimum(low, 0), np.maximum(high, 0)
    picks, height = sparse.eye_array(len(names), format="csr")[columns], len(model.row_lower)
    links = [[picks, sparse.diags_array(-bounds)] for bounds in (low, high)]
    zeros, endless, taken = np.zeros(count), np.full(count, np.inf), set(names)
    for column in columns:
        name = f"{names[column]}_on"
        while name in taken:
            name += "_"
        names.append(name)
        taken.add(name)
    switched = LinearModel(
        np.hstack([model.outcomes, np.zeros((len(model.outcomes), count))]),
        sparse.block_array([[model.rows, sparse.csr_array((height, count))], *links], format="csr"),
        np.concatenate([model.row_lower, zeros, -endless]),
        np.concatenate([model.row_upper, endless, zeros]),
        np.append(lower, zeros),
        np.append(upper, zeros + 1),
        np.append(model.integer, zeros == 0),
    )

    def row_name(row: int) -> str:
        own = row < height
        return (
            compiled.row_name(row)
            if own
            else f"the bounds of {names[columns[(row - height) % count]]!r}"
        )

    return replace(
        compiled,
        model=switched,
        variables=with_more(compiled.variables, names[len(model.lower) :]),
        row_name=row_name,
        rests_on_bounds=True,
    )
