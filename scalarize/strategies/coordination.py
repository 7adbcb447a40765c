"""Coordination of scenarios."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import number
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Coordination(Classic):
    """Improve one scenario's objectives while others worsen by set amounts at most.

    This is the coordination problem of Wiecek and others (2009).

    Args:
        improve: an objective's name, or weights on the scenario's objectives.
        current: the point or Solution to start from.
        tolerances: by name, how much worse than there an objective may get.
        normalize: "range" divides each objective by its range in the payoff table, and None leaves
            it raw.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.Coordination("co2", [0, 3], {"cost": 50})).objectives.tolist()
        [30.0, 2.0]

    References:
        Wiecek, Blouin, Fadel, Engau, Hunt and Singh (2009). Multi-scenario multi-objective
        optimization with applications in engineering design. In Multiobjective Programming and Goal
        Programming, Springer.
    """

    improve: str | PerObjective
    current: PerObjective
    tolerances: Mapping[str, float]
    _: KW_ONLY
    normalize: str | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        weights = {self.improve: 1} if isinstance(self.improve, str) else self.improve
        worsening = space.outcome - space.point(self.current, "The current point")
        limits = []
        for name, most in space.by_name(self.tolerances, "The tolerances").items():
            rule = worsening[space.names.index(name)] <= number(
                most, f"The tolerance of {name!r}", 0
            )
            limits.append(rule.named(f"{name} at most {most:.12g} worse"))
        return Subproblem([space.weights(weights, self.normalize) @ space.outcome], limits)
