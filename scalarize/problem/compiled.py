"""What every front end produces: a model's matrices in the user's units, checked."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from scalarize.errors import ScalarizeError, unknown
from scalarize.files import limits
from scalarize.problem.source import Source
from scalarize.problem.variables import Variables
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.model.linear_model import LinearModel


@dataclass(frozen=True, eq=False)
class StatedCone:
    """An ordering cone that came with the model: a row for each generator of it, or of its dual."""

    generators: Floats
    dual: bool


class Priority(NamedTuple):
    """What Gurobi's models and files say of an objective. The highest `priority` goes first."""

    priority: float = 0.0
    weight: float = 1.0
    abstol: float = 1e-6
    reltol: float = 0.0


class NamedRows(NamedTuple):
    """The user's constraints, among the rows."""

    names: Sequence[str]
    rows: Indices
    signs: Floats
    """By how much each row's side grows for one more unit of its constraint's."""


@dataclass(frozen=True, eq=False)
class Compiled:
    """The objectives are `model.outcomes` x + `constants`, each in its own sense."""

    model: LinearModel
    constants: Floats
    names: tuple[str, ...]
    senses: tuple[str, ...]
    variables: Variables
    row_name: Callable[[int], str] = lambda row: f"row {row + 1}"
    row_named: Callable[[str], int | None] = lambda name: None
    epigraphs: frozenset[str] = frozenset()
    """The objectives that auxiliary columns only bound, so that x can overstate them."""
    table: Floats | None = None
    """For finite alternatives: the columns' values, one per row. The model then has no rows."""
    cone: StatedCone | None = None
    source: "Source[Compiled] | None" = None
    folded: Floats | float = 0.0
    """The size of the constants that a front end moved to the sides: by row, or one for all."""
    row_labels: Callable[[], Sequence[str]] = tuple
    """Works out the names of the user's own constraints, which are the first rows."""
    write_duals: Callable[[Floats], None] | None = None
    """Puts a shadow price for each of those into the user's model."""
    rests_on_bounds: bool = False
    """Whether rows were derived from the variables' bounds, which can then only be tightened."""
    stated: "Compiled | None" = None
    """The model as compiled from its `source`, if a run has added rows or outcomes since."""
    scattered_rows: Callable[[], NamedRows] | None = None
    """Works out where the user's constraints are, if they are not the first rows."""
    priorities: Mapping[str, Priority] = field(default_factory=dict)

    @property
    def signs(self) -> Floats:
        return signs_of(self.senses)

    @property
    def side_errors(self) -> Floats:
        """How far rounding may have moved each row's sides."""
        height = len(self.model.row_lower)
        if isinstance(self.folded, float):
            return np.full(height, tolerances.ROUNDING * self.folded)
        return tolerances.ROUNDING * np.pad(self.folded, (0, height - len(self.folded)))

    def named_rows(self) -> NamedRows:
        """Rows that no one has named are numbered from 1."""
        if self.scattered_rows:
            return self.scattered_rows()
        height = len(self.model.row_lower)
        names = self.row_labels() or [f"row[{row}]" for row in range(1, height + 1)]
        return NamedRows(names, np.arange(len(names)), np.ones(len(names)))

    def column_name(self, column: int) -> str:
        if self.variables.readout is None:
            return f"variable {self.variables.labels()[column]!r}"
        entries = self.variables.readout[:, [column]].nonzero()[0]
        labels = self.variables.labels()
        return f"variable {labels[entries[0]]!r}" if len(entries) else "an auxiliary variable"


def signs_of(senses: Sequence[str]) -> Floats:
    """What to multiply each objective by, to minimise it."""
    return np.array([-1.0 if sense == "max" else 1.0 for sense in senses], dtype=float)


def objective_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"f{k + 1}" for k in range(count))
    return distinct_names(names, count, "objective")


def distinct_names(names: Sequence[str], count: int, what: str) -> tuple[str, ...]:
    texts = (names,) if isinstance(names, str) else tuple(map(str, names))
    if len(texts) != count:
        raise ScalarizeError(
            f"There are {count} {what}s but {len(texts)} names. Give one name to each."
        )
    for name, times in Counter(texts).items():
        if times > 1:
            raise ScalarizeError(f"Two {what}s are named {name!r}. Give each its own name.")
    return texts


def positions(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Where the objectives named are among all."""
    wanted = [wanted] if isinstance(wanted, str) else list(wanted)
    for name in wanted:
        if name not in names:
            raise unknown("objective", name, names)
    return [names.index(name) for name in distinct_names(wanted, len(wanted), "objective")]


def selected(compiled: Compiled, objectives: Sequence[str] | None) -> Compiled:
    """The same model with only the objectives named, in that order.

    A name may also be that of a row. It stays a row, and is pushed away from its one side.
    """
    if objectives is None:
        return compiled
    for name in [objectives] if isinstance(objectives, str) else objectives:
        if name not in compiled.names and isinstance(name, str):
            compiled = _with_row_as_objective(compiled, name)
    kept = positions(objectives, compiled.names)
    cone = compiled.cone
    if cone and len(kept) < len(compiled.names):
        raise ScalarizeError(
            "This model's cone orders all its objectives, so none can be left out."
        )
    return replace(
        compiled,
        cone=cone and replace(cone, generators=cone.generators[:, kept]),
        model=replace(compiled.model, outcomes=compiled.model.outcomes[kept]),
        constants=compiled.constants[kept],
        names=tuple(compiled.names[k] for k in kept),
        senses=tuple(compiled.senses[k] for k in kept),
        epigraphs=compiled.epigraphs & {compiled.names[k] for k in kept},
    )


def with_maximised(compiled: Compiled, names: Sequence[str]) -> Compiled:
    """The same model with these objectives maximised, whatever it says of them."""
    senses = list(compiled.senses)
    for k in positions(names, compiled.names):
        if senses[k] != "max" and compiled.names[k] in compiled.epigraphs:
            raise ScalarizeError(
                f"Objective {compiled.names[k]!r} is convex, so it can only be minimised here. "
                "State its sense in the model itself."
            )
        senses[k] = "max"
    return replace(compiled, senses=tuple(senses))


def _with_row_as_objective(compiled: Compiled, name: str) -> Compiled:
    model, row = compiled.model, compiled.row_named(name)
    if row is None:
        return compiled
    if (floor := model.row_lower[row] > -np.inf) == (model.row_upper[row] < np.inf):
        raise ScalarizeError(
            f"The row {name!r} must have one side to serve as an objective: with <= it is "
            "minimised, and with >= maximised."
        )
    return replace(
        compiled,
        model=replace(model, outcomes=np.vstack([model.outcomes, model.rows[[row]].toarray()])),
        constants=np.append(compiled.constants, 0.0),
        names=(*compiled.names, name),
        senses=(*compiled.senses, "max" if floor else "min"),
    )


def require_several(names: Sequence[str], way_out: str = "Add another.") -> None:
    if len(names) < 2:
        has = f"only one, {names[0]!r}" if names else "none"
        raise ScalarizeError(
            f"A front needs at least two objectives, and this model has {has}. {way_out}"
        )


def checked(compiled: Compiled) -> Compiled:
    """The model in canonical form, or an error that names its first bad number."""
    model = compiled.model
    if not len(model.lower):
        raise ScalarizeError("The model has no variables. Add the decisions to be made.")
    if fault := limits.oversize(0, 0, len(compiled.names)):
        raise ScalarizeError(f"Cannot go on: {fault}.")
    rows = model.rows.astype(float)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    _check_coefficients(compiled)
    lower, upper = _bounds(model.lower, model.upper, compiled.column_name)
    row_lower, row_upper = _bounds(model.row_lower, model.row_upper, compiled.row_name)
    model = replace(
        model, rows=rows, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper
    )
    for array in model.outcomes, rows.data, row_lower, row_upper, lower, upper, model.integer:
        array.flags.writeable = False
    return replace(compiled, model=model)


def _check_coefficients(compiled: Compiled) -> None:
    def refuse(value: float, where: str) -> ScalarizeError:
        word = "NaN" if np.isnan(value) else "infinite"
        return ScalarizeError(f"{where} is {word}. Coefficients must be finite numbers.")

    outcomes, entries = compiled.model.outcomes, compiled.model.rows.tocoo()
    for k, j in np.argwhere(~np.isfinite(outcomes))[:1]:
        owner = f"objective {compiled.names[k]!r}"
        raise refuse(outcomes[k, j], f"The coefficient of {compiled.column_name(j)} in {owner}")
    for k in np.flatnonzero(~np.isfinite(compiled.constants))[:1]:
        raise refuse(compiled.constants[k], f"The constant of objective {compiled.names[k]!r}")
    for e in np.flatnonzero(~np.isfinite(entries.data))[:1]:
        column, owner = compiled.column_name(entries.col[e]), compiled.row_name(entries.row[e])
        raise refuse(entries.data[e], f"The coefficient of {column} in {owner}")


def _bounds(lower: Floats, upper: Floats, name: Callable[[int], str]) -> tuple[Floats, Floats]:
    for index in np.flatnonzero(np.isnan(lower) | np.isnan(upper))[:1]:
        raise ScalarizeError(f"A bound of {name(int(index))} is NaN. Use infinity for no bound.")
    limit = tolerances.INFINITE_BOUND
    for index in np.flatnonzero((lower >= limit) | (upper <= -limit))[:1]:
        raise ScalarizeError(
            f"The bounds of {name(int(index))} ask for an infinite value. Check their signs."
        )
    return np.where(lower <= -limit, -np.inf, lower), np.where(upper >= limit, np.inf, upper)
