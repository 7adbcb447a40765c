"""The record of a front method: what it accepts, what it proves, and where it comes from."""

from collections.abc import Callable, Generator, Set
from dataclasses import dataclass
from enum import Enum

import numpy as np

from scalarize.fronts.context import Context
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.solver_choice import check_stated, choose_solver, leads_with_cpsat
from scalarize_solvers.integer.cpsat_solver import may_try
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.model.linear_model import LinearModel


class ProblemClass(Enum):
    """What kind of front a problem has, and so which methods can take it."""

    TABLE = "table"
    LINEAR = "linear program"
    INTEGER = "integer program"
    """All its objectives depend on integer variables alone."""
    MIXED = "mixed-integer program"
    CONVEX = "convex problem"
    """Or a linear program whose solver does not land on vertices."""
    CONVEX_INTEGER = "convex mixed-integer program"
    NONCONVEX = "nonconvex problem"


@dataclass(frozen=True, eq=False)
class Traits:
    """What the choice of a method may depend on."""

    problem_class: ProblemClass
    objective_map: ObjectiveMap
    solver: str | None
    """The one that the user named."""
    exact_solver: bool
    solver_name: str = "none"

    @classmethod
    def of(cls, objective_map: ObjectiveMap, solver: str | None) -> "Traits":
        if objective_map.problem.table is not None:
            return cls(ProblemClass.TABLE, objective_map, solver, True)
        scaled, choice = objective_map.scaled, choose_solver(objective_map.problem, solver)
        integer = scaled.model.integer.any()
        if choice.local:
            found = ProblemClass.NONCONVEX
        elif scaled.model.nonlinear and integer:
            found = ProblemClass.CONVEX_INTEGER
        elif integer:
            found = ProblemClass.MIXED if scaled.continuous.any() else ProblemClass.INTEGER
        else:
            found = ProblemClass.LINEAR if choice.exact else ProblemClass.CONVEX
        check_stated(choice, objective_map.problem, model := scaled.model)
        leads = (
            not solver and leads_with_cpsat(model) and may_try(model, np.array(implied_box(model)))
        )
        return cls(found, objective_map, solver, choice.exact, "cpsat" if leads else choice.name)

    @property
    def model(self) -> LinearModel:
        return self.objective_map.scaled.model

    @property
    def objectives(self) -> int:
        return len(self.objective_map.searched.names)

    @property
    def finite(self) -> bool:
        """For an integer or mixed model: whether its front has no segments."""
        return bool(self.objective_map.scaled.continuous.sum() < 2)

    @property
    def on_integers(self) -> bool:
        """Whether the integer variables alone decide all objectives."""
        return not self.objective_map.scaled.continuous.any()

    def __str__(self) -> str:
        return f"this {self.problem_class.value} with {self.objectives} objectives"


@dataclass(frozen=True)
class Condition:
    """Something that a method needs of a problem, beyond its class."""

    words: str
    """They complete "It needs ..."."""
    holds: Callable[[Traits], bool]


TWO_OBJECTIVES = Condition("two objectives", lambda traits: traits.objectives == 2)
FINITE_FRONT = Condition(
    "at most one objective with continuous terms", lambda traits: traits.finite
)


@dataclass(frozen=True, kw_only=True)
class FrontMethod:
    """The choice of a method, its refusals, its row in the manual and its tests all read this."""

    name: str
    """What users pass as `method`."""
    search: Callable[[Context], Generator[float] | None]
    """Finds the front. A generator can pause: it yields the seconds that its rival would need for
    what it has found."""
    accepts: Set[ProblemClass]
    needs: tuple[Condition, ...] = ()
    proves: str
    solves: str
    """Both in words, for the manual."""
    source: str
    """The publication, in full."""
    complete: bool = True
    """Whether a finished run without a tolerance returns the whole front, proved."""
    takes_tolerance: bool = True
    takes_points: bool = False
    """Whether it finds a given number of points itself. Otherwise its front is thinned out."""
    lists_all_points: bool = False
    """Whether it lists all of a finite front, so that a curved cone can filter that."""
    needs_orthant: bool = False
    """Whether a cone must be turned into objectives for it."""

    def takes(self, traits: Traits) -> bool:
        return traits.problem_class in self.accepts and not self.unmet(traits)

    def unmet(self, traits: Traits) -> list[str]:
        return [condition.words for condition in self.needs if not condition.holds(traits)]
