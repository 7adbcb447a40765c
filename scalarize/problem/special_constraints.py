"""Special ordered sets and indicator constraints, as rows on binary variables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.variables import Variables
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.implied_bounds import activity_range, implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import widened


@dataclass(frozen=True)
class OrderedSet:
    """At most `level` of these columns are not zero, and those are neighbours."""

    name: str
    columns: Sequence[int]
    level: int


@dataclass(frozen=True)
class Indicator:
    """A row of the model that must hold only where a binary column has this value."""

    row: int
    column: int
    value: int


def ordered_set(name: str, weights: Sequence[tuple[int, float]], level: int) -> OrderedSet:
    """From columns with the weights that order them."""
    if len({column for column, _ in weights}) < len(weights):
        raise ScalarizeError(f"The ordered set {name!r} lists a variable twice. Keep one.")
    if level > 1 and len({weight for _, weight in weights}) < len(weights):
        raise ScalarizeError(
            f"Two members of the ordered set {name!r} have one weight. Change one."
        )
    return OrderedSet(name, [column for column, _ in sorted(weights, key=lambda p: p[1])], level)


def with_ordered_sets(compiled: Compiled, sets: Sequence[OrderedSet]) -> Compiled:
    """Each run of neighbours gets a binary variable `name_on[k]`, and at most one is on."""
    sets = [each for each in sets if len(each.columns) > each.level]
    if not sets:
        return compiled
    lower, upper = _box(compiled.model)
    picks = sparse.eye_array(len(lower), format="csr")
    own, switches, names, titles = [], [], [], []
    for each in sets:
        columns, count = list(each.columns), len(each.columns) - each.level + 1
        _require_bounds(compiled, columns, lower, upper, f"the ordered set {each.name!r}")
        runs = sparse.diags_array(
            [1.0] * each.level, offsets=range(0, -each.level, -1), shape=(len(columns), count)
        )
        reach = [
            sparse.diags_array(side.clip(min=0)) @ runs
            for side in (upper[columns], -lower[columns])
        ]
        own += [picks[columns], -picks[columns], sparse.csr_array((1, len(lower)))]
        switches.append(sparse.vstack([-reach[0], -reach[1], np.ones((1, count))]))
        names += [f"{each.name}_on[{k}]" for k in range(count)]
        titles += [f"the ordered set {each.name!r}"] * (2 * len(columns) + 1)
    sides = np.concatenate([np.append(np.zeros(2 * len(each.columns)), 1) for each in sets])
    rows = sparse.hstack([sparse.vstack(own), sparse.block_diag(switches)], "csr")
    return _with_rows(_with_binaries(compiled, names), rows, sides, titles)


def with_indicators(compiled: Compiled, indicators: Sequence[Indicator]) -> Compiled:
    """Each such row is freed, and each of its sides gets a row with a big M from the bounds."""
    if not indicators:
        return compiled
    model, freed = compiled.model, [each.row for each in indicators]
    low, high = model.row_lower.copy(), model.row_upper.copy()
    low[freed], high[freed] = -np.inf, np.inf
    rest = replace(model, row_lower=low, row_upper=high)
    lower, upper = _box(rest)
    rows, sides, titles = [], [], []
    for each in indicators:
        title = compiled.row_name(each.row)
        _require_binary(compiled, each.column, title)
        for sign, side in (1, model.row_upper[each.row]), (-1, model.row_lower[each.row]):
            if abs(side) < tolerances.INFINITE_BOUND:
                row = sign * model.rows[[each.row]]
                worst = np.where(row.data > 0, upper[row.indices], lower[row.indices])
                _require_bounds(compiled, row.indices[np.isinf(worst)], lower, upper, title)
                big_m = max(float(activity_range(row, lower, upper)[1][0]) - sign * side, 0)
                switch = sparse.eye_array(1, len(lower), k=each.column)
                rows.append(row + (2 * each.value - 1) * big_m * switch)
                sides.append(sign * side + each.value * big_m)
                titles.append(title)
    freed_model = replace(compiled, model=rest)
    return (
        _with_rows(freed_model, sparse.vstack(rows, "csr"), np.array(sides), titles)
        if rows
        else freed_model
    )


def _box(model: LinearModel) -> tuple[Floats, Floats]:
    """A bound that is only implied is rounded outwards, so that the big Ms stay round numbers."""
    far = tolerances.INFINITE_BOUND
    stated = [np.where(abs(s) < far, s, np.copysign(np.inf, s)) for s in (model.lower, model.upper)]
    low, high = (
        np.where(abs(s) < far, s, np.copysign(np.inf, s))
        for s in (model.row_lower, model.row_upper)
    )
    rows = sparse.csr_array(model.rows, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    lower, upper = implied_box(
        replace(model, rows=rows, row_lower=low, row_upper=high, lower=stated[0], upper=stated[1])
    )
    return np.maximum(stated[0], np.floor(lower)), np.minimum(stated[1], np.ceil(upper))


def _require_bounds(
    compiled: Compiled, columns: Iterable[int], lower: Floats, upper: Floats, owner: str
) -> None:
    for column in columns:
        if np.isinf([lower[column], upper[column]]).any():
            side = "an upper" if np.isinf(upper[column]) else "a lower"
            raise ScalarizeError(
                f"The {compiled.column_name(column)} is in {owner}, so it needs {side} bound, "
                "and none follows from the constraints. Give it one."
            )


def _require_binary(compiled: Compiled, column: int, owner: str) -> None:
    model = compiled.model
    if not (model.integer[column] and model.lower[column] >= 0 and model.upper[column] <= 1):
        raise ScalarizeError(
            f"The {compiled.column_name(column)} switches {owner}, so it must be binary."
        )


def _with_binaries(compiled: Compiled, names: list[str]) -> Compiled:
    model, variables, count = compiled.model, compiled.variables, len(names)
    taken, zeros, nonlinear = set(variables.names), np.zeros(count), model.nonlinear
    for k, name in enumerate(names):
        while name in taken:
            name += "_"
        names[k] = name
        taken.add(name)
    if nonlinear and nonlinear.start is not None:
        nonlinear = replace(nonlinear, start=np.append(nonlinear.start, zeros))
    wider = replace(
        model,
        outcomes=np.pad(model.outcomes, ((0, 0), (0, count))),
        rows=widened(model.rows, len(model.lower) + count),
        lower=np.append(model.lower, zeros),
        upper=np.append(model.upper, zeros + 1),
        integer=np.append(model.integer, zeros == 0),
        nonlinear=nonlinear,
    )
    return replace(compiled, model=wider, variables=with_more(variables, names))


def with_more(variables: Variables, names: list[str]) -> Variables:
    """They count among the variables, so that a saved decision can be checked."""
    own = variables.size
    readout = variables.readout
    write = variables.write
    express = variables.express

    def padded(expression: object) -> tuple[Floats, Floats]:
        assert express is not None
        rows, constants = express(expression)
        return np.pad(rows, ((0, 0), (0, len(names)))), constants

    return Variables(
        variables.names + tuple(names),
        variables.shapes + ((),) * len(names),
        None
        if readout is None
        else sparse.block_diag([readout, sparse.eye_array(len(names))], "csr"),
        write and (lambda decision: write(decision[:own])),
        express and padded,
    )


def _with_rows(compiled: Compiled, rows: Sparse, upper: Floats, titles: list[str]) -> Compiled:
    model, height = compiled.model, len(compiled.model.row_lower)
    longer = replace(
        model,
        rows=sparse.vstack([model.rows, rows], "csr"),
        row_lower=np.append(model.row_lower, np.full(len(upper), -np.inf)),
        row_upper=np.append(model.row_upper, upper),
    )

    def row_name(row: int) -> str:
        return compiled.row_name(row) if row < height else titles[row - height]

    return replace(compiled, model=longer, row_name=row_name, rests_on_bounds=True)
