"""Ordering cones: which changes of the outcome count as getting worse."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scalarize.cones.polyhedral import PolyhedralGeometry
from scalarize.cones.rounded import RoundedGeometry
from scalarize.cones.tradeoffs import tradeoff_weights
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, distinct_names, signs_of
from scalarize.problem.frontends.from_matrices import parse_senses
from scalarize.validation.labels import go_by_position, in_order, labels_of
from scalarize.validation.numbers import count, finite_array, number
from scalarize_solvers.arrays import Flags, Floats


class Cone(ABC):
    """An ordering cone: the directions in which an outcome gets worse.

    A point a dominates b if b − a is in the cone. Directions are in the user's units, with
    maximised objectives negated. The usual order is the nonnegative orthant. A wider cone calls
    more points dominated, and so narrows the front.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> price = sz.Cone.from_tradeoffs(["cost", "co2"], {("co2", "cost"): (40, 120)})
        >>> sz.pareto(offers, cone=price).points.tolist()
        [[30.0, 2.0], [100.0, 1.0]]

    References:
        Engau and Wiecek (2009). Introducing nonpolyhedral cones to multiobjective programming. In
        Multiobjective Programming and Goal Programming, Springer.
    """

    dimension: int
    """The number of objectives."""
    _names: tuple[str, ...] | None = None
    _labels: list[str] | None = None
    """The columns of the DataFrame that it was made from."""

    @staticmethod
    def pareto(dimension: int) -> "Cone":
        """The nonnegative orthant, for `dimension` objectives."""
        return Cone.from_matrix(np.eye(count(dimension, "The dimension")))

    @staticmethod
    def from_matrix(A: ArrayLike) -> "Cone":
        """{d : A d ≥ 0}. Each row is a weighting of the objectives that the user might hold."""
        return PolyhedralCone(finite_array(A, "A cone's matrix", 2))._labelled_as(A)

    @staticmethod
    def from_generators(G: ArrayLike) -> "Cone":
        """The nonnegative combinations of the rows of G."""
        return Cone.from_matrix(finite_array(G, "A cone's generators", 2)).dual()._labelled_as(G)

    @staticmethod
    def from_tradeoffs(
        names: Sequence[str], worth: Mapping[tuple[str, str], tuple[float | None, float | None]]
    ) -> "Cone":
        """From what a unit of one objective is worth in units of another, at least and at most.

        `names` are all the problem's objectives, in order. A tonne of CO2 that is worth between 40
        and 120 euros, where None would leave a side open:

        >>> Cone.from_tradeoffs(["cost", "co2"], {("co2", "cost"): (40, 120)})
        Cone.from_matrix([[1.0, 120.0], [1.0, 40.0]])
        """
        own = distinct_names(names, len(names), "objective")
        cone = PolyhedralCone(tradeoff_weights(own, worth))
        cone._names = own
        return cone

    @staticmethod
    def p_order(dimension: int, p: float = 2) -> "Cone":
        """{d : d_1 ≥ ‖(d_2, ..., d_m)‖_p} in `dimension` m. With p = 2 it is the Lorentz cone."""
        axes = np.eye(count(dimension, "The dimension", 2))
        if dimension == 2:
            number(p, "p", 1, infinite=True)
            return Cone.from_matrix([[1, -1], [1, 1]])
        return Cone.from_norms(axes[:1], 1, p, axes[1:])

    @staticmethod
    def from_norms(
        A: ArrayLike, alpha: ArrayLike, p: float = 2, B: ArrayLike | None = None
    ) -> "Cone":
        """{d : A_i d ≥ alpha_i ‖B_i d‖_p for every row i} (Engau and Wiecek, 2009).

        `p` is the norm's order. `alpha` is one number, or one per row of `A`. B is one matrix or
        one per row, and the identity unless given. One row makes a Bishop–Phelps cone.
        """
        return RoundedCone.checked(A, alpha, p, in_order(B, labels_of(A), "B"))._labelled_as(A)

    @property
    @abstractmethod
    def is_pointed(self) -> bool:
        """Whether it holds no whole line. Only then can it order outcomes."""

    @abstractmethod
    def dual(self) -> "Cone":
        """The weights w with w·d ≥ 0 for every d in the cone."""

    def contains(self, directions: ArrayLike) -> Any:
        """Whether `directions`, a vector or each row of a table, is in the cone."""
        inside = self._contains(self._rows_of(directions, "The directions"))
        return inside if np.ndim(directions) == 2 else bool(inside[0])

    def nondominated(self, points: ArrayLike, sense: str | Sequence[str] = "min") -> Flags:
        """Which `points`, in this `sense`, no other dominates. Equal rows share their fate."""
        signs = signs_of(parse_senses(sense, self.dimension))
        return checked_cone(self)._nondominated(self._rows_of(points, "The points") * signs)

    def _labelled_as(self, table: Any) -> "Cone":
        self._labels = labels_of(table)
        return self

    def _rows_of(self, values: ArrayLike, what: str) -> Floats:
        rows = finite_array(in_order(values, self._names or self._labels, what), what, 2)
        if rows.shape[1] != self.dimension:
            raise ScalarizeError(
                f"{what} have {rows.shape[1]} entries, and the cone has {self.dimension}."
            )
        return rows

    @abstractmethod
    def _contains(self, directions: Floats) -> Flags: ...

    @abstractmethod
    def _nondominated(self, points: Floats) -> Flags: ...

    @abstractmethod
    def _description(self) -> dict[str, Any]:
        """The arguments of `from_matrix` or of `from_norms` that make it, for JSON."""


class PolyhedralCone(PolyhedralGeometry, Cone):
    """A cone with flat sides."""


class RoundedCone(RoundedGeometry, Cone):
    """A cone whose sides are curved by a norm."""


def orthant(dimension: int) -> PolyhedralCone:
    return PolyhedralCone(np.eye(dimension), np.eye(dimension))


def own_cone(problem: Compiled) -> Cone | None:
    """The cone that came with the model, if any."""
    if problem.cone is None:
        return None
    make = Cone.from_matrix if problem.cone.dual else Cone.from_generators
    return checked_cone(make(problem.cone.generators))


def checked_cone(cone: Any, names: Sequence[str] | None = None) -> Cone:
    """The cone, if it can order outcomes with these names."""
    if not isinstance(cone, Cone):
        raise ScalarizeError(f"Expected a Cone, not {type(cone).__name__}. Use Cone.from_matrix.")
    if names is not None and cone.dimension != len(names):
        raise ScalarizeError(
            f"The cone has {cone.dimension} dimensions, and there are {len(names)} objectives."
        )
    if names is not None and cone._names not in (None, tuple(names)):
        raise ScalarizeError(
            f"The cone was stated for the objectives {cone._names}, and these are {tuple(names)}."
        )
    if names is not None and cone._labels and not go_by_position(cone._labels, names):
        raise ScalarizeError(
            f"The cone's columns are {tuple(cone._labels)}, and the objectives are {tuple(names)}. "
            "Give it those columns, in that order."
        )
    if not cone.is_pointed:
        raise ScalarizeError(
            "The cone is not pointed: it holds a whole line, so two different outcomes would "
            "dominate each other. Add rows to its matrix, or widen its ranges of trade-offs."
        )
    return cone
