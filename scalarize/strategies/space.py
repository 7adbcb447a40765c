"""What a strategy sees of a problem: its objectives, and the few facts that take solves."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, PolyhedralCone, checked_cone, orthant
from scalarize.errors import ScalarizeError, unknown
from scalarize.hints import ModelExpression, PerObjective
from scalarize.problem.compiled import Priority, positions, signs_of
from scalarize.problem.extra_outcomes import key_of
from scalarize.validation.labels import as_mapping
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import Constraint, Expression
from scalarize_solvers.subproblem import Subproblem

_VERY_DIFFERENT = 1e3
"""Beyond this ratio of sizes one objective drowns the other, which earns a warning."""


class ObjectiveSpace:
    """The objectives in the user's units, with the maximised ones negated: lower is better.

    Runs make these. Arguments may be sequences in the order of `names`, or mappings by name.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> class Cleanest(sz.Strategy):
        ...     def subproblem(self, space):
        ...         return sz.Subproblem([space.objective("co2")], [space.objective("cost") <= 99])
        >>> sz.solve(offers, Cleanest()).objectives.tolist()
        [30.0, 2.0]
    """

    def __init__(
        self,
        names: Sequence[str],
        senses: Sequence[str],
        sizes: Floats,
        optimize: Callable[[Subproblem], Floats],
        extras: Mapping[Any, slice] | None = None,
        priorities: Mapping[str, Priority] | None = None,
    ) -> None:
        self._priorities = priorities or {}
        self.names, self.senses = tuple(names), tuple(senses)
        self._signs, self._sizes = signs_of(senses), sizes
        self._optimize, self._extras = optimize, extras or {}
        self._width = max([len(names), *(place.stop for place in self._extras.values())])
        self._warned = False
        self.outcome = self._entries(slice(0, len(names)))
        """The vector of objectives, as an expression."""

    def objective(self, name: str) -> Expression:
        """The entry of `outcome` with this `name`."""
        return self.outcome[positions([name], self.names)]

    def value(self, what: ModelExpression) -> Expression:
        """`what` in the user's terms: an objective's name, or one of the `expressions`."""
        if key_of(what) in self._extras:
            return self._entries(self._extras[key_of(what)])
        if not isinstance(what, str):
            raise ScalarizeError("An expression of the model needs the model. Use scalarize.solve.")
        return self.objective(what) * float(self._signs[self.names.index(what)])

    def point(self, values: PerObjective, what: str = "The reference") -> Floats:
        """A point from `values` in the user's senses. Errors call it `what`."""
        own: Any = getattr(values, "objectives", values)
        if sorted(theirs := getattr(values, "names", ())) == sorted(self.names):  # a Solution
            own = dict(zip(theirs, own.tolist(), strict=True))
        return self.step(own, what) * self._signs

    def step(self, values: PerObjective, what: str = "The direction") -> Floats:
        """A direction, or other `values` for each objective, as given. Errors call it `what`."""
        values = as_mapping(values, self.names, what)
        if isinstance(values, Mapping):
            if missing := set(self.names) - set(self.by_name(values, what)):
                raise ScalarizeError(
                    f"{what} must name every objective, and lacks {min(missing)!r}."
                )
            values = [values[name] for name in self.names]
        vector = finite_array(values, what, 1)
        if len(vector) != len(self.names):
            raise ScalarizeError(
                f"{what} must have a value for each of the {len(self.names)} objectives "
                f"({', '.join(self.names)}), not {len(vector)}."
            )
        return vector

    def by_name(self, values: PerObjective, what: str) -> dict[str, float]:
        """Some objectives' `values`, in a mapping or a sequence. Errors call them `what`."""
        values = as_mapping(values, self.names, what)
        if not isinstance(values, Mapping):
            if np.ndim(values) != 1 or len(values) != len(self.names):
                raise ScalarizeError(
                    f"{what} must map names to values, or have one value per objective."
                )
            values = dict(zip(self.names, values, strict=True))
        positions(list(values), self.names)
        given = ((name, value) for name, value in values.items() if value is not None)
        return {name: number(value, f"{what}: the value for {name!r}") for name, value in given}

    def bounds(self, limits: PerObjective) -> dict[str, Constraint]:
        """Constraints that objectives be no worse than these `limits`."""
        rules = {}
        for name, limit in self.by_name(limits, "The bounds").items():
            minimised = self.senses[self.names.index(name)] == "min"
            rule = self.value(name) <= limit if minimised else self.value(name) >= limit
            rules[name] = rule.named(f"{name} {'<=' if minimised else '>='} {limit:.12g}")
        return rules

    def weights(
        self, values: PerObjective, normalize: str | None = None, cone: Cone | None = None
    ) -> Floats:
        """Weights on the raw objectives, from `values`. A mapping gives 0 to those left out.

        `normalize` divides by the ranges. With a `cone`, they must lie in its dual.
        """
        values = as_mapping(values, self.names, "The weights")
        if isinstance(values, Mapping):
            values = dict.fromkeys(self.names, 0.0) | self.by_name(values, "The weights")
        weights = self.step(values, "The weights")
        if not weights.any():
            raise ScalarizeError("The weights are all zero. Give some objective a positive one.")
        if normalize not in (None, "range"):
            raise unknown("normalisation", normalize, ["range"])
        if cone is None and weights.min() < 0:
            raise ScalarizeError(
                f"The weight of {self.names[weights.argmin()]!r} is negative. Weights need no "
                "sign: each objective keeps its own sense."
            )
        weights = weights / self.ranges if normalize else weights
        if cone is not None and not self.cone(cone).dual().contains(weights):
            raise ScalarizeError(
                "The weights are outside the dual cone, so they would reward a change that the "
                "cone calls worse. Use a nonnegative combination of the cone's rows."
            )
        if not normalize:
            self._warn_of_sizes(weights)
        return weights

    def cone(self, cone: Cone | None) -> PolyhedralCone:
        """A polyhedral cone, with its `rows` and `generators`. None stands for the orthant."""
        checked = orthant(len(self.names)) if cone is None else checked_cone(cone, self.names)
        if not isinstance(checked, PolyhedralCone):
            raise ScalarizeError(
                "This strategy needs a polyhedral cone. PascolettiSerafini takes a curved one."
            )
        return checked

    def optimum(self, subproblem: Subproblem) -> float:
        """The optimal value of the first stage of a `subproblem`, by a solve."""
        return float(subproblem.values(self._optimize(subproblem)[None])[0, 0])

    @cached_property
    def _extremes(self) -> Floats:
        """All outcomes, the extra ones too, at each row of the payoff table."""
        count = len(self.names)
        orders = ([k, *range(k), *range(k + 1, count)] for k in range(count))
        return np.array([self._optimize(Subproblem(list(self.outcome[order]))) for order in orders])

    @property
    def payoff(self) -> Floats:
        """Row k is best in objective k, with ties broken by the other objectives in order."""
        return self._extremes[:, : len(self.names)]

    @cached_property
    def ideal(self) -> Floats:
        """Each objective's best value."""
        if "_extremes" in vars(self):
            return self.payoff.diagonal()
        return np.array([self.optimum(Subproblem([entry])) for entry in self.outcome])

    @cached_property
    def ranges(self) -> Floats:
        """Each objective's range in the payoff table, or else its size, or else 1."""
        return _spread(self.payoff)

    def range_of(self, value: Expression, label: str) -> float:
        """The range of any scalar expression `value`. Errors call it `label`."""
        if len(self.names) < 2:
            raise ScalarizeError(
                f"{label} has no range without two objectives. Use another normalisation."
            )
        return float(_spread(value.evaluate(self._extremes))[0])

    def _entries(self, places: slice) -> Expression:
        count = places.stop - places.start
        return Expression(np.eye(count, self._width, places.start), np.zeros(count))

    def _warn_of_sizes(self, weights: Floats) -> None:
        pairs = zip(
            abs(weights * self._sizes).tolist(), self._sizes.tolist(), self.names, strict=True
        )
        used = [entry for entry in pairs if entry[0]]
        if self._warned or len(used) < 2:
            return
        (most, large_size, large), (least, small_size, small) = max(used), min(used)
        if min(most / least, large_size / small_size) >= _VERY_DIFFERENT:
            self._warned = True
            warnings.warn(
                f"Objective {large!r} is about {large_size / small_size:.0e} "
                f"times the size of {small!r}, which these raw weights will "
                'hardly feel. Pass normalize="range".',
                stacklevel=2,
            )


def _spread(values: Floats) -> Floats:
    spread, size = np.ptp(values, axis=0), abs(values).max(axis=0)
    return np.where(spread > tolerances.NOISE * size, spread, np.where(size > 0, size, 1.0))
