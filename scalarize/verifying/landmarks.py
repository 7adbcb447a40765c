"""What a result says of its ideal point, its nadir, and which of its points are efficient."""

from collections.abc import Iterator

import numpy as np

from scalarize.problem.compiled import signs_of
from scalarize.results.front import Front
from scalarize.verifying.decisions import point_name
from scalarize.verifying.questions import Question, Questioner
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.expressions import Expression, maximum
from scalarize_solvers.program import Program, SolveStatus
from scalarize_solvers.subproblem import Subproblem

_MARGIN = 10 * tolerances.CHECKED
"""As a share of the range, where an objective has no step."""


def claims_landmarks(front: Front) -> bool:
    return (
        front.ideal is not None
        or front.ideal_bound is not None
        or bool(front.details.efficient.any())
    )


def listed_faults(front: Front) -> Iterator[str]:
    """Against the result's own points, which is all that a complete front needs."""
    signs = signs_of(front.senses)
    points, endless = front.points * signs, front.directions * signs
    best = np.where((endless < 0).any(axis=0), -np.inf, points.min(axis=0, initial=np.inf))
    worst = np.where((endless > 0).any(axis=0), np.inf, points.max(axis=0, initial=-np.inf))
    of_points = front.status == "complete" or not _is_exact(front)
    for what, stated, own in ("ideal point", front.ideal, best), ("nadir", front.nadir, worst):
        if stated is not None:
            differs = ~np.isclose(stated * signs, own, tolerances.NOISE, _MARGIN * front.scale)
            if what == "ideal point" and not of_points:
                differs &= stated * signs > own
            for k in np.flatnonzero(differs).tolist():
                yield (
                    f"The {what} has {stated[k]:.10g} for {front.names[k]!r}, and the points "
                    f"reach {own[k] * signs[k]:.10g}."
                )


def prove_landmarks(questioner: Questioner) -> None:
    """For a front that is not complete. Otherwise its own claim has covered these."""
    front = questioner.front
    if questioner.run.objective_map.cone is None:
        _prove_ideal(questioner)
    questioner.ask([efficiency(questioner, row) for row in efficient_rows(front).tolist()])


def efficient_rows(front: Front) -> Indices:
    """Those that are flagged, and the ends on which a nadir of two objectives rests."""
    rows = np.flatnonzero(front.details.efficient)
    ends = front.nadir is not None and _is_exact(front) and not len(front.directions)
    return (
        np.union1d(rows, [0, len(front) - 1])
        if ends and len(front) and len(front.names) == 2
        else rows
    )


def _is_exact(front: Front) -> bool:
    """Whether the ideal point is claimed for the model, and not only for the points found."""
    stated = front.ideal is not None and front.ideal_bound is not None
    return not stated or np.array_equal(front.ideal, front.ideal_bound)  # type: ignore[arg-type]


def _prove_ideal(questioner: Questioner) -> None:
    front, run, questions = questioner.front, questioner.run, []
    bound = front.ideal if front.ideal_bound is None else front.ideal_bound
    if bound is None:
        return
    least = questioner.outcomes(np.where(np.isfinite(bound), bound, 0))
    margins = _margins(questioner, least)
    for k, axis in enumerate(np.eye(questioner.count)):
        program, name = Program([axis], strict=True), front.names[k]
        if np.isfinite(bound[k]):
            beaten = "The feasible point ", f" is better in {name!r} than the ideal point allows."
            questions.append(Question(program, least[k] - margins[k], beaten))
        reached = np.isfinite(bound[k]) and (questioner.y[:, k] <= least[k] + margins[k]).any()
        if _is_exact(front) and front.ideal is not None and not reached:
            result = run.solve(program)
            wanted = least[k] + margins[k] if np.isfinite(bound[k]) else -np.inf
            if result.status is SolveStatus.OPTIMAL and result.bounds[0] > wanted:
                questioner.report(f"No decision reaches the ideal point's value of {name!r}.")
    questioner.ask(questions)


def _margins(questioner: Questioner, y: Floats) -> Floats:
    """An integer model's objective without a step is known to a resolution, which its bound has."""
    run = questioner.run
    share = _MARGIN + (questioner.front.error_bound or 0) * run.model.integer.any()
    noise = tolerances.NOISE if run.solver.exact else tolerances.CHECKED
    return np.where(
        run.model.integral, 0.5, min(share, 100 * _MARGIN) * questioner.scale + noise * abs(y)
    )


def efficiency(questioner: Questioner, row: int) -> Question:
    run, y, scale = questioner.run, questioner.y[row], questioner.scale
    fault = (f"{point_name(questioner.front, row)} is dominated by the feasible point ", ".")
    margins = _margins(questioner, y)
    if run.model.nonlinear is not None:
        # A ceiling at an efficient point leaves no interior, so this asks for a gain in all.
        scaled = run.objective_map.scaled
        values = Expression(np.eye(len(y)), -scaled.constants * scaled.signs) / scaled.unit_sizes
        return Question(Subproblem([maximum((values - y + margins) / scale)]), 0.0, fault)
    if run.model.integral.all():
        return Question(Program([np.ones(len(y))], y), y.sum() - 0.5, fault)
    weights = 1 / scale / (tolerances.CHECKED if run.model.integer.any() else 1)
    gain = weights @ np.where(run.model.integral, 0.0, 10 * margins)
    return Question(Program([weights], y), float(weights @ y - gain), fault)
