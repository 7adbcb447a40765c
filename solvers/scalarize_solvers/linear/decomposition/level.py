"""Minimises weighted sums over a decomposed LP by the level method.

Plain Benders iterations jump to the master's optimum, far from all that is known, and so converge
slowly. The level method asks for a fixed share of the gain that the master still promises, and
takes the nearest point that could give it (Lemaréchal, Nemirovskii and Nesterov, 1995).
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.decomposition.master import Master
from scalarize_solvers.linear.decomposition.recourse import Recourse
from scalarize_solvers.linear.decomposition.structure import Structure
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveResult, SolveStatus

Steps = Generator[list[Recourse], list[SolveResult], None]
"""A computation that hands out its subproblems, and is sent their results."""

_SHARE = 0.5
"""Of the promised gain. Anything from 0.4 to 0.6 takes about as many iterations."""
_FIRST_PENALTY, _PENALTY_GROWTH, _MOST_PENALTY = 0.7, 4.0, 1e7
"""As multiples of the dearest unit. A low penalty gives cuts that also tell of the costs, so it
starts low, and grows whenever the penalised optimum turns out to be infeasible."""
_OUTCOME_UNIT = 3.0
"""Distances are meant to be those of z, so the blocks' outcomes count for less."""
_GRADIENTS_PER_COLUMN = 3
"""The latest cuts, which give the units of distance. Older ones are far away."""
_PATIENCE, _PATIENCE_PER_COLUMN = 40, 8
"""Iterations that may pass before the gap must have halved. Usually fewer than ten do."""
_MOST_CROSSING_ROUNDS = 100
"""Each adds rows to the master. So many mean that it is not converging."""
_LEAST_SIZE = 1e-3
"""Of a variable's largest value so far, so that one at zero keeps a usable unit."""


class NoProgress(Exception):
    """Decomposition does not settle this model. What it has proved so far stands."""


class Inconsistent(NoProgress):
    """A bound exceeds a feasible value, so no bound can be trusted."""


@dataclass(frozen=True, eq=False)
class Trial:
    """The blocks' answer at some z. It is a decision of the model if nothing is violated."""

    u: Floats
    """As in the master."""
    y: Floats
    violation: float
    x: Floats | None = None


@dataclass(frozen=True, eq=False)
class Target:
    """A weighted sum to minimise, and when to stop."""

    weights: Floats
    gap: Callable[[Trial], float]
    """How far the best feasible value may stay above the bound, given the best trial."""
    enough: float = np.inf
    """A bound that ends the search, whatever the gap."""
    start: Floats | None = None
    """Values of the linking columns to try first."""
    on_bound: Callable[[float], None] = lambda bound: None


class LevelMethod:
    """One master and one list of trials serve all weights, so later ones need few iterations."""

    def __init__(self, model: LinearModel, structure: Structure) -> None:
        self._model, self._structure, self.master = model, structure, Master(structure)
        self._trials: list[Trial] = []
        """But for the feasible ones that another dominates."""
        self._gradients: list[Floats] = []
        self._largest = np.zeros(self.master.outcomes.shape[1])
        self._penalty_factor = _FIRST_PENALTY
        self._inconsistent = False
        self.iterations = self.pivots = 0

    def best(self, weights: Floats, penalty: float = np.inf) -> Trial | None:
        """By default among the feasible trials."""
        values = [_value(trial, weights, penalty) for trial in self._trials]
        return (
            self._trials[int(np.argmin(values))] if min(values, default=np.inf) < np.inf else None
        )

    def bound(self, weights: Floats) -> float:
        """No feasible decision has a smaller weighted sum."""
        return self._bound(weights, self.best(weights, self._penalty(weights)))[0]

    def sizes_at(self, trial: Trial | None) -> Floats:
        """Of its variables. They stay above zero, so that a share of them can end a search."""
        return np.asarray(
            np.maximum(0 if trial is None else abs(trial.u), _LEAST_SIZE * self._largest)
        )

    def offer(self, x: Floats) -> None:
        """Take in a decision, if it is feasible and no known one is as good."""
        structure, model = self._structure, self._model
        x = np.clip(x, model.lower, model.upper)
        y = model.outcomes @ x
        known = [trial for trial in self._trials if not trial.violation]
        if any((trial.y <= y).all() for trial in known) or not model.admitted(x, strict=True):
            return
        parts = (block.outcomes @ x[block.columns] for block in structure.blocks)
        self._trials = [t for t in self._trials if t.violation or not (y <= t.y).all()]
        self._trials.append(Trial(np.concatenate([x[structure.linking], *parts]), y, 0.0, x))

    def minimize(self, target: Target, sequence: int) -> Steps:
        """Until the target is met. Raises `NoProgress` if it is not going to be."""
        weights, search = target.weights, _LevelSearch(self.master.width)
        if not self._trials:
            search.last = yield from self._evaluate(self._first_point(weights), weights, sequence)
        while True:
            penalty = self._penalty(weights)
            centre, feasible = self.best(weights, penalty), self.best(weights)
            if centre is None:
                raise NoProgress
            bound, optimum = self._bound(weights, centre)
            target.on_bound(bound)
            gap, value = target.gap(feasible or centre), _value(centre, weights, penalty)
            if bound >= target.enough or _value(feasible, weights, 0) - bound <= gap:
                return
            search.watch(value - bound)
            if search.last is None:  # the master may have no cut of these weights near the centre
                z = centre.u if target.start is None else target.start
            elif centre.violation and value - bound < gap / 2:
                z = self._towards_feasibility(
                    search, centre, feasible, weights, gap - value + bound
                )
            else:
                search.aim(value, bound, abs(weights @ self.master.outcomes) @ abs(centre.u), gap)
                point = self._uncrossed(self._next_point(search, centre, optimum, weights))
                if point is None:
                    continue
                z = point
            search.last = yield from self._evaluate(z[: self.master.width], weights, sequence)

    def _evaluate(
        self, z: Floats, weights: Floats, sequence: int
    ) -> Generator[list[Recourse], list[SolveResult], Trial]:
        structure, penalty = self._structure, self._penalty(weights)
        places = range(len(structure.blocks))
        results = yield [Recourse(block, z, weights, penalty, sequence) for block in places]
        gradient, parts = weights @ structure.master.outcomes, [z]
        for block, result in enumerate(results):
            if result.status is not SolveStatus.OPTIMAL:
                raise NoProgress
            assert result.duals is not None and result.y is not None
            self.master.add_cut(block, weights, result.bounds[0], result.duals)
            gradient, self.pivots = gradient + result.duals, self.pivots + result.pivots
            parts.append(result.y)
        u = np.concatenate(parts)
        trial = Trial(u, self.master.outcomes @ u, sum(result.bounds[1] for result in results))
        self._gradients.append(gradient)
        self._largest, self.iterations = np.maximum(self._largest, abs(u)), self.iterations + 1
        if trial.violation:
            self._trials.append(trial)
        else:
            self.offer(structure.assembled(z, [result.point()[0] for result in results]))
        return trial

    def _bound(self, weights: Floats, centre: Trial | None) -> tuple[float, Floats | None]:
        sizes = self.sizes_at(centre)
        own = sizes[: self.master.width]
        own[:] = np.maximum(own, _LEAST_SIZE * own.max())
        bound, optimum = self.master.minimize(weights, np.where(sizes > 0, sizes, 1.0))
        if feasible := self.best(weights):
            terms = abs(weights @ self.master.outcomes) @ (abs(feasible.u) + sizes)
            self._inconsistent |= bound > weights @ feasible.y + tolerances.CHECKED * terms
        if self._inconsistent:
            raise Inconsistent
        return bound, optimum

    def _penalty(self, weights: Floats) -> float:
        """A unit of violation should cost more than the dearest way to do without it."""
        structure = self._structure
        leverage = np.where(structure.leverage > 0, structure.leverage, np.inf)
        dearest = max(
            (abs(weights @ structure.master.outcomes) / leverage).max(),
            *(abs(weights) @ block.largest_outcomes for block in structure.blocks),
        )
        return float(self._penalty_factor * (dearest or 1))

    def _first_point(self, weights: Floats) -> Floats:
        """The allowed z nearest zero. From there the cuts lead to the model's own magnitudes."""
        zero = np.zeros(len(self._largest))
        for _ in range(_MOST_CROSSING_ROUNDS):
            z = self._uncrossed(self.master.project(zero, weights, np.inf, zero + 1))
            if z is not None:
                return z
        raise NoProgress

    def _towards_feasibility(
        self,
        search: "_LevelSearch",
        centre: Trial,
        feasible: Trial | None,
        weights: Floats,
        room: float,
    ) -> Floats:
        """The penalised problem is solved, but its optimum is infeasible.

        A step towards a feasible trial often mends that within the room that the gap leaves. If it
        has been tried, the penalty must be too low.
        """
        if feasible is not None and search.stepped_from is not centre:
            search.stepped_from = centre
            loss = _value(feasible, weights, 0) - _value(centre, weights, self._penalty(weights))
            return np.asarray(centre.u + 0.9 * min(1, room / loss) * (feasible.u - centre.u))
        self._penalty_factor *= _PENALTY_GROWTH
        search.stepped_from, search.least_gap = None, np.inf
        if self._penalty_factor > _MOST_PENALTY:
            raise NoProgress
        return centre.u

    def _next_point(
        self, search: "_LevelSearch", centre: Trial, optimum: Floats | None, weights: Floats
    ) -> Floats | None:
        """After an infeasible or poor trial, it steps from there, and twice as far as the cut asks.

        Points that just meet each new cut would creep up to the feasible set from outside.
        """
        last, level, units = search.last, search.value - search.drop, self._units(weights)
        assert last is not None
        poor = last.violation or weights @ last.y > search.value + search.drop / 2
        u = self.master.project((last if poor else centre).u, weights, level, units)
        if u is None:  # by convexity, the level is also met on the way to the master's optimum
            return None if optimum is None else centre.u + _SHARE * (optimum - centre.u)
        beyond = self.master.project(2 * u - last.u, weights, level, units) if poor else None
        return u if beyond is None else beyond

    def _uncrossed(self, u: Floats | None) -> Floats | None:
        """The point's z, unless some column's bounds cross there. Those become master rows."""
        if u is None:
            raise NoProgress
        own = self._structure.master
        z = np.clip(u[: self.master.width], own.lower, own.upper)
        crossings = [block.crossings(z) for block in self._structure.blocks]
        for rows, sides in crossings:
            self.master.add_rows(rows, sides)
        return None if any(len(sides) for _, sides in crossings) else z

    def _units(self, weights: Floats) -> Floats:
        """Units of u in which the latest gradients have similar entries, whatever the model's."""
        gradients = np.array(self._gradients[-_GRADIENTS_PER_COLUMN * self.master.width :])
        norms = np.linalg.norm(gradients / _typical(gradients), axis=1)
        units = 1 / _typical(gradients[norms > 0] / norms[norms > 0, None])
        slopes = np.linalg.norm(gradients[norms > 0] * units, axis=1)
        own = _OUTCOME_UNIT * (slopes.min() if len(slopes) else 1.0)
        results = own / np.where(weights > 0, weights, weights.max())
        return np.append(units, np.tile(results, len(self._structure.blocks)))


class _LevelSearch:
    """What the iterations for one target remember."""

    def __init__(self, width: int) -> None:
        self.last: Trial | None = None
        self.stepped_from: Trial | None = None
        self.value, self.drop = np.inf, 0.0
        """The centre's penalised value, and how far the level lies below it."""
        self.least_gap = np.inf
        self._patience = self._left = _PATIENCE + _PATIENCE_PER_COLUMN * width

    def watch(self, gap: float) -> None:
        if gap < self.least_gap / 2:
            self.least_gap, self._left = gap, self._patience
        self._left -= 1
        if self._left < 0:
            raise NoProgress

    def aim(self, value: float, bound: float, terms: float, gap: float) -> None:
        """While the master is unbounded, the drop doubles whenever it is mostly achieved."""
        if bound > -np.inf:
            self.drop = _SHARE * (value - bound)
        elif not self.drop:
            self.drop = max(terms / 10, gap) or 1.0
        elif value < self.value - self.drop / 2:
            self.drop *= 2
        self.value = value


def _value(trial: Trial | None, weights: Floats, penalty: float) -> float:
    if trial is None:
        return np.inf
    return float(weights @ trial.y + (penalty * trial.violation if trial.violation else 0))


def _typical(rows: Floats) -> Floats:
    """Each column's root mean square, but not far below the largest."""
    sizes = np.sqrt((rows**2).sum(axis=0) / max(len(rows), 1))
    return np.asarray(np.maximum(sizes, 1e-4 * sizes.max() or 1))
