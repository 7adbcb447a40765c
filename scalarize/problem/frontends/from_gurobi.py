"""Problems from gurobipy models, which are only read."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, require
from scalarize.problem.compiled import Compiled, Priority, objective_names
from scalarize.problem.frontends.from_matrices import named_objectives, parse_senses
from scalarize.problem.semicontinuous import with_switches
from scalarize.problem.source import Source
from scalarize.problem.special_constraints import (
    Indicator,
    OrderedSet,
    ordered_set,
    with_indicators,
    with_ordered_sets,
)
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel


def compile_gurobi(
    model: Any, objectives: Mapping[str, Any] | None, sense: str | Sequence[str] | None
) -> Compiled:
    if not isinstance(model, _gurobi().Model):
        raise ScalarizeError(f"Expected a gurobipy.Model, not {type(model).__name__}.")
    model.update()
    _check_linear(model)
    names, forms, senses = _objectives(model, objectives)
    own = model.getVars()
    lower, upper, kinds = (np.array(model.getAttr(key, own)) for key in ("LB", "UB", "VType"))
    box = np.where(kinds == "B", (lower.clip(min=0), upper.clip(max=1)), (lower, upper))
    rows, low, high, labels, indicators = _rows(model)
    variables = Variables.scalars(_distinct(model.getAttr("VarName", own)))
    compiled = Compiled(
        LinearModel(forms[:, :-1], rows, low, high, box[0], box[1], np.isin(kinds, [*"BIN"])),
        forms[:, -1],
        names,
        senses if sense is None else parse_senses(sense, len(names)),
        replace(
            variables, write=partial(model.setAttr, "Start", own), express=partial(_express, model)
        ),
        row_name=lambda row: f"constraint {labels[row]!r}",
        row_named={name: row for row, name in enumerate(labels[: model.NumConstrs])}.get,
        row_labels=lambda: labels,
        priorities={} if objectives else dict(zip(names, _stated(model)[1], strict=False)),
    )
    switched = with_switches(compiled, np.flatnonzero(np.isin(kinds, [*"SN"])).tolist())
    whole = with_ordered_sets(with_indicators(switched, indicators), list(_ordered_sets(model)))
    return whole if whole is not compiled else replace(whole, source=_GurobiSource(names, model))


def _gurobi() -> Any:
    return require("gurobipy", "gurobi")


def _check_linear(model: Any) -> None:
    indicator = _gurobi().GRB.GENCONSTR_INDICATOR
    general = [
        rule.GenConstrName for rule in model.getGenConstrs() if rule.GenConstrType != indicator
    ]
    for found, what in [
        (general, "general constraint"),
        ([rule.QCName for rule in model.getQConstrs()], "quadratic constraint"),
        (
            [v.VarName for v in model.getVars() if len(model.getPWLObj(v))]
            if model.NumPWLObjVars
            else [],
            "piecewise-linear cost on",
        ),
    ]:
        if found:
            raise ScalarizeError(
                f"The model has a {what} {found[0]!r}, and only linear constraints, indicators and "
                "ordered sets are read from Gurobi. State it in those, or use Pyomo or cvxpy."
            )
    if model.NumScenarios:
        raise ScalarizeError("The model has scenarios. Pass its singleScenarioModel().")


def _objectives(
    model: Any, given: Mapping[str, Any] | None
) -> tuple[tuple[str, ...], Floats, tuple[str, ...]]:
    """Their names, their coefficients with the constant last, and their senses."""
    own, titles, signs = _own_objectives(model)
    if given is None:
        names, goals = objective_names(_distinct(titles, "f"), len(own)), own
    else:
        names, goals = named_objectives(given), list(given.values())
    forms = [
        _form(model, goal, f"Objective {name!r}") for name, goal in zip(names, goals, strict=True)
    ]
    linear = [
        (_form(model, goal), sign)
        for goal, sign in zip(own, signs, strict=True)
        if isinstance(goal, _gurobi().LinExpr)
    ]
    if given is not None:
        signs = [next((s for mine, s in linear if (mine == form)[:-1].all()), 1) for form in forms]
    senses = tuple("max" if sign < 0 else "min" for sign in signs)
    return names, np.reshape(forms, (len(names), model.NumVars + 1)), senses


def _own_objectives(model: Any) -> tuple[list[Any], list[str], list[float]]:
    """Gurobi has one sense for all, which a negative weight reverses."""
    if not model.IsMultiObj:
        return [model.getObjective()], [""], [model.ModelSense]
    titles, priorities = _stated(model)
    signs = [model.ModelSense * (each.weight or 1) for each in priorities]
    return [model.getObjective(k) for k in range(model.NumObj)], titles, signs


def _stated(model: Any) -> tuple[list[str], list[Priority]]:
    """Each objective's name and priority. Reading them changes a parameter, so a copy is asked."""
    copy, titles, priorities = model.copy(), [], []
    copy.Params.OutputFlag = 0
    for k in range(model.NumObj * model.IsMultiObj):
        copy.Params.ObjNumber = k
        titles.append(copy.ObjNName)
        tolerances = copy.ObjNAbsTol, copy.ObjNRelTol
        priorities.append(Priority(copy.ObjNPriority, copy.ObjNWeight, *tolerances))
    return titles, priorities


def _form(model: Any, expression: Any, title: str = "That") -> Floats:
    gp, own = _gurobi(), model.getVars()
    if isinstance(expression, gp.MVar | gp.MLinExpr) and expression.size == 1:
        expression = expression.item()
    if isinstance(expression, gp.Var):
        expression = gp.LinExpr(expression)
    if not isinstance(expression, gp.LinExpr):
        raise ScalarizeError(f"{title} is a {type(expression).__name__}, not a linear expression.")
    form = np.append(np.zeros(len(own)), expression.getConstant())
    for k in range(expression.size()):
        variable = expression.getVar(k)
        if not (0 <= variable.index < len(own) and variable.sameAs(own[variable.index])):
            raise ScalarizeError(f"{title} has a variable that is not this model's.")
        form[variable.index] += expression.getCoeff(k)
    return form


def _express(model: Any, expression: Any) -> tuple[Floats, Floats]:
    form = _form(model, expression)
    return form[None, :-1], form[-1:]


def _rows(model: Any) -> tuple[Any, Floats, Floats, list[str], list[Indicator]]:
    """The linear constraints, and then the row of each indicator."""
    rules = model.getConstrs()
    rows = [sparse.csr_array(model.getA() if rules else (0, model.NumVars))]
    senses, sides, labels = (model.getAttr(key, rules) for key in ("Sense", "RHS", "ConstrName"))
    indicators = []
    for rule in model.getGenConstrs():
        switch, value, expression, sense, side = model.getGenConstrIndicator(rule)
        indicators.append(Indicator(len(sides), switch.index, int(value)))
        rows.append(sparse.csr_array((form := _form(model, expression))[None, :-1]))
        senses, sides = [*senses, sense], [*sides, side - form[-1]]
        labels = [*labels, rule.GenConstrName]
    kinds = np.array(senses, dtype=str)
    low, high = np.where(kinds == "<", -np.inf, sides), np.where(kinds == ">", np.inf, sides)
    return sparse.vstack(rows, "csr"), low, high, _distinct(labels), indicators


def _ordered_sets(model: Any) -> Iterator[OrderedSet]:
    for k, each in enumerate(model.getSOSs()):
        level, members, weights = model.getSOS(each)
        pairs = zip((variable.index for variable in members), weights, strict=True)
        yield ordered_set(f"sos{k}", list(pairs), level)


def _distinct(names: list[str], stem: str = "#") -> list[str]:
    """Gurobi allows a name to be missing or shared. Such a one gets its position."""
    counts = Counter(names)
    return [n if n and counts[n] == 1 else f"{n}{stem}{k + 1}" for k, n in enumerate(names)]


class _GurobiSource(Source[Compiled]):
    """Asks Gurobi, on a copy of the model as it was."""

    def __init__(self, names: tuple[str, ...], model: Any) -> None:
        self.names, self._model = names, model.copy()
        self._model.Params.OutputFlag, self._model.NumObj = 0, 0
        self._model.setObjective(0)
        self._model.update()

    def feasible_decision(self, seconds: float) -> Floats | None:
        model = self._model.copy()
        model.Params.TimeLimit = seconds
        try:
            model.optimize()
        except _gurobi().GurobiError:  # its licence does not cover the model
            return None
        return np.array(model.getAttr("X", model.getVars())) if model.SolCount else None
