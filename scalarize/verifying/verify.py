"""The entry point for checking a result."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalarize.cones.cone import orthant
from scalarize.enums import VerificationStatus
from scalarize.errors import ScalarizeError, memory_checked
from scalarize.files.text import printable
from scalarize.hints import PathLike
from scalarize.problem.compiled import signs_of
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.problem.recompiling import is_current
from scalarize.results.front import Front
from scalarize.results.loading import load
from scalarize.results.views.rows import closed_rows
from scalarize.run.settings import Settings
from scalarize.run.termination import Stopped
from scalarize.verifying.claims import claim_faults
from scalarize.verifying.decisions import decision_faults, point_name
from scalarize_solvers import tolerances

_MOST_FAULTS = 20
"""About a screen."""


@dataclass(frozen=True, repr=False)
class Verification:
    """True if all that the result says was proved again."""

    status: VerificationStatus
    """"verified", "wrong", or "stopped" if the check could not be finished."""
    message: str
    faults: tuple[str, ...]
    """Up to 20, each naming a wrong or missing point."""

    def __bool__(self) -> bool:
        return self.status == VerificationStatus.VERIFIED

    def __repr__(self) -> str:
        return "\n".join(map(printable, [f"{self.status}: {self.message}", *self.faults]))


@memory_checked()
def verify(
    problem: ProblemLike,
    result: Front | PathLike,
    *,
    objectives: Sequence[str] | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
) -> Verification:
    """Check a Front, or its .json file, against a model.

    Each decision must be feasible and give its point, by the model's own expressions where it has
    them, and no point may dominate another. The status, the error bound, `ideal`, `nadir` and each
    `efficient` are proved again, by fresh solves on the unscaled model. Those use HiGHS's default
    options with no gap, or the `solver` named. A front's `bounds` are part of its claim. Repeat
    any `objectives` that the run had.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        result: the front, or its .json file.
        objectives: any that the run was given.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds to take.

    Returns:
        True if all was proved again. Otherwise it has the `status` and the `faults`.

    Examples:
        >>> import scalarize as sz
        >>> items = sz.Problem.from_matrices([[5, 1], [1, 5]], [[1, 1]], 1, 1, integer=True)
        >>> sz.verify(items, sz.pareto(items)).status
        'verified'
    """
    settings = Settings(time_limit, None, solver)
    front = load(result) if isinstance(result, str | os.PathLike) else result
    if not isinstance(front, Front):
        raise ScalarizeError(f"Expected a Front or its .json file, not {type(front).__name__}.")
    faults: list[str] = []
    try:
        for fault in _faults(problem_from(problem, objectives), front, settings):
            faults.append(fault)
            if len(faults) == _MOST_FAULTS:
                break
    except Stopped as stopped:
        if not faults:
            return Verification(
                VerificationStatus.STOPPED, f"{stopped.cause()}, so the claim is not checked.", ()
            )
    if faults:
        return Verification(
            VerificationStatus.WRONG, "The result does not hold for this model.", tuple(faults)
        )
    return Verification(VerificationStatus.VERIFIED, _message(front), ())


def _faults(problem: Problem, front: Front, settings: Settings) -> Iterator[str]:
    if (problem.names, problem.senses) != (front.names, front.senses):
        theirs, ours = (
            ", ".join(map(" ".join, zip(p.senses, p.names, strict=True))) for p in (front, problem)
        )
        yield f"The result has the objectives {theirs}, and the model has {ours}."
        if set(front.names) <= set(problem.names):
            yield "If the run chose objectives or senses, choose the same here."
        return
    yield from _beyond_bounds(front)
    if not black_box_of(problem) and not is_current(compiled := compiled_form(problem)):
        problem = Problem(replace(compiled, source=None))
    wrong = list(decision_faults(problem, front))
    yield from wrong
    yield from _dominated(front)
    if not wrong:  # a claim about points that do not exist has no meaning
        afresh = replace(front, details=replace(front.details, corners=None))
        yield from claim_faults(problem, afresh, settings)


def _beyond_bounds(front: Front) -> Iterator[str]:
    for name, worst in (front.bounds or {}).items():
        k = front.names.index(name)
        excess = (front.points[:, k] - worst) * signs_of(front.senses)[k]
        for row in np.flatnonzero(excess > tolerances.CHECKED * max(front.scale[k], abs(worst))):
            yield f"{point_name(front, int(row))} breaks the bound on {name!r}."


def _dominated(front: Front) -> Iterator[str]:
    rows = closed_rows(front)
    if len(rows):
        cone = front.cone or orthant(len(front.names))
        for row in rows[~cone.nondominated(front.points[rows], front.senses)]:
            yield f"{point_name(front, row)} is dominated by another point of the result."


def _message(front: Front) -> str:
    points = f"Each point is feasible as stated, and none of the {len(front):,} dominates another."
    if front.status in ("infeasible", "unbounded"):
        return f"The model is {front.status}."
    if front.status == "complete":
        return f"{points} No point is missing."
    if front.error_bound is None:
        return f"{points} The result claims no more."
    return f"{points} The error bound of {front.error_bound:.3g} holds."
