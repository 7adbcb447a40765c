"""The models: how far one unit is from the frontier, by each way of measuring that."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scalarize.dea.frontier import Frontier
from scalarize.dea.super_sbm import beyond_the_others
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.dea.envelopment import Projection, Question


@dataclass(frozen=True, eq=False)
class Task:
    """One unit, scaled, with lower better in every column."""

    frontier: Frontier
    point: Floats
    moving: Flags
    """The columns that the model measures."""
    outputs: Flags
    """The undesirable ones too."""
    given: Floats
    """Its direction, or its prices."""
    own: int = -1
    """Its place among the reference units, if it must not be its own peer."""
    first: Projection | None = None
    """Its step to the frontier, if that is already known."""


Measured = tuple[float, Projection]


def radial(task: Task) -> Measured:
    """Shrink the inputs or grow the outputs, all by one factor (Charnes and others, 1978)."""
    found = _along(task, "radial")
    return 1 - found.step if (task.moving & task.outputs).any() else 1 + found.step, found


def directional(task: Task) -> Measured:
    """The multiple of a direction by which all can improve (Chambers, Chung and Färe, 1996)."""
    found = _along(task, "directional")
    return 0 - found.step, found


def additive(task: Task) -> Measured:
    """The largest sum of slacks, in the user's units (Charnes and others, 1985)."""
    worth = task.frontier.sizes * task.moving
    found = task.frontier.solve(Question(task.point, worth=worth))
    return float(worth @ found.slacks), found


def inefficiency_proportions(task: Task) -> Measured:
    """MIP: the sum of the slacks, as shares of the unit's own values (Cooper and others, 1999)."""
    return _weighted(task, abs(task.point), 1)


def range_adjusted(task: Task) -> Measured:
    """RAM: the mean slack, as a share of its column's range (Cooper and others, 1999)."""
    return _weighted(task, task.frontier.worst - task.frontier.best, task.moving.sum())


def bounded_adjusted(task: Task) -> Measured:
    """BAM: the mean slack, as a share of the way to its column's best (Cooper and others, 2011).

    Where units may be scaled, no target may go beyond that best.
    """
    room = (task.point - task.frontier.best).clip(min=0)
    most = None if task.frontier.returns in ("vrs", "fdh") else np.where(task.moving, room, np.inf)
    return _weighted(task, room, task.moving.sum(), most)


def _weighted(task: Task, sizes: Floats, terms: int, most: Floats | None = None) -> Measured:
    worth = np.divide(task.moving / terms, sizes, out=0 * sizes, where=sizes > 0)
    found = task.frontier.solve(Question(task.point, worth=worth, most=most))
    return float(worth @ found.slacks), found if most is None else replace(found, unique=True)


def slacks_based(task: Task) -> Measured:
    """(1 − mean share of input wasted) / (1 + mean share of output missed) (Tone, 2001).

    Dinkelbach's method: weigh the outputs' slacks by the last ratio, until that stops falling.
    """
    shares = np.divide(task.moving, abs(task.point), out=0 * task.point, where=task.point != 0)
    wasted, missed = (
        shares * side / max((task.moving & side).sum(), 1) for side in (~task.outputs, task.outputs)
    )
    ratio = 1.0
    while True:
        found = task.frontier.solve(Question(task.point, worth=wasted + ratio * missed))
        last, ratio = ratio, float((1 - wasted @ found.slacks) / (1 + missed @ found.slacks))
        if not ratio < last - tolerances.NOISE or not (wasted.any() and missed.any()):
            break
    if task.own >= 0 and ratio == 1:
        ratio, found = beyond_the_others(task.frontier, task.point, task.own, wasted, missed)
    return ratio if (task.moving & ~task.outputs).any() else 1 / ratio, found


def priced(task: Task) -> Measured:
    """The least cost or the most revenue, over the unit's own. For profit, what it forgoes."""
    found = task.frontier.solve(Question(task.point, worth=task.given, free=task.moving))
    own, saved = float(task.given @ task.point), float(task.given @ found.slacks)
    if abs(saved) <= tolerances.TIED * (task.given @ abs(task.point)):
        saved = 0.0
    if (task.moving & task.outputs).any() and (task.moving & ~task.outputs).any():
        return saved if np.isfinite(found.step) else -found.step, found
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(1 - np.divide(saved, own)), found


MODELS: dict[str, Callable[[Task], Measured]] = {
    "radial": radial,
    "directional": directional,
    "additive": additive,
    "mip": inefficiency_proportions,
    "ram": range_adjusted,
    "bam": bounded_adjusted,
    "sbm": slacks_based,
    "cost": priced,
    "revenue": priced,
    "profit": priced,
}


def with_all_slack(task: Task, found: Projection, counted: Flags, start: Floats) -> Projection:
    """The second phase: from `start`, on the frontier, the most slack in scaled columns."""
    own = task.own if found.step > 0 else -1
    second = task.frontier.solve(Question(start, worth=counted.astype(float), without=own))
    if not np.isfinite(second.step):  # rounding has put the start just outside
        return found
    return replace(found, slacks=second.slacks, peers=second.peers, shares=second.shares)


def first_steps(
    frontier: Frontier, model: str, points: Floats, moving: Flags, given: Floats
) -> list[Projection | None]:
    """For a model that steps along a direction: many units' `Task.first`, at once."""
    directions = _direction(model, points, moving, given)
    found, zeros = frontier.solve_many(points, directions), _zero_step(points, directions).tolist()
    return [each and _snapped(each, zero) for each, zero in zip(found, zeros, strict=True)]


def _direction(model: str, points: Floats, moving: Flags, given: Floats) -> Floats:
    return (abs(points) if model == "radial" else given) * moving


def _along(task: Task, model: str) -> Projection:
    def step(without: int) -> Projection:
        direction = _direction(model, task.point, task.moving, task.given)
        found = task.frontier.solve(Question(task.point, direction, without=without))
        return _snapped(found, float(_zero_step(task.point, direction)))

    found = task.first or step(-1)
    if task.own >= 0 and found.step == 0 and (apart := step(task.own)).step > 0:
        return apart
    return found


def _zero_step(points: Floats, directions: Floats) -> Floats:
    """The largest step that is only rounding."""
    ratios = np.divide(abs(points), directions, np.zeros(points.shape), where=directions > 0)
    sizes = ratios.max(axis=-1)
    return np.asarray(tolerances.TIED * np.where(sizes > 0, sizes, 1))


def _snapped(found: Projection, zero: float) -> Projection:
    """A unit on the frontier scores exactly 1."""
    return replace(found, step=0.0) if abs(found.step) <= zero else found
