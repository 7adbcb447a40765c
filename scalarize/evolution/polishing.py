"""Solver polishing of any front."""

from scalarize.errors import ScalarizeError
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.front import Front
from scalarize.results.spread import pseudo_weights_of, spread_out
from scalarize.solving.sweep import sweep
from scalarize.strategies.hybrid import Hybrid
from scalarize.strategies.pascoletti_serafini import PascolettiSerafini
from scalarize_solvers import tolerances


def polish(
    problem: ProblemLike,
    front: Front,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
) -> Front:
    """Replace each point by an efficient one that is at least as good, by one solve each.

    The solve minimises the point's pseudo-weighted sum (Deb and Goel, 2001) among the outcomes
    that are no worse. On a curved model it moves along the ranges instead. At a time limit, the
    result holds only the points polished so far.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        front: the result of a run.
        time_limit: the most seconds to take.
        workers: how many solves run side by side.
        solver: a solver's name, as in `pareto`.

    Returns:
        A front with the status `sample`.

    Examples:
        >>> import scalarize as sz
        >>> offers = sz.Problem.from_matrices([[5, 1], [1, 5]], [[1, 1]], 1, 1, integer=True)
        >>> rough = sz.evolve(offers, seed=0, evaluations=100)
        >>> all(point.efficient for point in polish(offers, rough))
        True

    References:
        Deb and Goel (2001). A hybrid multi-objective evolutionary approach to engineering shape
        design. In Evolutionary Multi-Criterion Optimization, Springer.
    """
    problem = problem_from(problem)
    compiled = compiled_form(problem)
    if not isinstance(front, Front) or (front.names, front.senses) != (
        problem.names,
        problem.senses,
    ):
        raise ScalarizeError("Polishing needs a Front with this problem's objectives.")
    if not len(front):
        raise ScalarizeError(f"This {front.status} front has no points to polish.")
    values = front.points * compiled.signs
    weights = (pseudo_weights_of(values) + tolerances.TIE_WEIGHT * 100) / front.scale
    strategies = [
        PascolettiSerafini(front.points[k], front.scale)
        if compiled.model.nonlinear
        else Hybrid(weights[k], front.points[k])
        for k in spread_out(values, len(values))
    ]
    return sweep(problem, strategies, time_limit=time_limit, workers=workers, solver=solver)
