"""Changes to a model's bounds and sides, given by name."""

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.compiled import Compiled
from scalarize.problem.variables import columns_for
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.linear.changing import bounds_of


def places_by_name(labels: list[str]) -> dict[str, Any]:
    """A position for each label, and an array of them for each name such as `x` in `x[3]`."""
    families: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        if label.endswith(("]", ")")):
            families.setdefault(label.partition("[" if label[-1] == "]" else "(")[0], []).append(
                place
            )
    return {name: np.array(places) for name, places in families.items()} | {
        label: place for place, label in enumerate(labels)
    }


class Changes:
    """Turns requests into bounds: a lower and an upper row, of the columns and then the rows."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._width = compiled, len(compiled.model.lower)
        self.bounds = bounds_of(compiled.model)
        self._known: dict[Any, Any] = {}
        self._last: tuple[Any, Indices | None] = None, None

    def applied(self, fix: Any, lower: Any, upper: Any, sides: Any) -> Floats:
        bounds = self.bounds.copy()
        for values, which in (lower, 0), (upper, 1), (fix, slice(None)):
            for columns, numbers in self._entries(values, self.columns):
                bounds[which, columns] = numbers
        for rows, numbers in self._entries(sides, self._rows):
            low, high = self.bounds[:, rows]
            bounds[:, rows] = np.where([low > -np.inf, high < np.inf], numbers, [low, high])
        if not (bounds[0].max() < tolerances.INFINITE_BOUND > -bounds[1].min()):
            raise ScalarizeError("A change is NaN, or asks for an infinite value. Check its sign.")
        if self._compiled.rests_on_bounds:
            self._refuse_wider(bounds)
        return bounds

    def columns(self, name: Any) -> Indices:
        """Of a variable's name, of one of its entries, or of a position among all entries."""
        if (columns := self._known.get(name)) is None:
            columns = self._own_columns[_looked_up(name, self._variables, "variable")]
            if (columns < 0).any():
                raise ScalarizeError(
                    f"The variable {name!r} is fixed in the model, or is no entry of its own "
                    "there, so it cannot be changed. Leave it free in the model."
                )
            self._known[name] = columns
        return columns  # type: ignore[no-any-return]

    def _entries(self, values: Any, places_of: Any) -> list[tuple[Any, Any]]:
        if values is None:
            return []
        if not isinstance(values, Mapping) and not hasattr(values, "items"):
            raise ScalarizeError(
                f"Changes must map names to values, not be a {type(values).__name__}."
            )
        try:
            given = dict(values)
            if all(map(isinstance, given.values(), itertools.repeat((float, int)))):
                if (key := (places_of, *given)) != self._last[0]:  # a loop repeats its names
                    places = [places_of(name) for name in given]
                    single = all(place.ndim == 0 for place in places)
                    self._last = key, np.array(places, int) if single else None
                if (known := self._last)[0] == key and known[1] is not None:
                    return [(known[1], np.array([*given.values()], float))]
            pairs = [(places_of(name), np.asarray(value, float)) for name, value in values.items()]
            return [(np.ravel(at), np.broadcast_to(v.ravel(), np.size(at))) for at, v in pairs]
        except (TypeError, ValueError) as error:
            if isinstance(error, ScalarizeError):
                raise
            raise ScalarizeError(
                "A change must be a number, or one for each entry of its name."
            ) from error

    def _rows(self, name: Any) -> Indices:
        rows = self._width + np.asarray(_looked_up(name, self._constraints, "constraint"))
        low, high = self.bounds[:, rows]
        if np.any((low < high) & (np.isinf(low) == np.isinf(high))):
            raise ScalarizeError(
                f"The constraint {name!r} has two sides or none, so `sides` cannot tell which to "
                "change. Write it as one constraint for each side."
            )
        return np.asarray(rows)

    def _refuse_wider(self, bounds: Floats) -> None:
        wider = (bounds[0] < self.bounds[0]) | (bounds[1] > self.bounds[1])
        for column in np.flatnonzero(wider[: self._width])[:1]:
            raise ScalarizeError(
                f"The change goes beyond the bounds of {self._compiled.column_name(column)}, from "
                "which parts of this model were derived. Widen them in the model itself."
            )

    @cached_property
    def _variables(self) -> dict[Any, Any]:
        labels = self._compiled.variables.labels()
        return places_by_name(labels) | dict(enumerate(range(len(labels))))

    @cached_property
    def _constraints(self) -> dict[Any, Any]:
        labels = list(self._compiled.row_labels())
        return places_by_name(labels) | dict(enumerate(range(len(self._compiled.model.row_lower))))

    @cached_property
    def _own_columns(self) -> Indices:
        """For each entry of a decision, its column. −1 if it has none, or is a mere constant."""
        model, variables = self._compiled.model, self._compiled.variables
        entries = np.arange(variables.size)
        owners = columns_for(variables, np.asarray(entries[None] + 1, float))[0] - 1
        columns = np.full(len(entries), -1)
        used = model.outcomes.any(axis=0) | (model.lower < model.upper)
        used[model.rows.indices] = True
        own = np.flatnonzero(used & (owners % 1 == 0) & (owners >= 0))
        columns[owners[own].astype(int)] = own
        return columns


def _looked_up(name: Any, places: dict[Any, Any], what: str) -> Any:
    if name not in places:
        raise unknown(
            what, name, [key for key in places if isinstance(key, str)] or ["0", "1", "..."]
        )
    return places[name]
