"""Problems from arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.compiled import Compiled, distinct_names, objective_names
from scalarize.problem.variables import Variables
from scalarize.validation.labels import aligned
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel

_SENSES = {
    word: word[:3] for stem in ("min", "max") for word in (stem, f"{stem}imize", f"{stem}imise")
}


def compile_matrices(
    C: Any,
    A: Any,
    bounds: tuple[Any, Any, Any, Any],
    integer: Any,
    sense: str | Sequence[str],
    constants: Any,
    names: Sequence[str] | None,
    variable_names: Sequence[str] | None,
) -> Compiled:
    row_lower, row_upper, lower, upper = bounds
    C, A, lower, upper, integer = aligned(
        variable_names, {"C": C, "A": A, "lower": lower, "upper": upper, "integer": integer}
    )
    C, sense, constants = aligned(names, {"C": C, "sense": sense, "constants": constants}, True)
    A, row_lower, row_upper = aligned(
        None, {"A": A, "row_lower": row_lower, "row_upper": row_upper}, True
    )
    outcomes = _matrix(C, "C", 0).toarray()
    count, columns = outcomes.shape
    rows = _matrix([] if A is None else A, "A", columns)
    height = rows.shape[0]
    if rows.shape[1] != columns:
        raise ScalarizeError(
            f"C has {columns} columns and A has {rows.shape[1]}. Both need one column per variable."
        )
    if height and row_lower is None and row_upper is None:
        raise ScalarizeError("A has rows but they have no bounds. Give row_lower or row_upper.")
    model = LinearModel(
        outcomes,
        rows,
        _vector(row_lower, "row_lower", height, "row of A", -np.inf),
        _vector(row_upper, "row_upper", height, "row of A", np.inf),
        _vector(lower, "lower", columns, "variable", -np.inf),
        _vector(upper, "upper", columns, "variable", np.inf),
        _flags(_vector(integer, "integer", columns, "variable", 0)),
    )
    labels = [f"x{j + 1}" for j in range(columns)] if variable_names is None else variable_names
    return Compiled(
        model,
        _vector(constants, "constants", count, "objective", 0),
        objective_names(names, count),
        parse_senses(sense, count),
        Variables.scalars(list(distinct_names(labels, columns, "variable"))),
    )


def parse_senses(sense: str | Sequence[str], count: int) -> tuple[str, ...]:
    words = [sense] * count if np.ndim(sense) == 0 else list(sense)
    if len(words) != count:
        raise ScalarizeError(
            f"There are {count} objectives but {len(words)} senses. Give one for all, or one each."
        )
    for word in words:
        if str(word).lower() not in _SENSES:
            raise unknown("sense", word, ["min", "max"])
    return tuple(_SENSES[str(word).lower()] for word in words)


def senses_beside_own(
    sense: str | Sequence[str] | None, is_own: Sequence[bool], own_sense: str
) -> tuple[str, ...]:
    """Unless senses are given, a model's own objective keeps its sense. Others are minimised."""
    if sense is None:
        return tuple(own_sense if own else "min" for own in is_own)
    return parse_senses(sense, len(is_own))


def _matrix(given: Any, name: str, width_if_empty: int) -> Sparse:
    if sparse.issparse(given) and given.ndim == 2:
        return sparse.csr_array(given, dtype=float, copy=True)
    try:
        values = np.array(given.toarray() if sparse.issparse(given) else given, float, ndmin=2)
    except (TypeError, ValueError) as error:
        raise ScalarizeError(
            f"{name} must be a table of numbers with rows of one length."
        ) from error
    if values.ndim != 2:
        raise ScalarizeError(f"{name} has {values.ndim} dimensions. It must have two.")
    return sparse.csr_array(values if values.size else (0, width_if_empty), dtype=float)


def _vector(given: Any, name: str, length: int, each: str, missing: float) -> Floats:
    try:
        entries = np.array(given, dtype=object)
        values = np.where(np.equal(entries, np.array(None)), missing, entries).astype(float)
    except (TypeError, ValueError) as error:
        raise ScalarizeError(f"{name} must be a number, or a number for each {each}.") from error
    if values.ndim and values.shape != (length,):
        size = " × ".join(map(str, values.shape))
        raise ScalarizeError(
            f"{name} has {size} values. Give one, or one for each {each} ({length})."
        )
    return np.broadcast_to(values, length).copy()


def _flags(values: Floats) -> Any:
    if not np.isin(values, (0, 1)).all():
        raise ScalarizeError("integer takes True or False for each variable, not their positions.")
    return values == 1


def named_objectives(objectives: Any) -> tuple[str, ...]:
    """The names in a mapping of objectives."""
    if not isinstance(objectives, Mapping):
        raise ScalarizeError('Give the objectives by name, as in {"cost": cost, "co2": emissions}.')
    return objective_names(list(objectives), len(objectives))
