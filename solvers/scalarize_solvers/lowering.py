"""Turns a Subproblem into rows and costs on a linear model's columns and on auxiliary ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse, integer_floor, power_of_two
from scalarize_solvers.expressions import Atom, Curved, Expression, stack
from scalarize_solvers.integer.cpsat_solver import is_asked_for
from scalarize_solvers.model.implied_bounds import activity_range, implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program
from scalarize_solvers.subproblem import Subproblem

_INTEGER_LEVEL = 2.0**10
"""The largest coefficient of a new row of an integer model, whose tolerances are coarser."""
_LEAST_GAIN, _MOST_GAIN = 2.0**4, 2.0**26
"""Factors on a cost: a smaller one is not worth a solve, and HiGHS fails on a larger."""


@dataclass(frozen=True, eq=False)
class _Columns:
    """A run of auxiliary columns. It stands where an atom would, with coefficients of any sign."""

    first: int
    size: int


@dataclass(frozen=True, eq=False)
class OutcomeScaling:
    """A model whose outcomes y are `units` y + `origin` to a subproblem."""

    model: LinearModel
    units: Floats
    origin: Floats

    @cached_property
    def sizes(self) -> Floats:
        """Each outcome's largest coefficient."""
        sizes = abs(self.model.outcomes).max(axis=1, initial=0)
        return np.where(sizes > 0, sizes, 1.0)

    def values(self, y: Floats) -> Floats:
        return np.asarray(self.units * y + self.origin)[None]


class Lowering:
    """One subproblem as a `program` on `model`, the scaled model itself if that will do."""

    def __init__(
        self, scaling: OutcomeScaling, subproblem: Subproblem, cuts: dict[Curved, Floats]
    ) -> None:
        self._scaling, self._cuts = scaling, cuts
        self._integer = bool(scaling.model.integer.any())
        self._level = _INTEGER_LEVEL if self._integer else 1.0
        share = tolerances.FLOAT_GAP if scaling.model.integer.all() else tolerances.MIXED_GAP
        self._gap = share * self._level
        self._row_slopes: Floats | None
        """The added rows' weights on y. None if they are the model's own rows for its outcomes."""
        self._least: list[float] = []
        self._most: list[float] = []
        self._rows: list[Expression] = []
        self._lowered: dict[Atom, Expression] = {}
        self.curved: list[tuple[Curved, Expression]] = []
        """Each curved atom, and the variable that stands for it."""
        ceiling = np.full(len(scaling.units), np.inf)
        for rule in subproblem.subject_to:
            self._constrain(self.flatten(rule.excess), ceiling)
        costs = [self.flatten(stage) for stage in subproblem.minimize]
        self._costs = costs
        weights = [cost.linear[0] * scaling.units for cost in costs]
        if self._rows or (self._integer and not all(map(_is_one_outcome, weights[:-1]))):
            self.model, self.program = self._extended(stack(costs), ceiling)
        else:
            stages = [self._plain_cost(each) for each in weights]
            self.model = scaling.model
            self.program = Program(
                stages, ceiling if subproblem.subject_to else None, gap=self._gap
            )
            self._row_slopes, self._slope = None, stages[0]

    def factors(self) -> list[float]:
        """How many units of the program's cost make one of each stage's."""
        scaling, factors = self._scaling, []
        for cost, weights in zip(self._costs, self.program.minimize, strict=True):
            own = (cost.linear[0] * scaling.units) @ scaling.model.outcomes
            largest = max([abs(own).max(), *(abs(matrix).max() for matrix, _ in cost.terms)])
            factors.append(float(abs(weights @ self.model.outcomes).max() / (largest or 1)))
        return factors

    def offsets(self) -> list[float]:
        """Each stage's constant, in the units of the program's cost."""
        constants = (
            cost.linear[0] @ self._scaling.origin + cost.constant[0] for cost in self._costs
        )
        return [float(a * b) for a, b in zip(self.factors(), constants, strict=True)]

    def gain_at(self, x: Floats) -> float:
        """By how much to enlarge the costs, so that the gap is a share of what this answer uses.

        At first it is a share of an objective's largest coefficient. If that is a large penalty
        which the answer avoids, the gap can exceed all that is left.
        """
        model = self._scaling.model
        if self.model is model and all(
            model.integral[w != 0].all() and not (w % 1).any() for w in self.program.minimize
        ):
            return 1.0
        sizes = abs(model.outcomes[model.outcomes.any(axis=1)])
        used = np.maximum(
            sizes @ abs(x[: len(model.lower)]), np.where(sizes > 0, sizes, np.inf).min(axis=1)
        )
        gain = (sizes.max(axis=1) / used).max(initial=1)
        return float(power_of_two(min(gain, _MOST_GAIN))) if gain > _LEAST_GAIN else 1.0

    def flatten(self, expression: Expression) -> Expression:
        """The same in auxiliary columns, without atoms."""
        if not expression.terms:
            return expression
        flat = Expression(expression.linear, expression.constant)
        for matrix, atom in expression.terms:
            if matrix.any():
                if atom not in self._lowered:
                    self._lowered[atom] = atom.lower(self)
                flat = flat + matrix @ self._lowered[atom]
        return flat

    def variables(self, like: Expression, each: bool, least: float = -np.inf) -> Expression:
        """New columns, for each entry of an expression or for all, in units that suit it."""
        sizes = self._sizes(like)
        units = power_of_two(sizes if each else sizes.max(keepdims=True)) / self._level
        columns = _Columns(len(self._least), len(units))
        most = 2 * len(like) * self._reach(like) / units
        self._least += np.maximum(least, -most).tolist()
        self._most += most.tolist()
        return Expression.of(columns, like.linear.shape[1]) * units  # type: ignore[arg-type]

    def require(self, excess: Expression) -> None:
        self._rows.append(excess)

    def cuts(self, atom: Curved, variable: Expression) -> Floats:
        self.curved.append((atom, variable))
        return self._cuts.setdefault(atom, atom.first_cuts)

    def shortfall(self, atom: Curved, variable: Expression, x: Floats, y: Floats) -> float:
        """By how much a curved atom exceeds its variable, relative to its size."""
        ((matrix, columns),) = variable.terms
        unit, own = matrix[0, 0], x[len(self._scaling.model.lower) + columns.first]  # type: ignore[attr-defined]
        value = atom.evaluate(self._scaling.values(y))[0, 0]
        return float((value / unit - own) / max(abs(own), self._level * 1e-2))

    def normal(self, duals: Floats) -> Floats:
        """Weights on the subproblem's outcomes for which the first stage's optimum is optimal."""
        own = duals[len(self._scaling.model.row_lower) :]
        pull = own if self._row_slopes is None else own @ self._row_slopes
        return np.asarray((self._slope - pull) / self._scaling.units)

    def _constrain(self, excess: Expression, ceiling: Floats) -> None:
        """A bound on one outcome goes into the ceiling, and anything else becomes a row."""
        scaling = self._scaling
        plain = np.array([not excess.terms and _is_one_outcome(row) for row in excess.linear])
        for row, constant in zip(excess.linear[plain], excess.constant[plain], strict=True):
            k = row.argmax()
            limit = -constant / row[k] / scaling.units[k]
            origin = scaling.origin[k] / scaling.units[k]
            side = limit - origin
            if scaling.model.integral[k]:
                side = integer_floor(side + tolerances.SAME_VALUE * abs(origin))
            ceiling[k] = min(ceiling[k], side)
        if not plain.all():
            self.require(excess[~plain])

    def _reach(self, expression: Expression) -> float:
        """The largest size of any entry. No atom exceeds their sum, and only CP-SAT must know."""
        scaling, model = self._scaling, self._scaling.model
        if not is_asked_for(model):
            return np.inf
        ends = np.array(activity_range(sparse.csr_array(model.outcomes), *implied_box(model)))
        sizes = abs(expression.linear) @ abs(scaling.units * ends + scaling.origin).max(axis=0)
        sizes += abs(expression.constant)
        for matrix, columns in expression.terms:
            sizes += abs(matrix) @ np.array(self._most)[columns.first :][: columns.size]  # type: ignore[attr-defined]
        return float(sizes.max())

    def _sizes(self, expression: Expression) -> Floats:
        """Each entry's largest coefficient, roughly."""
        sizes = abs(expression.linear) * (self._scaling.units * self._scaling.sizes)
        columns = [abs(matrix) * self._level for matrix, _ in expression.terms]
        return np.asarray(np.hstack([sizes, *columns]).max(axis=1))

    def _plain_cost(self, weights: Floats) -> Floats:
        integral = self._integral_multiple(weights)
        size = (abs(weights) * self._scaling.sizes).max() or 1
        return weights * (self._level / size) if integral is None else integral

    def _integral_multiple(self, weights: Floats) -> Floats | None:
        """Small whole weights in the same proportion, on whole outcomes, for an exact solve."""
        if not self._integer:
            return None
        used = weights != 0
        if not used.any() or not self._scaling.model.integral[used].all():
            return None
        ratios = np.arange(1, 101)[:, None] * (weights / abs(weights[used]).min())
        integral = np.round(ratios)
        fits = (abs(ratios - integral) <= tolerances.SAME_VALUE * abs(ratios)).all(axis=1)
        fits &= abs(integral) @ self._scaling.sizes <= max(
            tolerances.LARGEST_MERGED_COST, self._scaling.sizes.sum()
        )
        return integral[fits.argmax()] if fits.any() else None

    def _matrices(self, expression: Expression) -> tuple[Floats, Sparse, Floats]:
        """Scaled entries: their weights on y, their coefficients on all columns, their sides."""
        scaling = self._scaling
        auxiliary = sparse.csr_array((len(expression), len(self._least)))
        for matrix, columns in expression.terms:
            part = sparse.coo_array(matrix)
            places = part.row, part.col + columns.first  # type: ignore[attr-defined]
            auxiliary = auxiliary + sparse.csr_array((part.data, places), shape=auxiliary.shape)
        scale = self._level / power_of_two(self._sizes(expression))
        raw = expression.linear * scaling.units
        sides = -(expression.linear @ scaling.origin + expression.constant)
        if scaling.model.integer.all():  # then rounding could cut off a point that lies on the side
            terms = abs(expression.linear) @ abs(scaling.origin) + abs(expression.constant)
            sides += tolerances.SAME_VALUE * terms * (np.diff(auxiliary.indptr) == 0)
        weights, sides = raw * scale[:, None], sides * scale
        for row in np.flatnonzero(np.diff(auxiliary.indptr) == 0):
            if (integral := self._integral_multiple(raw[row])) is not None:
                factor = abs(integral).max() / abs(weights[row]).max()
                weights[row], sides[row] = integral, integer_floor(sides[row] * factor)
        own = sparse.csr_array(weights) @ sparse.csr_array(scaling.model.outcomes)
        return weights, sparse.hstack([own, sparse.diags_array(scale) @ auxiliary], "csr"), sides

    def _extended(self, costs: Expression, ceiling: Floats) -> tuple[LinearModel, Program]:
        """A model with the new rows and columns, whose outcomes are the stages' costs."""
        base, extra = self._scaling.model, len(self._least)
        bounded = np.isfinite(ceiling)
        slopes, rows, sides = self._matrices(stack([*self._rows, costs]))
        stages = len(costs)
        old = sparse.vstack([base.rows, sparse.csr_array(base.outcomes[bounded])])
        old = sparse.hstack([old, sparse.csr_array((old.shape[0], extra))])
        upper = np.concatenate([base.row_upper, ceiling[bounded], sides[:-stages]])
        self._slope = slopes[-stages]
        self._row_slopes = np.vstack([np.eye(len(ceiling))[bounded], slopes])
        model = LinearModel(
            rows[-stages:].toarray(),
            sparse.vstack([old, rows[:-stages]], "csr"),
            np.concatenate([base.row_lower, np.full(len(upper) - len(base.row_lower), -np.inf)]),
            upper,
            np.concatenate([base.lower, self._least]),
            np.concatenate([base.upper, self._most]),
            np.concatenate([base.integer, np.zeros(extra, dtype=bool)]),
            base.nonlinear,
            base.logic,
        )
        return model, Program(list(np.eye(stages)), gap=self._gap)


def _is_one_outcome(weights: Floats) -> bool:
    return bool(np.count_nonzero(weights) == 1 and weights.max() > 0)
