"""Genes that are a linear model's decision. In a mixed model, an LP fills in the rest."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import lsqr

from scalarize.errors import ScalarizeError
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.repair import Repair
from scalarize.evolution.population import Population
from scalarize.evolution.variation import Genes
from scalarize.problem.variables import columns_for
from scalarize.run.run import Run
from scalarize.run.termination import Infeasible
from scalarize.run.warm_start import feasible_starts
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, unit_of
from scalarize_solvers.integer.moves import Moves, padded, stepped
from scalarize_solvers.integer.neighbourhood import Neighbourhood
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.program import Program, SolveResult, SolveStatus

NODES = 100
"""For a small MILP."""
_RESCUED_SHARE = 0.1
"""Of a population: the most that a solver repairs, as each costs a solve."""
_CENTRE_SOLVES = 12
"""Optima for random costs, whose mean lies well inside the feasible set."""
_BEST_STEPS, _MOST_MOVABLE = 4, 300
"""The moves tried, and the columns that they are drawn from. Pairs grow quadratically."""


class LinearEncoding(Encoding):
    """Repairs genes to meet a linear model's rows."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self.model = model = run.model
        self.moves, self._rng = Moves(model), rng
        self.mixed = bool(model.integer.any() and not model.integer.all())
        lower, upper = implied_box(model)
        kept = np.where(model.integer, (lower, upper), (model.lower, model.upper))
        self.box = kept[0], kept[1]
        if self.mixed:
            lower, upper = np.where(model.integer, (lower, upper), 0.0)
        super().__init__(run, Genes(lower, upper, model.integer | self.mixed, rng))
        self._repair = Repair(model, run.deadline)

    def random(self, count: int) -> Floats:
        """As many genes stay at their lower bound as suits the rows."""
        genes = self.genes.random(count)
        if not self.model.integer.any():
            return genes
        draws, shares = self._rng.random(genes.shape), 0.5 ** np.arange(12)
        tries = (np.where(draws < share, genes, self.genes.low)[:8] for share in shares)
        misses = np.array([self._repair.violation(x).mean() for x in tries])
        share = shares[(misses + 0.02 * genes.shape[1] * (1 - shares)).argmin()]
        return np.where(draws < share, genes, self.genes.low)

    def decode(self, population: Population, weights: Floats) -> None:
        x, costs = population.genes, weights @ self.model.outcomes
        self.evaluations += len(x)
        if self.model.integer.any():
            self._repair.mend(x, costs)
        else:
            x[:] = self._pulled_inside(x)
        if self.mixed:
            rows = np.flatnonzero(self._repair.violation(x) == 0)
            fills = [Neighbourhood(costs[k], self.around(x[k], np.zeros(0, int))) for k in rows]
            self._solve_into(population, rows, fills)
        else:
            self._place(population, np.flatnonzero(self.model.admitted(x)), x)
        lost = np.flatnonzero(~population.feasible)[: int(_RESCUED_SHARE * len(x)) + 1]
        self._solve_into(population, lost, [self._nearest(x[k], costs[k]) for k in lost])
        if not population.feasible.any():
            self._place(population, np.zeros(1, int), self.any_solution[None])

    def neighbours(self, genes: Floats, weights: Floats) -> Floats:
        if not self.moves.steps_help:
            return super().neighbours(genes, weights)
        cost = padded(weights[None] @ self.model.outcomes)[0]
        ups, downs = self.moves.movable(genes, self._rng.permutation(len(genes)), _MOST_MOVABLE)
        up, down = np.nonzero(cost[ups, None] < cost[downs])
        fitting = self.moves.fitting(genes, ups[up], downs[down])
        up, down = ups[up[fitting]], downs[down[fitting]]
        best = np.argsort(cost[up] - cost[down])[:_BEST_STEPS]
        return stepped(genes, up[best], down[best])

    def restored(self, decisions: Floats) -> Population:
        """Those of an earlier front that are feasible here. The rows tell, so none is evaluated."""
        objective_map = self.run.objective_map
        columns = columns_for(objective_map.problem.variables, decisions)
        return self.individuals(feasible_starts(objective_map, columns, self.run.deadline))

    def individuals(self, solutions: Sequence[Floats] | Floats) -> Population:
        """Those of these decisions that are feasible."""
        x = np.reshape(solutions, (-1, len(self.model.lower)))
        population = Population.blank(x, self.model.outcomes)
        self._place(population, np.flatnonzero(self.model.admitted(x)), x)
        return population[population.feasible]

    def around(self, x: Floats, free: np.ndarray) -> tuple[Floats, Floats]:
        """The box that holds the integer columns at x, but for these."""
        held = self.model.integer.copy()
        held[free] = False
        return np.where(held, x, self.box[0]), np.where(held, x, self.box[1])

    def solve(
        self, requests: Sequence[Neighbourhood], record: Callable[[int, SolveResult], None]
    ) -> None:
        def checked(place: int, result: SolveResult) -> None:
            if result.status is SolveStatus.UNBOUNDED:
                raise ScalarizeError(
                    "An objective has no finite best value in the relaxation, so evolution has "
                    "nothing to approach. Add the missing bound. `pareto` names the objective."
                )
            record(place, result)

        self.run.solve_each(requests, checked, in_order=True)

    @cached_property
    def any_solution(self) -> Floats:
        """The last resort, which also proves a model infeasible."""
        result = self.run.solve(Program([np.zeros(len(self.model.outcomes))]))
        if result.x is None:
            raise Infeasible
        return result.x

    def _place(self, population: Population, rows: np.ndarray, x: Floats) -> None:
        population.x[rows] = x = x[rows] if len(x) == len(population) else x
        population.genes[rows] = x * self.model.integer if self.mixed else x
        population.y[rows], population.violation[rows] = x @ self.model.outcomes.T, 0

    def _solve_into(
        self, population: Population, rows: np.ndarray, requests: list[Neighbourhood]
    ) -> None:
        def record(place: int, result: SolveResult) -> None:
            if result.x is not None:
                self._place(population, rows[[place]], result.x[None])

        self.solve(requests, record)

    def _nearest(self, x: Floats, cost: Floats) -> Neighbourhood:
        """A feasible decision that keeps as many of these genes at their bounds as it can."""
        away = 1.0 * (x <= self.box[0]) - (x >= self.box[1])
        return Neighbourhood(away * self.model.integer + cost / unit_of(cost) / 4, self.box, NODES)

    @cached_property
    def _centre(self) -> Floats:
        """The mean of some vertices."""
        found = [self.any_solution]
        box = (
            np.minimum(self.genes.low, found[0]),
            np.maximum(self.genes.low + self.genes.span, found[0]),
        )
        box = np.maximum(box[0], self.box[0]), np.minimum(box[1], self.box[1])
        costs = self._rng.normal(size=(_CENTRE_SOLVES, len(found[0])))
        self.solve([Neighbourhood(cost, box) for cost in costs], lambda _, o: found.extend(o.met))
        return np.asarray(np.mean(found, axis=0))

    def _pulled_inside(self, x: Floats) -> Floats:
        """Onto the equalities, and then towards the centre until every row and bound holds."""
        model, centre = self.model, self._centre
        steps, equal = x - centre, model.row_lower == model.row_upper
        if equal.any():
            E, exact = model.rows[equal], {"atol": tolerances.NOISE, "btol": tolerances.NOISE}
            steps -= [lsqr(E, E @ step, **exact)[0] for step in steps]
        rates = np.hstack([steps, (model.rows[~equal] @ steps.T).T])
        here = np.append(centre, model.rows[~equal] @ centre)
        low = np.append(model.lower, model.row_lower[~equal]) - here
        high = np.append(model.upper, model.row_upper[~equal]) - here
        moving = abs(rates) > tolerances.NOISE
        reach = np.where(moving, np.where(rates > 0, high, low) / np.where(moving, rates, 1), 1)
        inside = centre + steps * reach.min(axis=1, keepdims=True).clip(0, 1)
        return np.asarray(np.clip(inside, model.lower, model.upper))
