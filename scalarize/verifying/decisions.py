"""Whether each decision is feasible and gives its point."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.feasibility import slacks_of, source_judgements
from scalarize.problem.frontends.from_function import BlackBox
from scalarize.problem.presolve.steps import meant
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.problem.source import Judgement
from scalarize.problem.variables import columns_of
from scalarize.results.front import Front
from scalarize.results.views.text import numbers
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, reduce_rows


def point_text(values: Floats) -> str:
    return f"({', '.join(numbers(values))})"


def point_name(front: Front, row: int) -> str:
    return f"Point {row}, {point_text(front.points[row])},"


def decision_faults(problem: Problem, front: Front) -> Iterator[str]:
    box = black_box_of(problem)
    if box and box.noisy:
        raise ScalarizeError(
            "A noisy function's front holds estimates, which no single call can confirm. See its "
            "`standard_errors`."
        )
    compiled = box.shape if box else compiled_form(problem)
    try:
        columns = columns_of(compiled.variables, front.details.variables, front.details.decisions)
    except ScalarizeError as error:
        yield str(error)
        return
    if box:
        found: Iterator[Judgement] = (_called(box, x[len(front.names) :]) for x in columns)
    elif compiled.table is not None:
        found = (_looked_up(compiled.table, x[-1]) for x in columns)
    else:
        found = judgements(compiled, columns, front.points)
    for row, (values, allowed, broken) in enumerate(found):
        if broken:
            yield f"{point_name(front, row)} has a decision that breaks {broken}."
        elif not (abs(values - front.points[row]) <= allowed).all():
            yield f"{point_name(front, row)} has a decision that gives {point_text(values)}."


def judgements(
    compiled: Compiled, columns: Floats, points: Floats | None = None
) -> Iterator[Judgement]:
    """By the matrices and by the user's own expressions, whichever finds fault with these points.

    Auxiliary columns are not stored, and without them only the expressions can judge.
    """
    model = compiled.model
    by_matrices = map(_Arithmetic(compiled), columns)
    if (by_source := source_judgements(compiled, columns, whole=True)) is None:
        yield from by_matrices
        return
    curved = model.nonlinear is not None and bool(model.nonlinear.cones or model.nonlinear.bounded)
    complete = (
        not curved
        and not np.isnan(
            columns[0] if model.nonlinear is None else model.nonlinear.settled(columns[0])
        ).any()
    )
    for row, own in enumerate(by_source):
        other = next(by_matrices) if complete else own
        differs = points is not None and (abs(other.values - points[row]) > other.allowed).any()
        yield other if other.broken or differs else own


def _called(box: BlackBox, x: Floats) -> Judgement:
    if box.space.distance(x):
        return Judgement(x, x, "its bounds")
    if isinstance(result := box(box.space.genes(x)), str):
        return Judgement(x, x, f"the function ({result})")
    return Judgement(
        result[0], tolerances.NOISE * abs(result[0]), "a constraint" if result[1] else None
    )


def _looked_up(table: Floats, row: float) -> Judgement:
    place = min(int(np.searchsorted(table[:, -1], row)), len(table) - 1)
    return Judgement(
        table[place, :-1], np.zeros(1), None if table[place, -1] == row else "the table's rows"
    )


class _Arithmetic:
    """Rows and objectives on integer columns are exact, but for the rounding of their own data."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._model = compiled, compiled.model
        model = compiled.model
        self._sizes = abs(model.rows)
        self._exact = self._sizes @ ~model.integer == 0
        steps = tolerances.OF_A_STEP * reduce_rows(np.minimum, self._sizes, np.inf)
        self._side_errors = np.minimum(compiled.side_errors, steps)
        uneven = model.rows.copy()
        uneven.data = 1.0 * (uneven.data % 1 != 0)
        self._integral = (uneven.sum(axis=1) == 0) & self._exact

    def __call__(self, x: Floats) -> Judgement:
        model = self._model
        if model.nonlinear is not None:
            x = model.nonlinear.settled(np.nan_to_num(x))
        if not np.isfinite(x).all():
            return Judgement(x, x, "the domain of a function")
        loose = slacks_of(model, x)
        allowed = abs(model.outcomes) @ (loose + tolerances.SAME_VALUE * abs(x))
        constants = self._compiled.constants
        values = model.outcomes @ x + constants
        sizes = abs(model.outcomes).max(axis=1) + abs(constants)
        return Judgement(
            values,
            allowed + tolerances.SAME_VALUE * sizes,
            self._bound(x, loose) or self._row(x, loose),
        )

    def _bound(self, x: Floats, loose: Floats) -> str | None:
        model = self._model
        slack = loose + tolerances.FLOAT_ROW * model.integer
        for j in np.flatnonzero((x < model.lower - slack) | (x > model.upper + slack))[:1]:
            return f"the bounds of {self._compiled.column_name(j)}"
        for j in np.flatnonzero(model.integer & (x % 1 != 0))[:1]:
            return f"the integrality of {self._compiled.column_name(j)}"
        return None

    def _row(self, x: Floats, loose: Floats) -> str | None:
        model = self._model
        activity, terms = model.rows @ x, self._sizes @ abs(x)
        excess = np.maximum(model.row_lower - activity, activity - model.row_upper)
        allowed = self._sizes @ loose + tolerances.NOISE * terms + self._side_errors
        summed_exactly = self._integral & (terms < tolerances.LARGEST_INTEGER)
        near = np.where(summed_exactly, 0, -tolerances.FLOAT_ROW * terms)
        for row in np.flatnonzero(excess > np.where(self._exact, near, allowed)).tolist():
            if not self._exact[row] or self._breaks_exactly(row, x, terms[row]):
                return self._compiled.row_name(row)
        return None

    def _breaks_exactly(self, row: int, x: Floats, terms: float) -> bool:
        model = self._model
        part = slice(*model.rows.indptr[row : row + 2])
        pairs = zip(
            model.rows.data[part].tolist(), x[model.rows.indices[part]].tolist(), strict=True
        )
        activity = sum(meant(entry) * int(value) for entry, value in pairs if value)
        for sign, side in (-1, model.row_lower[row]), (1, model.row_upper[row]):
            if np.isfinite(side):
                rounded = not self._integral[row] or side % 1
                slack = Fraction(tolerances.ROUNDING * (terms + abs(side)) if rounded else 0)
                slack += Fraction(self._side_errors[row])
                if sign * (activity - (meant(float(side)) if side % 1 else int(side))) > slack:
                    return True
        return False
