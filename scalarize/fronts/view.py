"""The link between the outcomes that a method searches and the objectives that the user sees."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from scalarize.cones.cone import Cone
from scalarize.cones.polyhedral import PolyhedralCone
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.scaling import Scaled, scale
from scalarize.problem.steps import meant
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class View:
    """Under a polyhedral cone {d : A d ≥ 0}, a method searches the Pareto front of A f."""

    problem: Compiled
    searched: Compiled
    scaled: Scaled
    cone: Cone | None = None
    rows: Floats | None = None
    """A, if the search is on A f. Any other cone filters the result."""

    @classmethod
    def of(cls, problem: Compiled, cone: Cone | None = None) -> "View":
        if not isinstance(cone, PolyhedralCone) or problem.table is not None:
            return cls(problem, problem, scale(problem), cone)
        searched = _combined(problem, cone.rows)
        return cls(problem, searched, scale(searched), cone, cone.rows)

    def values(self, x: Floats, y: Floats) -> Floats:
        """The objectives in the user's units, minimised and without their constants."""
        if self.rows is None:
            return y * self.scaled.unit_sizes
        return np.asarray(
            self.scaled.columns(x) @ self.problem.model.outcomes.T * self.problem.signs
        )

    def points(self, x: Floats, y: Floats) -> Floats:
        if self.rows is None:
            return self.scaled.objectives(y)
        return np.asarray(self.values(x, y) * self.problem.signs + self.problem.constants)

    def directions(self, directions: Floats) -> Floats:
        """In the user's units and senses, with a largest entry of 1."""
        if not len(directions):
            return np.zeros((0, len(self.problem.names)))
        plain = self.scaled.differences(directions)
        if self.rows is not None:
            plain = np.linalg.solve(self.rows, plain.T).T * self.problem.signs
        return np.asarray(plain / abs(plain).max(axis=1, keepdims=True))

    def ranges(self, low: Floats | None, high: Floats | None) -> Floats:
        """Each objective's range between these `values`, or else its size, or else 1."""
        if low is None or high is None:
            return np.ones(len(self.problem.names))
        spread, noise = high - low, tolerances.NOISE * abs(high)
        real = spread > noise * self._inexact
        if real.all():
            return spread
        constants = self.scaled.constants if self.rows is None else self.problem.constants
        size = abs(high + constants * self.problem.signs)
        return np.where(real, spread, np.where(size > noise, size, 1.0))

    def scale(self, ranges: Floats) -> Floats:
        """Those ranges, for the searched outcomes in the solver's units."""
        return (ranges if self.rows is None else abs(self.rows) @ ranges) / self.scaled.unit_sizes

    @cached_property
    def _inexact(self) -> Floats | float:
        return np.where(self.scaled.model.whole, 0.0, 1.0) if self.rows is None else 1.0


def _combined(problem: Compiled, rows: Floats) -> Compiled:
    for k, name in enumerate(problem.names):
        if name in problem.epigraphs and rows[:, k].min() < 0:
            raise ScalarizeError(
                f"Under this cone a worse {name!r} can be an improvement, and that objective is "
                "not linear, so the problem is not convex. Use a cone that contains the orthant."
            )
    signed = rows * problem.signs
    names = [
        " + ".join(f"{w:g} {n}" for w, n in zip(row, problem.names, strict=True) if w)
        for row in signed
    ]
    outcomes = problem.model.outcomes
    product = _exact_product(signed, outcomes) if problem.model.integer.any() else signed @ outcomes
    return replace(
        problem,
        model=replace(problem.model, outcomes=product),
        constants=signed @ problem.constants,
        names=tuple(names),
        senses=("min",) * len(rows),
    )


def _exact_product(left: Floats, right: Floats) -> Floats:
    """Rounded once, so that decimals which cancel leave the result its step."""

    def fractions(values: Floats) -> np.ndarray:
        distinct, places = np.unique(values, return_inverse=True)
        exact: list[Fraction] = [meant(value) for value in distinct.tolist()]
        return np.array(exact, dtype=object)[places].reshape(values.shape)

    if not (left % 1).any() and not (right % 1).any():
        return left @ right
    return np.asarray(fractions(left) @ fractions(right), dtype=float)
