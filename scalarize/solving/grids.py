"""Parameters for sweeps: weights, and grids of bounds and references."""

import itertools
import math
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.files import limits
from scalarize.problem.compiled import positions, signs_of
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.solving.payoff import payoff_table
from scalarize.strategies.epsilon_constraint import EpsilonConstraint
from scalarize.strategies.pascoletti_serafini import PascolettiSerafini
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats


def weight_lattice(objectives: int, divisions: int) -> Floats:
    """All weights that are multiples of 1 / `divisions` and add up to 1, one per row.

    Args:
        objectives: how many entries a row has.
        divisions: the steps from 0 to 1.

    Returns:
        The weights, for `sweep`.

    Examples:
        >>> weight_lattice(2, 2).tolist()
        [[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]]
    """
    bars = count(objectives, "The number of objectives", 2) - 1
    places = count(divisions, "The number of divisions") + bars
    check_size(math.comb(places, bars))
    chosen = np.array(list(itertools.combinations(range(places), bars)))
    return np.asarray((np.diff(chosen, axis=1, prepend=-1, append=places) - 1) / divisions)


def even_weights(objectives: int, most: int) -> Floats:
    """The finest lattice with at most so many rows, or else the axes."""
    divisions = 1
    while math.comb(divisions + objectives, objectives - 1) <= most:
        divisions += 1
    return weight_lattice(objectives, divisions)


def random_weights(objectives: int, samples: int, seed: int | None = None) -> Floats:
    """Weights drawn uniformly from those that add up to 1, one per row.

    Args:
        objectives: how many entries a row has.
        samples: how many rows.
        seed: the same seed gives the same result.

    Returns:
        The weights, for `sweep`.

    Examples:
        >>> import scalarize as sz
        >>> sz.random_weights(3, 2, seed=0).sum(axis=1).round(9).tolist()
        [1.0, 1.0]
    """
    check_size(count(samples, "The number of samples"))
    ones = np.ones(count(objectives, "The number of objectives", 2))
    return np.random.default_rng(seed).dirichlet(ones, samples)


def epsilon_grid(problem: ProblemLike, optimize: str, levels: int) -> list[EpsilonConstraint]:
    """Epsilon-constraint problems with so many evenly spaced bounds on each other objective.

    The bounds span the payoff table. With three or more objectives the front can reach beyond it,
    so the loosest level is then no bound at all.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        optimize: the name of the objective to optimise.
        levels: how many bounds each other objective gets.

    Returns:
        The strategies, for `sweep`.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.sweep(offers, sz.epsilon_grid(offers, "cost", 4)).points[:, 1].tolist()
        [3.0, 2.0, 1.0, 0.0]

    References:
        Haimes, Lasdon and Wismer (1971). On a bicriterion formulation of the problems of integrated
        system identification and system optimization. IEEE Transactions on Systems, Man, and
        Cybernetics 1(3).
    """
    problem = problem_from(problem)
    (own,) = positions([optimize], problem.names)
    check_size(count(levels, "The number of levels", 2) ** (len(problem.names) - 1))
    payoff = payoff_table(problem)
    axes = []
    for k, name in enumerate(problem.names):
        values: list[Any] = np.linspace(payoff.nadir_estimate[k], payoff.ideal[k], levels).tolist()
        values[0] = None if len(problem.names) > 2 else values[0]
        if k != own:
            axes.append([(name, value) for value in dict.fromkeys(values)])
    grid = (
        {name: value for name, value in node if value is not None}
        for node in itertools.product(*axes)
    )
    return [EpsilonConstraint(optimize, bounds) for bounds in grid]


def reference_grid(problem: ProblemLike, divisions: int) -> list[PascolettiSerafini]:
    """Pascoletti–Serafini problems from a lattice of references between the payoff table's rows.

    The direction is the vector of ranges, so the points come evenly spread (Das and Dennis, 1998).

    Args:
        problem: a Problem, a Pyomo model or a model file.
        divisions: into how many steps the way from one row of the payoff table to another is cut.

    Returns:
        The strategies, for `sweep`.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.sweep(line, sz.reference_grid(line, 2)).points.round(6).tolist()
        [[0.0, 4.0], [2.0, 2.0], [4.0, 0.0]]

    References:
        Das and Dennis (1998). Normal-boundary intersection: a new method for generating the Pareto
        surface in nonlinear multicriteria optimization problems. SIAM Journal on Optimization 8(3).
    """
    problem = problem_from(problem)
    weights = weight_lattice(len(problem.names), divisions)
    payoff = payoff_table(problem)
    ranges = (payoff.nadir_estimate - payoff.ideal) * signs_of(problem.senses)
    direction = np.where(ranges > 0, ranges, np.where(payoff.ideal != 0, abs(payoff.ideal), 1))
    return [PascolettiSerafini(reference, direction) for reference in weights @ payoff.table]


def check_size(members: int) -> None:
    if members > limits.SWEEP:
        raise ScalarizeError(f"That would be more than {limits.SWEEP:,} solves. Ask for fewer.")
