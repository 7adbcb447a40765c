"""Near-optimal alternatives: what else is nearly as good as a plan."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from scalarize.enums import SolutionStatus
from scalarize.errors import ScalarizeError, memory_checked
from scalarize.hints import Executor
from scalarize.problem.compiled import Compiled, positions
from scalarize.problem.objective_bounds import within_bounds
from scalarize.problem.read import ProblemLike
from scalarize.problem.variables import columns_of, places_of
from scalarize.results.details import SolutionDetails
from scalarize.results.solution import Solution
from scalarize.run.final_check import checked_decisions
from scalarize.run.settings import Settings
from scalarize.run.termination import Infeasible, Stopped, Termination
from scalarize.run.warm_start import feasible_starts
from scalarize.run.watching import watched
from scalarize.solving.session import Session
from scalarize.studies.models import decision_of, model_of
from scalarize.validation.numbers import count as whole_number
from scalarize.validation.numbers import number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.model.implied_bounds import activity_range
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_VARIABLES = 1000
"""Each takes two solves, and a dense row."""


@dataclass(frozen=True, eq=False, repr=False)
class Alternatives:
    """What is possible within a slack of a plan. `alternatives` makes these.

    Examples:
        >>> import scalarize as sz
        >>> mix = sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], 10, 10)
        >>> found = sz.alternatives(mix, sz.pareto(mix)[0], slack={"f1": 0.1}, over=["x2"])
        >>> found.status, found.to_frame().round(6).x2.tolist()
        ('complete', [1.0, 0.0, 0.5])
    """

    status: str
    """"complete", or "stopped" if some solves are missing."""
    message: str
    ranges: "pd.DataFrame"
    """By variable: its `min`, its value in the `plan`, and its `max`. NaN if not yet solved."""
    plans: tuple[Solution, ...]
    """Within the slack, each as far as could be found from those before it."""
    bounds: dict[str, float]
    """The worst value that was allowed in each objective."""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each plan, with its objectives and the chosen variables."""
        import pandas as pd

        chosen = [*self.ranges.index]
        rows = [[*plan.objectives, *_values(plan, chosen)] for plan in self.plans]
        return pd.DataFrame(rows, columns=[*self.bounds, *chosen])

    def plot(self, ax: "Axes | None" = None) -> Any:
        """Draw each range as a bar with the plan's value, on the axes `ax`, and return them."""
        from scalarize.results.views.ranges import plot_ranges

        return plot_ranges(self.ranges, self.message, ax)

    def __repr__(self) -> str:
        return f"{self.status}: {self.message}\n{self.ranges!r}"


@memory_checked()
def alternatives(
    problem: ProblemLike,
    point: Solution,
    *,
    slack: float | Mapping[str, float],
    over: Sequence[str],
    count: int = 8,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Alternatives:
    """The exact ranges of some variables near a plan, and very different plans there.

    This is also called modelling to generate alternatives (Brill, Chang and Hopkins, 1982). Each
    range takes two solves. Up to `count` more push away from the plans so far.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        point: the plan, from a front or from `solve`.
        slack: by objective, the share of its value by which it may get worse. The others get no
            worse. One number is for all.
        over: the variables, by names or families.
        count: the most plans to return.
        seed: of the random directions.
        time_limit: the most seconds to take. What is found by then is kept, as on Ctrl-C.
        workers: how many solves run side by side.
        solver: a solver's name, as in `pareto`.
        executor: a Dask client or an Executor, whose workers then do the solves.
        progress: show a bar, as in `pareto`.

    Returns:
        The ranges and the plans.

    Examples:
        >>> import scalarize as sz
        >>> mix = sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], 10, 10)
        >>> found = sz.alternatives(mix, sz.pareto(mix)[0], slack={"f1": 0.1}, over=["x1"])
        >>> found.ranges.round(6).loc["x1"].tolist()
        [9.0, 10.0, 10.0]
    """
    decision_of(point)  # for its error
    compiled, settings = (
        model_of(point, problem),
        Settings(time_limit, workers, solver, executor=executor),
    )
    if compiled.table is not None:
        raise ScalarizeError("A table has no variables to range. Filter its rows instead.")
    labels = compiled.variables.labels()
    if len(chosen := [labels[j] for j in places_of(labels, over)]) > _MOST_VARIABLES:
        raise ScalarizeError(
            f"`over` names {len(chosen):,} variables, and at most {_MOST_VARIABLES:,} can be "
            "ranged. Choose the decisions that matter, such as capacities."
        )
    bounds, rng = (
        _worst(compiled, point, slack),
        np.random.default_rng(whole_number(seed, "The seed", 0)),
    )
    count, own = whole_number(count, "The `count` of plans", 0), _values(point, chosen)
    with watched(settings, progress):
        region = _Region(within_bounds(compiled, bounds), chosen, settings)
        region.start_from(point)
        termination = region.session.run.attempt(lambda: region.explore(count, rng))
    return region.result(termination, bounds, own, count)


def _values(plan: Solution, labels: list[str]) -> Floats:
    return decision_of(plan)[places_of(plan.details.variables.labels(), labels)]


def _worst(compiled: Compiled, point: Solution, slack: Any) -> dict[str, float]:
    given = dict(slack) if isinstance(slack, Mapping) else dict.fromkeys(compiled.names, slack)
    shares = np.full(len(compiled.names), tolerances.NOISE)  # so that the plan itself is inside
    for k, name in zip(positions(list(given), compiled.names), given, strict=True):
        shares[k] += number(given[name], f"The slack of {name!r}", 0)
    worst = point.objectives + compiled.signs * shares * abs(point.objectives)
    return dict(zip(compiled.names, worst.tolist(), strict=True))


class _Region:
    """The decisions within the bounds, seen through the chosen variables."""

    def __init__(self, compiled: Compiled, labels: list[str], settings: Settings) -> None:
        self._labels, self._forms = labels, [{label: 1} for label in labels]
        self.session = Session(compiled, [self], settings)
        self._ends = np.full((2, len(labels)), np.nan)
        self._found: list[SolveResult] = []
        self._starts: list[Floats] = []
        self._open = [(side, j) for side in (1, 0) for j in range(len(labels))][::-1]

    def start_from(self, plan: Solution) -> None:
        """A large LP's first basis is found much sooner from a feasible decision."""
        session, details = self.session, plan.details
        model = session.run.model
        if is_large(model) and not model.integer.any() and details.decision is not None:
            x = columns_of(session.problem.variables, details.variables, details.decision[None])
            self._starts = feasible_starts(session.objective_map, x, session.run.deadline)

    def expressions(self) -> list[Any]:
        return [self._forms]

    def subproblem(self, direction: Floats) -> Subproblem:
        return Subproblem([direction @ self.session.space.value(self._forms)])

    def explore(self, count: int, rng: np.random.Generator) -> None:
        self.session.run.drive(self, spare=False)
        for _ in range(count if len(self._labels) > 1 and self._found else 0):
            shares, widths = self._shares()
            taken = shares[_far_apart(shares, shares[:0], count)]
            direction = taken.mean(axis=0) - 0.5 + rng.normal(0, 0.5, len(widths))
            self._keep(self.session.run.solve(self.subproblem(direction / widths)))
        if (
            self._found
            and not self.session.run.model.integer.any()
            and self.session.run.solver.proves
        ):
            self._add_mixtures(count)

    def _add_mixtures(self, count: int) -> None:
        """A convex region with few corners has its other distinct plans between them."""
        shares = self._shares()[0]
        corners = [self._found[k].point() for k in _far_apart(shares, shares[:0], count)]
        for pair in itertools.combinations(corners, 2) if len(corners) < count else ():
            x, y = (np.mean(each, axis=0) for each in zip(*pair, strict=True))
            if (nonlinear := self.session.run.model.nonlinear) is not None:
                y = self.session.run.model.outcomes @ (
                    x := nonlinear.tightened(nonlinear.settled(x))
                )
            self._found.append(SolveResult(SolveStatus.OPTIMAL, x, y))

    def propose(self) -> tuple[Subproblem | Program, tuple[int, int]] | None:
        if not self._open:
            return None
        side, j = self._open.pop()
        direction = (1 - 2 * side) * np.eye(1, len(self._labels), j)[0]
        if self._starts:
            weights = np.pad(direction, (self.session.count, 0))
            return Program([weights], start=self._starts.pop()), (side, j)
        return self.subproblem(direction), (side, j)

    def record(self, end: tuple[int, int], result: SolveResult) -> None:
        if result.status is SolveStatus.INFEASIBLE:
            raise Infeasible
        self._ends[end] = (-np.inf, np.inf)[end[0]]
        if self._keep(result):
            self._ends[end] = self._chosen(result)[end[1]]
            self._close_ends_at_bounds(result.point()[1])

    def result(
        self, termination: Termination | None, bounds: dict[str, float], own: Floats, count: int
    ) -> Alternatives:
        import pandas as pd

        if isinstance(termination, Infeasible):
            raise ScalarizeError(
                "No decision of this model is within the slack of the plan. Give the model as it "
                "was solved, or more slack."
            )
        plans, ends = self._plans(own, count), self._ends + 0.0
        ranges = pd.DataFrame({"min": ends[0], "plan": own, "max": ends[1]}, index=self._labels)
        kind = "exact" if self.session.run.solver.proves else "local"
        solved = np.count_nonzero(~np.isnan(ends))
        message = f"{solved} of {ends.size} {kind} ends, and {len(plans)} plans."
        if isinstance(termination, Stopped):
            return Alternatives(
                "stopped", f"{termination.cause()}: {message}", ranges, plans, bounds
            )
        return Alternatives("complete", message, ranges, plans, bounds)

    def _keep(self, result: SolveResult) -> bool:
        if solved := result.status is SolveStatus.OPTIMAL:
            self._found.append(result)
            self.session.run.partial_front.add(*result.point())
        return solved

    def _close_ends_at_bounds(self, y: Floats) -> None:
        """A variable that this plan has at a bound needs no solve on that side."""
        model, first = self.session.scaling.model, self.session.count
        box = activity_range(sparse.csr_array(model.outcomes[first:]), model.lower, model.upper)
        for side, j in [end for end in self._open if y[first + end[1]] == box[end[0]][end[1]]]:
            self._ends[side, j] = self.session.values(y)[first + j]
            self._open.remove((side, j))

    def _chosen(self, result: SolveResult) -> Floats:
        return self.session.values(result.point()[1])[self.session.count :]

    def _shares(self) -> tuple[Floats, Floats]:
        """Each plan's values as shares of their spread so far, and that spread."""
        values = np.reshape([*map(self._chosen, self._found)], (-1, len(self._labels)))
        least, most = values.min(axis=0, initial=np.inf), values.max(axis=0, initial=-np.inf)
        sizes = abs(values).max(axis=0, initial=0)
        widths = np.where(most - least > tolerances.CHECKED * sizes, most - least, np.inf)
        return (values - least) / widths, widths

    def _plans(self, own: Floats, count: int) -> tuple[Solution, ...]:
        if not self._found or not count:
            return ()
        session, (shares, widths) = self.session, self._shares()
        origin = shares[0] + (own - self._chosen(self._found[0])) / widths
        x, y = zip(
            *(self._found[k].point() for k in _far_apart(shares, origin[None], count)), strict=True
        )
        points = session.objective_map.scaled.objectives(np.array(y))
        checked = checked_decisions(session.objective_map, list(x), points, abs(points).max(axis=0))
        return tuple(
            Solution(
                status=SolutionStatus.FEASIBLE,
                message="Within the slack.",
                efficient=False,
                names=session.problem.names,
                senses=session.problem.senses,
                objectives=checked.points[k, : session.count],
                details=SolutionDetails(
                    checked.decisions[k], session.problem.variables, source=session.problem
                ),
            )
            for k in np.flatnonzero(checked.usable)
        )


def _far_apart(shares: Floats, origin: Floats, count: int) -> list[int]:
    """Distinct rows: the furthest from any origin, and then from those before."""
    chosen = [int(abs(shares[:, None] - origin).sum(axis=(1, 2)).argmax())] if len(shares) else []
    while 0 < len(chosen) < count:
        distances = abs(shares[:, None] - shares[chosen]).sum(axis=2).min(axis=1)
        if distances.max() <= 100 * tolerances.CHECKED:
            break
        chosen.append(int(distances.argmax()))
    return chosen
