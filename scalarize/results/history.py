"""Every evaluation of a black box."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Flags, Floats

_LEAST_VIOLATING = 5


@dataclass(frozen=True, eq=False)
class History:
    """A row of each array for each evaluation, in the user's units and senses."""

    decisions: Floats
    values: Floats
    """The objectives. NaN for a failed evaluation."""
    outputs: Floats
    """What the constraints limit. NaN where it is unknown."""
    violation: Floats
    """0 if feasible, and infinite if failed."""
    constraints: tuple[str, ...] = ()
    """A name for each of the `outputs`."""
    failures: dict[int, str] = field(default_factory=dict)
    """Why, by row."""

    def __len__(self) -> int:
        return len(self.violation)

    @property
    def succeeded(self) -> Flags:
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def least_violating(self) -> list[int]:
        """A few rows, the least first."""
        rows = np.argsort(self.violation, kind="stable")[:_LEAST_VIOLATING].tolist()
        return [row for row in rows if 0 < self.violation[row] < np.inf]

    def columns(self, variables: Variables, names: Sequence[str]) -> dict[str, Any]:
        """A table, by heading."""
        failures = np.full(len(self), "", dtype=object)
        failures[list(self.failures)] = list(self.failures.values())
        outputs = dict(zip(names, self.values.T, strict=True))
        outputs |= zip(self.constraints, self.outputs.T, strict=True)
        table = {
            f"{label} (variable)" if label in outputs else label: column
            for label, column in variables.columns(self.decisions).items()
        } | outputs
        violation = np.where(self.succeeded, self.violation, np.nan)
        for heading, column in ("violation", violation), ("failure", failures):
            table[f"{heading} (evaluation)" if heading in table else heading] = column
        return table

    def stored(self) -> dict[str, Any]:
        """As arrays of numbers and texts, for a file."""
        notes = {"failed": list(self.failures), "reasons": list(self.failures.values())}
        parts = {key: value for key, value in vars(self).items() if key != "failures"}
        return {key: np.asarray(value) for key, value in (parts | notes).items()}

    @classmethod
    def restored(cls, stored: Any, variables: int, objectives: int) -> "History":
        count, names = len(stored["violation"]), tuple(map(str, stored["constraints"]))
        widths = {"decisions": variables, "values": objectives, "outputs": len(names)}
        tables = (np.array(stored[key], float).reshape(count, n) for key, n in widths.items())
        failures = dict(zip(map(int, stored["failed"]), map(str, stored["reasons"]), strict=True))
        if not failures.keys() <= set(range(count)):
            raise ValueError("a failure belongs to no evaluation.")
        decisions, values, outputs = tables
        return cls(
            decisions, values, outputs, np.array(stored["violation"], float), names, failures
        )
