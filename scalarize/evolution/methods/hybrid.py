"""The default for linear models: solver seeds, recombination, local search and small MILPs."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scalarize.evolution import local_search
from scalarize.evolution.encodings.linear import NODES
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.outer_approximation import OuterApproximation, corner_near
from scalarize.results.spread import forward_filter
from scalarize.run.termination import Infeasible
from scalarize.solving.grids import even_weights
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.neighbourhood import Neighbourhood
from scalarize_solvers.program import SolveStatus

_PLANES = {2: 40, 3: 120}
"""Weighted sums of the relaxation to start with, by objectives. More need more to cover."""
_MANY_PLANES, _MOST_PLANES = 200, 1000
"""The same beyond three objectives, and the limit, since each slows the error bound."""
_SEED_SHARE = 0.3
"""Of the budget. The rest is for improving the seeds."""
_FIRST_FREE, _FEWEST_FREE = 30.0, 8
"""Columns that a small MILP leaves free. The count then follows the solves' effort."""
_TIE = 1e-3
"""The weight of an objective that has none, so that the seed does not waste it."""
_LEAST_SHARE, _MEMORY = 0.04, 0.9
"""Each operator keeps some of the effort, and old gains fade, as the best one changes."""


class SolverHybrid:
    """Weighted sums of the relaxation give seeds, reduced costs and an error bound. Then several
    operators take turns on the archive, each for a share of the time that follows its gains."""

    def _search(self, evolution: EvolutionRun) -> None:
        _HybridSearch(evolution).run()


@dataclass
class _Operator:
    """A way to make children, with its recent cost and gain."""

    apply: Callable[[], None]
    price: float
    """The seconds that stand for a call, where real ones would spoil a repeatable run."""
    gain: float = 1.0
    spent: float = 1e-3
    """Both fade, so that they tell of late calls."""
    debt: float = 0.0


class _HybridSearch:
    """Seeds the archive, and then shares the effort among the operators by their gains."""

    def __init__(self, evolution: EvolutionRun) -> None:
        self._evolution, self._archive, self._rng = evolution, evolution.archive, evolution.rng
        self._encoding = evolution.linear("The method 'hybrid'")
        self._model, self._outer = self._encoding.model, OuterApproximation(evolution.count)
        self._integers = np.flatnonzero(self._encoding.box[0] < self._encoding.box[1])
        self._integers = self._integers[self._model.integer[self._integers]]
        self._free = _FIRST_FREE
        """Columns that a small MILP may change. It grows while those finish."""
        self._tried: dict[bytes, float] = {}
        self._scale = evolution.ranges()

    def run(self) -> None:
        evolution = self._evolution
        try:
            self._sow()
            self._archive.measuring = True
            self._take_turns(self._operators())
        finally:
            if (
                evolution.run.objective_map.cone is None
                and not evolution.run.objective_map.problem.epigraphs
            ):
                evolution.run.prove(partial(self._outer.error_bound, self._archive.y))

    def _sow(self) -> None:
        evolution = self._evolution
        for axis in np.eye(evolution.count):
            self._seed(axis / self._scale)
        if not len(self._archive):
            self._archive.add(self._encoding.individuals([self._encoding.any_solution]))
        self._scale = evolution.ranges()
        lattice = even_weights(evolution.count, _PLANES.get(evolution.count, _MANY_PLANES))
        order = forward_filter(lattice, len(lattice), lattice.argmax(axis=0))
        for shares in lattice[order[evolution.count :]]:
            if evolution.progress() < _SEED_SHARE:
                self._seed(shares / self._scale)

    def _operators(self) -> list[_Operator]:
        evolution = self._evolution
        operators = [
            _Operator(self._search_zones, 0.04),
            _Operator(lambda: self._seed(evolution.random_weights(1)[0]), 0.01),
        ]
        if self._model.integer.any():
            operators.append(
                _Operator(partial(local_search.recombine, evolution, self._weights_at), 0.01)
            )
            operators.append(_Operator(partial(local_search.add_differences, evolution), 0.002))
        if self._encoding.moves.steps_help:
            operators.append(_Operator(partial(local_search.step, evolution, self._rank_at), 0.004))
        if not self._model.integer.all():
            operators.append(_Operator(partial(local_search.blend, evolution), 0.002))
        return operators

    def _take_turns(self, operators: list[_Operator]) -> None:
        while True:
            operator = min(operators, key=lambda each: each.debt)
            began, before = time.perf_counter(), self._archive.gain
            self._scale = self._evolution.ranges()
            operator.apply()
            spent = operator.price if self._evolution.budget else time.perf_counter() - began
            operator.gain = _MEMORY * operator.gain + self._archive.gain - before
            operator.spent = _MEMORY * operator.spent + spent
            best = max(each.gain / each.spent for each in operators)
            share = operator.gain / operator.spent / best if best > 1e-12 else 1
            # Only small MILPs can still find something once the cheap moves have run dry.
            least = 0.5 if operator is operators[0] else _LEAST_SHARE
            operator.debt += spent / max(share if best > 1e-12 else 0, least)

    def _seed(self, weights: Floats) -> None:
        """Solve the relaxation, and then a small MILP around its optimum."""
        evolution, encoding, model = self._evolution, self._encoding, self._model
        (result,) = evolution.solve([Neighbourhood(weights @ model.outcomes, encoding.box)])
        if result.status is SolveStatus.INFEASIBLE and not len(self._archive):
            self._archive.add(encoding.individuals([encoding.any_solution]))
            if not len(self._archive):
                raise Infeasible
        if result.relaxed is None or result.reduced is None:
            return
        if len(self._outer.floors) < _MOST_PLANES:
            self._outer.add(weights, result.bounds[0], result.reduced)
        if result.x is not None and weights.all():
            return
        x = result.relaxed
        weights = weights + _TIE / self._scale * (weights @ self._scale) * (weights == 0)
        rounded = np.where(model.integer, np.round(x), x)
        free = self._least_tied(abs(result.reduced), abs(x - rounded) > tolerances.ROW)
        request = Neighbourhood(weights @ model.outcomes, encoding.around(rounded, free), NODES)
        if evolution.solve([request])[0].x is None:
            evolution.evaluate(encoding.genes.clipped(rounded)[None], weights)

    def _search_zones(self) -> None:
        evolution = self._evolution
        asked = [self._zone() for _ in range(2 * evolution.run.workers.count)]
        for result in evolution.solve(asked):
            self._free *= 0.8 if result.status is SolveStatus.UNFINISHED else 1.03
        self._free = float(np.clip(self._free, _FEWEST_FREE, len(self._integers) + _FEWEST_FREE))

    def _zone(self) -> Neighbourhood:
        """A small MILP for a point that no member dominates, near a member."""
        member, corner = self._open_corner()
        y, scale, model = self._archive.y, self._scale, self._model
        corner = np.minimum(corner, y.max(axis=0) + scale)
        plane, height = self._plane_at(corner)
        # Reaching deeper than the corner asks for a larger gain, and is quicker to refute.
        deep = not model.integral.all() or self._rng.random() < 0.3
        ceiling = corner - deep * max(height, 0) * 10 ** self._rng.uniform(-2, -0.3) * scale
        ceiling = np.where(
            model.integral, np.ceil(ceiling) - 1, ceiling - tolerances.SAME_POINT * scale
        )
        if not deep:
            self._tried[corner.tobytes()] = self._free
        weights, near = self._weights_at(corner), self._archive[self._archive.nearest(member, 4)].x
        reduced = self._outer.reduced[plane] if plane >= 0 else np.zeros(near.shape[1])
        box = self._encoding.around(near[0], self._least_tied(reduced, np.ptp(near, axis=0) > 0))
        return Neighbourhood(weights @ model.outcomes, box, NODES, ceiling, weights @ ceiling)

    def _open_corner(self) -> tuple[int, Floats]:
        """Of a few corners, the one furthest from the relaxation that has not been searched."""
        y, best = self._archive.y, []
        for member in self._evolution.members(4).tolist():
            corner = corner_near(y, member, self._rng.permutation(y.shape[1]))
            key = np.minimum(corner, y.max(axis=0) + self._scale).tobytes()
            untried = self._free > 1.5 * self._tried.get(key, 0)
            best.append((untried, self._plane_at(corner)[1], member, corner))
        return max(best, key=lambda entry: entry[:2])[2:]

    def _least_tied(self, reduced: Floats, first: np.ndarray) -> Indices:
        """Integer columns that are marked, and then those that are cheapest to change."""
        columns = self._integers
        noise = self._rng.lognormal(0, 0.3, len(columns))
        order = np.lexsort([noise, reduced[columns] * noise, ~first[columns]])
        return np.asarray(columns[order[: int(self._free) + first[columns].sum()]])

    def _plane_at(self, y: Floats) -> tuple[int, float]:
        """The relaxation's plane that is nearest to an outcome, and how near. −1 if it has none."""
        heights = self._outer.heights(y, self._scale)
        return (int(heights.argmin()), float(heights.min())) if len(heights) else (-1, 1.0)

    def _weights_at(self, y: Floats) -> Floats:
        plane = self._plane_at(y)[0]
        weights = self._outer.weights[plane] if plane >= 0 else 1 / self._scale
        return np.asarray(weights / (weights @ self._scale) + _TIE / self._scale)

    def _rank_at(self, y: Floats) -> Indices:
        plane, size = self._plane_at(y)[0], len(self._model.lower)
        return np.argsort(self._outer.reduced[plane]) if plane >= 0 else np.arange(size)
