"""Problems from a Python function."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, distinct_names, require_several
from scalarize.problem.designs import DesignSpace, named_space
from scalarize.problem.frontends.from_table import compile_table
from scalarize.problem.limits import Limits, named_limits
from scalarize.problem.variables import Variables
from scalarize.validation.labels import aligned
from scalarize.validation.numbers import count, finite_array, marked
from scalarize_solvers.arrays import Floats

_MOST_PROBES = 100
"""Random calls to learn the number of objectives, if the function fails at some."""
NOT_FINITE = "it returned NaN or an infinite value"


class Evaluation(NamedTuple):
    """What a call that succeeded has told."""

    values: Floats
    violation: float
    outputs: Floats = np.zeros(0)
    """The values that the constraints limit."""
    names: tuple[str, ...] | None = None
    """Of the objectives, if the function returned them by name."""


Result = Evaluation | str
"""An evaluation, or why there is none."""


@dataclass(frozen=True, eq=False)
class BlackBox:
    """A user's function, with its variables and constraints. It is called with genes."""

    function: Callable[..., Any]
    constraints: Callable[..., Any] | None
    space: DesignSpace
    sense: str | Sequence[str]
    names: Sequence[str] | None
    limits: Limits = Limits()  # noqa: RUF009
    vectorized: bool = False
    """Whether the functions take a row for each individual, and return one."""
    noisy: bool = False

    def __call__(self, x: Floats) -> Result:
        return self._called(x[None] if self.vectorized else x, 1)[0]

    def each(self, rows: Floats) -> Iterator[Result]:
        """If a vectorised call fails, the rows are tried singly, so that one does not lose all."""
        if self.vectorized and len(results := self._called(rows, len(rows))) == len(rows):
            return iter(results)
        return map(self, rows)

    def _called(self, x: Floats, count: int) -> list[Result]:
        try:
            values, outputs, names = self.parts_of(self._call(self.function, x), count)
            if self.constraints:
                excess = self._call(self.constraints, x)
                outputs = self._table(excess, count, _keys(excess))
        except Exception as error:
            return [f"{type(error).__name__}: {error}"]
        return self.results(values, outputs, names)

    def results(self, values: Floats, outputs: Floats, names: Any = None) -> list[Result]:
        violations = self.limits.excess(outputs).sum(axis=1).tolist()
        sound = np.asarray(np.isfinite(values).all(axis=1) & ~np.isnan(outputs).any(axis=1))
        return [
            Evaluation(row, violation, own, names) if good else NOT_FINITE
            for row, violation, own, good in zip(values, violations, outputs, sound, strict=True)
        ]

    def parts_of(self, returned: Any, count: int) -> tuple[Floats, Floats, tuple[str, ...] | None]:
        """The objectives, the limited outputs, and the objectives' names if they came by name."""
        limited, keys = self.limits.names, _keys(returned)
        if keys is None and limited:
            raise ValueError(f"it must return a dict that holds {limited[0]!r}")
        if keys is None:
            return self._table(returned, count, None), np.zeros((count, 0)), None
        names = tuple(self.names or (key for key in keys if key not in limited))
        if lacking := [name for name in (*names, *limited) if name not in keys]:
            raise ValueError(f"it returned {', '.join(map(repr, keys))}, but no {lacking[0]!r}")
        table = self._table(returned, count, (*names, *limited))
        return table[:, : len(names)], table[:, len(names) :], names

    def _call(self, function: Callable[..., Any], x: Floats) -> Any:
        space = self.space
        if not space.named:
            return function(x.astype(int if space.integer.all() else float))  # a copy to change
        if self.vectorized:
            return function(**space.variables.columns(space.decisions(x)))
        return function(**space.design(x))

    def _table(self, returned: Any, count: int, keys: Sequence[str] | None) -> Floats:
        if keys is not None:
            values = np.array([returned[key] for key in keys], dtype=float)
            if values.size != count * len(keys):
                raise ValueError("each name must have one number for each design")
            return values.reshape(len(keys), count).T
        values = np.array(returned, dtype=float)
        if self.vectorized and values.shape[:1] != (count,):
            raise ValueError("a vectorised function must return a row for each row it is given")
        return values.reshape(count, -1)

    @property
    def declared(self) -> int | None:
        """The number of objectives, if that is known without a call."""
        listed = self.sense if self.names is None else self.names
        return None if isinstance(listed, str) else len(listed)

    @property
    def needs_a_call(self) -> bool:
        """To learn the objectives' number, or the names that a function of keywords may give."""
        return self.declared is None or (self.names is None and self.space.named)

    def having_returned(self, first: Evaluation) -> "BlackBox":
        """With the objectives that this shows."""
        made_up = [f"f{k + 1}" for k in range(self.declared or len(first.values))]
        return replace(self, names=first.names or made_up)

    @cached_property
    def shape(self) -> Compiled:
        """For the names and senses. It calls the function if it must."""
        if not self.needs_a_call:
            return self.compiled()
        rng, errors = np.random.default_rng(0), []
        for _ in range(_MOST_PROBES):
            if not isinstance(result := self(self.space.random(rng, 1)[0]), str):
                return self.having_returned(result).compiled()
            errors.append(result)
        raise all_failed(len(errors), errors[0])

    def compiled(self) -> Compiled:
        """With two objectives, while their number is unknown."""
        objectives = 2 if self.declared is None else self.declared
        require_several([f"f{k + 1}" for k in range(objectives)], "Return a value for each.")
        return outcome_table(objectives, self.sense, self.names, self.space.variables)


def _keys(returned: Any) -> tuple[str, ...] | None:
    return tuple(returned) if isinstance(returned, Mapping) else None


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
    function: Any, constraints: Any, space: DesignSpace, sense: Any, names: Any
) -> BlackBox:
    if not callable(function):
        raise ScalarizeError("The objectives and any constraints must be functions of an array.")
    if isinstance(sense, Mapping) and names is None:
        sense, names = list(sense.values()), list(sense)
    own = constraints if callable(constraints) else None
    limits = Limits() if own else named_limits(constraints)
    box = BlackBox(function, own, space, sense, names, limits)
    objectives = box.compiled().names
    for name in {*space.names} & {*objectives, *limits.names} if space.named else ():
        raise ScalarizeError(f"{name!r} names a variable and an output. Rename one of them.")
    return box if names is None else replace(box, names=objectives)


def space_from(
    variables: Any, bounds: tuple[Any, Any, Any], permutation: Any, variable_names: Any
) -> DesignSpace:
    """From whichever of `from_function`'s arguments are given."""
    if variables is not None:
        others = *bounds[:2], permutation, variable_names
        if bounds[2] is not False or any(each is not None for each in others):
            raise ScalarizeError(
                "`variables` gives the names, bounds and kinds. Leave out `lower`, `upper`, "
                "`integer`, `permutation` and `variable_names`."
            )
        return named_space(variables)
    if permutation is not None:
        if bounds[0] is not None or bounds[1] is not None:
            raise ScalarizeError("A permutation needs no bounds. Give one or the other.")
        size = count(permutation, "The length of the permutation", 2)
        bounds = np.zeros(size), size - 1, True
    given = dict(zip(("lower", "upper", "integer"), bounds, strict=True))
    lower, upper, integer = _box(*aligned(variable_names, given))
    labels = [f"x{j + 1}" for j in range(len(lower))] if variable_names is None else variable_names
    distinct = distinct_names(labels, len(lower), "variable")
    return DesignSpace(distinct, lower, upper, integer != 0, permutation=bool(permutation))


def _box(lower: Any, upper: Any, integer: Any) -> tuple[Floats, Floats, Floats]:
    if lower is None or upper is None:
        raise ScalarizeError(
            "A function needs `variables`, `lower` and `upper` bounds, or `permutation`."
        )
    arrays = [finite_array(lower, "lower", 1), finite_array(upper, "upper", 1)]
    arrays.append(finite_array(marked(integer, max(map(len, arrays))), "integer", 1))
    if len({len(array) for array in arrays} - {1}) > 1:
        raise ScalarizeError("lower, upper and integer must have one value, or one per variable.")
    low, high, integral = np.broadcast_arrays(*arrays)
    low, high = np.where(integral, (np.ceil(low), np.floor(high)), (low, high))
    for j in np.flatnonzero(low > high)[:1]:
        raise ScalarizeError(
            f"The bounds of variable {j + 1} leave it no value. Check their order."
        )
    return low, high, integral
