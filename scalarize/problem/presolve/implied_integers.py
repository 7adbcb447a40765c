"""Continuous columns that the integer ones pin down.

An objective such as a total defined by an equality, or the absolute value of an integer
expression, has a step although its columns are continuous. Both kinds are found here.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from scalarize.problem.presolve.steps import divisor, meant
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel

_MOST_OPERATIONS = 300_000
"""Exact elimination can fill in. Past this the objectives are taken as they stand."""


@dataclass
class _Form:
    """A linear form with exact coefficients."""

    terms: dict[int, Fraction] = field(default_factory=dict)
    constant: Fraction = Fraction(0)

    def eliminate(self, column: int, zero: "_Form") -> None:
        """Subtract the multiple of a form that is always zero which removes this column."""
        factor = self.terms[column] / zero.terms[column]
        for j, value in zero.terms.items():
            if rest := self.terms.get(j, 0) - factor * value:
                self.terms[j] = rest
            else:
                del self.terms[j]
        self.constant -= factor * zero.constant


def substitute_equalities(model: LinearModel) -> tuple[Floats, Floats]:
    """Outcomes and constants with the same values on the feasible set, and no tied columns.

    An outcome that equalities do not free of all its continuous columns is left as it is.
    """
    outcomes, constants = model.outcomes.copy(), np.zeros(len(model.outcomes))
    affected = np.flatnonzero(outcomes[:, ~model.integer].any(axis=1))
    pivots = _echelon_form(model, outcomes.any(axis=0) & ~model.integer) if len(affected) else []
    for k in affected if pivots else ():
        form = _Form({int(j): meant(outcomes[k, j]) for j in np.flatnonzero(outcomes[k])})
        for column, zero in pivots:
            if column in form.terms:
                form.eliminate(column, zero)
        if model.integer[list(form.terms)].all():
            outcomes[k] = 0
            outcomes[k, list(form.terms)] = [float(value) for value in form.terms.values()]
            constants[k] = float(form.constant)
    return outcomes, constants


def _echelon_form(model: LinearModel, wanted: Flags) -> list[tuple[int, _Form]]:
    """Gaussian elimination on the continuous columns: each pivot's row lacks the earlier pivots."""
    pivots: list[tuple[int, _Form]] = []
    order: dict[int, int] = {}
    operations = 0
    for row in _linked_equalities(model, wanted):
        form = _Form(dict(_entries(model, row)), -meant(model.row_upper[row]))
        while earlier := [order[j] for j in form.terms if j in order]:
            column, zero = pivots[min(earlier)]
            operations += len(form.terms) + len(zero.terms)
            if operations > _MOST_OPERATIONS:
                return []
            form.eliminate(column, zero)
        if continuous := [j for j in form.terms if not model.integer[j]]:
            order[continuous[0]] = len(pivots)
            pivots.append((continuous[0], form))
    return pivots


def _linked_equalities(model: LinearModel, wanted: Flags) -> list[int]:
    """The equalities joined to the wanted columns through continuous ones, the shortest first."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    equalities = np.flatnonzero(model.row_lower == model.row_upper)
    if not len(equalities):
        return []
    links = model.rows[equalities][:, np.flatnonzero(~model.integer)]
    graph = sparse.block_array([[None, links], [links.T, None]])
    labels = connected_components(graph, directed=False)[1]
    reached = np.isin(labels[: len(equalities)], labels[len(equalities) :][wanted[~model.integer]])
    order = np.argsort(np.diff(links.indptr)[reached], kind="stable")
    return [int(row) for row in equalities[reached][order]]


def _entries(model: LinearModel, row: int) -> Iterator[tuple[int, Fraction]]:
    part = slice(*model.rows.indptr[row : row + 2])
    values = map(meant, model.rows.data[part].tolist())
    return zip(model.rows.indices[part].tolist(), values, strict=True)


class Settling:
    """Finds the continuous columns that can be moved to a stop without harming any outcome.

    Lowering a column that no minimised outcome wants raised ends at a bound, or at a row that
    resists. If such rows hold only columns that are settled already, the column is a function of
    the integer ones. If those are on grids, so is it. The same goes for raising.
    """

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        self._by_column = model.rows.tocsc()
        self.settled = model.integer.copy()
        self.steps: dict[int, Fraction] = {}
        """The grid of each settled continuous column that has a usable one."""
        waiting = set(np.flatnonzero(~model.integer).tolist())
        self._unsettled = np.asarray((model.rows != 0).astype(np.intp) @ ~model.integer)
        while waiting:
            waiting = {other for j in sorted(waiting) for other in self._settle(j)}

    def _settle(self, column: int) -> list[int]:
        """Settle a column if it can be. Returns the columns that this may help."""
        stops = None if self.settled[column] else self._stops(column)
        if stops is None:
            return []
        self.settled[column] = True
        if step := self._grid(column, *stops):
            self.steps[column] = step
        rows = self._column(column)[0]
        self._unsettled[rows] -= 1
        starts, columns = self._model.rows.indptr, self._model.rows.indices
        freed = (columns[starts[row] : starts[row + 1]] for row in rows[self._unsettled[rows] == 1])
        return [int(j) for group in freed for j in group[~self.settled[group]]]

    def _column(self, column: int) -> tuple[np.ndarray, Floats]:
        part = slice(*self._by_column.indptr[column : column + 2])
        return self._by_column.indices[part], self._by_column.data[part]

    def _stops(self, column: int) -> tuple[np.ndarray, Floats, float] | None:
        """The rows that can stop the column, their sides, and its bound in that direction."""
        model = self._model
        rows, values = self._column(column)
        alone = self._unsettled[rows] == 1
        defining = rows[alone & (model.row_lower[rows] == model.row_upper[rows])][:1]
        if len(defining):
            return defining, model.row_lower[defining], np.inf
        for direction, bound in (-1, model.lower[column]), (1, model.upper[column]):
            sides = np.where(direction * values > 0, model.row_upper[rows], model.row_lower[rows])
            resists = np.isfinite(sides)
            harmless = (direction * model.outcomes[:, column] <= 0).all()
            if harmless and alone[resists].all() and (resists.any() or np.isfinite(bound)):
                return rows[resists], sides[resists], bound
        return None

    def _grid(self, column: int, rows: np.ndarray, sides: Floats, bound: float) -> Fraction | None:
        parts = [meant(bound)] if np.isfinite(bound) else []
        for row, side in zip(rows, sides, strict=True):
            terms = dict(_entries(self._model, row))
            own = terms.pop(column)
            if not all(self._model.integer[j] or j in self.steps for j in terms):
                return None
            parts += [value * self.steps.get(j, 1) / own for j, value in terms.items()]
            parts.append(meant(side) / own)
        largest = float(max(map(abs, parts)))
        step = divisor(parts, largest / tolerances.LARGEST_DENOMINATOR)
        return Fraction(1) if step == 0 else step
