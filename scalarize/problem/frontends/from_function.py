"""Problems from a Python function."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, distinct_names, require_several
from scalarize.problem.frontends.from_table import compile_table
from scalarize.problem.variables import Variables
from scalarize.validation.labels import aligned
from scalarize.validation.numbers import count, finite_array
from scalarize_solvers.arrays import Flags, Floats

Result = tuple[Floats, float] | str
"""The objective values and the total violation of the constraints, or why there are none."""

_MOST_PROBES = 100
"""Random calls to learn the number of objectives, if the function fails at some."""


@dataclass(frozen=True, eq=False)
class BlackBox:
    """A user's function, with its bounds and constraints."""

    function: Callable[[Any], Any]
    constraints: Callable[[Any], Any] | None
    lower: Floats
    upper: Floats
    integer: Flags
    permutation: bool
    sense: str | Sequence[str]
    names: Sequence[str] | None
    labels: tuple[str, ...]
    vectorized: bool = False
    """Whether the functions take a row for each individual, and return one."""

    def __call__(self, x: Floats) -> Result:
        return self._called(x[None] if self.vectorized else x, 1)[0]

    def each(self, rows: Floats) -> Iterator[Result]:
        """If a vectorised call fails, the rows are tried singly, so that one does not lose all."""
        if self.vectorized and len(results := self._called(rows, len(rows))) == len(rows):
            return iter(results)
        return map(self, rows)

    def _called(self, x: Floats, count: int) -> list[Result]:
        def call(function: Callable[[Any], Any]) -> Floats:
            argument = x.astype(int if self.integer.all() else float)  # a copy, which it may change
            values = np.array(function(argument), dtype=float)
            if self.vectorized and values.shape[:1] != (count,):
                raise ValueError("a vectorised function must return a row for each row it is given")
            return values.reshape(count, -1)

        try:
            values = call(self.function)
            excess = call(self.constraints) if self.constraints else np.zeros((count, 0))
        except Exception as error:
            return [f"{type(error).__name__}: {error}"]
        violations = excess.clip(min=0).sum(axis=1)
        sound = np.isfinite(values).all(axis=1) & ~np.isnan(violations)
        return [
            (row, violation) if good else "it returned NaN or an infinite value"
            for row, violation, good in zip(values, violations.tolist(), sound, strict=True)
        ]

    @property
    def declared(self) -> int | None:
        """The number of objectives, if that is known without a call."""
        listed = self.sense if self.names is None else self.names
        return None if isinstance(listed, str) else len(listed)

    @cached_property
    def shape(self) -> Compiled:
        """For the names and senses. It calls the function if it must."""
        if self.declared is not None:
            return self.compiled(self.declared)
        rng, errors = np.random.default_rng(0), []
        for _ in range(_MOST_PROBES):
            if not isinstance(result := self(self.random(rng, 1)[0]), str):
                return self.compiled(len(result[0]))
            errors.append(result)
        raise all_failed(len(errors), errors[0])

    def random(self, rng: np.random.Generator, size: int) -> Floats:
        shares = rng.random((size, len(self.lower)))
        if self.permutation:
            return np.asarray(shares.argsort(axis=1), dtype=float)
        x = self.lower + shares * (self.upper + self.integer - self.lower)
        return np.where(self.integer, np.floor(x), x)

    def compiled(self, objectives: int) -> Compiled:
        require_several([f"f{k + 1}" for k in range(objectives)], "Return a value for each.")
        return outcome_table(
            objectives, self.sense, self.names, Variables.scalars(list(self.labels))
        )


def outcome_table(
    objectives: int, sense: str | Sequence[str], names: Sequence[str] | None, variables: Variables
) -> Compiled:
    """Like an empty table, whose columns are the objectives' values and then the decision."""
    table = compile_table(np.zeros((1, objectives)), sense, names)
    width = objectives + variables.size
    model = replace(
        table.model,
        outcomes=np.eye(objectives, width),
        rows=sparse.csr_array((0, width)),
        lower=np.full(width, -np.inf),
        upper=np.full(width, np.inf),
        integer=np.zeros(width, dtype=bool),
    )
    readout = sparse.eye_array(variables.size, width, k=objectives, format="csr")
    variables = replace(variables, readout=readout)
    return replace(table, model=model, variables=variables, table=np.zeros((0, width)))


def all_failed(tries: int, first: str) -> ScalarizeError:
    return ScalarizeError(f"All {tries:,} calls of the function failed. The first: {first}")


def black_box(
    functions: tuple[Any, Any],
    bounds: tuple[Any, Any, Any],
    permutation: int | None,
    sense: str | Sequence[str],
    names: Sequence[str] | None,
    variable_names: Sequence[str] | None,
) -> BlackBox:
    if not callable(functions[0]) or not (functions[1] is None or callable(functions[1])):
        raise ScalarizeError("The objectives and any constraints must be functions of an array.")
    if permutation is not None:
        if bounds[0] is not None or bounds[1] is not None:
            raise ScalarizeError("A permutation needs no bounds. Give one or the other.")
        size = count(permutation, "The length of the permutation", 2)
        bounds = np.zeros(size), size - 1, True
    given = dict(zip(("lower", "upper", "integer"), bounds, strict=True))
    lower, upper, integer = _box(*aligned(variable_names, given))
    labels = [f"x{j + 1}" for j in range(len(lower))] if variable_names is None else variable_names
    distinct = distinct_names(labels, len(lower), "variable")
    box = BlackBox(*functions, lower, upper, integer, bool(permutation), sense, names, distinct)
    box.compiled(2 if box.declared is None else box.declared)  # for its errors
    return box


def _box(lower: Any, upper: Any, integer: Any) -> tuple[Floats, Floats, Flags]:
    if lower is None or upper is None:
        raise ScalarizeError("A function needs `lower` and `upper` bounds, or `permutation`.")
    given = {"lower": lower, "upper": upper, "integer": integer}
    arrays = [finite_array(values, name, 1) for name, values in given.items()]
    if len({len(array) for array in arrays} - {1}) > 1:
        raise ScalarizeError("lower, upper and integer must have one value, or one per variable.")
    low, high, integral = np.broadcast_arrays(*arrays)
    low, high = np.where(integral, (np.ceil(low), np.floor(high)), (low, high))
    for j in np.flatnonzero(low > high)[:1]:
        raise ScalarizeError(
            f"The bounds of variable {j + 1} leave it no value. Check their order."
        )
    return low, high, integral != 0
