"""The plainest question for a back end, and the answer to any."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from scalarize_solvers.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise linear costs of the outcomes y in order, each over the optima of those before.

    It is what a Subproblem is lowered to. Front methods write it directly, to save the time.
    """

    minimize: Sequence[Floats]
    """A weight vector a stage."""
    ceiling: Floats | None = None
    """y ≤ ceiling; infinite where an outcome is free."""
    floor: Floats | None = None
    """Values that y is known not to fall below. No constraint, but it lets stages merge."""
    gap: float | None = None
    """The absolute gap that will do, for costs of an integer model that are not whole."""
    start: Floats | None = None
    """A decision that is good. For an LP it must be feasible."""
    strict: bool = False
    """For a mixed model: hold rows to `FLOAT_ROW`, since the ceiling is just short of a point."""
    fixed: Floats | None = None
    """For an LP back end with fixed integers: values at which to hold the integer columns."""
    wants_basis: bool = False
    seconds: float = np.inf
    """For a linear or integer model: the time after which to give up, as `UNFINISHED`."""
    relative_gap: float = 0.0
    """For an integer model: the share of a stage's cost by which its answer may miss the
    optimum."""
    offsets: Sequence[float] = ()
    """Each stage's constant, which counts in that share."""
    cutoff: float = np.inf
    """For a check of a claim: an optimum that is not below this may be answered `INFEASIBLE`."""
    ties_below: float = np.inf
    """For an integer model: the later stages may be left out unless the first ends below this."""

    def ceiling_for(self, outcomes: int) -> Floats:
        return np.full(outcomes, np.inf) if self.ceiling is None else self.ceiling.astype(float)


class SolveStatus(Enum):
    """How a solve ended."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    STOPPED = auto()
    """Time ran out or the run was interrupted."""
    FAILED = auto()
    UNFINISHED = auto()
    """A solve that the run can do without has used up its effort, or has come to nothing."""


@dataclass(frozen=True, eq=False)
class SolveResult:
    """A back end's answer. Any x is feasible, whatever the status."""

    status: SolveStatus
    x: Floats | None = None
    y: Floats | None = None
    """Recomputed from x."""
    bounds: tuple[float, ...] = ()
    """A lower bound, or for a Subproblem the optimum, of each finished stage.

    If unbounded, the next stage was."""
    solves: int = 1
    message: str = ""
    """Why it failed."""
    duals: Floats | None = None
    """Of a continuous first stage: the cost's rate of change with each row's bound."""
    normal: Floats | None = None
    """Of a continuous Subproblem: weights on the outcomes for which y and `duals` are optimal."""
    basic: Flags | None = None
    """If asked for: which columns, and then which rows, are in the basis."""
    met: Sequence[Floats] = ()
    """Of a Neighbourhood or a BoxSolve: the improving solutions found."""
    relaxed: Floats | None = None
    reduced: Floats | None = None
    """Of a Neighbourhood's relaxation: its optimum, and the columns' reduced costs."""

    gaps: tuple[float, ...] = ()
    """If a relative gap was allowed: the one that was proved for each finished stage."""
    pivots: int = 0
    """Of a Recourse."""

    def point(self) -> tuple[Floats, Floats]:
        """x and y of a result that has them, as every optimal one does."""
        assert self.x is not None and self.y is not None
        return self.x, self.y
