"""The record of a solver: what it accepts, what it proves, and where it comes from."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from enum import Enum

from scalarize_solvers.backend import ContinuousSolver, Deadline
from scalarize_solvers.model.linear_model import LinearModel


class Terms(Enum):
    """The most general terms in a model."""

    LINEAR = "linear"
    QUADRATIC = "convex quadratic"
    CONIC = "conic"
    SMOOTH = "nonlinear"

    @classmethod
    def of(cls, model: LinearModel) -> "Terms":
        if (nonlinear := model.nonlinear) is None:
            return cls.LINEAR
        return cls.SMOOTH if nonlinear.smooth else cls.CONIC if nonlinear.cones else cls.QUADRATIC


CONVEX_TERMS = frozenset({Terms.LINEAR, Terms.QUADRATIC, Terms.CONIC})


@dataclass(frozen=True, kw_only=True)
class SolverRecord:
    """The choice of a solver, its refusals, its row in the manual and its tests all read this."""

    name: str
    """What users pass as `solver`."""
    make: Callable[[Deadline], ContinuousSolver] | None
    """Called once for each worker. None for the built-in back ends around HiGHS."""
    accepts: Set[Terms]
    integers: bool = False
    closes_gap: bool = False
    """Whether it solves integer programs to a relative gap of zero. Only then are they proved."""
    starts: int = 2
    """Random starts for each solve of a nonlinear model, whose optima count as local."""
    threads: bool = False
    """Whether several can work side by side in one process."""
    default: bool = False
    """Whether it is used without being named."""
    source: str

    def takes(self, model: LinearModel) -> bool:
        return Terms.of(model) in self.accepts and (self.integers or not model.integer.any())

    def proves(self, model: LinearModel) -> bool:
        """Whether its optima can be relied on to be global."""
        return Terms.of(model) in CONVEX_TERMS and (self.closes_gap or not model.integer.any())
