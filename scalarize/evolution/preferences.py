"""Partial preferences as a polytope of weights, and the fitness that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from scalarize.cones.rays import generators_of
from scalarize.errors import ScalarizeError
from scalarize.evolution.oracles import Names, Sense, minimised
from scalarize.hints import PerObjective
from scalarize.problem.compiled import objective_names, positions
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.batched_dual_simplex import maximize_each


@dataclass(frozen=True, eq=False)
class FavourableWeights:
    """Each individual's advantage over the others, at the allowed weights that favour it most.

    The advantage is α times the mean one plus 1 − α times the least (Köksalan and Pamuk, 2001).
    Weights add up to 1, and apply to raw values with each objective in its own sense.

    Args:
        alpha: the share α of the mean advantage.
        ranking: names of objectives, from the one that weighs most.
        bounds: for a name, the least and the most of its weight. None leaves a side open.
        choices: pairs of outcomes, of which the user prefers the first.

    Examples:
        >>> FavourableWeights(0)([[4, 0], [0, 4], [1, 1]], sense="max").round(9).tolist()
        [3.0, 3.0, -1.0]

    References:
        Köksalan and Pamuk (2001). An evolutionary metaheuristic for approximating
        preference-nondominated solutions. Purdue working paper 1146.
    """

    alpha: float = 0.25
    _: KW_ONLY
    ranking: Sequence[str] = ()
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None
    choices: Sequence[tuple[PerObjective, PerObjective]] = ()

    def __call__(self, Y: ArrayLike, *, sense: Sense = "min", names: Names = None) -> Floats:
        values, weights = self._solve(Y, sense, names)
        return advantages(weights, values, self.alpha)

    def weights(self, Y: ArrayLike, *, sense: Sense = "min", names: Names = None) -> Floats:
        """The favourable weights of each row of `Y`, with its columns' `sense` and `names`."""
        return self._solve(Y, sense, names)[1]

    def _solve(self, Y: ArrayLike, sense: Sense, names: Names) -> tuple[Floats, Floats]:
        values, signs = minimised(Y, sense)
        labels = getattr(Y, "columns", None) if names is None else names
        polytope = Polytope(self, objective_names(labels, len(signs)), signs)
        return values, polytope.favourable(values, None)


def advantages(weights: Floats, values: Floats, alpha: float) -> Floats:
    """Of each row of minimised values over the others, at its own row of weights."""
    if len(values) == 1:
        return np.zeros(1)
    sums = weights @ (values - values[0]).T
    leads = sums - sums.diagonal()[:, None]
    mean = leads.sum(axis=1) / (len(values) - 1)
    np.fill_diagonal(leads, np.inf)
    return np.asarray(alpha * mean + (1 - alpha) * leads.min(axis=1))


class Polytope:
    """The weights w ≥ 0 that add up to 1 and have `rules` w ≥ 0."""

    def __init__(self, stated: FavourableWeights, names: Sequence[str], signs: Floats) -> None:
        self.alpha, self._axes = number(stated.alpha, "alpha", 0), np.eye(len(names))
        if self.alpha > 1:
            raise ScalarizeError(f"alpha must be between 0 and 1, not {self.alpha:g}.")
        rules = _statements(stated, names, signs)
        self._rules = np.array([row / abs(row).max() for row in rules.values() if row.any()])
        self.vertices = self._vertices(rules)
        if not len(self.vertices):
            for text in list(rules):  # drop each statement that the contradiction can do without
                rest = {other: row for other, row in rules.items() if other != text}
                rules = rules if len(self._vertices(rest)) else rest
            raise ScalarizeError(f"No weights meet these preferences: {'; '.join(rules)}.")

    def favourable(self, values: Floats, rivals: Floats | None) -> Floats:
        """For each row of minimised values: against the rivals, or else against the other rows."""
        among, count = rivals is None and len(values) > 1, values.shape[1]
        others = values if rivals is None else rivals
        centre, size = others.mean(axis=0), np.ptp(np.vstack([values, others]), axis=0).max() or 1
        own, others = (values - centre) / size, (others - centre) / size
        # The variables are w, and the rivals' least weighted sum t. Their mean is at the origin.
        mean = -own / (len(own) - 1) if among else 0 * own
        costs = np.column_stack([self.alpha * mean - own, np.full(len(own), 1 - self.alpha)])
        on_weights = np.vstack([-self._rules.reshape(-1, count), np.ones(count), -np.ones(count)])
        rows = np.block([[-others, np.ones((len(others), 1))], [on_weights, 0 * on_weights[:, :1]]])
        sides = np.append(np.zeros(len(rows) - 2), [1, -1])
        box = np.append(np.zeros(count), -2), np.ones(count + 1)
        without = np.arange(len(own)) if among else np.full(len(own), -1)
        return maximize_each(costs, rows, sides, box, without)[:, :-1].clip(min=0)

    def _vertices(self, rules: Mapping[str, Floats]) -> Floats:
        rays = generators_of(np.vstack([self._axes, *(row for row in rules.values() if row.any())]))
        return np.asarray(rays / rays.sum(axis=1, keepdims=True))


def _statements(
    stated: FavourableWeights, names: Sequence[str], signs: Floats
) -> dict[str, Floats]:
    """Each in words, with its row."""
    axes, rules = np.eye(len(names)), {}
    ranked = positions(stated.ranking, names)
    for more, less in zip(ranked, ranked[1:], strict=False):  # noqa: RUF007
        rules[f"{names[more]!r} weighs at least as much as {names[less]!r}"] = (
            axes[more] - axes[less]
        )
    for name, ends in (stated.bounds or {}).items():
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise ScalarizeError(f"The bounds on the weight of {name!r} must be a pair.")
        for word, sign, end in zip(("least", "most"), (1, -1), ends, strict=True):
            if end is not None:
                row = axes[positions([name], names)[0]] - number(end, f"A bound of {name!r}")
                rules[f"the weight of {name!r} is at {word} {end:g}"] = sign * row
    for pair in stated.choices:
        outcomes = finite_array([getattr(y, "objectives", y) for y in pair], "A choice", 2)
        if outcomes.shape != (2, len(names)):
            raise ScalarizeError(f"A choice must be two outcomes of {len(names)} values each.")
        better, worse = outcomes
        rules[f"{better.tolist()} is preferred to {worse.tolist()}"] = (worse - better) * signs
    return rules
