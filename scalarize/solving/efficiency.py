"""Benson's test: is this decision efficient, and if not, which one beats it?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from scalarize.cones.cone import Cone
from scalarize.enums import SolutionStatus
from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.compiled import Compiled
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.problem.variables import split
from scalarize.results.solution import Solution
from scalarize.run.settings import Settings
from scalarize.run.termination import Infeasible, Stopped
from scalarize.solving.build_solution import with_point
from scalarize.solving.session import Query, Session
from scalarize.validation.labels import as_mapping, in_order, labels_of
from scalarize.validation.numbers import finite_array
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, kw_only=True)
class EfficiencyTest:
    """True if the decision is efficient. Runs make these; users do not."""

    efficient: bool
    objectives: Floats
    """The tested decision's."""
    better: Solution | None
    """An efficient solution that dominates it. None if it is efficient, or the gain is endless."""

    def __bool__(self) -> bool:
        return self.efficient


def efficiency_test(
    problem: ProblemLike,
    decision: Solution | Mapping[str, float] | ArrayLike,
    *,
    cone: Cone | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
) -> EfficiencyTest:
    """Test whether a decision is efficient, and if not, find one that dominates it.

    It maximises the total gain over all decisions that are no worse in any objective. Raises
    `ScalarizeError` if the decision is infeasible, or if the test does not finish.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        decision: a Solution, a mapping from variables' names to values, or all the values in order.
            Variables that a mapping leaves out take their best values.
        cone: the ordering cone, if not the usual one.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds to take.

    Returns:
        Whether it is efficient, and otherwise the `better` solution.

    Examples:
        >>> import scalarize as sz
        >>> offers = sz.Problem.from_table([[4, 8], [7, 2], [7, 3]])
        >>> sz.efficiency_test(offers, {"row": 2}).better.variables
        {'row': 1.0}

    References:
        Benson (1978). Existence of efficient solutions for vector maximization problems. Journal of
        Optimization Theory and Applications 26(4).
    """
    compiled = compiled_form(problem_from(problem))
    settings = Settings(time_limit, 1, solver)
    columns = _completed(compiled, _values(compiled, decision), settings)
    session = Session(compiled, [], settings)
    if not session.run.solver.proves:
        raise ScalarizeError("Efficiency cannot be proved here, since the optima may be local.")
    scaled, cone = session.objective_map.scaled, cone or session.cone
    x = scaled.from_columns(columns)
    y = scaled.model.outcomes @ x
    found: list[SolveResult | None] = []
    _raise_if_stopped(session.run.attempt(lambda: found.append(session.improvement(x, y, cone))))
    better = None
    if found[0] is not None and found[0].status is SolveStatus.OPTIMAL:
        test = Subproblem([session.tie_break(cone)])
        query = Query(None, test, test, cone, True)
        message = "Efficient, and it dominates the decision tested."
        better = replace(
            with_point(session, query, *found[0].point(), SolutionStatus.OPTIMAL, True, message),
            scores=None,
        )
    return EfficiencyTest(
        efficient=found[0] is None, objectives=scaled.objectives(y), better=better
    )


def _values(compiled: Compiled, decision: Any) -> Floats:
    """The decision, with NaN for what it leaves out."""
    variables = compiled.variables
    decision = decision.variables if isinstance(decision, Solution) else decision
    if labels_of(decision) and not set(labels_of(decision) or ()) <= set(variables.names):
        decision = np.asarray(in_order(decision, variables.labels(), "The decision"))
    decision = as_mapping(decision, variables.names, "The decision")
    if not isinstance(decision, Mapping):
        values = finite_array(decision, "The decision", 1)
        if len(values) != variables.size:
            raise ScalarizeError(
                f"The decision has {len(values)} values for {variables.size} variables."
            )
        return values
    values = np.full(variables.size, np.nan)
    places = dict(
        zip(variables.names, split(np.arange(float(len(values))), variables.shapes), strict=True)
    )
    for name, value in decision.items():
        if name not in places:
            raise unknown("variable", name, places)
        entries = finite_array(np.ravel(value), f"The value of {name!r}", 1)
        if len(entries) != np.size(places[name]):
            raise ScalarizeError(
                f"The value of {name!r} must have the shape {np.shape(places[name])}."
            )
        values[np.ravel(places[name]).astype(int)] = entries
    return values


def _completed(compiled: Compiled, values: Floats, settings: Settings) -> Floats:
    """All columns of a feasible solution with these values, which may be off by a tolerance."""
    for slack in 0, 10 * tolerances.ROW:
        if (
            held := _held(compiled, values, slack * abs(np.nan_to_num(values)) + slack**1.5)
        ) is None:
            break
        session = Session(held, [], settings)
        found: list[SolveResult] = []
        best = Subproblem([session.tie_break(None)])
        termination = session.run.attempt(lambda: found.append(session.run.solve(best)))  # noqa: B023
        _raise_if_stopped(termination)
        if not isinstance(termination, Infeasible) and found[0].status is SolveStatus.UNBOUNDED:
            raise ScalarizeError("The variables that the decision leaves out have no best values.")
        if found and found[0].x is not None:
            return session.objective_map.scaled.columns(found[0].x)
    raise ScalarizeError(
        "The decision is not feasible, so it cannot be efficient. Check its values."
    )


def _held(compiled: Compiled, values: Floats, slack: Floats) -> Compiled | None:
    if compiled.table is not None:
        rows = compiled.table[compiled.table[:, -1] == values[0]]
        return replace(compiled, table=rows) if len(rows) else None
    model, readout = compiled.model, compiled.variables.readout
    given = np.flatnonzero(~np.isnan(values))
    rows = (sparse.eye_array(len(values), format="csr") if readout is None else readout)[given]
    held = replace(
        model,
        rows=sparse.vstack([model.rows, rows], format="csr"),
        row_lower=np.append(model.row_lower, (values - slack)[given]),
        row_upper=np.append(model.row_upper, (values + slack)[given]),
    )
    return replace(compiled, model=held)


def _raise_if_stopped(termination: Exception | None) -> None:
    if isinstance(termination, Stopped):
        raise ScalarizeError(f"{termination.cause()} before the efficiency test was done.")
