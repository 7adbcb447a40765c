"""Other linear expressions of a model, as extra outcomes beside its objectives."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.compiled import Compiled
from scalarize.validation.labels import as_mapping, is_series
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers.arrays import Floats


def with_extras(
    compiled: Compiled, expressions: Sequence[Any]
) -> tuple[Compiled, dict[Any, slice]]:
    """The model with an outcome for each entry of these, and where each is, by `key_of`."""
    places: dict[Any, slice] = {}
    rows, constants = [compiled.model.outcomes], [compiled.constants]
    end = len(compiled.names)
    for expression in expressions:
        if key_of(expression) not in places and key_of(expression) not in compiled.names:
            matrix, constant = _on_columns(compiled, expression)
            rows.append(matrix)
            constants.append(constant)
            places[key_of(expression)] = slice(end, end + len(matrix))
            end += len(matrix)
    added = end - len(compiled.names)
    extended = replace(
        compiled,
        stated=compiled.stated or compiled,
        model=replace(compiled.model, outcomes=np.vstack(rows)),
        constants=np.concatenate(constants),
        names=compiled.names + ("an expression",) * added,
        senses=compiled.senses + ("min",) * added,
    )
    return extended, places


def key_of(expression: Any) -> Any:
    """Modelling objects overload `==`, so they are told apart by identity."""
    return expression if isinstance(expression, str) else id(expression)


def _on_columns(compiled: Compiled, expression: Any) -> tuple[Floats, Floats]:
    if isinstance(expression, str) and (named := compiled.row_named(expression)) is not None:
        return compiled.model.rows[[named]].toarray(), np.zeros(1)
    matrix, constant = _on_decision(compiled, expression)
    if not (np.isfinite(matrix).all() and np.isfinite(constant).all()):
        raise ScalarizeError("An expression holds a NaN or an infinite number.")
    readout = compiled.variables.readout
    return (matrix if readout is None else matrix @ readout), constant


def _on_decision(compiled: Compiled, expression: Any) -> tuple[Floats, Floats]:
    """A row of coefficients for each entry, and their constants."""
    variables = compiled.variables
    if is_series(expression) and expression.dtype.kind in "biuf":
        expression = as_mapping(expression, variables.labels(), "An expression")
    if isinstance(expression, str | Mapping):
        terms = {expression: 1} if isinstance(expression, str) else expression
        places = {label: j for j, label in enumerate(variables.labels())}
        row = np.zeros((1, variables.size))
        for name, coefficient in terms.items():
            if name not in places:
                known = compiled.names if isinstance(expression, str) else ()
                raise unknown(
                    "objective or variable" if known else "variable", name, [*known, *places]
                )
            row[0, places[name]] = number(coefficient, f"The coefficient of {name!r}")
        return row, np.zeros(1)
    if isinstance(expression, list | tuple | np.ndarray) and len(expression):
        if not isinstance(expression[0], int | float | np.number):
            parts = [_on_decision(compiled, part) for part in expression]
            return np.vstack([part[0] for part in parts]), np.concatenate(
                [part[1] for part in parts]
            )
        row = finite_array(expression, "An expression's coefficients", 2)
        if row.shape[1] != variables.size:
            raise ScalarizeError(
                f"An expression has {row.shape[1]} coefficients for {variables.size} variables."
            )
        return row, np.zeros(1)
    if variables.express is None:
        raise ScalarizeError(
            f"This problem cannot read a {type(expression).__name__} as an expression. Give a "
            "name, or a mapping from variables' names to coefficients."
        )
    return variables.express(expression)
