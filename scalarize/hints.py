"""The types of the arguments that several public functions share."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from numpy.typing import ArrayLike


class Table(Protocol):
    """A data frame, or anything else with named columns."""

    @property
    def columns(self) -> Any: ...


class Point(Protocol):
    """A Solution."""

    @property
    def objectives(self) -> ArrayLike: ...


TableLike: TypeAlias = ArrayLike | Table
PerObjective: TypeAlias = Mapping[str, float] | Sequence[float | None] | ArrayLike | Point
"""Numbers for the objectives: by name, or in their order. A Solution gives its own."""
PathLike: TypeAlias = str | os.PathLike[str]
Choice: TypeAlias = str | int | float | bool
"""An entry of a catalogue."""
VariableKind: TypeAlias = tuple[float, float] | range | Sequence[Choice]
"""A real variable's bounds, an integer's range, or a catalogue."""
OutputLimits: TypeAlias = Mapping[str, tuple[float | None, float | None]] | Sequence[str]
"""The least and the most of outputs by name, or the names of those that must be at most zero."""
OptionValue: TypeAlias = bool | int | float | str | Mapping[str, object]
"""Of a solver's option."""
ModelExpression: TypeAlias = object
"""A name, a Pyomo or cvxpy expression, or a mapping from variables' names to coefficients. Those
libraries publish no types."""


class PyomoModel(Protocol):
    """A Pyomo model or block."""

    def clone(self) -> Any: ...


class Executor(Protocol):
    """A Dask client, or an Executor of `concurrent.futures`."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any: ...
