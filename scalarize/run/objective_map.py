"""The link between the outcomes that a method searches and the objectives that the user sees."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from scalarize.cones.cone import Cone, PolyhedralCone
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve.scaling import Scaled, scale
from scalarize.problem.presolve.steps import meant
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class ObjectiveMap:
    """Under a polyhedral cone {d : A d ≥ 0}, a method searches the Pareto front of A f.

    The methods for polyhedra keep to f and weigh by the cone, which spares them a dimension for
    each extra row of A. Any other cone filters the result.
    """

    problem: Compiled
    searched: Compiled
    scaled: Scaled
    cone: Cone | None = None
    rows: Floats | None = None
    """A, if the search is on A f."""
    weighing: PolyhedralCone | None = None
    """The cone, if the method weighs by it."""

    @classmethod
    def of(
        cls,
        problem: Compiled,
        cone: Cone | None = None,
        transform: bool = True,
        for_cpsat: bool = False,
    ) -> "ObjectiveMap":
        """Without `transform`, a linear program keeps its objectives if the cone is solid."""
        scaling = partial(scale, for_cpsat=for_cpsat)
        if not isinstance(cone, PolyhedralCone) or problem.table is not None:
            return cls(problem, problem, scaling(problem), cone)
        if not transform and cone.is_solid and not (plain := scale(problem)).model.integer.any():
            _check_epigraphs(problem, cone.rows)
            return cls(problem, problem, plain, cone, None, cone)
        return cls.scaled_by(problem, cone, scaling)

    @classmethod
    def scaled_by(
        cls, problem: Compiled, cone: Cone | None, scaling: Callable[[Compiled], Scaled]
    ) -> "ObjectiveMap":
        """With another scaling. Any polyhedral cone is searched through its rows."""
        if not isinstance(cone, PolyhedralCone):
            return cls(problem, problem, scaling(problem), cone)
        _check_epigraphs(problem, cone.rows)
        searched = _combined(problem, cone.rows)
        return cls(problem, searched, scaling(searched), cone, cone.rows)

    @property
    def filters(self) -> bool:
        return self.cone is not None and self.rows is None and self.weighing is None

    def weight_cone(self) -> tuple[Floats, Floats]:
        """The extreme weights and the generators of the searched order, in the solver's units."""
        units = self.scaled.unit_sizes
        if self.weighing is None:
            return np.eye(len(units)), np.eye(len(units))
        return self.weighing.rows * units, self.weighing.generators / units

    def worsening(self, scale: Floats) -> Floats:
        """A direction inside the cone along which no row of A rises by more than |A| `scale`."""
        if self.weighing is None or (self.weighing.rows >= 0).all():
            return scale
        rows, generators = self.weight_cone()
        inside = (generators / abs(generators / scale).max(axis=1, keepdims=True)).sum(axis=0)
        return np.asarray(inside / ((rows @ inside) / (abs(rows) @ scale)).max())

    def values(self, x: Floats | list[Floats], y: Floats) -> Floats:
        """The objectives in the user's units, minimised and without their constants."""
        if self.rows is None:
            return y * self.scaled.unit_sizes
        columns = self.scaled.columns(np.reshape(x, (*y.shape[:-1], len(self.scaled.shifts))))
        return np.asarray(columns @ self.problem.model.outcomes.T * self.problem.signs)

    def points(self, x: Floats | list[Floats], y: Floats) -> Floats:
        if self.rows is None:
            return self.scaled.objectives(y)
        return np.asarray(self.values(x, y) * self.problem.signs + self.problem.constants)

    def directions(self, directions: Floats) -> Floats:
        """In the user's units and senses, with a largest entry of 1."""
        if not len(directions):
            return np.zeros((0, len(self.problem.names)))
        plain = self.scaled.differences(directions)
        if self.rows is not None:
            norms = abs(self.rows).max(axis=0)  # lest a column in tiny units pass for zero
            plain = np.linalg.lstsq(self.rows / norms, plain.T)[0].T / norms * self.problem.signs
            plain[abs(plain * norms) <= tolerances.NOISE * abs(plain * norms).max()] = 0
        return np.asarray(plain / abs(plain).max(axis=1, keepdims=True))

    def ranges(self, low: Floats | None, high: Floats | None) -> Floats:
        """Each objective's range between these `values`, or else its size, or else 1."""
        if low is None or high is None:
            return np.ones(len(self.problem.names))
        spread, noise = high - low, tolerances.NOISE * (abs(high) + self._sizes)
        if self.problem.model.nonlinear is not None:
            noise = tolerances.SAME_POINT * abs(high) + tolerances.CONIC * self._sizes
        real = spread > noise * self._inexact
        if real.all():
            return spread
        constants = self.scaled.constants if self.rows is None else self.problem.constants
        size = abs(high + constants * self.problem.signs)
        return np.where(real, spread, np.where(size > noise * self._inexact, size, 1.0))

    def scale(self, ranges: Floats) -> Floats:
        """Those ranges, for the searched outcomes in the solver's units."""
        return (ranges if self.rows is None else abs(self.rows) @ ranges) / self.scaled.unit_sizes

    @cached_property
    def _sizes(self) -> Floats:
        """How much a column can move each objective. Terms of that size may cancel in a value."""
        if self.problem.table is not None:
            return np.zeros(len(self.problem.names))
        return np.asarray(abs(self.problem.model.outcomes * self.scaled.column_units).max(axis=1))

    @cached_property
    def _inexact(self) -> Floats | float:
        return np.where(self.scaled.model.integral, 0.0, 1.0) if self.rows is None else 1.0


def _check_epigraphs(problem: Compiled, rows: Floats) -> None:
    for k, name in enumerate(problem.names):
        if name in problem.epigraphs and rows[:, k].min() < 0:
            raise ScalarizeError(
                f"Under this cone a worse {name!r} can be an improvement, and that objective is "
                "not linear, so the problem is not convex. Use a cone that contains the orthant."
            )


def _combined(problem: Compiled, rows: Floats) -> Compiled:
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
