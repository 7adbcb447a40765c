"""Fitness from a population's objective values, one row per individual. Higher is better."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike

from scalarize.cones.cone import Cone, checked_cone
from scalarize.dea.scoring import score
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import objective_names, signs_of
from scalarize.problem.frontends.from_matrices import parse_senses
from scalarize.strategies.strategy import Strategy
from scalarize.validation.numbers import finite_array
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.batched_dual_simplex import maximize_each

Sense = str | Sequence[str]
Names = Sequence[str] | None


Oracle = Callable[..., Any]
"""Gives each row of objective values a fitness. Higher is better."""


def ask(oracle: Any, Y: Floats, **known: Any) -> Any:
    """An oracle gets those of `sense`, `names` and `decisions` that it has a parameter for."""
    if not callable(oracle):
        raise ScalarizeError("An oracle is a function. Wrap a strategy in StrategyFitness.")
    try:
        parameters = inspect.signature(oracle).parameters
    except ValueError:  # some built-in functions have no signature
        return oracle(Y)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    wanted = {*parameters, *(("sense", "names") if takes_any else ())}
    return oracle(Y, **{name: value for name, value in known.items() if name in wanted})


def minimised(Y: ArrayLike, sense: Sense) -> tuple[Floats, Floats]:
    """The values with maximised objectives negated, and the signs that did it."""
    values = finite_array(Y, "The objective values", 2)
    signs = signs_of(parse_senses(sense, values.shape[1]))
    return values * signs, signs


@dataclass(frozen=True)
class StrategyFitness:
    """Minus the rank that a strategy gives each row, by all its stages. The best gets 0.

    Rows that break the strategy's bounds come last. `strategy.score` has the costs themselves.

    Args:
        strategy: such as `WeightedSum`, or one of your own.

    Examples:
        >>> import scalarize as sz
        >>> StrategyFitness(sz.WeightedSum([1, 2]))([[1, 3], [2, 2]]).tolist() == [-1, 0]
        True
    """

    strategy: Strategy

    def __call__(self, Y: ArrayLike, *, sense: Sense = "min", names: Names = None) -> Floats:
        if not callable(getattr(self.strategy, "subproblem", None)):
            raise ScalarizeError(f"Expected a strategy, not {self.strategy!r}.")
        costs = Strategy.score(self.strategy, Y, sense=sense, names=names, stages=True)
        return np.asarray(0.0 - np.unique(costs, axis=0, return_inverse=True)[1].ravel())


@dataclass(frozen=True)
class ConeRank:
    """A fitness oracle: minus the layer of nondominated sorting.

    Args:
        cone: the ordering cone, if not the usual one.

    Examples:
        >>> (ConeRank()([[1, 3], [2, 2], [3, 3]]) + 0).tolist() == [0, 0, -1]
        True

    References:
        Engau and Wiecek (2009). Introducing nonpolyhedral cones to multiobjective programming. In
        Multiobjective Programming and Goal Programming, Springer.
    """

    cone: Cone | None = None

    def __call__(self, Y: ArrayLike, *, sense: Sense = "min", names: Names = None) -> Floats:
        values, _ = minimised(Y, sense)
        if self.cone is None:
            return 0.0 - layers(values)
        cone = checked_cone(self.cone, names)
        fitness, left = np.zeros(len(values)), np.arange(len(values))
        while len(left := left[~cone.nondominated(values[left])]):
            fitness[left] -= 1
        return fitness


def layers(values: Floats) -> Floats:
    """0 for the nondominated rows, 1 for those that only they dominate, and so on."""
    ranks = np.asarray(moocore.pareto_rank(values), dtype=float)
    return np.asarray(ranks - ranks.min())


@dataclass(frozen=True)
class DeaFitness:
    """DEA efficiency with the objectives as outputs: 1 on the population's convex frontier.

    Maximises u·y over u ≥ 0 with u·y' ≤ 1 for every row y' (Lill, Greenwood and Anderson). A
    maximised objective with no negative value counts from zero, and any other from its worst value.
    Every input is 1 unless `inputs` has a row for each individual.

    Examples:
        >>> DeaFitness()([[4, 0], [0, 4], [1, 1]], sense="max").round(9).tolist()
        [1.0, 1.0, 0.5]

    References:
        Lill, Greenwood and Anderson. On the incorporation of data envelopment analysis in
        evolutionary algorithms for multiple objective optimization.
    """

    def __call__(
        self,
        Y: ArrayLike,
        *,
        sense: Sense = "min",
        names: Names = None,
        inputs: ArrayLike | None = None,
    ) -> Floats:
        values, signs = minimised(Y, sense)
        objective_names(names, len(signs))
        worst = values.max(axis=0)
        outputs = np.where((signs < 0) & (worst <= 0), 0, worst) - values
        outputs = outputs[:, outputs.any(axis=0)]
        if not outputs.size:
            return np.ones(len(values))
        outputs /= outputs.max(axis=0)
        if inputs is not None:
            return score(inputs, outputs, slacks=False).scores
        count = outputs.shape[1]
        rivals = outputs[moocore.is_nondominated(-outputs)] if count > 1 else np.ones((1, 1))
        box, none = (np.zeros(count), np.ones(count)), np.full(len(outputs), -1)
        weights = maximize_each(outputs, rivals, np.ones(len(rivals)), box, none)
        return np.asarray((weights * outputs).sum(axis=1))
