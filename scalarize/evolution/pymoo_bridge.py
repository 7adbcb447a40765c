"""The bridge to pymoo, both ways. pymoo minimises, so maximised objectives reach it negated."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from scalarize.errors import ScalarizeError, require
from scalarize.evolution.encodings.formulas import FormulaEncoding
from scalarize.evolution.encodings.repair import Repair
from scalarize.evolution.oracles import Oracle, ask
from scalarize.evolution.variation import Genes
from scalarize.problem.compiled import Compiled, signs_of
from scalarize.problem.designs import DesignSpace
from scalarize.problem.frontends.from_function import BlackBox
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.model.implied_bounds import implied_box

if TYPE_CHECKING:
    from pymoo.core.problem import Problem as PymooProblem


def from_pymoo(problem: "PymooProblem") -> Problem:
    """A black box from a pymoo problem with bounds. Its equalities must hold to 1e-4, as there.

    Args:
        problem: a pymoo problem.

    Returns:
        A problem for `evolve`.

    Examples:
        >>> from pymoo.problems import get_problem
        >>> from_pymoo(get_problem("zdt1")).senses
        ('min', 'min')

    References:
        Blank and Deb (2020). pymoo: multi-objective optimization in Python. IEEE Access 8.
    """
    if not isinstance(problem, require("pymoo.core.problem", "pymoo").Problem):
        raise ScalarizeError(f"Expected a pymoo problem, not {type(problem).__name__}.")
    last: dict[bytes, Any] = {}

    def values(x: Floats) -> Any:
        if x.tobytes() not in last:  # the objectives and the constraints come from one call
            last.clear()
            last[x.tobytes()] = problem.evaluate(x, return_values_of=["F", "G", "H"])
        return last[x.tobytes()]

    return Problem.from_function(
        lambda x: values(x)[0],
        problem.xl,
        problem.xu,
        integer=problem.vtype in (int, bool),
        constraints=lambda x: np.append(values(x)[1], abs(values(x)[2]) - 1e-4),
        sense=["min"] * problem.n_obj,
    )


def to_pymoo(problem: ProblemLike) -> Any:
    """A pymoo problem over the model's variables. Its one constraint is the total violation.

    Integer variables are rounded when evaluated. For a model with rows, give the algorithm
    `repair=pymoo_repair(problem)` too.

    Args:
        problem: a Problem, a Pyomo model or a model file.

    Returns:
        A problem for pymoo's `minimize`.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> to_pymoo(items).n_var
        3

    References:
        Blank and Deb (2020). pymoo: multi-objective optimization in Python. IEEE Access 8.
    """
    base, problem = require("pymoo.core.problem", "pymoo").Problem, problem_from(problem)
    box = black_box_of(problem) or _as_function(compiled_form(problem))
    signs, space = signs_of(problem.senses), box.space

    def evaluate(_: Any, X: Any, out: dict[str, Any], *__: Any, **___: Any) -> None:
        results = [box(row) for row in np.where(space.integer, np.round(X.astype(float)), X)]
        pairs = [(np.inf * signs, np.inf) if isinstance(r, str) else r[:2] for r in results]
        out["F"] = np.array([values for values, _ in pairs]) * signs
        out["G"] = np.array([[violation] for _, violation in pairs])

    sizes = {"n_var": len(space.lower), "n_obj": len(signs), "n_ieq_constr": 1}
    kind = type("ScalarizeProblem", (base,), {"_evaluate": evaluate})
    return kind(
        xl=space.lower, xu=space.upper, vtype=int if space.integer.all() else float, **sizes
    )


def pymoo_repair(problem: ProblemLike, seed: int | None = None) -> Any:
    """A pymoo repair that rounds integer variables and mends a linear model's rows greedily.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        seed: the same seed gives the same result.

    Returns:
        The `repair` for a pymoo algorithm.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> from pymoo.algorithms.moo.nsga2 import NSGA2
        >>> algorithm = NSGA2(repair=pymoo_repair(items))

    References:
        Blank and Deb (2020). pymoo: multi-objective optimization in Python. IEEE Access 8.
    """
    base = require("pymoo.core.repair", "pymoo").Repair
    compiled = compiled_form(problem_from(problem))
    model, rng = compiled.model, np.random.default_rng(seed)
    if model.nonlinear is not None:
        raise ScalarizeError("Repair is derived from linear rows, and this model is nonlinear.")
    costs = compiled.signs[:, None] * model.outcomes
    repair = Repair(replace(model, outcomes=costs), Deadline())
    costs = costs / (abs(costs).max(axis=1, keepdims=True) + 1e-300)

    def mend(_: Any, __: Any, X: Any, **___: Any) -> Any:
        x = np.where(model.integer, np.round(X.astype(float)), X)
        repair.mend(x, rng.dirichlet(np.ones(len(costs)), len(x)) @ costs)
        return x.astype(X.dtype)

    return type("ScalarizeRepair", (base,), {"_do": mend})()


def pymoo_survival(oracle: Oracle, problem: ProblemLike | None = None) -> Any:
    """A pymoo survival that keeps the fittest. With our problem, the oracle sees the user's senses.

    It sets `rank` and `crowding`, so that NSGA-II's tournaments can use it.

    Args:
        oracle: gives each individual's fitness.
        problem: ours, if the oracle is to see its senses and names.

    Returns:
        The `survival` for a pymoo algorithm.

    Examples:
        >>> import scalarize as sz
        >>> from pymoo.algorithms.moo.nsga2 import NSGA2
        >>> algorithm = NSGA2(survival=pymoo_survival(sz.evolution.DeaFitness()))

    References:
        Blank and Deb (2020). pymoo: multi-objective optimization in Python. IEEE Access 8.
    """
    base = require("pymoo.core.survival", "pymoo").Survival
    known = None if problem is None else problem_from(problem)

    def survive(_: Any, __: Any, population: Any, *___: Any, n_survive: int, **____: Any) -> Any:
        F = population.get("F")
        if known is None:
            fitness = oracle(F)
        else:
            fitness = ask(oracle, F * signs_of(known.senses), sense=known.senses, names=known.names)
        population.set("rank", np.unique(-fitness, return_inverse=True)[1], "crowding", fitness)
        return population[np.argsort(-fitness, kind="stable")[:n_survive]]

    return type("ScalarizeSurvival", (base,), {"_do": survive})(filter_infeasible=True)


def _as_function(compiled: Compiled) -> BlackBox:
    model, nonlinear = compiled.model, compiled.model.nonlinear
    if compiled.table is not None or (
        nonlinear is not None and (nonlinear.cones or nonlinear.bounded)
    ):
        raise ScalarizeError("pymoo needs formulas, and a table or a model with cones has none.")
    own = FormulaEncoding.own_columns(model)
    lower, upper = implied_box(model)
    genes = Genes(lower[own], upper[own], model.integer[own], np.random.default_rng())

    def columns(decision: Floats) -> Floats:
        x = np.zeros(len(own))
        x[own] = decision
        return x if nonlinear is None else nonlinear.settled(x)

    def excess(decision: Floats) -> Floats:
        activity = model.rows @ columns(decision)
        missed = np.maximum(model.row_lower - activity, activity - model.row_upper)
        return np.asarray(missed - tolerances.FLOAT_ROW * abs(activity))

    def objectives(decision: Floats) -> Floats:
        return np.asarray(model.outcomes @ columns(decision) + compiled.constants)

    space = DesignSpace((), genes.low, genes.low + genes.span, genes.integer)
    return BlackBox(objectives, excess, space, compiled.senses, compiled.names)
