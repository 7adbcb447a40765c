"""The whole front of an integer program, for any number of objectives."""

from dataclasses import dataclass

import numpy as np

from scalarize.enums import Kind, StopReason
from scalarize.fronts.integer.search_region import NO_LIMIT, Region
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Infeasible, Stopped, Unbounded
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_FIRST_PROBES = 6
"""They spread the early points, at the price of a few solves."""
_PROBE_SHARE = 1 / 24
"""Of later solves: enough to keep stretches for workers, at 4% more solves."""
_FINEST_STRETCH = 0.25
"""As a share of the front that falls to one subproblem in flight. Below it, probes only delay."""
_SAMPLING = {2: 0.01, 3: 0.05, 4: 0.1}
"""The default tolerance for a continuous front, by its objectives: a few hundred solves."""
_COARSEST_SAMPLING = 0.2
"""For still more objectives, where zones multiply."""


def zones(run: Run) -> None:
    """Search the zones that no known point dominates, until each is proved empty.

    Each solve minimises one objective with the others held below a zone's top, and breaks ties by
    the others. That gives an efficient point, and proves empty all that lies below it: this zone,
    or one of its parts, and often others (Tamby and Vanderpooten, 2021).

    Takes integer programs. Proves the front complete if every objective has a step, and otherwise
    within a fine resolution. Expect one solve per point for two objectives, two for three, and more
    beyond. A mixed-integer front that may hold segments is sampled to a tolerance.
    """
    if run.objective_map.scaled.continuous.sum() > 1:
        run.partial_front.set_kind(Kind.SAMPLES)
        run.tolerance = run.tolerance or sampling_tolerance(len(run.model.outcomes))
    search = ZoneSearch(run)
    search.find_extremes()
    search.finish()


def sampling_tolerance(objectives: int) -> float:
    return _SAMPLING.get(objectives, _COARSEST_SAMPLING)


@dataclass(frozen=True, eq=False)
class _Question:
    """A solve for one zone: the objective minimised, and the ceiling on the others."""

    top: Floats
    objective: int
    ceiling: Floats


class ZoneSearch:
    """Picks the widest zone for each solve, and takes in its point and its proof."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._integral = run.model.integral
        self._axes = np.eye(len(self._integral))
        self._preferred: list[int] = np.argsort(self._integral, kind="stable").tolist()
        self._asked = self._probes = 0
        self.region = Region(run.scale(), noise=np.where(self._integral, 0.0, tolerances.UNIT_GAP))
        run.partial_front.set_exact(bool(self._integral.all()))

    def find_extremes(self) -> None:
        run, count = self._run, len(self._axes)
        results: dict[int, SolveResult] = {}

        def record(k: int, result: SolveResult) -> None:
            if result.status is SolveStatus.INFEASIBLE and not run.partial_front.y:
                raise Infeasible
            if result.status is SolveStatus.UNBOUNDED:
                raise Unbounded(self._order(k)[len(result.bounds)])
            results[k] = result
            self._take_in(k, np.full(count, np.inf), result)

        stages = [self._axes[self._order(k)] for k in range(count)]
        run.solve_each(
            [Program(list(costs), gap=tolerances.UNIT_GAP) for costs in stages],
            record,
            in_order=True,
        )
        run.partial_front.set_extremes(np.array([results[k].y for k in range(count)]))
        run.error_bound = self._error_bound

    def finish(self) -> None:
        self._run.drive(self, repeatable=self._run.tolerance is not None)
        self._run.partial_front.set_finished(not len(self.region))

    def add(self, x: Floats, y: Floats) -> None:
        """Take in an efficient point."""
        if self.region.add(y):
            self._run.add(x, y)
            self.region.rescale(self._run.scale())

    def propose(self) -> tuple[Program, _Question] | None:
        enough = self._allowed_gap()
        if not (zone := self.region.take(above=enough)):
            return None
        top, gap = zone
        self._asked += 1
        k = self._objective_for(top)
        ceiling = np.where(top < NO_LIMIT, top, np.inf)
        ceiling[k] = np.inf
        if self._wants_probe(gap):  # it costs an extra solve, but halves the gap
            ceiling -= np.floor(self.region.depth(max(gap / 2, enough)))
        program = Program(
            self._stages(k), ceiling, self._run.partial_front.ideal, tolerances.UNIT_GAP
        )
        return program, _Question(top, k, ceiling)

    def record(self, question: _Question, result: SolveResult) -> None:
        self._take_in(question.objective, question.ceiling, result)
        self.region.give_back(question.top)

    def _take_in(self, k: int, ceiling: Floats, result: SolveResult) -> None:
        corner = ceiling.copy()
        if result.status is SolveStatus.UNBOUNDED:  # although the ideal point is finite
            raise Contradiction
        if result.status is SolveStatus.OPTIMAL:
            x, y = result.point()
            corner[k] = result.bounds[0] - self._integral[k]
            self.add(x, y)
            if self._run.model.nonlinear and not self._integral[k] and y[k] - corner[k] > 1:
                raise Stopped(StopReason.SOLVER_FAILURE, "its bound is too weak to close a zone")
        self.region.exclude(corner)

    def _order(self, first: int) -> list[int]:
        return [first, *(k for k in range(len(self._axes)) if k != first)]

    def _stages(self, k: int) -> list[Floats]:
        if self._run.tolerance is None:
            return [self._axes[k], 1 - self._axes[k]]
        # Only a full order has one answer, so that the points cannot depend on the solver's path.
        return list(self._axes[self._order(k)])

    def _objective_for(self, top: Floats) -> int:
        """A bounded side has a known point on it, which is a start. Stepless ones go first."""
        sides = top.tolist()
        return next((k for k in self._preferred if sides[k] < NO_LIMIT), 0)

    def _wants_probe(self, gap: float) -> bool:
        run = self._run
        if run.tolerance is not None or run.may_not_finish():
            return True
        # With two objectives only a probe makes more zones, and each worker needs its own.
        if 2 * len(self.region) < run.room and gap * run.room > _FINEST_STRETCH:
            return True
        due = self._probes < _FIRST_PROBES + _PROBE_SHARE * self._asked
        self._probes += due
        return due

    def _resolution(self, scale: Floats) -> float:
        return float((~self._integral / scale).max())

    def _allowed_gap(self) -> float:
        if self._run.tolerance is None:
            return 0.0
        allowed = self._run.tolerance - self._resolution(self._run.scale())
        return max(0.0, allowed * (1 - 1e-9))

    def _error_bound(self, scale: Floats) -> float:
        return self.region.largest_gap(scale) + self._resolution(scale)


ZONES = FrontMethod(
    name="zones",
    search=zones,
    accepts={ProblemClass.INTEGER, ProblemClass.MIXED, ProblemClass.CONVEX_INTEGER},
    needs=(
        Condition(
            "objectives of integer variables alone, if the model is not linear",
            lambda traits: traits.model.nonlinear is None or traits.on_integers,
        ),
    ),
    proves="The whole front if it is finite, and otherwise an error bound",
    solves="About one per point for two objectives, two for three, and more beyond",
    source="Tamby and Vanderpooten (2021), Enumeration of the nondominated set of multiobjective "
    "discrete optimization problems, INFORMS Journal on Computing 33(1)",
    lists_all_points=True,
)
