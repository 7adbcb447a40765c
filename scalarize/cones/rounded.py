"""Cones whose sides are curved by a norm."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.expressions import Curved, Expression

_BISECTIONS = 80
"""More than a float has bits, so the bracket closes."""


class RoundedGeometry:
    """{d : A_i d ≥ ‖B_i d‖_p for every i}."""

    def __init__(self, A: Floats, B: Floats, p: float) -> None:
        self.dimension = A.shape[1]
        self.axes, self._B, self._p = A, B, p

    @classmethod
    def checked(cls, A: Any, alpha: Any, p: float, B: Any) -> Self:
        A = finite_array(A, "A cone's matrix", 2)
        rows, size = A.shape
        factors = finite_array(alpha, "alpha", 1)
        matrices = finite_array(np.eye(size) if B is None else B, "B", 3)
        if {len(factors), len(matrices)} - {1, rows} or matrices.shape[2] != size:
            raise ScalarizeError(
                f"alpha and B must be one for all, or one for each of the {rows} rows, and B must "
                f"have {size} columns."
            )
        if (factors < 0).any():
            raise ScalarizeError("alpha must not be negative, or the cone would not be convex.")
        scaled = np.broadcast_to(factors[:, None, None] * matrices, (rows, *matrices.shape[1:]))
        return cls(A, scaled.copy(), number(p, "p", 1, infinite=True))

    @cached_property
    def is_pointed(self) -> bool:
        """A line lies in it exactly where all of A and B vanish."""
        rows = np.vstack([self.axes, *self._B])
        sizes = abs(rows).max(axis=0)
        return bool(sizes.all() and np.linalg.matrix_rank(rows / sizes) == self.dimension)

    def dual(self) -> Self:
        """Closed forms: a p-order cone in any coordinates, and one row against a Euclidean norm."""
        a, B, p = self.axes[0], self._B[0], self._p
        if len(self.axes) == 1 and self.is_pointed and len(B) == self.dimension - 1:
            inverse = np.linalg.inv(np.vstack([a, B])).T
            q = np.inf if p == 1 else 1 / (1 - 1 / p)
            return type(self)(inverse[:1], inverse[None, 1:], q)
        if len(self.axes) == 1 and p == 2 and np.linalg.matrix_rank(B) == self.dimension:
            inverse = np.linalg.inv(np.linalg.cholesky(B.T @ B))
            axis = inverse @ a
            if axis @ axis > 1:  # a round cone, whose dual has the complementary angle
                return type(self)(
                    (axis @ inverse)[None], np.sqrt(axis @ axis - 1) * inverse[None], 2
                )
        raise ScalarizeError(
            "The dual of this cone is not of the form A d ≥ alpha ‖B d‖. Only polyhedral, p-order "
            "and round cones have one here."
        )

    def gauge(self, offset: Expression, direction: Floats) -> Expression:
        """The least t for which t·direction − offset is in the cone. `offset` must be linear."""
        room = self._margins(direction[None])[0]
        if not (room > tolerances.FLOAT_ROW * (abs(self.axes) @ abs(direction))).all():
            raise ScalarizeError(
                "The direction lies on the boundary of a curved cone, where the nearest point need "
                "not exist. Move it inside, or use a polyhedral cone."
            )

        def least(Z: Floats) -> Floats:
            # The margins are concave and homogeneous, which brackets the answer.
            low = (Z @ self.axes.T / (self.axes @ direction)).max(axis=1)
            high = (-self._margins(-Z) / room).max(axis=1).clip(min=0)
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                inside = (self._margins(middle[:, None] * direction - Z) >= 0).all(axis=1)
                low, high = np.where(inside, low, middle), np.where(inside, middle, high)
            return np.asarray(high)

        def slope(z: Floats) -> Floats:
            normal = self._normal_at(least(z[None])[0] * direction - z)
            return np.asarray(normal / (normal @ direction))

        def rises(directions: Floats) -> bool:
            return bool(self._contains(directions @ offset.linear.T).all())

        cuts = self.axes / (self.axes @ direction)[:, None]
        return Expression.of(
            Curved(offset, least, slope, cuts, rises, self), offset.linear.shape[1]
        )

    def __repr__(self) -> str:
        return f"Cone.from_norms({self.axes.tolist()}, 1, {self._p}, {self._B.tolist()})"

    def _margins(self, directions: Floats) -> Floats:
        lengths = np.linalg.norm(np.einsum("ijk,nk->nij", self._B, directions), self._p, axis=2)
        return np.asarray(directions @ self.axes.T - lengths)

    def _normal_at(self, direction: Floats) -> Floats:
        """A member of the dual cone that supports the side nearest this direction."""
        side = self._margins(direction[None])[0].argmin()
        z = self._B[side] @ direction
        length = np.linalg.norm(z, self._p) or 1
        if self._p == np.inf:
            shares = np.arange(len(z)) == abs(z).argmax()
        else:
            shares = (abs(z) / length) ** (self._p - 1)
        return np.asarray(self.axes[side] - (np.sign(z) * shares) @ self._B[side])

    def _contains(self, directions: Floats) -> Flags:
        slack = tolerances.NOISE * (abs(directions) @ abs(self.axes.T))
        return np.asarray((self._margins(directions) >= -slack).all(axis=1))

    def _nondominated(self, points: Floats) -> Flags:
        """Pair by pair. A dominating point comes earlier in the sum of the rows of A."""
        distinct, inverse = np.unique(points, axis=0, return_inverse=True)
        kept: list[int] = []
        for index in np.argsort(distinct @ self.axes.sum(axis=0)):
            if not self._contains(distinct[index] - distinct[kept]).any():
                kept.append(index)
        return np.isin(inverse.ravel(), kept)

    def _description(self) -> dict[str, Any]:
        p = "inf" if self._p == np.inf else self._p
        return {"A": self.axes.tolist(), "alpha": 1, "p": p, "B": self._B.tolist()}
