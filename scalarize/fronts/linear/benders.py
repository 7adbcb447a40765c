"""The front of a large linear program that a few dense columns tie together."""

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.fronts.linear.decomposed_front import COARSEST, LEAST_ROWS, DecomposedFront, rounds
from scalarize.fronts.linear.dichotomy import dichotomy
from scalarize.fronts.linear.walk import walk_if_it_pays
from scalarize.fronts.method import FrontMethod, ProblemClass
from scalarize.polyhedra.inner import InnerFront
from scalarize.run.approximation import Approximation
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Stopped
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.linear.decomposition.level import NoProgress
from scalarize_solvers.linear.decomposition.structure import find_structure
from scalarize_solvers.program import Program, SolveStatus

_FINEST = 1e-3
"""Cutting planes converge slowly, so the plain method takes over for a finer tolerance."""
_BEFORE_EXACT = {2: 0.01, 3: 0.05}
"""By the number of objectives: how far to go before the plain method, if that must follow."""


def benders(run: Run, plain: Callable[[Run], None], insist: bool = False) -> None:
    """Benders decomposition (Benders, 1962), with one master for all weights.

    Fixing the dense columns, such as capacities, leaves subproblems that solve quickly from their
    last basis. Each solve gives a feasible point or a measure of infeasibility, and a cut on the
    outcomes. The hull of the points is pushed out, widest gap first, until the master proves each
    facet within the tolerance. Takes linear programs with any number of objectives. Expect a few
    hundred subproblems for two objectives at 1%.

    The `plain` method follows if no tolerance or a very fine one was given, and takes over if
    decomposition stalls or proves slower. Unless told to `insist`, it gets small models at once.
    """
    large = is_large(run.model) and run.model.rows.shape[0] >= LEAST_ROWS
    usable = run.objective_map.weighing is None and (insist or large)
    if (structure := find_structure(run.model) if usable else None) is None:
        if insist:
            raise ScalarizeError(
                "The method 'benders' needs a few columns that are far denser than the rest, and "
                "this model has none. Leave the method to be chosen."
            )
        plain(run)
        return

    def share(hull: InnerFront | None) -> None:
        run.approximation = None if hull is None else Approximation(hull)

    trials = (lambda effort: None) if insist else _PlainTrials(run)
    with contextlib.closing(DecomposedFront(run, run.model, structure, share, trials)) as front:
        leading = True
        try:
            if leading := _approximate(run, front):
                _publish(run, leading, finished=True)
            else:
                plain(run)
                run.approximation = None
        except Stopped as stopped:
            if not isinstance(stopped, Contradiction):
                if leading:
                    front.rebuild()
                _publish(run, leading, finished=False)
            raise


def _approximate(run: Run, front: DecomposedFront) -> bool:
    """Whether the run's tolerance is met. Otherwise the plain method must go on from here."""
    final = run.tolerance is not None and run.tolerance >= _FINEST
    before_exact = _BEFORE_EXACT.get(len(run.model.outcomes), COARSEST)
    try:
        for tolerance in rounds(run.tolerance if final and run.tolerance else before_exact):
            front.refine(tolerance)
    except NoProgress:
        final = False
    if not final:
        front.rebuild()
    return final


def _publish(run: Run, leading: bool, finished: bool) -> None:
    if leading:
        run.partial_front.set_method("benders")
    if isinstance(run.approximation, Approximation):
        run.approximation.merge_into(run.partial_front, finished)


class _PlainTrials:
    """A plain front costs a few cold solves. If one takes a small share of the time spent on
    decomposition, the plain method is the quicker. The trials get rarer, to cost a fixed share."""

    def __init__(self, run: Run) -> None:
        self._run, self._began = run, run.deadline.elapsed()
        self._effort_due = (len(run.model.outcomes) - 1.0) ** 2

    def __call__(self, effort: float) -> None:
        run, axes = self._run, np.eye(len(self._run.model.outcomes))
        if run.choose("plain trial", effort > self._effort_due):
            self._effort_due *= 3
            spent = run.deadline.elapsed() - self._began
            seconds = run.choose("plain seconds", spent / (2 * len(axes)))
            if run.solve(Program([axes[0]], seconds=seconds)).status is not SolveStatus.UNFINISHED:
                raise NoProgress


def _plain(run: Run) -> None:
    pair = len(run.model.outcomes) == 2
    run.partial_front.set_method("dichotomy" if pair else "benson")
    (dichotomy if pair else walk_if_it_pays)(run)


BENDERS = FrontMethod(
    name="benders",
    search=partial(benders, plain=_plain, insist=True),
    accepts={ProblemClass.LINEAR},
    proves="An error bound, on a model that a few dense columns tie together",
    solves="A few hundred quick ones",
    source="Benders (1962), Partitioning procedures for solving mixed-variables programming "
    "problems, Numerische Mathematik 4",
    needs_orthant=True,
    goes_first=benders,
)
