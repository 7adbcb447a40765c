"""The generators of a polyhedral cone, by the double description method in exact integers."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from scalarize.problem.presolve.steps import meant
from scalarize_solvers.arrays import Floats

Vector = list[int]


def generators_of(rows: Floats) -> Floats:
    """Rows that generate {d : `rows` d ≥ 0}: its extreme rays, and both ways along any line."""
    size = rows.shape[1]
    lines: list[Vector] = np.eye(size, dtype=int).tolist()
    rays: list[tuple[Vector, int]] = []  # each with a bit for every row that it lies on
    for place, row in enumerate(map(_integral, rows.tolist())):
        bit = 1 << place
        if pivot := next((line for line in lines if _dot(row, line)), None):
            lines = [_onto(row, line, pivot) for line in lines if line is not pivot]
            rays = [(_onto(row, ray, pivot), tight | bit) for ray, tight in rays]
            rays.append((pivot if _dot(row, pivot) > 0 else [-v for v in pivot], bit - 1))
        else:
            rays = _cut(rays, row, bit)
    vectors = [ray for ray, _ in rays] + lines + [[-v for v in line] for line in lines]
    return np.array([_floats(vector) for vector in sorted(vectors, reverse=True)]).reshape(-1, size)


def _cut(rays: list[tuple[Vector, int]], row: Vector, bit: int) -> list[tuple[Vector, int]]:
    sides = [_dot(row, ray) for ray, _ in rays]
    inside = [pair for pair, side in zip(rays, sides, strict=True) if side > 0]
    outside = [pair for pair, side in zip(rays, sides, strict=True) if side < 0]
    kept = [(ray, tight | bit) for (ray, tight), side in zip(rays, sides, strict=True) if not side]
    for a, on_a in inside:
        for b, on_b in outside:
            shared = on_a & on_b
            # Two rays are neighbours if no third lies on all the rows that they share.
            if sum(tight & shared == shared for _, tight in rays) == 2:
                kept.append((_onto(row, b, a), shared | bit))
    return inside + kept


def _onto(row: Vector, vector: Vector, along: Vector) -> Vector:
    """A positive multiple of `vector`, moved along another until it lies on the row's plane."""
    own, other = _dot(row, vector), _dot(row, along)
    sign = 1 if other > 0 else -1
    return _reduced([sign * (other * v - own * w) for v, w in zip(vector, along, strict=True)])


def _dot(a: Vector, b: Vector) -> int:
    return sum(v * w for v, w in zip(a, b, strict=True))


def _reduced(vector: Vector) -> Vector:
    divisor = math.gcd(*vector) or 1
    return [v // divisor for v in vector]


def _integral(values: Sequence[float]) -> Vector:
    fractions = [meant(value) for value in values]
    denominator = math.lcm(*(value.denominator for value in fractions))
    return _reduced([int(value * denominator) for value in fractions])


def _floats(vector: Vector) -> list[float]:
    """Integers where floats can hold them, since those keep an objective's step."""
    largest = max(map(abs, vector))
    return [float(Fraction(v, 1 if largest < 2**53 else largest)) for v in vector]
