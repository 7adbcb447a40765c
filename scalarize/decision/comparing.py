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


@dataclass(frozen=True, repr=False)
class Comparison:
    """Of a move from one solution to another."""

    gained: dict[str, float]
    lost: dict[str, float]
    """By how much each objective gets better, or worse."""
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
    """What a move from one solution to another of the same problem gains, loses and changes."""
    if not isinstance(before, Solution) or not isinstance(after, Solution):
        raise ScalarizeError("Compare two solutions, such as front[0] and front[1].")
    if before._decision is None or after._decision is None:
        raise ScalarizeError("A solution without a decision cannot be compared.")
    labels = before._variables.labels()
    if (before.names, labels) != (after.names, after._variables.labels()):
        raise ScalarizeError("These solutions are of different problems.")
    gains = (before.objectives - after.objectives) * np.where(np.equal(before.senses, "max"), -1, 1)
    gains[abs(gains) <= tolerances.NOISE * abs(before.objectives)] = 0
    named, both = (
        list(zip(before.names, gains.tolist(), strict=True)),
        np.array([before._decision, after._decision]),
    )
    return Comparison(
        {name: gain for name, gain in named if gain > 0},
        {name: -gain for name, gain in named if gain < 0},
        {labels[j]: (float(both[0, j]), float(both[1, j])) for j in np.flatnonzero(_varies(both))},
    )


def fixed_variables(front: Front) -> dict[str, float]:
    """The variables that have one value in all the front's decisions, with that value.

    Other decisions may give the same points, so this does not say that the value is forced.
    """
    Candidates(front)
    labels, decisions = front._variables.labels(), front._decisions
    return {labels[j]: float(decisions[0, j]) for j in np.flatnonzero(~_varies(decisions))}


def _varies(decisions: Floats) -> Flags:
    """Integers are exact. Others carry a solver's noise."""
    sizes = abs(decisions).max(axis=0)
    noise = tolerances.FLOAT_ROW * (sizes + min(1, sizes.max())) * (decisions % 1 != 0).any(axis=0)
    return np.asarray(np.ptp(decisions, axis=0) > noise)
