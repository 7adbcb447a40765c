"""The solver for smooth models: SciPy's SLSQP, with exact derivatives."""

import numpy as np
from scipy.optimize import Bounds, minimize

from scalarize_solvers import tolerances, user_options
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousResult, Deadline
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.backend import meets_rows
from scalarize_solvers.program import SolveStatus

_OUTSIDE = 1e20
"""The cost where a function is not defined, which sends the line search back."""
_NUDGE = 1e-12
"""Off a bound at which a derivative does not exist."""
_NEARLY = 1e-3
"""A run that stalls this near feasibility is worth a second try."""
_FAR = 1e15
"""A decision this large has run off towards infinity."""
_ITERATIONS = 100
"""SciPy's own default, to which each column adds some."""
_OPTIONS = "maxiter", "ftol"


@np.errstate(all="ignore")  # a wild step overflows, and is then refused
def slsqp(
    deadline: Deadline, model: LinearModel, cost: Floats, start: Floats | None
) -> ContinuousResult:
    """A run that stalls starts again from its last point, where it is scaled afresh."""
    assert start is not None
    user = user_options.current()
    if unknown := user.values.keys() - _OPTIONS:  # SciPy would only warn
        raise ValueError(f"SLSQP takes only {' and '.join(_OPTIONS)}, not {min(unknown)}")

    def watch(_: Floats) -> None:
        if deadline.passed():
            raise StopIteration

    for precision in tolerances.LOCAL, 100 * tolerances.LOCAL:
        view = _Scaled(model, cost, start)
        result = minimize(
            view.cost,
            start[view.free] / view.units,
            jac=True,
            method="SLSQP",
            bounds=view.bounds,
            constraints=view.constraints(),
            callback=watch,
            options={
                "ftol": precision,
                "maxiter": _ITERATIONS + 5 * len(view.free),
                "disp": user.verbose,
                **user.values,
            },
        )
        start = view.at(result.x)[0]
        if not np.isfinite(start).all():
            return ContinuousResult(SolveStatus.INFEASIBLE)
        if abs(start).max() > _FAR and meets_rows(model, start, 0):
            return ContinuousResult(
                SolveStatus.FAILED, message="SLSQP ran off, so a bound may be missing"
            )
        if result.success:
            duals = view.row_duals(result.get("multipliers", np.zeros(0)))
            return ContinuousResult(SolveStatus.OPTIMAL, start, duals, tolerances.CONIC_AT_WORST)
        if not meets_rows(model, start, _NEARLY):
            return ContinuousResult(SolveStatus.INFEASIBLE)
    return ContinuousResult(SolveStatus.FAILED, message=f"SLSQP ended with '{result.message}'")


class _Scaled:
    """The model in its free columns, with those, the cost and each row about 1 at the start."""

    def __init__(self, model: LinearModel, cost: Floats, start: Floats) -> None:
        assert model.nonlinear is not None
        self._model, self._tapes = model, model.nonlinear.smooth
        self._defined = [column for column, _ in self._tapes]
        self.free = np.setdiff1d(np.flatnonzero(model.lower < model.upper), self._defined)
        lower, upper = model.lower[self.free], model.upper[self.free]
        self.units = np.minimum(upper - lower, np.maximum(abs(start[self.free]), 1))
        self.bounds = Bounds(lower / self.units, upper / self.units)
        self._equal = model.row_lower == model.row_upper
        sides = self._equal, ~self._equal & (model.row_lower > -np.inf)
        kinds = [*map(np.flatnonzero, (*sides, ~self._equal & (model.row_upper < np.inf)))]
        self._places = np.concatenate(kinds)
        signs = np.repeat([1.0, 1.0, -1.0], [len(kind) for kind in kinds])
        self._forms = np.vstack([cost, signs[:, None] * model.rows[self._places].toarray()])
        ends = np.where(signs > 0, model.row_lower[self._places], -model.row_upper[self._places])
        self._sides, self._sizes = np.append(0, ends), np.ones(len(self._forms))
        self._key = b""
        x, _, slopes = self.at(np.clip(start[self.free], lower, upper) / self.units)
        # A slope vanishes at an optimum, so the size of the terms stands in for it there.
        terms = 1e-3 * (abs(self._forms) @ abs(np.nan_to_num(x)))
        sizes = np.maximum(abs(slopes).max(axis=1, initial=0), terms)
        self._sizes = np.where(sizes > tolerances.CONIC, sizes, 1.0)
        self._pulls, self._key = signs * self._sizes[0] / self._sizes[1:], b""

    def at(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """All columns, and the values and slopes of the cost and of each row's room."""
        if z.tobytes() != self._key:
            lower, upper = self.bounds.lb, self.bounds.ub
            x, jacobian = self._columns(np.clip(z, lower, upper))
            if np.isnan(x).any():  # as for a square root on its bound of zero
                x, jacobian = self._columns(np.clip(z, lower + _NUDGE, upper - _NUDGE))
            slopes = (self._forms + self._forms[:, self._defined] @ jacobian)[:, self.free]
            values = (self._forms @ x - self._sides) / self._sizes
            if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
                values, slopes = np.append(_OUTSIDE, 0 * self._sides[1:]), np.zeros(slopes.shape)
            self._key = z.tobytes()
            self._last = (x, values, slopes * self.units / self._sizes[:, None])
        return self._last

    def cost(self, z: Floats) -> tuple[float, Floats]:
        _, values, slopes = self.at(z)
        return float(values[0]), slopes[0].copy()

    def constraints(self) -> list[dict[str, object]]:
        split = 1 + int(self._equal.sum())
        parts = {"eq": slice(1, split), "ineq": slice(split, len(self._forms))}
        return [
            {
                "type": kind,
                "fun": lambda z, part=part: self.at(z)[1][part],
                "jac": lambda z, part=part: self.at(z)[2][part],
            }
            for kind, part in parts.items()
            if part.start < part.stop
        ]

    def row_duals(self, multipliers: Floats) -> Floats | None:
        if len(multipliers) != len(self._places):
            return None
        return np.bincount(self._places, multipliers * self._pulls, len(self._equal)).astype(float)

    def _columns(self, z: Floats) -> tuple[Floats, Floats]:
        x = self._model.lower.copy()
        x[self.free] = z * self.units
        jacobian = np.zeros((len(self._tapes), len(x)))
        for row, (column, tape) in enumerate(self._tapes):
            x[column], jacobian[row, list(tape.columns)] = tape.with_gradient(x)
        return x, jacobian
