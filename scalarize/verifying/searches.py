"""Fresh solves that look for a feasible outcome beyond what a result's claim allows."""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from scalarize.cones.cone import PolyhedralCone, orthant
from scalarize.enums import Kind, StopReason
from scalarize.errors import ScalarizeError
from scalarize.problem.problem import Problem
from scalarize.problem.variables import columns_of
from scalarize.run.termination import Stopped
from scalarize.verifying.decisions import decision_faults, point_name, point_text
from scalarize.verifying.landmarks import efficiency
from scalarize.verifying.questions import Question, Questioner
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.program import Program, SolveStatus

_FAR_SHARE = 10.0
"""Where a parabola without an end is checked, in lengths of its listed part."""
_SHARES = 0.05, 0.5, 0.95
"""Where a segment is sampled: its middle, and near its ends, where a false one fails first."""


class GapCheck:
    """Asks the questions that a front's kind of claim calls for."""

    def __init__(self, questioner: Questioner) -> None:
        self._questioner = questioner
        self._report = questioner.report
        self._outcomes = questioner.outcomes
        self._run = questioner.run
        self._front = questioner.front
        self._objective_map = questioner.run.objective_map
        self._count, self._y, self._scale = questioner.count, questioner.y, questioner.scale
        self._bound = 0.0 if self._front.status == "complete" else self._front.error_bound or 0.0

    def look(self) -> None:
        front = self._front
        if not len(front):
            self._ask([(Program([np.zeros(self._count)]), np.inf)])
        elif front.kind == Kind.SEGMENTS and self._run.model.integer.any():
            self._along_the_path()
        elif self._run.model.integer.any() and front.kind not in (Kind.VERTICES, Kind.LINE):
            self._in_the_zones()
        elif front.details.bends is not None:
            self._along_the_curve()
        else:
            self._beyond_the_facets()

    def _ask(self, questions: list[tuple[Program, float]]) -> None:
        """Each program's optimum must be at least its limit."""
        how = "lies beyond the error bound" if self._bound else "is missing"
        fault = "The feasible point ", f" {how}: no point of the result is as good."
        self._questioner.ask([Question(p, limit, fault) for p, limit in questions])

    def _in_the_zones(self) -> None:
        """Below each local upper bound, one outcome is minimised with the others held there."""
        integral, axes = self._run.model.integral, np.eye(self._count)
        corners = np.full((1, self._count), np.inf)
        for point in self._y:
            self._run.check_limits()
            corners = _cut_by(point, corners)
        tops = corners - self._bound * self._scale * (1 + tolerances.VERTEX)
        # An outcome without a step is told apart only to one unit.
        unit = 10 * tolerances.CHECKED * self._scale if self._run.model.nonlinear else 1
        tops = np.where(integral, np.ceil(tops) - 1, tops - unit)
        questions = []
        for top in tops:
            k = int(np.isfinite(top).argmax())
            ceiling = np.where(axes[k], np.inf, top)
            questions.append((Program([axes[k]], ceiling), top[k] + 0.5 * integral[k]))
        self._ask(questions)

    def _along_the_path(self) -> None:
        front, y = self._front, self._y
        assert front.joined_to_next is not None
        margin = (self._bound + 10 * tolerances.CHECKED) * self._scale
        questions = [
            (Program([axis]), y[:, k].min() - margin[k]) for k, axis in enumerate(np.eye(2))
        ]
        self._check_segments()
        for row, joined in enumerate(front.joined_to_next[:-1].tolist()):
            a, b = y[row], y[row + 1]
            weights = abs(a - b)[::-1] if joined and (a != b).all() else 1 / self._scale
            weights = weights / (weights @ self._scale) / tolerances.CHECKED
            limit = weights @ (a - margin) if joined else np.inf
            questions.append((Program([weights], np.maximum(a, b) - margin), float(limit)))
        self._ask(questions)

    def _check_segments(self) -> None:
        """Mixtures of ends with other integers are no decisions, so such a segment is sampled."""
        run, front, y = self._run, self._front, self._y
        assert front.joined_to_next is not None
        columns = columns_of(
            self._objective_map.problem.variables, front.details.variables, front.details.decisions
        )
        choices = self._objective_map.scaled.from_columns(np.nan_to_num(columns))
        fixed = FixedIntegers(run.model)
        differ = np.diff(choices[:, run.model.integer], axis=0).any(axis=1)
        margin = 10 * tolerances.CHECKED * self._scale
        with run.solver_for(run.model, fixed) as solve_fixed:

            def reached(ceiling: Floats, likely: Floats) -> bool:
                program = Program([1 / self._scale], ceiling)
                lps = (
                    solve_fixed(replace(program, fixed=x))
                    for x in likely
                    if fixed.allows(x, ceiling)
                )
                if any(result.status is SolveStatus.OPTIMAL for result in lps):
                    return True
                return (
                    run.solve(Program([np.zeros(2)], ceiling)).status is not SolveStatus.INFEASIBLE
                )

            for row in np.flatnonzero(front.joined_to_next[:-1] & differ).tolist():
                samples = (y[row] + share * (y[row + 1] - y[row]) + margin for share in _SHARES)
                if not all(reached(ceiling, choices[row : row + 2]) for ceiling in samples):
                    self._report(f"{point_name(front, row)} starts a segment that is not feasible.")

    def _along_the_curve(self) -> None:
        """The tangents at the ends and the middle of each parabola must hold all outcomes."""
        front, y = self._front, self._y
        assert front.details.bends is not None
        bends = self._outcomes(front.details.bends) - self._outcomes(0 * front.details.bends)
        endless = (front.directions * self._objective_map.problem.signs < 0).any(axis=0)
        planes = [(np.eye(2)[k], y[y[:, k].argmin()]) for k in np.flatnonzero(~endless)]
        for piece, (a, b, bend) in enumerate(zip(y[:-1], y[1:], bends, strict=True)):
            for s in 0.0, 0.5, 1.0, *self._beyond(piece):
                slope = b - a - (1 - 2 * s) * bend
                planes.append((abs(slope)[::-1], a + s * (b - a) - s * (1 - s) * bend))
        self._ask(
            [self._plane(weights, float(weights @ at)) for weights, at in planes if weights.any()]
        )
        self._check_bends()

    def _beyond(self, piece: int) -> list[float]:
        """If this parabola of a curve has no end: a share of it that lies far past its points."""
        front = self._front
        if not len(front.directions):
            return []
        rising = front.directions[0, 0] > 0
        return [_FAR_SHARE if rising else 1 - _FAR_SHARE] * (piece == (len(front) - 2) * rising)

    def _check_bends(self) -> None:
        front, compiled = self._front, self._objective_map.problem
        assert front.details.bends is not None
        pairs = [(piece, s) for piece in range(len(front) - 1) for s in (0.5, *self._beyond(piece))]
        if not pairs:
            return
        pieces, s = np.array([piece for piece, _ in pairs]), np.array(pairs)[:, 1:]
        points, decisions = (
            (1 - s) * part[pieces] + s * part[pieces + 1]
            for part in (front.points, front.details.decisions)
        )
        points = points - s * (1 - s) * front.details.bends[pieces]
        mixed = replace(front, points=points, details=replace(front.details, decisions=decisions))
        if any(decision_faults(Problem(compiled), mixed)):
            self._report("A parabola is not what the mixtures of its ends' decisions give.")

    def _beyond_the_facets(self) -> None:
        front, units = self._front, self._objective_map.scaled.unit_sizes
        try:
            facets = replace(front, kind=Kind.VERTICES).facets
        except ScalarizeError as error:
            raise Stopped(StopReason.SOLVER_FAILURE, str(error)) from error
        questions = []
        for facet in facets:
            weights = (
                nnls((self._questioner.rows * front.scale).T, facet.weights * front.scale)[0]
                * units
            )
            questions.append(self._plane(weights, float((self._y @ weights).min())))
        self._ask(questions)
        if front.status == "complete":
            self._check_vertices(np.array([facet.weights for facet in facets]))
        self._check_directions()

    def _plane(self, weights: Floats, least: float) -> tuple[Program, float]:
        size = weights @ self._scale
        noise = tolerances.ROW if self._run.solver.exact else 10 * tolerances.CHECKED
        rounding = tolerances.NOISE if self._run.solver.exact else tolerances.ROW
        slack = self._bound + noise + rounding * (weights @ abs(self._y).max(axis=0)) / size
        return Program([weights / size]), least / size - slack

    def _check_vertices(self, normals: Floats) -> None:
        """An efficient point lies on facets whose weights, together, grow along all of the cone."""
        front = self._front
        cone = (
            self._objective_map.cone
            if isinstance(self._objective_map.cone, PolyhedralCone)
            else None
        )
        rays = (cone or orthant(len(front.names))).generators / front.scale
        normals = normals * front.scale
        normals /= abs(normals).sum(axis=1, keepdims=True)
        growing = normals @ (rays / abs(rays).max(axis=1, keepdims=True)).T > tolerances.NOISE
        shares = (front.points - front.points[0]) * self._objective_map.problem.signs / front.scale
        least = np.array([(shares @ weights).min() for weights in normals])
        on = (growing[normals @ point - least <= tolerances.CHECKED] for point in shares)
        suspects = [row for row, facets in enumerate(on) if not facets.any(axis=0).all()]
        # A very steep facet can pass for an upright one, so a solve has the last word.
        self._questioner.ask([efficiency(self._questioner, row) for row in suspects])

    def _check_directions(self) -> None:
        run, directions = self._run, self._front.directions
        with run.solver_for(run.model.recession_cone()) as solve:
            for direction, step in zip(
                directions, self._outcomes(directions) - self._outcomes(0 * directions), strict=True
            ):
                step = step / abs(step / self._scale).max() + tolerances.CHECKED * self._scale
                if solve(Program([np.zeros(self._count)], step)).status is SolveStatus.INFEASIBLE:
                    self._report(f"The outcomes do not run off along {point_text(direction)}.")


def _cut_by(point: Floats, corners: Floats) -> Floats:
    """The local upper bounds once a point is known. All that no point dominates lies below one."""
    hit = (corners > point).all(axis=1)
    axes = np.eye(len(point), dtype=bool)[:, None]
    children = np.unique(np.where(axes, point, corners[hit]).reshape(-1, len(point)), axis=0)
    rivals = np.vstack([children, corners[~hit & (corners >= point).all(axis=1)]])
    needed = (children[:, None] <= rivals).all(axis=2).sum(axis=1) == 1
    return np.vstack([corners[~hit], children[needed]])
