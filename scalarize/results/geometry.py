"""The facets, efficient faces and weight regions of a polyhedral front, worked out on demand."""

import contextlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scalarize.cones.cone import PolyhedralCone, orthant
from scalarize.errors import ScalarizeError
from scalarize.polyhedra.clusters import clusters
from scalarize.polyhedra.faces import Members, efficient_faces, holders_of, maximal
from scalarize.polyhedra.hull import Hull
from scalarize.problem.compiled import signs_of
from scalarize.results.data import FrontData
from scalarize.results.duals import Dual, Prover
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.linear.walk.tableau import Lost


@dataclass(frozen=True, eq=False)
class Face:
    """A face of the front, and a weighted sum for which it is the set of optima.

    Weights apply to the user's values with maximised objectives negated. Their sizes add up to 1.
    """

    vertices: tuple[int, ...]
    """Rows of the front's `points`."""
    directions: tuple[int, ...]
    """Rows of its `directions`."""
    weights: Floats
    value: float
    """The least value of that weighted sum."""
    efficient: bool
    """False for a facet that runs off along the cone, whose inner points are dominated."""
    _points: Floats = field(repr=False)
    _prover: Prover = field(repr=False)

    @property
    def dimension(self) -> int:
        spans = self._points[1:] - self._points[0]
        return int(np.linalg.matrix_rank(spans, tolerances.VERTEX)) if len(spans) else 0

    def dual(self) -> Dual:
        """Multipliers which prove that no feasible decision has a smaller weighted sum."""
        return self._prover.dual(self.weights)


class Geometry:
    """Of the outcomes that the front's points reach or dominate. Works in shares of `scale`."""

    def __init__(self, front: FrontData) -> None:
        cone = _solid_cone(front)
        self._front, self._signs = front, signs_of(front.senses)
        self._points = self._shares(front.points)
        self._cone = cone.rows * front.scale, cone.generators / front.scale
        rays = np.vstack([front.directions * self._signs / front.scale, self._cone[1]])
        self._rays = rays / abs(rays).max(axis=1, keepdims=True)
        self._first_generator = len(front) + len(front.directions)
        self._prover = Prover(front.details.source)
        self._normals, self._members = self._facets()
        self._holders = holders_of(self._members)

    @cached_property
    def facets(self) -> tuple[Face, ...]:
        return tuple(map(self._face, self._members, self._normals))

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        def normal(face: Members) -> Floats:
            around = set.intersection(*(self._holders[member] for member in sorted(face)))
            return np.asarray(self._normals[sorted(around)].mean(axis=0))

        found = efficient_faces(self._members, len(self._points), self._first_generator)
        return tuple(self._face(face, normal(face)) for face in found)

    def weight_region(self, index: int) -> Floats:
        return self._raw(self._normals[sorted(self._holders[index])])

    def _shares(self, points: Floats) -> Floats:
        return np.asarray((points - self._front.points[0]) * self._signs / self._front.scale)

    def _raw(self, normals: Floats) -> Floats:
        return _summing_to_one(normals / self._front.scale)

    def _face(self, members: Members, normal: Floats) -> Face:
        count, weights = len(self._points), self._raw(normal)
        vertices = sorted(member for member in members if member < count)
        rays = sorted(member - count for member in members if member >= count)
        directions = tuple(ray for ray in rays if ray < len(self._front.directions))
        value = float(weights @ (self._front.points[vertices[0]] * self._signs))
        spanning = np.vstack([self._points[vertices], self._points[vertices[0]] + self._rays[rays]])
        efficient = len(rays) == len(directions)
        return Face(tuple(vertices), directions, weights, value, efficient, spanning, self._prover)

    def _facets(self) -> tuple[Floats, list[Members]]:
        """A degenerate walk also has corners that are no facets. Those lie inside a facet."""
        normals, owners = self._walked_corners() or self._hull_corners()
        normals = _summing_to_one(normals)
        normals[abs(normals) <= tolerances.SAME_VALUE] = 0
        first, labels = clusters(normals)
        normals = normals[first]
        sets: list[set[int]] = [set() for _ in first]
        for label, owner in zip(labels.tolist(), owners.tolist(), strict=True):
            sets[label].add(owner)
        for label, ray in np.argwhere(abs(normals @ self._rays.T) <= tolerances.VERTEX).tolist():
            sets[label].add(len(self._points) + ray)
        members = list(map(frozenset, sets))
        kept = sorted(maximal(members), key=lambda place: sorted(members[place]))
        return normals[kept], [members[place] for place in kept]

    def _walked_corners(self) -> tuple[Floats, Indices] | None:
        from scipy.spatial import KDTree

        if self._front.details.corners is not None:
            with contextlib.suppress(Lost):
                weights, points = self._front.details.corners()
                owners = KDTree(self._points).query(self._shares(points))[1]
                return weights * self._front.scale, owners
        return None

    def _hull_corners(self) -> tuple[Floats, Indices]:
        front, hull = self._front, Hull(*self._cone)
        for ray in self._rays[: len(front.directions)]:
            hull.add_direction(ray)
        terms = abs(front.points).max(axis=0) / front.scale
        # In sorted order the hull would pass through many slivers.
        order = np.random.default_rng(0).permutation(len(front)).tolist()
        rows = {hull.add_point(self._points[row], terms)[0]: row for row in order}
        pairs = [
            (s, rows[m]) for s in hull.slots().tolist() for m in hull.members_on(s) if m in rows
        ]
        slots, owners = np.array(pairs).T
        return hull.weights(slots), owners


def _summing_to_one(weights: Floats) -> Floats:
    return np.asarray(weights / abs(weights).sum(axis=-1, keepdims=True) + 0.0)


def _solid_cone(front: FrontData) -> PolyhedralCone:
    if front.kind not in ("vertices", "line", "supported"):
        raise ScalarizeError(
            "Only a linear front has facets, faces and weight regions. For those of an integer "
            "program's convex hull, use the method 'supported'."
        )
    if not len(front):
        raise ScalarizeError(f"This {front.status} front has no points, and so no faces.")
    cone = front.cone or orthant(len(front.names))
    if not isinstance(cone, PolyhedralCone) or not cone.is_solid:
        raise ScalarizeError("Facets, faces and weight regions need a cone with an interior.")
    return cone
