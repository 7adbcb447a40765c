"""A model cut down to the part where its objectives are no worse than given values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, positions
from scalarize.validation.numbers import number
from scalarize_solvers import tolerances


def checked_bounds(bounds: Any, compiled: Compiled) -> dict[str, float] | None:
    """By name, in the objectives' order. A bound that any value meets is left out."""
    if bounds is None:
        return None
    if not isinstance(bounds, Mapping) and not hasattr(bounds, "to_dict"):
        raise ScalarizeError(
            "`bounds` must give objectives' names their worst values, as in "
            f"{{{compiled.names[-1]!r}: 100}}, not {bounds!r}."
        )
    given, kept = dict(bounds), {}
    for k in sorted(positions(list(given), compiled.names)):
        name = compiled.names[k]
        if not (isinstance(given[name], float) and given[name] * compiled.signs[k] == np.inf):
            kept[name] = number(given[name], f"The entry {name!r} of `bounds`")
    return kept or None


def within_bounds(compiled: Compiled, bounds: Mapping[str, float] | None) -> Compiled:
    """Whatever dominates a point within the bounds is within them too, so the front of this model
    is exactly that part of the whole front."""
    if not bounds:
        return compiled
    names, model = list(bounds), compiled.model
    places = positions(names, compiled.names)
    worst, signs = np.array(list(bounds.values())), compiled.signs[places]
    if compiled.table is not None:
        met = (compiled.table[:, places] * signs <= worst * signs).all(axis=1)
        return replace(compiled, table=compiled.table[met])
    constants, height = compiled.constants[places], len(model.row_lower)
    # Subtracting a constant rounds, and that must not cut off a point that lies on the bound.
    rounding = tolerances.ROUNDING * (abs(worst) + abs(constants)) * (constants != 0)
    rows = sparse.csr_array(signs[:, None] * model.outcomes[places])
    return replace(
        compiled,
        stated=compiled.stated or compiled,
        model=replace(
            model,
            rows=sparse.vstack([model.rows, rows], format="csr"),
            row_lower=np.append(model.row_lower, np.full(len(names), -np.inf)),
            row_upper=np.append(model.row_upper, signs * (worst - constants) + rounding),
        ),
        row_name=lambda row: (
            compiled.row_name(row) if row < height else f"the bound on {names[row - height]!r}"
        ),
    )
