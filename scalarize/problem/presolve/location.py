"""Where a model's decisions lie, and how far they range there.

Tolerances are shares of a value's distance from this place. A disc in map coordinates is then
solved and checked as accurately as one around zero.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from scalarize.problem.presolve.sizes import centre_distances, column_sizes, curved_columns
from scalarize_solvers.arrays import (
    Flags,
    Floats,
    Sparse,
    least_squares,
    reduce_rows,
    times_columns,
)
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, widened

_FAR = 2.0**7
"""A column is far out if its distance from zero is so many times its range."""
_FAR_FOR_SCIP = 2.0**4
"""The same in a convex model with integers, whose solver keeps fewer digits."""
_ORDINARY = 2.0**-10, 2.0**7
"""A model whose constants and typical entries all lie within these needs no closer look."""
_PROJECTIONS = 12
"""Rounds of moving onto the rows that fail. The place need only be near the feasible set."""
_GRID = 2.0**-4
"""The origin is a multiple of this share of each size, so that moving by it loses few digits."""


@dataclass(frozen=True, eq=False)
class Location:
    """A point near the decisions that matter, and each column's range around it."""

    origin: Floats
    """All zero, unless some column is far out."""
    sizes: Floats
    """1 where nothing is known."""


_known = WeakKeyDictionary[LinearModel, Location]()
_widths = WeakKeyDictionary[LinearModel, Floats]()


def location_of(model: LinearModel) -> Location:
    """From the model's data alone."""
    if (found := _known.get(model)) is None:
        convex = model.nonlinear is not None and not model.nonlinear.smooth
        found = _known[model] = _of_convex(model) if convex else _of_box(model)
    return found


def stated_box(model: LinearModel) -> tuple[Floats, Floats]:
    """The bounds, tightened by the rows of one entry."""
    lower, upper = model.lower.copy(), model.upper.copy()
    single = np.diff(model.rows.indptr) == 1
    ones = model.rows[single]
    ends = np.array([model.row_lower[single], model.row_upper[single]]) / ones.data
    low, high = np.where(ones.data > 0, ends, ends[::-1])
    np.maximum.at(lower, ones.indices, low)
    np.minimum.at(upper, ones.indices, high)
    return lower, upper


def widths_of(model: LinearModel) -> Floats:
    """Of the stated box. Infinite for a fixed column too."""
    if (found := _widths.get(model)) is None:
        lower, upper = stated_box(model)
        found = _widths[model] = np.where(lower < upper, upper - lower, np.inf)
    return found


def far_ends(lower: Floats, upper: Floats) -> Floats:
    """For each range that is far out, its end nearer zero. Otherwise zero."""
    nearer = np.minimum(np.maximum(lower, 0), upper)
    return np.where((lower <= upper) & (abs(nearer) > _FAR * (upper - lower)), nearer, 0.0)


def _of_box(model: LinearModel) -> Location:
    """On a large model, working out what the rows imply would cost more than the check itself."""
    lower, upper = stated_box(model)
    if not is_large(model):
        stated, (low, high) = far_ends(lower, upper) != 0, implied_box(model, everywhere=True)
        lower, upper = np.where(stated, (lower, upper), (low, high))
    origin = far_ends(lower, upper)
    return Location(origin, np.where((origin != 0) & (lower < upper), upper - lower, 1.0))


def _of_convex(model: LinearModel) -> Location:
    zero = np.zeros(len(model.lower))
    if not model.integer.any() and _is_ordinary(model):
        return Location(zero, zero + 1)
    plain = Location(zero, column_sizes(model, zero))
    centre, met = _near_the_decisions(model, plain.sizes)
    if not centre.any():
        return plain
    sizes = column_sizes(met, centre)
    far = _FAR_FOR_SCIP if model.integer.any() else _FAR
    if not ((abs(centre) > far * sizes) & (model.lower < model.upper)).any():
        return plain
    grid = np.where(model.integer, 1.0, _GRID * sizes)
    return Location(np.round(centre / grid) * grid, sizes)


def _is_ordinary(model: LinearModel) -> bool:
    nonlinear = model.nonlinear or NonlinearTerms()
    lower, upper = stated_box(model)
    parts = [model.row_lower, model.row_upper, lower, upper, upper - lower]
    parts.append(reduce_rows(np.maximum, abs(sparse.csr_array(model.rows.T)), 1.0))
    others = ~np.isin(np.arange(len(lower)), [column for column, _ in nonlinear.bounded])
    parts.append(reduce_rows(np.maximum, abs(times_columns(model.rows, others)), 1.0))
    for q in nonlinear.quadratics:
        roots = np.sqrt(q.P.diagonal().clip(min=0))
        centres = (
            centre_distances(model, q, np.zeros(len(lower)))
            if roots.min() > _ORDINARY[0]
            else [roots]
        )
        parts += [np.array([abs(each).max(initial=0)]) for each in (q.inner.data, *centres)]
        parts.append(roots)
    if cones := nonlinear.cones:
        starts = [block.start for block in cones.blocks()]
        parts += [cones.sides[starts], np.maximum.reduceat(abs(cones.sides), starts)]
        parts.append(reduce_rows(np.maximum, abs(sparse.csr_array(cones.rows.T)), 1.0))
    sizes = abs(np.concatenate(parts))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return bool(((_ORDINARY[0] <= sizes) & (sizes <= _ORDINARY[1])).all())


def _near_the_decisions(model: LinearModel, sizes: Floats) -> tuple[Floats, LinearModel]:
    """From the centres of all curved terms to those of the constraints, and then onto the rows.

    Also the model with each side that the point was moved to passing through it, since what is
    left of those misses says nothing of the model's size.
    """
    curved, x = curved_columns(model), np.zeros(len(sizes))
    units = sparse.diags_array(sizes * ~curved)

    def step(rows: Sparse, misses: Floats) -> Floats:
        return np.asarray(units @ least_squares(rows @ units, misses))

    for constraints_only in False, True:
        x += step(*_centres(model, x, constraints_only))
    linear = abs(model.rows) @ curved == 0
    rows = sparse.vstack(
        [model.rows[linear], sparse.eye_array(len(x), format="csr")[~curved]], "csr"
    )
    low, high = (
        np.append(sides[linear], bounds[~curved])
        for sides, bounds in ((model.row_lower, model.lower), (model.row_upper, model.upper))
    )
    held: Flags = low == high
    reached = np.array([held, held])
    for _ in range(_PROJECTIONS):
        misses = np.minimum(np.maximum(activity := rows @ x, low), high) - activity
        failing = abs(misses) > 1e-13 * (abs(rows) @ abs(x))
        reached |= [misses > 0, misses < 0]
        if not failing.any():
            break
        x += step(rows[failing | held], misses[failing | held])
        held = failing | (low == high)
    activity, count = rows @ x, linear.sum()
    reached |= [activity < low, activity > high]
    sides = np.where(reached, activity, [low, high])
    row_sides = np.array([model.row_lower, model.row_upper])
    bounds = np.array([model.lower, model.upper])
    row_sides[:, linear], bounds[:, ~curved] = sides[:, :count], sides[:, count:]
    return x, replace(
        model, row_lower=row_sides[0], row_upper=row_sides[1], lower=bounds[0], upper=bounds[1]
    )


def _centres(model: LinearModel, x: Floats, constraints_only: bool) -> tuple[Sparse, Floats]:
    """Equations for a step from x to where the curved terms are least."""
    nonlinear, width = model.nonlinear or NonlinearTerms(), len(x)
    rows, misses = [sparse.csr_array((0, width))], [np.zeros(0)]
    for q in nonlinear.quadratics:
        if q.column in model.rows.indices or not constraints_only:
            for distances in centre_distances(model, q, x):
                rows.append(widened(q.inner, width))
                misses.append(-distances)
    if cones := nonlinear.cones:
        aims = abs(model.rows) @ model.outcomes.any(axis=0) > 0
        in_aims = np.isin(np.arange(width), model.rows[aims].indices) & constraints_only
        heads = abs(cones.rows) @ in_aims[: cones.rows.shape[1]] > 0
        rotated, tails = set(cones.with_factors()[1].tolist()), list[int]()
        for block in (b for b in cones.blocks() if b.is_norm and not heads[b.start]):
            tails += range(block.start + 1 + (block.start in rotated), block.start + block.size)
        rows.append(widened(cones.rows[tails], width))
        misses.append(cones.sides[tails] - rows[-1] @ x)
    return sparse.vstack(rows, "csr"), np.concatenate(misses)
