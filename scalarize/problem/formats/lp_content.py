"""What an LP file states, and the model that this means."""

from functools import cache

import numpy as np
from scipy import sparse

from scalarize.files import limits
from scalarize.files.text import BadLine
from scalarize.problem.compiled import Compiled, Priority, distinct_names
from scalarize.problem.semicontinuous import with_switches
from scalarize.problem.special_constraints import (
    Indicator,
    OrderedSet,
    with_indicators,
    with_ordered_sets,
)
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel


class LpContent:
    """Objectives and constraints are all rows of one matrix, with the objectives first."""

    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self.entries: list[tuple[int, int, float]] = []
        self.blocks: list[Floats] = []
        """More entries, as arrays with the same three columns."""
        self.names: list[str] = []
        self.objectives: list[tuple[str, float]] = []
        """The sense and the constant of each."""
        self.sides: list[tuple[float, float, float]] = []
        """Of each row, and the size of the constant that was moved there."""
        self.priorities: dict[str, Priority] = {}
        self.sets: list[OrderedSet] = []
        self.indicators: list[Indicator] = []
        self.bounds: tuple[dict[int, float], dict[int, float]] = {}, {}
        self.listed: dict[str, list[int]] = {
            section: [] for section in ("integers", "binaries", "semis", "semi_integers")
        }

    def compiled(self) -> Compiled:
        count, width, names = len(self.objectives), len(self.columns), self.names
        if fault := limits.oversize(len(self.sides), width, count):
            raise BadLine(fault)
        rows, columns, values = np.vstack([np.reshape(self.entries, (-1, 3)), *self.blocks]).T
        matrix = sparse.csr_array(
            (values, (rows.astype(int), columns.astype(int))), (len(names), width)
        )
        lower, upper, integer = np.zeros(width), np.full(width, np.inf), np.zeros(width, dtype=bool)
        for array, bounds in zip((lower, upper), self.bounds, strict=True):
            array[list(bounds)] = list(bounds.values())
        binary, semi_integers = self.listed["binaries"], self.listed["semi_integers"]
        integer[self.listed["integers"] + binary + semi_integers] = True
        lower[binary], upper[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1)
        low, high, folded = np.reshape(self.sides, (-1, 3)).T.copy()
        places = cache(lambda: {name: row for row, name in enumerate(names[count:])})
        compiled = Compiled(
            LinearModel(matrix[:count].toarray(), matrix[count:], low, high, lower, upper, integer),
            np.array([constant for _, constant in self.objectives]),
            distinct_names(names[:count], count, "objective"),
            tuple(sense for sense, _ in self.objectives),
            Variables.scalars(list(self.columns)),
            folded=np.nan_to_num(folded, posinf=0),
            row_named=lambda name: places().get(name),
            row_name=lambda row: f"row {names[count + row]!r}",
            row_labels=lambda: names[count:],
            priorities=self.priorities,
        )
        compiled = with_switches(compiled, sorted(set(self.listed["semis"] + semi_integers)))
        return with_ordered_sets(with_indicators(compiled, self.indicators), self.sets)
