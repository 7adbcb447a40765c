"""Faces of a polyhedron, each as the set of the members on it.

Members are numbered: first the vertices, then the directions, then the cone's generators.
"""

from collections import defaultdict
from collections.abc import Sequence

Members = frozenset[int]


def holders_of(faces: Sequence[Members]) -> dict[int, set[int]]:
    """For each member, the places of the faces that hold it."""
    holders = defaultdict(set)
    for place, face in enumerate(faces):
        for member in face:
            holders[member].add(place)
    return holders


def maximal(faces: Sequence[Members]) -> list[int]:
    """The places of the faces that lie in no other. Of equals, the first counts."""
    holders = holders_of(faces)

    def is_maximal(place: int, face: Members) -> bool:
        around = set.intersection(*(holders[member] for member in sorted(face)))
        return all((len(faces[other]), -other) <= (len(face), -place) for other in around)

    return [place for place, face in enumerate(faces) if is_maximal(place, face)]


def efficient_faces(
    facets: Sequence[Members], vertices: int, first_generator: int
) -> list[Members]:
    """The largest faces that hold no generator, and so no point that another dominates."""
    holders = holders_of(facets)
    found, seen, waiting = [], set(facets), list(facets)
    while waiting:
        face = waiting.pop()
        if max(face) < first_generator:
            found.append(face)
            continue
        # An efficient part of this face lies in a facet that does not hold that generator.
        near = set().union(*(holders[member] for member in face if member < vertices))
        parts = list({face & facets[place] for place in near - holders[max(face)]})
        new = [parts[place] for place in maximal(parts) if parts[place] not in seen]
        seen.update(new)
        waiting += new
    return sorted((found[place] for place in maximal(found)), key=sorted)
