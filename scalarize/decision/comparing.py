"""What differs between decisions, and what does not."""

from dataclasses import dataclass

import numpy as np

from scalarize.decision.candidates import Candidates
from scalarize.errors import ScalarizeError
from scalarize.files.text import printable
from scalarize.results.front import Front
from scalarize.results.solution import Solution
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats

_MOST_LISTED = 20
"""Changed variables in the text, so that it fits a screen."""


@dataclass(frozen=True, repr=False)
class Comparison:
    """From `compare`: what a move from one solution to another gains, loses and changes, by name.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> sz.decision.compare(front[0], front[1]).changed
        {'row': (0.0, 1.0)}
    """

    gained: dict[str, float]
    """The objectives that get better, and by how much."""
    lost: dict[str, float]
    """The objectives that get worse, and by how much."""
    changed: dict[str, tuple[float, float]]
    """Each variable that differs, with its value before and after."""

    def __repr__(self) -> str:
        sides = ("gained", self.gained), ("lost", self.lost)
        lines = [
            f"{word} {size:.10g} in {name}" for word, side in sides for name, size in side.items()
        ]
        lines += [f"{name}: {a:.10g} -> {b:.10g}" for name, (a, b) in self.changed.items()][
            :_MOST_LISTED
        ]
        more = [f"and {len(self.changed) - _MOST_LISTED:,} more"] * (
            len(self.changed) > _MOST_LISTED
        )
        return "\n".join(map(printable, lines + more)) or "no difference"


def compare(before: Solution, after: Solution) -> Comparison:
    """What a move from one solution to another of the same problem gains, loses and changes.

    Args:
        before: the solution to move from.
        after: the one to move to.

    Returns:
        The objectives gained and lost, and the variables changed.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> move = sz.decision.compare(front[0], front[1])
        >>> move.gained, move.lost
        ({'co2': 1.0}, {'cost': 30.0})
    """
    if not isinstance(before, Solution) or not isinstance(after, Solution):
        raise ScalarizeError("Compare two solutions, such as front[0] and front[1].")
    if before.details.decision is None or after.details.decision is None:
        raise ScalarizeError("A solution without a decision cannot be compared.")
    labels = before.details.variables.labels()
    if (before.names, labels) != (after.names, after.details.variables.labels()):
        raise ScalarizeError("These solutions are of different problems.")
    gains = (before.objectives - after.objectives) * np.where(np.equal(before.senses, "max"), -1, 1)
    gains[abs(gains) <= tolerances.NOISE * abs(before.objectives)] = 0
    named = list(zip(before.names, gains.tolist(), strict=True))
    both = np.array([before.details.decision, after.details.decision])
    return Comparison(
        {name: gain for name, gain in named if gain > 0},
        {name: -gain for name, gain in named if gain < 0},
        {labels[j]: (float(both[0, j]), float(both[1, j])) for j in np.flatnonzero(_varies(both))},
    )


def fixed_variables(front: Front) -> dict[str, float]:
    """The variables that have one value in all the front's decisions, with that value.

    Other decisions may give the same points, so this does not say that the value is forced.

    Args:
        front: the result of a run.

    Returns:
        Each such variable's value, by name.

    Examples:
        >>> import scalarize as sz
        >>> model = sz.Problem.from_matrices([[1, 0, 1], [0, 1, 1]], [[1, 1, 0]], row_lower=4)
        >>> sz.decision.fixed_variables(sz.pareto(model))
        {'x3': 0.0}
    """
    Candidates(front)
    labels, decisions = front.details.variables.labels(), front.details.decisions
    return {labels[j]: float(decisions[0, j]) for j in np.flatnonzero(~_varies(decisions))}


def _varies(decisions: Floats) -> Flags:
    """Integers are exact. Others carry a solver's noise."""
    sizes = abs(decisions).max(axis=0)
    noise = tolerances.FLOAT_ROW * (sizes + min(1, sizes.max())) * (decisions % 1 != 0).any(axis=0)
    return np.asarray(np.ptp(decisions, axis=0) > noise)
