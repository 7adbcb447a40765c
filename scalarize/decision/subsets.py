"""Smaller fronts from a large one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, checked_cone
from scalarize.decision.candidates import Candidates
from scalarize.enums import Kind
from scalarize.hints import PerObjective
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.results.views.text import counted
from scalarize.validation.numbers import count as whole_number
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.subproblem import Subproblem

_ROUNDS, _HALVINGS = 20, 50
"""Of moving the centres, which soon stalls, and of bisecting a radius to a float's precision."""


def within(front: Front, bounds: PerObjective | None = None, *, cone: Cone | None = None) -> Front:
    """The listed points that are no worse than `bounds`, and that a cone leaves nondominated.

    The result is a `sample`, since it is no longer the model's whole front.

    Args:
        front: the result of a run.
        bounds: the worst value to allow in some objectives, by name.
        cone: the ordering cone, if not the usual one.

    Returns:
        Those points, as a front.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> sz.decision.within(front, {"cost": 50}).points.tolist()
        [[0.0, 3.0], [30.0, 2.0]]
    """
    among = Candidates(front)
    rules = list(among.space.bounds({} if bounds is None else bounds).values())
    kept = Subproblem([among.space.outcome[0]], rules).allows(among.values)
    if cone is not None and kept.any():
        kept[kept] = checked_cone(cone, front.names).nondominated(among.values[kept])
    return _part(front, among.rows[kept])


@dataclass(frozen=True, eq=False)
class Representatives:
    """From `representatives`: the chosen points, and how far any point lies from its nearest one.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> sz.decision.representatives(front, 4).coverage_error
        0.0
    """

    front: Front
    """The short list."""
    indices: Indices
    """Their places in the front that they were chosen from."""
    coverage_error: float
    """Each listed point has one of these within this share of the range, in every objective."""


def representatives(front: Front, count: int) -> Representatives:
    """Up to `count` points that stand for all (Sayın, 2000).

    For two objectives no choice has a smaller coverage error. For more, it is within a factor of 2.

    Args:
        front: the result of a run.
        count: the most to choose.

    Returns:
        The chosen points as a front, their indices, and the coverage error.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> len(sz.decision.representatives(front, 2).front)
        2

    References:
        Sayın (2000). Measuring the quality of discrete representations of efficient sets in
        multiple objective mathematical programming. Mathematical Programming 87.
    """
    among, most = Candidates(front), whole_number(count, "The number of representatives")
    steps = np.diff(among.shares, axis=0)
    chain = len(front.names) == 2 and ((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).all()
    chosen = np.unique((_along_a_chain if chain else _by_centres)(among.shares, most))
    error = float(_distances(among.shares, chosen).min(axis=0).max())
    return Representatives(_part(front, among.rows[chosen]), among.rows[chosen], error)


def _distances(shares: Floats, chosen: Any) -> Floats:
    return np.array([abs(shares - shares[row]).max(axis=1) for row in chosen])


def _along_a_chain(shares: Floats, most: int) -> list[int]:
    """Halves the radius. For each, the best cover takes the last point that reaches back."""
    columns = abs(shares - shares[0]).T.copy()

    def reach(row: int, radius: float) -> int:
        return min(int(np.searchsorted(c, c[row] + radius, "right")) for c in columns) - 1

    def cover(radius: float) -> list[int]:
        chosen, first = list[int](), 0
        while first < len(shares) and len(chosen) <= most:
            chosen.append(reach(first, radius))
            first = reach(chosen[-1], radius) + 1
        return chosen

    low, high = 0.0, float(columns.max()) + 1
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if len(cover(middle)) <= most else (middle, high)
    return cover(high)


def _by_centres(shares: Floats, most: int) -> list[int]:
    """Adds the furthest point each time (Gonzalez, 1985), and then centres each in its group."""
    chosen, gaps = [0], _distances(shares, [0])[0]
    while len(chosen) < most and gaps.any():
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, _distances(shares, chosen[-1:])[0])
    for _ in range(_ROUNDS):
        owners = _distances(shares, chosen).argmin(axis=0)
        for place in np.unique(owners):
            group = shares[members := np.flatnonzero(owners == place)]
            radii = np.maximum(group - group.min(axis=0), group.max(axis=0) - group).max(axis=1)
            chosen[place] = int(members[radii.argmin()])
    return chosen


def _part(front: Front, rows: Indices) -> Front:
    unproved = "error_bound", "outer", "ideal", "nadir", "extremes", "stop_reason"
    dropped: dict[str, Any] = dict.fromkeys([*unproved, "joined_to_next", "included"])
    return replace(
        front,
        status=Status.SAMPLE,
        message=f"{counted(len(rows), 'samples')} chosen from {len(front):,}.",
        kind=Kind.SAMPLES,
        points=front.points[rows],
        directions=front.directions[:0],
        details=front.details.of_rows(rows),
        **dropped,
    )
