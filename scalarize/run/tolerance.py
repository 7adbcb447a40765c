"""A tolerance is a share of each objective's range, or an amount in each one's own units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalarize.problem.compiled import positions
from scalarize.run.objective_map import ObjectiveMap
from scalarize.validation.numbers import number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

Tolerance = float | Mapping[str, float] | None

SHARE = 0.01
"""Methods work to a share of a scale. Amounts become this share, of a scale made to fit."""


def checked_tolerance(given: Any) -> Tolerance:
    if hasattr(given, "items"):
        amounts = {k: number(v, f"The tolerance of {k!r}", 0) for k, v in given.items()}
        return amounts if any(amounts.values()) else None
    return None if given is None else number(given, "The tolerance", 0) or None


def is_tighter(new: Tolerance, old: Tolerance) -> bool:
    """Amounts and a share cannot be compared before the run, so that change is allowed too."""
    if isinstance(new, Mapping) and isinstance(old, Mapping):
        return all(amount <= old.get(name, 0) for name, amount in new.items())
    if isinstance(new, Mapping) or isinstance(old, Mapping):
        return old is not None
    return (new or 0) <= (old or 0)


@dataclass(frozen=True, eq=False)
class Units:
    """The amounts that were asked for. An objective without one is to be met exactly."""

    amounts: Floats

    @classmethod
    def of(cls, tolerance: Tolerance, objective_map: ObjectiveMap) -> "Units | None":
        if not isinstance(tolerance, Mapping):
            return None
        amounts = np.zeros(len(names := objective_map.problem.names))
        amounts[positions(list(tolerance), names)] = list(tolerance.values())
        return cls(amounts)

    def scale(self, ranges: Floats) -> Floats:
        return np.where(self.amounts > 0, self.amounts, tolerances.VERTEX * ranges) / SHARE
