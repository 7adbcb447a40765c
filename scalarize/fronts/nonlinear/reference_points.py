"""Points of a front from reference points, each with the normal that its multipliers give."""

from dataclasses import dataclass, replace

import numpy as np

from scalarize.enums import StopReason
from scalarize.fronts.context import Context
from scalarize.run.termination import Infeasible, Stopped, Unbounded
from scalarize.strategies.pascoletti_serafini import PascolettiSerafini
from scalarize.strategies.space import ObjectiveSpace
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import total
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False)
class Probe:
    """A point found from a reference, with the front's normal there."""

    x: Floats
    y: Floats
    values: Floats
    """The searched objectives, minimised, in the user's units."""
    normal: Floats | None


class Prober:
    """Solves Pascoletti–Serafini problems. Along an axis, those are epsilon-constraint problems."""

    def __init__(self, context: Context, direction: Floats) -> None:
        self._context, self.direction = context, direction
        names, count = context.objective_map.searched.names, len(direction)
        self._space = ObjectiveSpace(names, ["min"] * count, np.ones(count), self._unused)
        self._kept = np.zeros((0, count))
        self.extremes = [self._extreme(k) for k in range(count)]
        table = np.array([extreme.values for extreme in self.extremes])
        self.low, self.high = table.min(axis=0), table.max(axis=0)
        self.scale = context.scale() * context.objective_map.scaled.unit_sizes
        rows = context.objective_map.rows
        self._to_objectives = np.eye(count) if rows is None else np.linalg.pinv(rows)
        context.partial_front.set_extremes(np.array([extreme.y for extreme in self.extremes]))

    def length(self, step: Floats, normalised: bool) -> float:
        """Of a step in the searched objectives, measured in the user's own."""
        units = abs(self._to_objectives) @ self.scale if normalised else 1.0
        return float(np.linalg.norm(self._to_objectives @ step / units))

    def probe(self, reference: Floats) -> Probe | None:
        """None if no decision meets the bounds, or the solver fails on them."""
        own = PascolettiSerafini(reference, self.direction).subproblem(self._space)
        full = replace(own, minimize=[*own.minimize, total(self._space.outcome / self.scale)])
        if self._context.model.integer.any():
            return self._solve(full)
        found = self._solve(own)
        if found is None or _is_strict(found.normal, self.scale):
            return found
        better = self._solve(full)
        return better and replace(better, normal=found.normal)

    def keep(self, point: Probe) -> None:
        """Add it to the partial front, unless one that differs only by noise is there."""
        if (
            not (abs(self._kept - point.values) <= tolerances.SAME_POINT * self._sizes())
            .all(1)
            .any()
        ):
            self._kept = np.vstack([self._kept, point.values])
            self._context.add(point.x, point.y)

    def forget(self) -> None:
        self._kept = self._kept[:0]
        self._context.partial_front.set_points([], [])

    def _sizes(self) -> Floats:
        return self._context.scale() * self._context.objective_map.scaled.unit_sizes

    def _extreme(self, k: int) -> Probe:
        order = [k, *(other for other in range(len(self.direction)) if other != k)]
        result = self._context.solve(Subproblem(list(self._space.outcome[order])))
        if result.status is SolveStatus.INFEASIBLE:
            raise Infeasible
        if result.status is SolveStatus.UNBOUNDED:
            raise Unbounded(order[len(result.bounds)])
        point = replace(self._as_probe(result), normal=np.eye(len(order))[k])
        self._context.add(point.x, point.y)
        return point

    def _solve(self, subproblem: Subproblem) -> Probe | None:
        try:
            result = self._context.solve(subproblem)
        except Stopped as stopped:
            if stopped.reason != StopReason.SOLVER_FAILURE:
                raise
            self._context.partial_front.count_failure()
            return None
        return self._as_probe(result) if result.status is SolveStatus.OPTIMAL else None

    def _as_probe(self, result: SolveResult) -> Probe:
        (x, y), scaled = result.point(), self._context.objective_map.scaled
        return Probe(x, y, scaled.objectives(y) * scaled.signs, result.normal)

    def _unused(self, _: Subproblem) -> Floats:
        raise NotImplementedError


def _is_strict(normal: Floats | None, scale: Floats) -> bool:
    """Whether every objective has weight, so that the optimum is efficient as it is."""
    return normal is not None and (normal * scale).min() > tolerances.SAME_POINT * (normal @ scale)
