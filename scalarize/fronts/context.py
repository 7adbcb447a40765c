"""All that a front method may do: ask for solves, add points and bounds, and read the gap."""

from collections.abc import Callable

from scalarize.fronts.pipeline import Stage
from scalarize.run.approximation import RoughFront
from scalarize.run.run import Run
from scalarize_solvers.linear import presolve
from scalarize_solvers.linear.algorithm_choice import is_large


class GiveWay(Exception):
    """A method cannot finish, for the reason given. Its points and bounds stay."""


class Context:
    """One stage's view of the run. `Run` describes each member that it lends."""

    def __init__(self, run: Run, stage: Stage, is_over: Callable[[float], bool]) -> None:
        self._run, self._method = run, stage.method
        self.until, self.tolerance, self.options = stage.until, stage.until.bound, stage.options
        self.solver_name, self.is_over = stage.solver, is_over
        """Whether the stage's rule ends it here, given the measure that its trial takes."""
        self.model, self.objective_map, self.solver = run.model, run.objective_map, run.solver
        self.solve, self.solve_each, self.drive = run.solve, run.solve_each, run.drive
        self.solver_for, self.workers = run.solver_for, run.workers.count
        self.partial_front, self.add, self.show = run.partial_front, run.add, run.show
        self.prove, self.declare_complete = run.prove, run.declare_complete
        self.scale, self.scale_of, self.proved_bound = run.scale, run.scale_of, run.proved_bound
        self.start_for, self.starts, self.saved = run.start_for, run.starts, run.saved
        self.check_limits, self.may_not_finish = run.check_limits, run.may_not_finish
        self.choose, self.elapsed = run.choose, run.deadline.elapsed
        self.proved_sums, self.in_own_units = run.proved_sums, run.units is not None
        self.time_limit, self.presolved = run.deadline.seconds, run.presolved

    @property
    def is_large(self) -> bool:
        """Whether the model is an LP whose solves are slow enough to order and to time."""
        return (is_large(self.model) or presolve.suits(self.model)) and not self.saved.is_from_0_1

    @property
    def solves(self) -> int:
        return self._run.solves

    @property
    def room(self) -> float:
        return self._run.room

    def keep(self, rough: RoughFront | None) -> None:
        """Points and bounds in the method's own form, in place of those that it kept before.

        Later stages start from them, and they are the result if none gets further.
        """
        self._run.keep(self._method, rough)
