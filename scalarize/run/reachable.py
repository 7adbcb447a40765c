"""What can be reached instead, where bounds on the objectives leave no decision."""

import numpy as np

from scalarize.problem.compiled import Compiled
from scalarize.problem.objective_bounds import within_bounds
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.settings import Settings, start_run
from scalarize_solvers import tolerances
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_LEAST_SECONDS, _TIMES_THE_RUN = 5.0, 4.0
"""For these solves together. Finding a best value takes longer than finding that none exists."""


def best_reachable(compiled: Compiled, bounds: dict[str, float], settings: Settings) -> str:
    """A sentence on the first bound that cannot be met beside those before it, if one is found."""
    deadline, met = settings.deadline, dict[str, float]()
    end = deadline.elapsed() + max(_LEAST_SECONDS, _TIMES_THE_RUN * deadline.elapsed())
    for name, worst in bounds.items():
        k, seconds = compiled.names.index(name), min(end, deadline.seconds) - deadline.elapsed()
        if (
            seconds <= 0
            or (best := _best(within_bounds(compiled, met), k, seconds, settings)) is None
        ):
            break
        if (best - worst) * compiled.signs[k] > 0:
            beside = f" within the bound on {' and '.join(map(repr, met))}" if met else ""
            return f" The best {name!r} that can be reached{beside} is {best + 0.0:.8g}."
        met[name] = worst
    return ""


def _best(compiled: Compiled, k: int, seconds: float, settings: Settings) -> float | None:
    sign, results = compiled.signs[k], list[SolveResult]()
    if compiled.table is not None:
        return float(sign * (sign * compiled.table[:, k]).min()) if len(compiled.table) else None
    objective_map = ObjectiveMap.of(compiled, for_cpsat=settings.solver == "cpsat")
    own = Settings(seconds, 1, settings.solver, solver_options=settings.options.values)
    run, axis = start_run(objective_map, own), np.eye(len(compiled.names))[k]
    run.attempt(lambda: results.append(run.solve(Program([axis], gap=tolerances.UNIT_GAP))))
    status = results[0].status if results else None
    if status is SolveStatus.OPTIMAL:
        return float(objective_map.scaled.objectives(results[0].point()[1])[k])
    return float(-sign * np.inf) if status is SolveStatus.UNBOUNDED else None
