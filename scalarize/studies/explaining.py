"""A plan's prices, from the epsilon-constraint problem that has the plan as its optimum."""

from typing import Any

import numpy as np
import pandas as pd

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, positions
from scalarize.problem.variables import columns_for, family_of, own_columns, reordered
from scalarize.results.explanation import Explanation
from scalarize.results.solution import Solution
from scalarize.run.messages import LOCAL
from scalarize.run.settings import Settings
from scalarize.run.termination import Stopped
from scalarize.solving.session import Session
from scalarize.strategies.epsilon_constraint import EpsilonConstraint
from scalarize.studies.models import model_of, with_matrix, without_source
from scalarize.verifying.decisions import judgements
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem

_STEP = 1e-6
"""Of an objective's terms: how far to each side of the plan its rates are read."""
_NOT_OPTIMAL = 1e-5
"""A plan that this share of its terms could be saved on is not the one that has the prices."""


def explain(plan: Solution, model: Any, objective: str | None) -> Explanation:
    if plan.details.decision is None:
        raise ScalarizeError(f"There is no decision to explain. {plan.message}")
    compiled = with_matrix(model_of(plan, model), "An explanation")
    decision = plan.details.decision
    if model is not None:
        decision = reordered(compiled.variables, plan.details.variables, decision[None])[0]
    x = columns_for(compiled.variables, decision[None])[0]
    if model is not None:
        _check_fits(compiled, x, plan)
    own = [each.optimize for each in plan.strategies[:1] if isinstance(each, EpsilonConstraint)]
    (k,) = positions([objective or [*own, *compiled.names][0]], compiled.names)
    integer = compiled.model.integer
    if np.isnan(x[integer]).any():  # switches that compiling has added
        x = np.where(np.isnan(x), _Prices(_fixed(compiled, x), plan.objectives, k).x, x)
    prices = _Prices(_fixed(compiled, x), plan.objectives, k)
    x = np.where(np.isnan(x), prices.x, x)
    notes = ["The integer variables are fixed at this plan's values."] * bool(integer.any())
    return Explanation(
        compiled.names[k],
        _constraints(compiled, x, prices.duals),
        _variables(compiled, decision, prices),
        pd.DataFrame(prices.rates, index=["better", "worse"], dtype=float).T,
        (*notes, *prices.notes),
    )


def _check_fits(compiled: Compiled, x: Floats, plan: Solution) -> None:
    values, allowed, broken = next(judgements(compiled, x[None], plan.objectives[None]))
    for k in [] if broken else np.flatnonzero(abs(values - plan.objectives) > allowed)[:1]:
        broken = f"{compiled.names[k]!r}, which is {values[k]:.8g} and not {plan.objectives[k]:.8g}"
    if broken:
        raise ScalarizeError(
            f"The plan does not fit this model: see {broken}. Give the model as it was solved."
        )


def _fixed(compiled: Compiled, x: Floats) -> Compiled:
    """With each integer column whose value is known held there, as a continuous one."""
    model = compiled.model
    if not (held := model.integer & ~np.isnan(x)).any():
        return compiled
    lower, upper = np.where(held, x, (model.lower, model.upper))
    return without_source(compiled, lower=lower, upper=upper, integer=model.integer & ~held)


class _Prices:
    """Of objective k, in the user's units and sense, with the others no worse than `values`."""

    def __init__(self, compiled: Compiled, values: Floats, k: int) -> None:
        settings = Settings(None, 1)
        settings.prices = True
        self._session = Session(compiled, [], settings)
        self._compiled, self._k, self._limits = compiled, k, values * compiled.signs
        self.rates: dict[str, list[float]] = {}
        self.notes: list[str] = []
        if termination := self._session.run.attempt(self._find):
            cause = termination.cause() if isinstance(termination, Stopped) else "A solve failed"
            raise ScalarizeError(f"{cause}, so the plan is not explained.")

    def _find(self) -> None:
        compiled, scaled, k = self._compiled, self._session.objective_map.scaled, self._k
        for room in tolerances.NOISE, tolerances.FLOAT_ROW, tolerances.CHECKED:
            sizes = abs(self._limits - compiled.constants * compiled.signs) + self._session.sizes
            if (result := self._solve(room * sizes)).status is SolveStatus.OPTIMAL:
                break
        else:
            raise ScalarizeError(
                f"There are no prices here: the problem is {result.status.name.lower()}."
            )
        self.x, sign = scaled.columns(result.point()[0]), compiled.signs[k]
        self.duals, self.weights = np.zeros(len(scaled.row_units)), np.eye(len(sizes))[k]
        if result.duals is not None and result.normal is not None:
            self.duals = sign * result.duals / scaled.row_units + 0.0
            self.weights = sign * result.normal * compiled.signs
        if self._session.run.solver.local:
            self.notes.append(LOCAL)
        saving = self._limits[k] - self._session.values(result.point()[1])[k]
        if saving > _NOT_OPTIMAL * sizes[k]:
            self.notes.append(
                f"Another plan is {saving:.6g} better in {compiled.names[k]} and no worse in the "
                "rest. The prices are that plan's."
            )
        for j in np.flatnonzero(np.arange(len(sizes)) != k).tolist():
            step = _STEP * sizes[j] * (np.arange(len(sizes)) == j)
            rates = (self._rate(room * sizes + way * step, j) for way in (-1, 1))
            self.rates[compiled.names[j]] = [sign * next(rates) + 0.0, 0.0 - sign * next(rates)]

    def _rate(self, room: Floats, j: int) -> float:
        normal = self._solve(room).normal
        return np.nan if normal is None else float(normal[j])

    def _solve(self, room: Floats) -> SolveResult:
        outcome, others = self._session.space.outcome, np.arange(len(room)) != self._k
        rules = [outcome[others] <= (self._limits + room)[others]] if others.any() else []
        return self._session.run.solve(Subproblem([outcome[[self._k]]], rules))


def _constraints(compiled: Compiled, x: Floats, duals: Floats) -> pd.DataFrame:
    model, (names, rows, signs) = compiled.model, compiled.named_rows()
    x = x if model.nonlinear is None else model.nonlinear.settled(x)
    activity, terms = model.rows @ x, abs(model.rows) @ abs(x)
    slack = np.minimum(activity - model.row_lower, model.row_upper - activity)
    slack[slack <= _noise(compiled) * terms] = 0
    duals = np.where(abs(duals) > _noise(compiled) ** 1.5 * abs(duals).max(initial=0), duals, 0)
    return _table(list(names), slack=slack[rows], price=duals[rows] * signs + 0.0)


def _variables(compiled: Compiled, decision: Floats, prices: _Prices) -> pd.DataFrame:
    """A curved term pulls on its variables too, so a curved model gets no reduced costs."""
    model, columns = compiled.model, own_columns(compiled.variables)
    reduced = prices.weights @ model.outcomes - prices.duals @ model.rows
    terms = abs(prices.weights) @ abs(model.outcomes) + abs(prices.duals) @ abs(model.rows)
    reduced[abs(reduced) <= tolerances.ROW * terms] = 0
    known = (columns >= 0) & (model.nonlinear is None)
    reduced = np.where(known, reduced[columns], np.nan)
    return _table(compiled.variables.labels(), value=decision, reduced_cost=reduced)


def _noise(compiled: Compiled) -> float:
    return tolerances.FLOAT_ROW if compiled.model.nonlinear is None else tolerances.OTHER_SOLVER


def _table(names: list[Any], **columns: Floats) -> pd.DataFrame:
    return pd.DataFrame({"family": [*map(family_of, names)], **columns}, index=names)
