"""An order for subproblems in which each is like the last, so that the solver stays warm."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.expressions import Expression
from scalarize_solvers.subproblem import Subproblem

_BLOCK = 2000
"""The nearest-neighbour walk is quadratic, so larger sets are halved first."""


def nearest_neighbour_order(subproblems: Sequence[Subproblem], sizes: Floats) -> list[int]:
    """Those of one shape stay together. `sizes` says how much each outcome can move."""
    groups: dict[int, list[tuple[int, Floats]]] = defaultdict(list)
    for place, subproblem in enumerate(subproblems):
        parts = subproblem.minimize[0], *(rule.excess for rule in subproblem.subject_to)
        position = np.concatenate(
            [n for k, part in enumerate(parts) for n in _numbers(part, sizes, k > 0)]
        )
        groups[len(position)].append((place, position))
    order: list[int] = []
    for members in groups.values():
        places, positions = map(np.array, zip(*members, strict=True))
        spread = np.ptp(positions, axis=0)
        order += places[_walk(positions[:, spread > 0] / spread[spread > 0])].tolist()
    return order


def _numbers(expression: Expression, sizes: Floats, with_constant: bool) -> Iterator[Floats]:
    slopes = expression.linear * sizes
    size = abs(slopes).sum() or 1
    yield slopes.ravel() / size
    if with_constant:
        yield expression.constant / size
    for matrix, atom in expression.terms:
        yield matrix.ravel()
        yield from _numbers(atom.argument, sizes, True)


def _walk(positions: Floats) -> Indices:
    if not positions.shape[1]:
        return np.arange(len(positions))
    order = np.argsort(positions[:, np.ptp(positions, axis=0).argmax()], kind="stable")
    if len(order) > _BLOCK:
        return np.concatenate([half[_walk(positions[half])] for half in np.array_split(order, 2)])
    left = positions.T.copy()
    walk = [order[0]]
    for _ in range(len(order) - 1):
        left[0, walk[-1]] = np.inf
        walk.append(((left - positions[walk[-1], :, None]) ** 2).sum(axis=0).argmin())
    return np.array(walk)
