"""One unit for all the columns of a convex model whose data is very large or very small.

Cones are homogeneous, so they allow that, and nothing finer. A solver's own scaling does not help,
since its tolerances count from 1.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from scalarize_solvers.arrays import Floats, power_of_two
from scalarize_solvers.model.linear_model import LinearModel

_SMALL, _LARGE = 2.0**-4, 2.0**10


def in_common_unit(model: LinearModel) -> tuple[LinearModel, Floats, Floats]:
    """The model, and the units of its columns and its rows."""
    curves, unit = model.curves, _common_unit(model)
    columns, rows = np.full(len(model.lower), unit), np.full(len(model.row_lower), unit)
    if unit == 1 or curves is None:
        return model, columns, rows
    columns[[quadratic.column for quadratic in curves.quadratics]] = unit**2
    curves = replace(
        curves,
        quadratics=tuple(replace(each, shift=each.shift / unit) for each in curves.quadratics),
        cones=curves.cones and replace(curves.cones, sides=curves.cones.sides / unit),
        bounded=tuple((j, partial(_in_unit, function, unit)) for j, function in curves.bounded),
    )
    scaled = replace(
        model,
        outcomes=model.outcomes * columns,
        rows=sparse.csr_array(model.rows @ sparse.diags_array(columns / unit)),
        row_lower=model.row_lower / unit,
        row_upper=model.row_upper / unit,
        lower=model.lower / columns,
        upper=model.upper / columns,
        curves=curves,
    )
    return scaled, columns, rows


def _common_unit(model: LinearModel) -> float:
    """From the constants that any solution must match. An inequality may be loose, so it only
    speaks against a small unit."""
    curves = model.curves
    if curves is None or curves.smooth or model.integer.any():
        return 1.0
    entries = abs(model.rows).max(axis=1).toarray().ravel() if len(model.row_lower) else 1.0
    sides = np.array([model.row_lower, model.row_upper]) / power_of_two(entries)
    parts = [sides[0, sides[0] == sides[1]], *(each.shift for each in curves.quadratics)]
    firm = abs(np.concatenate(parts + ([curves.cones.sides] if curves.cones else [])))
    if not len(firm := firm[firm > 0]):
        return 1.0
    loose = abs(np.concatenate([sides.ravel(), model.lower, model.upper]))
    largest = max(firm.max(), loose[loose < np.inf].max(initial=0))
    typical = float(np.quantile(firm, 0.5, method="lower"))
    return float(power_of_two(largest if largest < _SMALL else typical if typical > _LARGE else 1))


def _in_unit(function: Callable[[Floats], float], unit: float, x: Floats) -> float:
    return function(x * unit) / unit
