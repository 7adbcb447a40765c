"""How far each column of a convex model can be expected to range from a given point.

The terms of one row or cone should be of one size, which relates the columns to each other. The
constants give the size itself. All that is fitted in logarithms by least absolute deviations, so
a change of units changes the answer by just that factor, and a few odd numbers change nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse, least_squares, power_of_two
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Cones, NonlinearTerms, Quadratic, widened

_FIRM, _BALL, _SLACK, _LOOSE, _OWN_UNIT = 0.2, 0.1, 0.02, 0.002, 1e-5
"""The weight of each kind of constant, in all: centres and equalities, bounds on a curved term,
other inequalities, the variables' bounds, and the user's own unit. A matrix entry weighs 1."""
_ROUNDS = 25
"""Of reweighting. Each at least halves the error of a logarithm."""
_MOST_ENTRIES = 30_000
"""A larger model gets one unit for all its columns, since the fit would cost whole solves."""
_CANCELLED = 1e-11
"""A constant that is this small a share of its terms is what is left of a zero."""
_SMALL, _LARGE = 2.0**-4, 2.0**10
"""Data between these sizes is left alone, since Clarabel copes with it."""


def column_sizes(model: LinearModel, origin: Floats) -> Floats:
    """Powers of two. A quadratic's column gets the size of that term's change."""
    nonlinear = model.nonlinear or NonlinearTerms()
    parts = [model.rows, *(q.inner for q in nonlinear.quadratics)]
    parts += [nonlinear.cones.rows] if nonlinear.cones else []
    if sum(part.nnz for part in parts) > _MOST_ENTRIES:
        return common_sizes(model, origin)
    fit, origin = _Fit(len(origin)), nonlinear.settled(origin)
    _fit_rows(fit, model, origin)
    for quadratic in nonlinear.quadratics:
        _fit_quadratic(fit, model, quadratic, origin)
    if nonlinear.cones:
        _fit_cones(fit, nonlinear.cones, origin)
    return np.asarray(np.exp2(np.round(fit.solved())))


def common_sizes(model: LinearModel, origin: Floats) -> Floats:
    """One size for all, from the constants that any solution must match.

    An inequality may be loose, so it only speaks against a small size.
    """
    nonlinear, sizes = model.nonlinear or NonlinearTerms(), np.ones(len(origin))
    if model.integer.any():
        return sizes
    entries = abs(model.rows).max(axis=1).toarray().ravel() if len(model.row_lower) else 1.0
    sides = _sides(model, origin) / power_of_two(entries)
    parts = [sides[0, model.row_lower == model.row_upper]]
    parts += [_residual(q.inner, q.shift, origin) for q in nonlinear.quadratics]
    parts += [_residual(-c.rows, c.sides, origin) for c in filter(None, [nonlinear.cones])]
    if len(firm := (firm := abs(np.concatenate(parts)))[firm > 0]):
        loose = abs(np.concatenate([sides.ravel(), model.lower - origin, model.upper - origin]))
        largest = max(firm.max(), loose[loose < np.inf].max(initial=0))
        typical = float(np.quantile(firm, 0.5, method="lower"))
        sizes *= power_of_two(largest if largest < _SMALL else typical if typical > _LARGE else 1)
    sizes[[quadratic.column for quadratic in nonlinear.quadratics]] **= 2
    return sizes


def curved_columns(model: LinearModel) -> Flags:
    """Those that stand for a quadratic or bound a norm."""
    nonlinear, curved = model.nonlinear or NonlinearTerms(), np.zeros(len(model.lower), bool)
    curved[[quadratic.column for quadratic in nonlinear.quadratics]] = True
    if cones := nonlinear.cones:
        curved[cones.rows[[block.start for block in cones.blocks() if block.is_norm]].indices] = (
            True
        )
    return curved


def centre_distances(model: LinearModel, quadratic: Quadratic, x: Floats) -> Iterator[Floats]:
    """For each use of a quadratic: how far each entry of r lies from where that use is least.

    Linear terms beside the quadratic move that place, as in a square that was multiplied out.
    """
    r, inner = _residual(quadratic.inner, quadratic.shift, x), quadratic.inner
    if (np.diff(inner.indptr) != 1).any():
        yield r
        return
    uses = model.all_rows[:, [quadratic.column]].tocoo()
    for row, weight in zip(uses.row.tolist(), uses.data.tolist(), strict=True):
        slopes = model.all_rows[[row]][:, inner.indices].toarray()[0] / inner.data / (2 * weight)
        roots = np.sqrt(np.where((diagonal := quadratic.P.diagonal()) > 0, diagonal, 1))
        moved = 0 * r
        if slopes.any():
            moved = least_squares(quadratic.P @ sparse.diags_array(1 / roots), slopes) / roots
        yield _less(r, -moved, abs(moved) + abs(inner) @ abs(x[: inner.shape[1]]))


class _Constants(NamedTuple):
    """Sizes that are suggested for some forms. A limit holds firmly on its one side."""

    forms: Sparse
    logs: Floats
    weight: float
    limit: int
    """1 if the size cannot be larger, −1 if it cannot be smaller, and otherwise 0."""


@dataclass
class _Fit:
    """The unknowns are the logarithms of the columns' sizes, and then of those of rows and cones.

    A form is a row of coefficients on them, which gives the logarithm of some expression's size.
    """

    width: int

    def __post_init__(self) -> None:
        self._count, self._equations = self.width, list[_Constants]()

    def unknowns(self, count: int) -> Indices:
        self._count += count
        return np.arange(self._count - count, self._count)

    def forms(self, unknowns: Indices, factors: Floats | float = 1.0) -> Sparse:
        data, count = np.broadcast_to(factors, len(unknowns)), len(unknowns)
        return sparse.csr_array((data, unknowns, np.arange(count + 1)), (count, self._count), float)

    def add_entries(self, forms: Sparse, matrix: Sparse) -> None:
        """Each term of a row of the matrix is as large as that row's form says."""
        entries = matrix.tocoo()
        rows, columns, sizes = (a[entries.data != 0] for a in (*entries.coords, abs(entries.data)))
        own = widened(forms, self._count)[rows] - self.forms(columns)
        self._equations.append(_Constants(own, np.log2(sizes), 0.0, 0))

    def add_constants(self, forms: Sparse, sizes: Floats, weight: float, limit: int = 0) -> None:
        """With a weight of zero, each counts like an entry."""
        usable = np.flatnonzero(np.isfinite(sizes) & (sizes != 0))
        self._equations.append(
            _Constants(forms[usable], np.log2(abs(sizes[usable])), weight, limit)
        )

    def solved(self) -> Floats:
        from scipy.sparse.linalg import spsolve

        self.add_constants(self.forms(np.arange(self.width)), np.ones(self.width), _OWN_UNIT)
        parts = self._equations
        forms = sparse.vstack([widened(part.forms, self._count) for part in parts], "csr")
        logs, counts = np.concatenate([p.logs for p in parts]), [len(p.logs) for p in parts]
        kinds, limits = (np.repeat([p[k] for p in parts], counts) for k in (2, 3))
        _, places, members = np.unique(kinds, return_inverse=True, return_counts=True)
        weights = np.where(kinds > 0, kinds / members[places], 1.0)
        z, errors = np.zeros(self._count), np.zeros(len(logs))
        ridge = _CANCELLED * sparse.eye_array(self._count)
        for _ in range(_ROUNDS):
            now = np.where(limits * errors > 0, 1.0, weights) / np.maximum(abs(errors), 1)
            weighted = forms.T @ sparse.diags_array(now)
            last, z = z, spsolve(sparse.csc_array(weighted @ forms + ridge), weighted @ logs)
            errors = forms @ z - logs
            if abs(z - last).max() < 0.1 and not ((limits * errors > 1) & (now < 0.1)).any():
                break
        return z[: self.width]


def _fit_rows(fit: _Fit, model: LinearModel, origin: Floats) -> None:
    rows, columns = fit.forms(fit.unknowns(len(model.row_lower))), fit.forms(np.arange(len(origin)))
    fit.add_entries(rows, model.rows.multiply(~model.integer))
    steps = sparse.coo_array(model.rows.multiply(model.integer))  # these may be big Ms
    fit.add_constants(rows[steps.row], steps.data, _SLACK)
    fit.add_constants(columns, model.integer.astype(float), _LOOSE, -1)
    curved = abs(model.rows) @ curved_columns(model) > 0
    sides, balls = _sides(model, origin), _room_in_balls(model, origin)
    fit.add_constants(rows[curved], balls[curved], _BALL, 1)
    bounds = np.array([_less(side, origin, abs(origin)) for side in (model.lower, model.upper)])
    alone = np.diff(model.rows.indptr) == 1
    _fit_sides(fit, rows[~curved & ~alone], sides[:, ~curved & ~alone], _SLACK)
    _fit_sides(fit, rows[~curved & alone], sides[:, ~curved & alone], _LOOSE)
    _fit_sides(fit, columns, bounds, _LOOSE)


def _fit_sides(fit: _Fit, forms: Sparse, sides: Floats, weight: float) -> None:
    low, high = sides
    least, most = np.maximum(np.maximum(low, -high), 0), np.maximum(abs(low), abs(high))
    fit.add_constants(forms, least * (low == high), _FIRM)
    fit.add_constants(forms, least, _LOOSE, -1)
    fit.add_constants(forms, most, weight, 1)
    one_sided = np.isinf(most) & (least == 0)
    fit.add_constants(forms, np.where(one_sided, np.minimum(abs(low), abs(high)), 0), weight)


def _room_in_balls(model: LinearModel, origin: Floats) -> Floats:
    """For each row: its side, counted from where its quadratics are least."""
    room = np.minimum(
        *(side * sign for side, sign in zip(_sides(model, origin), (-1, 1), strict=True))
    )
    for quadratic in model.nonlinear.quadratics if model.nonlinear else ():
        uses = model.all_rows[:, [quadratic.column]].tocoo()
        distances = centre_distances(model, quadratic, origin)
        for row, weight, r in zip(uses.row, uses.data, distances, strict=False):
            if row < len(room):
                room[row] += abs(weight) * (r @ (quadratic.P @ r))
    return np.asarray(room)


def _fit_quadratic(fit: _Fit, model: LinearModel, quadratic: Quadratic, origin: Floats) -> None:
    """Its column is as large as the square of each of its factors."""
    roots = np.sqrt(quadratic.P.diagonal().clip(min=0))
    forms = fit.forms(np.full(len(roots), quadratic.column), 0.5)
    fit.add_entries(forms, sparse.diags_array(roots) @ quadratic.inner)
    for distances in centre_distances(model, quadratic, origin):
        fit.add_constants(forms, roots * distances, _FIRM)


def _fit_cones(fit: _Fit, cones: Cones, origin: Floats) -> None:
    """All entries of a cone have one size, but the two factors of a rotated one may differ."""
    blocks, (cones, rotated) = list(cones.blocks()), cones.with_factors()
    own = np.repeat(fit.unknowns(len(blocks)), [block.size for block in blocks])
    boosts, signs = np.zeros(len(own), int), np.zeros(len(own))
    boosts[rotated] = boosts[rotated + 1] = fit.unknowns(len(rotated))
    signs[rotated], signs[rotated + 1] = 1, -1
    forms = fit.forms(own) + fit.forms(boosts, signs)
    fit.add_entries(forms, cones.rows)
    constants, bare = _residual(-cones.rows, cones.sides, origin), np.diff(cones.rows.indptr) == 0
    fit.add_constants(forms, constants * (bare & (signs != 0)), 0.0)
    fit.add_constants(forms, constants * ~(bare & (signs != 0)), _FIRM)


def _sides(model: LinearModel, origin: Floats) -> Floats:
    activity, terms = model.rows @ origin, abs(model.rows) @ abs(origin)
    return np.array([_less(side, activity, terms) for side in (model.row_lower, model.row_upper)])


def _residual(matrix: Sparse, constants: Floats, x: Floats) -> Floats:
    x = x[: matrix.shape[1]]
    return _less(constants, -(matrix @ x), abs(matrix) @ abs(x))


def _less(sides: Floats, activity: Floats, terms: Floats) -> Floats:
    return np.where(abs(sides - activity) > _CANCELLED * terms, sides - activity, 0.0)
