"""Whether each decision is feasible and gives its point."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.black_box import BlackBox
from scalarize.problem.compiled import Compiled
from scalarize.problem.decisions import columns_of
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.problem.scaling import scale
from scalarize.problem.steps import meant
from scalarize.results.front import Front
from scalarize.views.text import numbers
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

Finding = tuple[Floats, Floats, str | None]
"""A decision's objective values, how far its point may be from them, and what it breaks."""


def point_text(values: Floats) -> str:
    return f"({', '.join(numbers(values))})"


def point_name(front: Front, row: int) -> str:
    return f"Point {row}, {point_text(front.points[row])},"


def decision_faults(problem: Problem, front: Front) -> Iterator[str]:
    try:
        findings = _findings(problem, front)
    except ScalarizeError as error:
        yield str(error)
        return
    for row, (values, allowed, broken) in enumerate(findings):
        if broken:
            yield f"{point_name(front, row)} has a decision that breaks {broken}."
        elif not (abs(values - front.points[row]) <= allowed).all():
            yield f"{point_name(front, row)} has a decision that gives {point_text(values)}."


def _findings(problem: Problem, front: Front) -> Iterator[Finding]:
    box = black_box_of(problem)
    compiled = box.shape if box else compiled_form(problem)
    columns = columns_of(compiled.variables, front._variables, front._decisions)
    if box:
        return (_called(box, x[len(front.names) :]) for x in columns)
    if compiled.table is not None:
        return (_looked_up(compiled.table, x[-1]) for x in columns)
    if compiled.variables.judge and np.isnan(columns).any():
        return _judged(compiled, columns, abs(front.points).max(axis=0))
    return map(_Arithmetic(compiled), columns)


def _called(box: BlackBox, x: Floats) -> Finding:
    inside = ((box.lower <= x) & (x <= box.upper) & ~(box.integer & (x % 1 != 0))).all()
    if not inside or (box.permutation and len(set(x.tolist())) < len(x)):
        return x, x, "its bounds"
    if isinstance(result := box(x), str):
        return x, x, f"the function ({result})"
    return result[0], tolerances.NOISE * abs(result[0]), "a constraint" if result[1] else None


def _looked_up(table: Floats, row: float) -> Finding:
    known = row % 1 == 0 and 0 <= row < len(table)
    return (
        table[int(row) if known else 0, :-1],
        np.zeros(1),
        None if known else "the table's length",
    )


def _judged(compiled: Compiled, columns: Floats, sizes: Floats) -> Iterator[Finding]:
    """For a cvxpy model with auxiliary columns, which a result does not store."""
    assert compiled.variables.judge is not None
    for decision in compiled.variables.decisions(np.nan_to_num(columns)):
        values, broken = compiled.variables.judge(decision)
        yield values, tolerances.CHECKED * np.where(sizes > tolerances.CHECKED**2, sizes, 1), broken


class _Arithmetic:
    """Rows and objectives on integer columns are exact, but for the rounding of their own data."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._model = compiled, compiled.model
        model, scaled = compiled.model, scale(compiled, settle=False)
        self._sizes = abs(model.rows)
        self._exact = self._sizes @ ~model.integer == 0
        self._units, self._row_units = scaled.column_units, scaled.row_units
        uneven = model.rows.copy()
        uneven.data = 1.0 * (uneven.data % 1 != 0)
        self._whole = (uneven.sum(axis=1) == 0) & self._exact

    def __call__(self, x: Floats) -> Finding:
        model = self._model
        if model.curves is not None:
            x = model.curves.settled(np.nan_to_num(x))
        if not np.isfinite(x).all():
            return x, x, "the domain of a function"
        loose = tolerances.CHECKED * (abs(x) + self._units) * ~model.integer
        allowed = abs(model.outcomes) @ (loose + tolerances.SAME_VALUE * abs(x))
        constants = self._compiled.constants
        values, sizes = (
            model.outcomes @ x + constants,
            abs(model.outcomes).max(axis=1) + abs(constants),
        )
        return (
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
        allowed = self._sizes @ loose + tolerances.CHECKED * self._row_units
        summed_exactly = self._whole & (terms < tolerances.LARGEST_WHOLE)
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
                rounded = not self._whole[row] or side % 1
                slack = Fraction(tolerances.ROUNDING * (terms + abs(side)) if rounded else 0)
                if sign * (activity - (meant(float(side)) if side % 1 else int(side))) > slack:
                    return True
        return False
