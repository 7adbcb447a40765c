"""The record of a solver: what it accepts, what it proves, and where it comes from."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from enum import Enum

from scalarize_solvers.api import WarmModel
from scalarize_solvers.backend import ContinuousSolver, Deadline
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms


class Terms(Enum):
    """The most general terms in a model."""

    LINEAR = "linear"
    QUADRATIC = "convex quadratic"
    CONIC = "conic"
    SMOOTH = "nonlinear"
    EXTERNAL = "externally defined"
    LOGICAL = "CP-SAT"

    @classmethod
    def of(cls, model: LinearModel) -> "Terms":
        if (nonlinear := model.nonlinear) is None:
            return cls.LINEAR if model.logic is None else cls.LOGICAL
        if any(tape.externals for _, tape in nonlinear.smooth):
            return cls.EXTERNAL
        return cls.SMOOTH if nonlinear.smooth else cls.CONIC if nonlinear.cones else cls.QUADRATIC


CONVEX_TERMS = frozenset({Terms.LINEAR, Terms.QUADRATIC, Terms.CONIC})


@dataclass(frozen=True, kw_only=True)
class SolverRecord:
    """The choice of a solver, its refusals, its row in the manual and its tests all read this."""

    name: str
    """What users pass as `solver`."""
    make: Callable[[Deadline], ContinuousSolver] | None = None
    """Called once for each worker. Without it, our own LP and MILP back ends drive the solver."""
    library: Callable[..., WarmModel] | None = None
    """For those: makes its `WarmModel`, from rows, a deadline and integer flags. None for HiGHS."""
    lacks: Callable[[NonlinearTerms], str | None] = lambda terms: None
    """Any cone or function among a model's terms that it cannot take, in words."""
    extra: tuple[str, str] | None = None
    """The module that it needs and the extra that installs that, if scalarize does not bring it."""
    stand_in: "SolverRecord | None" = None
    """A solver with the same options, which runs in its place if that module is missing."""
    accepts: Set[Terms]
    integers: bool = False
    continuous: bool = True
    """If not, continuous columns must stand beside integer ones, and be provably whole."""
    closes_gap: bool = False
    """Whether it solves integer programs to a relative gap of zero. Only then are they proved."""
    starts: int = 2
    """Random starts for each solve of a nonlinear model, whose optima count as local.

    A solver that searches globally needs none."""
    threads: bool = False
    """Whether several can work side by side in one process."""
    default: bool = False
    """Whether it is used without being named."""
    source: str

    def takes(self, model: LinearModel) -> bool:
        if Terms.of(model) not in self.accepts or (model.integer.any() and not self.integers):
            return False
        if not self.continuous and not model.integer.any():
            return False
        return model.nonlinear is None or not self.lacks(model.nonlinear)

    def proves(self, model: LinearModel) -> bool:
        """Whether its optima can be relied on to be global."""
        return Terms.of(model) in CONVEX_TERMS | {Terms.LOGICAL} and (
            self.closes_gap or not model.integer.any()
        )
