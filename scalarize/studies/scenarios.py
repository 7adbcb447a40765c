"""Fronts of one question under several sets of data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalarize.enums import StopReason
from scalarize.errors import ScalarizeError, memory_checked
from scalarize.files.text import printable
from scalarize.files.writing import check_target, replace_file
from scalarize.fronts.choice import usual_method
from scalarize.fronts.method import ProblemClass, Traits
from scalarize.fronts.pareto import find_front
from scalarize.hints import Executor, PathLike
from scalarize.problem.compiled import Compiled
from scalarize.problem.objective_bounds import checked_bounds
from scalarize.problem.problem import Problem
from scalarize.problem.read import ProblemLike
from scalarize.problem.variables import places_of
from scalarize.results.front import Front
from scalarize.results.solution import Solution
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.settings import Settings
from scalarize.run.watching import watched
from scalarize.solving.solve import solve_with
from scalarize.solving.warm.solver import WarmSolver
from scalarize.strategies.epsilon_constraint import EpsilonConstraint
from scalarize.strategies.lexicographic import Lexicographic
from scalarize.studies.models import decision_of, scenario_models
from scalarize_solvers.linear.algorithm_choice import Memory, pattern_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MANY = 4
"""So many LPs of one shape repay a first front from plain solves, which leaves bases for the
rest. Decomposition leaves none."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """A front for each scenario, and ways to compare them. `scenarios` makes these.

    Examples:
        >>> import scalarize as sz
        >>> def mix(demand):
        ...     return sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], demand)
        >>> study = sz.scenarios({"low": mix(8), "high": mix(10)})
        >>> study.at({"f2": 30}).f1.round(6).tolist()
        [31.5, 45.0]
    """

    fronts: dict[str, Front]
    """By scenario. After Ctrl-C, those that were not begun are missing."""
    _models: dict[str, Compiled] = field(repr=False)
    _solver: str | None
    _memory: Memory

    def at(self, bounds: Mapping[str, float]) -> "pd.DataFrame":
        """Each scenario's best plan under the same `bounds` on some objectives.

        The first objective without a bound is optimised. A row has the objectives and a `status`.
        """
        first = next(iter(self._models.values()))
        worst = checked_bounds(bounds, first) or {}
        if not (free := [name for name in first.names if name not in worst]):
            raise ScalarizeError("Leave one objective without a bound, for it to be optimised.")

        def best(model: Compiled) -> Solution:
            settings = Settings(None, 1, self._solver)
            settings.memory = self._memory
            return solve_with(model, EpsilonConstraint(free[0], worst), settings)

        return self._table(best)

    def evaluate(self, point: Solution, *, fix: Sequence[str]) -> "pd.DataFrame":
        """Try a `point` in each scenario: `fix` these variables or families, and solve the rest.

        The objectives are optimised in their order. A row has their values, a `status`, and if
        infeasible the least total `violation` of the constraints.
        """
        decision, labels = decision_of(point), point.details.variables.labels()
        values: Any = {labels[j]: float(decision[j]) for j in places_of(labels, fix)}

        def tried(model: Compiled) -> Solution:
            return WarmSolver(Problem(model), self._solver).solve(
                Lexicographic(model.names), fix=values
            )

        return self._table(tried, "violation")

    def plot(self, ax: "Axes | None" = None) -> Any:
        """Draw all fronts on the axes `ax`, new unless given, and return them."""
        for name, front in self.fronts.items():
            ax = front.plot(ax, label=name)
        return ax

    def save(self, path: PathLike) -> None:
        """Write a report of all fronts together to the .html file at `path`. It works offline."""
        from scalarize.results.views.page import page, scenarios_data

        check_target(Path(path), [".html"])
        replace_file(Path(path), lambda: page(scenarios_data(self.fronts)))

    def __repr__(self) -> str:
        lines = (f"{name}: {front.status}: {front.message}" for name, front in self.fronts.items())
        return "\n".join(map(printable, lines))

    def _table(self, solved: Callable[[Compiled], Solution], *more: str) -> "pd.DataFrame":
        import pandas as pd

        rows, fields = {}, ("status", *more)
        for name, model in self._models.items():
            try:
                plan = solved(model)
            except ScalarizeError as error:
                raise ScalarizeError(f"In the scenario {name!r}: {error}") from error
            rows[name] = [*plan.objectives, str(plan.status), *(getattr(plan, key) for key in more)]
        return pd.DataFrame.from_dict(rows, orient="index", columns=[*model.names, *fields])


@memory_checked()
def scenarios(
    models: Mapping[str, ProblemLike],
    *,
    tolerance: float | Mapping[str, float] | None = None,
    bounds: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Scenarios:
    """Find a front for each of several models with the same objectives.

    Each starts from the plans of the one before, and large LPs of one shape share their bases.

    Args:
        models: by name, each a Problem, a Pyomo model or a model file.
        tolerance: for each front, as in `pareto`.
        bounds: the same.
        time_limit: seconds for all together. Each gets an equal share of what is left.
        workers: how many solves run side by side.
        solver: a solver's name, as in `pareto`.
        executor: a Dask client or an Executor, whose workers then do the solves.
        progress: show a bar for each front, as in `pareto`.

    Returns:
        The fronts, with ways to compare them.

    Examples:
        >>> import scalarize as sz
        >>> def mix(demand):
        ...     return sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], demand)
        >>> sz.scenarios({"low": mix(8), "high": mix(10)}).fronts["low"].points.tolist()
        [[24.0, 40.0], [48.0, 8.0]]
    """
    clock, memory = Settings(time_limit, workers, solver, tolerance).deadline, Memory()
    compiled, fronts, last = scenario_models(models), dict[str, Front](), None
    shapes = [pattern_of(each.model) for each in compiled.values()]
    for (name, model), shape in zip(compiled.items(), shapes, strict=True):
        share = clock.remaining() / (len(compiled) - len(fronts))
        alike = last and len(last) and last.details.variables.names == model.variables.names
        settings = Settings(
            None if time_limit is None else max(share, 1e-9),
            workers,
            solver,
            tolerance,
            start=last if alike and model.model.integer.any() else None,
            executor=executor,
        )
        settings.memory = memory
        for experience in memory.values():
            experience.next_model()
        many = shapes.count(shape) >= _MANY and tolerance is not None and executor is None
        with watched(settings, progress):
            method = _plain_method(model, settings.solver) if many else None
            fronts[name] = last = find_front(Problem(model), method, None, settings, None, bounds)
        if last.stop_reason is StopReason.INTERRUPTED:
            break
    return Scenarios(fronts, compiled, settings.solver, memory)


def _plain_method(model: Compiled, solver: str | None) -> str | None:
    traits = Traits.of(ObjectiveMap.of(model), solver)
    return usual_method(traits, 1.0).name if traits.problem_class is ProblemClass.LINEAR else None
