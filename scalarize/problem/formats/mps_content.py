"""What an MPS file states, and the model that this means."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from scalarize.files.words import require
from scalarize.problem.compiled import Compiled, Priority
from scalarize.problem.semicontinuous import with_switches
from scalarize.problem.special_constraints import (
    Indicator,
    ordered_set,
    with_indicators,
    with_ordered_sets,
)
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Indices, Sparse
from scalarize_solvers.model.linear_model import LinearModel

BOUNDS_WITH_VALUE = {"UP", "LO", "FX", "LI", "UI", "SC", "SI"}
BOUNDS_WITHOUT_VALUE = {
    "FR": (-np.inf, np.inf),
    "MI": (-np.inf, None),
    "PL": (None, np.inf),
    "BV": (0.0, 1.0),
}


class MpsContent:
    """Readers fill it section by section."""

    def __init__(self) -> None:
        self.sense, self.maximised_by_comment = "min", False
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.priorities: dict[str, Priority] = {}
        self.reversed: set[int] = set()
        self.columns: dict[str, int] = {}
        self.integer: list[bool] = []
        self.in_markers = False
        self.entries: dict[tuple[int, int], float] = {}
        self.blocks: list[tuple[Indices, Indices, Floats]] = []
        """More entries, as their rows, columns and values."""
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.semi: dict[int, str] = {}
        """The columns that may also be zero, each with its kind of bound."""
        self.sets: list[tuple[str, list[tuple[int, float]], int]] = []
        self.indicators: dict[int, Indicator] = {}
        self.starred = self.trailing = ""
        """The first line that might have been a comment, and the first after the end."""

    def remarks(self) -> Iterator[str]:
        """Where MPS readers disagree, what this one did."""
        names = list(self.columns)
        bounded = self.lower.keys() | self.upper.keys()
        if bare := [j for j, integral in enumerate(self.integer) if integral and j not in bounded]:
            yield (
                f"integer columns without bounds, such as {names[bare[0]]!r}, run from 0 upwards. "
                "If they are binary, give them BV bounds."
            )
        if marked := self._marked_in_vain():
            yield (
                f"columns between integer markers with an SC bound and a fractional bound, such as "
                f"{names[marked[0]]!r}, are continuous, as in HiGHS. If they are integer, give "
                "them SI bounds."
            )
        if self.starred:
            yield (
                f"the line {self.starred[:60]!r} is read as data. If it is a comment, put its "
                "star in the first column."
            )
        if self.trailing:
            yield f"the text after ENDATA, from {self.trailing[:40]!r} on, is left out."
        if negative := self._only_negative_upper():
            yield (
                f"columns with only a negative upper bound, such as {names[negative[0]]!r}, "
                "have no lower bound. Give them an MI or LO bound to be explicit."
            )

    def _marked_in_vain(self) -> list[int]:
        """Gurobi and CPLEX mark semi-integer columns, and some tools all semi-continuous ones."""
        bounds = self.lower, self.upper
        doubtful = (j for j, kind in self.semi.items() if kind == "SC" and self.integer[j])
        return [j for j in doubtful if any(side.get(j, 0) % 1 > 0 for side in bounds)]

    def _only_negative_upper(self) -> list[int]:
        return [j for j, high in self.upper.items() if high < 0 and j not in self.lower]

    def matrix(self) -> Sparse:
        places = np.array(list(self.entries), dtype=np.int64).reshape(-1, 2).T
        single = *places, np.array(list(self.entries.values()))
        rows, columns, values = map(np.concatenate, zip(single, *self.blocks, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), (len(self.kinds), len(self.columns)))
        require(matrix.nnz == len(values))  # or an entry comes twice
        return matrix

    def compiled(self) -> Compiled:
        matrix = self.matrix()
        height, width = matrix.shape
        kinds = np.array(self.kinds, dtype=str)
        goals, rows = np.flatnonzero(kinds == "N"), np.flatnonzero(kinds != "N")
        side = _dense(self.sides["RHS"], height, 0)
        low, high = _row_bounds(kinds, side, _dense(self.sides["RANGES"], height, np.nan))
        lower = _dense(self.lower | dict.fromkeys(self._only_negative_upper(), -np.inf), width, 0)
        upper, integer = _dense(self.upper, width, np.inf), np.array(self.integer, dtype=bool)
        integer[self._marked_in_vain()] = False
        names = list(self.rows)
        other_sense = "min" if self.sense == "max" else "max"
        compiled = Compiled(
            LinearModel(
                matrix[goals].toarray(), matrix[rows], low[rows], high[rows], lower, upper, integer
            ),
            0 - side[goals],
            tuple(names[row] for row in goals),
            tuple(other_sense if row in self.reversed else self.sense for row in goals),
            Variables.scalars(list(self.columns)),
            row_named={names[row]: place for place, row in enumerate(rows)}.get,
            row_name=lambda row: f"row {names[rows[row]]!r}",
            row_labels=lambda: [names[row] for row in rows.tolist()],
            priorities=self.priorities,
        )
        place = np.cumsum(kinds != "N") - 1
        indicators = [replace(each, row=place[each.row]) for each in self.indicators.values()]
        compiled = with_indicators(with_switches(compiled, sorted(self.semi)), indicators)
        return with_ordered_sets(compiled, [ordered_set(*each) for each in self.sets])


def _row_bounds(kinds: np.ndarray, side: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """A range widens an L row downwards, a G row upwards, and an E row by its sign."""
    width = np.where(np.isnan(spans), np.where(kinds == "E", 0, np.inf), abs(spans))
    down = (kinds == "L") | ((kinds == "E") & (spans < 0))
    with np.errstate(invalid="ignore"):
        below, above = side - width, side + width
    below[np.isinf(width)], above[np.isinf(width)] = -np.inf, np.inf
    return np.where(down, below, side), np.where(down, side, above)


def _dense(values: dict[int, float], length: int, missing: float) -> Floats:
    array = np.full(length, missing, dtype=float)
    array[list(values)] = list(values.values())
    return array
