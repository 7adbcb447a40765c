"""Strategies on one warm solver: from a strategy to a subproblem, and from its answer back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, PolyhedralCone, RoundedCone, checked_cone, own_cone
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.extra_outcomes import with_extras
from scalarize.problem.presolve.scaling import scale
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.settings import Settings, outcome_scaling, start_run
from scalarize.run.solver_choice import suited_to
from scalarize.run.termination import Infeasible, Unbounded
from scalarize.strategies.achievement import Achievement
from scalarize.strategies.epsilon_constraint import EpsilonConstraint
from scalarize.strategies.hybrid import Hybrid
from scalarize.strategies.lexicographic import Lexicographic
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import subproblem_of
from scalarize.strategies.tchebycheff import Tchebycheff
from scalarize.strategies.weighted_sum import WeightedSum
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import Curved, Expression, maximum, total
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem

_MONOTONE = WeightedSum, EpsilonConstraint, Hybrid, Lexicographic, Tchebycheff, Achievement


@dataclass(frozen=True, eq=False)
class Query:
    """A strategy with its own subproblem, and the one that also breaks ties."""

    strategy: Any
    own: Subproblem
    """The strategy's subproblem."""
    full: Subproblem
    """The same with a last stage that rules out weakly efficient ties, if that is needed."""
    cone: Cone | None
    efficient: bool
    """Whether any optimum of `full` is efficient."""


class Session:
    """A problem's run and objective space, with outcomes for the strategies' own expressions."""

    def __init__(self, problem: Compiled, strategies: Iterable[Any], settings: Settings) -> None:
        strategies, problem = list(strategies), suited_to(problem, settings.solver)
        expressions = [e for strategy in strategies for e in expressions_of(strategy)]
        extended, extras = with_extras(problem, expressions)
        monotone = bool(strategies) and problem.cone is None and all(map(_wants_less, strategies))
        scaled = scale(extended, monotone, settle=False, for_cpsat=settings.solver == "cpsat")
        self.objective_map = ObjectiveMap(extended, extended, scaled)
        self.problem, self.scaling = problem, outcome_scaling(self.objective_map)
        self.run = start_run(self.objective_map, settings)
        self.gap = settings.gap if self.scaling.model.integer.any() else 0.0
        self.cone = own_cone(problem)
        """What efficiency means where a strategy has no cone of its own."""
        self.count = count = len(problem.names)
        self.integral = self.scaling.model.integral[:count]
        self.units = self.scaling.units[:count]
        self.sizes = self.units * self.scaling.sizes[:count]
        """How much a variable can move each objective."""
        if problem.table is not None:
            spread = np.ptp(problem.table[:, :count], axis=0)
            self.sizes = np.where(spread > 0, spread, 1.0)
        varies = self.scaling.model.outcomes[:count].any(axis=1)
        self.space = ObjectiveSpace(
            problem.names,
            problem.senses,
            self.sizes * varies,
            self._optimize,
            extras,
            problem.priorities,
        )
        self._axes = np.eye(count, len(extended.names))
        self._grains = np.where(self.integral, self.units, 0.1 * self.sizes)
        self._worse = self._directions(np.eye(count))

    def query(self, strategy: Any) -> Query:
        own = full = subproblem_of(strategy, self.space)
        given = getattr(strategy, "cone", None)
        cone = self.cone if given is None else checked_cone(given, self.problem.names)
        monotone = self._is_monotone(own, cone)
        efficient = not self.count or (
            monotone and cone is None and self._is_strict(own.minimize[-1])
        )
        if not efficient and not getattr(strategy, "textbook", False):
            full = replace(own, minimize=[*own.minimize, self.tie_break(cone)])
            efficient = monotone
        self.check_epigraphs(full, type(strategy).__name__)
        return Query(strategy, own, full, cone, efficient)

    def values(self, y: Floats) -> Floats:
        """All outcomes as a subproblem sees them."""
        return np.asarray(self.objective_map.scaled.objectives(y) * self.objective_map.scaled.signs)

    def tie_break(self, cone: Cone | None) -> Expression:
        """A cost that rises along every direction of the cone, in units that suit the solver."""
        if isinstance(cone, RoundedCone):
            return total(cone.axes @ self.space.outcome)
        if isinstance(cone, PolyhedralCone):
            return total(cone.rows @ self.space.outcome / (abs(cone.rows) @ self.sizes))
        return total(self.space.outcome / (self.units if self.integral.all() else self.sizes))

    def improvement(self, x: Floats, y: Floats, cone: Cone | None) -> SolveResult | None:
        """Benson's test: an efficient outcome that dominates this one, or None if there is none."""
        rows, here = self.space.cone(cone).rows, self.values(y)[: self.count]
        excess = rows @ (self.space.outcome - here)
        test, share = Subproblem([self.tie_break(cone)], [excess <= 0]), tolerances.IMPROVEMENT
        if self.scaling.model.nonlinear is not None:
            # At an efficient point those bounds leave no interior, which these solvers need.
            worst = maximum(excess / (abs(rows) @ (self.sizes + abs(here))))
            test, share = Subproblem([worst, self.tie_break(cone)]), 100 * tolerances.TIE_WEIGHT
        self.check_epigraphs(test, "The efficiency test")
        result = self.run.solve(test)
        if result.status is not SolveStatus.OPTIMAL:
            return result if result.status is SolveStatus.UNBOUNDED else None
        terms = abs(self.scaling.model.outcomes[: self.count]) @ (abs(x) + abs(result.point()[0]))
        noise = np.where(self.integral, 0.5, share * (terms + tolerances.ROW))
        moved = abs(result.point()[1] - y)[: self.count]
        return result if (moved > noise * (self.problem.table is None)).any() else None

    def check_epigraphs(self, subproblem: Subproblem, who: str) -> None:
        for name in sorted(self.problem.epigraphs):
            if not subproblem.rises_along(self._axes[[self.problem.names.index(name)]]):
                raise ScalarizeError(
                    f"{who} could gain from making {name!r} worse. That objective is not linear, "
                    "so the problem would not be convex. Bound it only from its worse side."
                )

    def _is_monotone(self, subproblem: Subproblem, cone: Cone | None) -> bool:
        """Whether a decision that dominates another is sure to do at least as well."""
        if isinstance(cone, RoundedCone):
            return _is_one_gauge(subproblem, cone)
        if cone is None:
            return subproblem.rises_along(self._worse)
        return subproblem.rises_along(self._directions(self.space.cone(cone).generators))

    def _directions(self, generators: Floats) -> Floats:
        """In all outcomes. A dominating decision may have any value in the extra ones."""
        extras = np.eye(self._axes.shape[1])[self.count :]
        return np.vstack([generators @ self._axes, extras, -extras])

    def _is_strict(self, cost: Expression) -> bool:
        """Whether the solver would notice any objective's getting worse in this cost."""
        if cost.terms:
            return False
        weights = cost.linear[0, : self.count]
        noticed = min((weights * self._grains).tolist())
        largest = max((weights * self.sizes).tolist())
        return bool(noticed > 2 * tolerances.MIXED_GAP * largest)

    def _optimize(self, subproblem: Subproblem) -> Floats:
        result = self.run.solve(subproblem)
        if result.status is SolveStatus.INFEASIBLE:
            raise Infeasible
        if result.status is SolveStatus.UNBOUNDED:
            raise Unbounded(*np.flatnonzero(subproblem.minimize[len(result.bounds)].linear[0]))
        return self.values(result.point()[1])


def expressions_of(strategy: Any) -> Iterable[Any]:
    if isinstance(strategy, type) or not callable(getattr(strategy, "subproblem", strategy)):
        raise ScalarizeError(f"Expected a strategy such as WeightedSum([1, 2]), not {strategy!r}.")
    return list(getattr(strategy, "expressions", tuple)())


def _wants_less(strategy: Any) -> bool:
    """Whether it is known never to gain from a worse objective. A goal, for one, may."""
    return type(strategy) in _MONOTONE and getattr(strategy, "cone", None) is None


def _is_one_gauge(subproblem: Subproblem, cone: RoundedCone) -> bool:
    """Whether it is a Pascoletti–Serafini problem, the one kind known to respect a curved cone."""
    cost = subproblem.minimize[0]
    alone = len(subproblem.minimize) == len(cost.terms) == 1 and not subproblem.subject_to
    atom = cost.terms[0][1] if alone and not cost.linear.any() else None
    return isinstance(atom, Curved) and atom.source is cone
