"""The fields of `Scores`. What draws or reports them needs only these."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scalarize.dea.options import Options
from scalarize.dea.units import Units
from scalarize_solvers.arrays import Flags, Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScoresData:
    """One row per unit."""

    units: tuple[Any, ...]
    """A data frame's index, or else the rows' positions."""
    columns: tuple[str, ...]
    """The inputs, the outputs, then any undesirable outputs. Unnamed ones are x1, y1, b1, ..."""
    scores: Floats
    """Each unit's score. What it measures depends on the model."""
    efficient: Flags
    """The best score with no slack, or a place beyond the frontier of the reference set."""
    slacks: Floats
    """The input to spare or output to gain, beyond what a radial or directional score moves."""
    targets: Floats
    """The inputs and outputs that each unit should reach, on the frontier."""
    weights: Floats | None
    """For radial and directional models. With `intercepts`: for every reference unit, weighted
    outputs + intercept ≤ weighted inputs. They need not be the only such weights."""
    intercepts: Floats | None
    """The constant that goes with each unit's `weights`."""
    shares: Any
    """A sparse array with each reference unit's share in each unit's target."""
    notes: tuple[str, ...]
    """Empty, or "infeasible", "unbounded" or "failed" for a unit that has no finite score."""
    _data: Units
    _reference: Units
    _options: Options
    _rescore: Callable[..., Floats]

    def __len__(self) -> int:
        return len(self.scores)

    def _heading(self) -> str:
        options = self._options
        how = f"model {options.model}, returns {options.returns}, orientation {options.orientation}"
        return f"Efficient: {self.efficient.sum():,} of {len(self):,} units ({how})"
