"""The default for linear models: solver seeds, recombination, local search and small MILPs."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scalarize.evolution import local_search
from scalarize.evolution.encodings.linear import NODES
from scalarize.evolution.evolution_run import Engine
from scalarize.evolution.outer_approximation import Outline, corner_near
from scalarize.results.spread import forward_filter
from scalarize.run.termination import Infeasible
from scalarize.solving.grids import even_weights
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.neighbourhood import Neighbourhood
from scalarize_solvers.program import Verdict

_PLANES = {2: 40, 3: 120}
_MANY_PLANES, _MOST_PLANES = 200, 1000
_SEED_SHARE = 0.3
_FIRST_FREE, _FEWEST_FREE = 30.0, 8
_TIE = 1e-3
_LEAST_SHARE, _MEMORY = 0.04, 0.9


class SolverHybrid:
    """Weighted sums of the relaxation give seeds, reduced costs and an error bound. Then several
    operators take turns on the archive, each for a share of the time that follows its gains."""

    def _search(self, engine: Engine) -> None:
        _Search(engine).run()


@dataclass
class _Operator:
    apply: Callable[[], None]
    price: float
    """The seconds that stand for a call, where real ones would spoil a repeatable run."""
    gain: float = 1.0
    spent: float = 1e-3
    """Both fade, so that they tell of late calls."""
    debt: float = 0.0


class _Search:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._archive, self._rng = engine, engine.archive, engine.rng
        self._coding = engine.linear("The method 'hybrid'")
        self._model, self._outline = self._coding.model, Outline(engine.count)
        self._integers = np.flatnonzero(self._coding.box[0] < self._coding.box[1])
        self._integers = self._integers[self._model.integer[self._integers]]
        self._free = _FIRST_FREE
        """Columns that a small MILP may change. It grows while those finish."""
        self._tried: dict[bytes, float] = {}
        self._scale = engine.ranges()

    def run(self) -> None:
        engine = self._engine
        try:
            self._sow()
            self._archive.measuring = True
            self._take_turns(self._operators())
        finally:
            if engine.run.view.cone is None and not engine.run.view.problem.epigraphs:
                engine.run.error_bound = partial(self._outline.error_bound, self._archive.y)

    def _sow(self) -> None:
        engine = self._engine
        for axis in np.eye(engine.count):
            self._seed(axis / self._scale)
        if not len(self._archive):
            self._archive.add(self._coding.individuals([self._coding.any_solution]))
        self._scale = engine.ranges()
        lattice = even_weights(engine.count, _PLANES.get(engine.count, _MANY_PLANES))
        order = forward_filter(lattice, len(lattice), lattice.argmax(axis=0))
        for shares in lattice[order[engine.count :]]:
            if engine.progress() < _SEED_SHARE:
                self._seed(shares / self._scale)

    def _operators(self) -> list[_Operator]:
        engine = self._engine
        operators = [
            _Operator(self._search_zones, 0.04),
            _Operator(lambda: self._seed(engine.random_weights(1)[0]), 0.01),
        ]
        if self._model.integer.any():
            operators.append(
                _Operator(partial(local_search.recombine, engine, self._weights_at), 0.01)
            )
            operators.append(_Operator(partial(local_search.add_differences, engine), 0.002))
        if self._coding.moves.steps_help:
            operators.append(_Operator(partial(local_search.step, engine, self._rank_at), 0.004))
        if not self._model.integer.all():
            operators.append(_Operator(partial(local_search.blend, engine), 0.002))
        return operators

    def _take_turns(self, operators: list[_Operator]) -> None:
        while True:
            operator = min(operators, key=lambda each: each.debt)
            began, before = time.perf_counter(), self._archive.gain
            self._scale = self._engine.ranges()
            operator.apply()
            spent = operator.price if self._engine.budget else time.perf_counter() - began
            operator.gain = _MEMORY * operator.gain + self._archive.gain - before
            operator.spent = _MEMORY * operator.spent + spent
            best = max(each.gain / each.spent for each in operators)
            share = operator.gain / operator.spent / best if best > 1e-12 else 1
            # Only small MILPs can still find something once the cheap moves have run dry.
            least = 0.5 if operator is operators[0] else _LEAST_SHARE
            operator.debt += spent / max(share if best > 1e-12 else 0, least)

    def _seed(self, weights: Floats) -> None:
        """Solve the relaxation, and then a small MILP around its optimum."""
        engine, coding, model = self._engine, self._coding, self._model
        (outcome,) = engine.solve([Neighbourhood(weights @ model.outcomes, coding.box)])
        if outcome.verdict is Verdict.INFEASIBLE and not len(self._archive):
            self._archive.add(coding.individuals([coding.any_solution]))
            if not len(self._archive):
                raise Infeasible
        if outcome.relaxed is None or outcome.reduced is None:
            return
        if len(self._outline.floors) < _MOST_PLANES:
            self._outline.add(weights, outcome.bounds[0], outcome.reduced)
        if outcome.x is not None and weights.all():
            return
        x, weights = (
            outcome.relaxed,
            weights + _TIE / self._scale * (weights @ self._scale) * (weights == 0),
        )
        rounded = np.where(model.integer, np.round(x), x)
        free = self._least_tied(abs(outcome.reduced), abs(x - rounded) > tolerances.ROW)
        request = Neighbourhood(weights @ model.outcomes, coding.around(rounded, free), NODES)
        if engine.solve([request])[0].x is None:
            engine.evaluate(coding.genes.clipped(rounded)[None], weights)

    def _search_zones(self) -> None:
        engine = self._engine
        asked = [self._zone() for _ in range(2 * engine.run.workers.count)]
        for outcome in engine.solve(asked):
            self._free *= 0.8 if outcome.verdict is Verdict.UNFINISHED else 1.03
        self._free = float(np.clip(self._free, _FEWEST_FREE, len(self._integers) + _FEWEST_FREE))

    def _zone(self) -> Neighbourhood:
        """A small MILP for a point that no member dominates, near a member."""
        member, corner = self._open_corner()
        y, scale, model = self._archive.y, self._scale, self._model
        corner = np.minimum(corner, y.max(axis=0) + scale)
        plane, height = self._plane_at(corner)
        # Reaching deeper than the corner asks for a larger gain, and is quicker to refute.
        deep = not model.whole.all() or self._rng.random() < 0.3
        ceiling = corner - deep * max(height, 0) * 10 ** self._rng.uniform(-2, -0.3) * scale
        ceiling = np.where(
            model.whole, np.ceil(ceiling) - 1, ceiling - tolerances.SAME_POINT * scale
        )
        if not deep:
            self._tried[corner.tobytes()] = self._free
        weights, near = self._weights_at(corner), self._archive[self._archive.nearest(member, 4)].x
        reduced = self._outline.reduced[plane] if plane >= 0 else np.zeros(near.shape[1])
        box = self._coding.around(near[0], self._least_tied(reduced, np.ptp(near, axis=0) > 0))
        return Neighbourhood(weights @ model.outcomes, box, NODES, ceiling, weights @ ceiling)

    def _open_corner(self) -> tuple[int, Floats]:
        """Of a few corners, the one furthest from the relaxation that has not been searched."""
        y, best = self._archive.y, []
        for member in self._engine.members(4).tolist():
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
        heights = self._outline.heights(y, self._scale)
        return (int(heights.argmin()), float(heights.min())) if len(heights) else (-1, 1.0)

    def _weights_at(self, y: Floats) -> Floats:
        plane = self._plane_at(y)[0]
        weights = self._outline.weights[plane] if plane >= 0 else 1 / self._scale
        return np.asarray(weights / (weights @ self._scale) + _TIE / self._scale)

    def _rank_at(self, y: Floats) -> Indices:
        plane, size = self._plane_at(y)[0], len(self._model.lower)
        return np.argsort(self._outline.reduced[plane]) if plane >= 0 else np.arange(size)
