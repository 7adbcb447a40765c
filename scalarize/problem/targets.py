"""The variables of a model that a saved decision is to be written into."""

from functools import partial
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.problem.problem import Problem, compiled_form
from scalarize.problem.scripts import as_problem, is_pyomo
from scalarize.problem.variables import Variables, split


def variables_of(model: Any) -> Variables:
    """Of a Problem, or of a model of any library that has a front end. It needs no objectives."""
    library = type(model).__module__.partition(".")[0]
    if is_pyomo(model):
        from scalarize.problem.frontends.from_pyomo import compile_pyomo

        return compile_pyomo(model, None).variables
    if library == "linopy":
        from scalarize.problem.frontends.from_linopy import compile_linopy

        return compile_linopy(model, {}, None).variables
    if library == "pulp":
        from scalarize.problem.frontends.from_pulp import compile_pulp

        return compile_pulp(model, {}, None).variables
    if library == "ortools":
        from scalarize.problem.frontends.from_cpsat import compile_cpsat

        return compile_cpsat(model, {}, "min").variables
    if library == "gurobipy":
        from scalarize.problem.frontends.from_gurobi import compile_gurobi

        return compile_gurobi(model, {}, None).variables
    if library == "cvxpy" and hasattr(model, "constraints"):
        own = model.variables()
        names, shapes = tuple(v.name() for v in own), tuple(v.shape for v in own)
        return Variables(names, shapes, write=partial(_write, own))
    if not isinstance(model, Problem | tuple):
        raise ScalarizeError(f"Expected a model or its Problem, not {type(model).__name__}.")
    return compiled_form(as_problem(model)).variables


def _write(variables: list[Any], decision: Any) -> None:
    values = split(decision, tuple(variable.shape for variable in variables))
    for variable, value in zip(variables, values, strict=True):
        variable.project_and_assign(value)
