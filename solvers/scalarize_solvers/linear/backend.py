"""The back end for linear programs: one warm HiGHS model."""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, unit_of
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.choice import helper_model, warm_model
from scalarize_solvers.libraries.highs import ACCURATE, HighsModel
from scalarize_solvers.linear import primal_simplex
from scalarize_solvers.linear.algorithm_choice import (
    OPTIONS,
    Algorithm,
    AlgorithmChooser,
    Experience,
    is_large,
)
from scalarize_solvers.linear.decomposition.structure import linking_columns
from scalarize_solvers.linear.long_columns import SmallDuals, gain_for, has_long_columns
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveResult, SolveStatus

Bounds = tuple[Floats, Floats]

# Tolerances on reduced costs are absolute, so large costs make them finer.
_COST_SIZE = 2.0**8
_SOLVES_BEFORE_PIVOTING = 8
"""Setting the dense tableau up costs about so many solves."""
_SECOND_OPINIONS = (
    (Algorithm.COLD_DUAL, "off"),
    (Algorithm.COLD_DUAL, "choose"),
    (Algorithm.INTERIOR, "off"),
)
_PIVOT_LIMIT, _LEAST_PIVOTS = "simplex_iteration_limit", 800
_MOST_SHARPENINGS = 2
"""Each raises the cost by a large factor, and HiGHS fails on more."""
_DUST = _COST_SIZE * 2.0**-56
"""A smaller dual is less than the rounding of the largest cost."""
_LEAST_TERMS = _COST_SIZE * 1e-4
"""A cost near zero is taken to have terms of this size, so that its rounding is no loss."""
_ROUNDING = _COST_SIZE * tolerances.SAME_VALUE
"""A smaller one matters only on a long column."""
_BLEND = 1e-4
"""The weight of the later stages, beside the first, in the solve that finds a large LP's basis."""
_BOXES = 0.0, 0.01, 0.08, 0.5
"""How far the linking columns may move from a start, as a share of their values, step by step."""


class LinearBackend:
    """Solves the relaxation of a model, stage by stage, each from the last basis."""

    def __init__(
        self,
        model: LinearModel,
        deadline: Deadline,
        highs_only: bool = True,
        experience: Experience | None = None,
        fixed: FixedIntegers | None = None,
    ) -> None:
        """With `fixed`, each program gives the integer columns their values."""
        self._model, self._deadline, self._fixed = model, deadline, fixed
        self._rows = model.all_rows if fixed is None else fixed.rows
        self._experience = experience or Experience()
        self._start_solver(outcome_rows=fixed is not None or not is_large(model))
        self._last_limits = np.full(len(model.outcomes), np.inf)
        self._has_basis, self._end = False, np.inf
        self._terms = abs(model.outcomes).sum(axis=1)
        """Each outcome's size, as far as the solves so far show it."""
        self._may_pivot = not highs_only and primal_simplex.suits(model) and not self._is_long
        self._tableau: primal_simplex.Tableau | None = None
        self._wait = _SOLVES_BEFORE_PIVOTING

    def _start_solver(self, outcome_rows: bool) -> None:
        """Dense rows slow every pivot, so a large LP's outcome rows are empty until they bind."""
        model, rows, self._has_outcome_rows = self._model, self._rows, outcome_rows
        if not outcome_rows:
            rows = sparse.vstack([model.rows, sparse.csr_array(model.outcomes.shape)], "csr")
        self._highs = (warm_model if self._fixed is None else helper_model)(rows, self._deadline)
        self._highs.configure(ACCURATE)
        self._chooser = None
        if is_large(model) and isinstance(self._highs, HighsModel):
            self._chooser = AlgorithmChooser(self._highs, model, self._experience)

    def solve(self, program: Program) -> SolveResult:
        if not self._has_outcome_rows and np.isfinite(program.ceiling_for(0)).any():
            self._start_solver(outcome_rows=True)
        plain = len(program.minimize) == 1 and program.ceiling is None
        plain &= program.fixed is None and not program.wants_basis
        if plain and (result := self._pivot(program.minimize[0])):
            return result
        result = self._solve_stages(program)
        if plain and self._may_pivot and result.status is SolveStatus.OPTIMAL:
            self._renew_tableau(result.point()[0])
        return result

    def _pivot(self, weights: Floats) -> SolveResult | None:
        if self._tableau is None:
            return None
        model = self._model
        cost, size = _sized(weights @ model.outcomes)
        with np.errstate(all="ignore"):  # a tableau that has gone bad fails its check
            answer = self._tableau.minimize(cost)
        if answer is None:
            self._tableau, self._wait = None, self._wait + _SOLVES_BEFORE_PIVOTING
            return None
        x = np.minimum(np.maximum(answer[0], model.lower), model.upper)
        y = model.outcomes @ x
        duals = np.concatenate([answer[1] * size, np.zeros(len(y))])
        self._wait = max(self._wait - 1, -_SOLVES_BEFORE_PIVOTING * 4)
        return SolveResult(SolveStatus.OPTIMAL, x, y, (float(weights @ y),), duals=duals)

    def _renew_tableau(self, x: Floats) -> None:
        """Only once enough solves have come to repay it. Each failure makes it wait for more."""
        self._wait -= 1
        if self._wait <= 0:
            basic = self._highs.basic()[: len(x) + len(self._model.row_lower)]
            with contextlib.suppress(np.linalg.LinAlgError):
                self._tableau = primal_simplex.Tableau(self._model, basic, x)

    def _solve_stages(self, program: Program) -> SolveResult:
        model = self._model
        ceiling = program.ceiling_for(len(model.outcomes))
        columns, rows = (model.lower, model.upper), model.row_bounds(ceiling)
        if program.fixed is not None:
            assert self._fixed is not None
            columns, rows = self._fixed.bounds(program.fixed, ceiling)
        # A change of costs alone leaves the basis feasible, which suits the primal method.
        limits = ceiling if program.fixed is None else np.append(ceiling, columns[0])
        feasible, self._last_limits = np.array_equal(limits, self._last_limits), limits
        self._end = time.monotonic() + program.seconds
        near = program.fixed is None and self._approach(program, rows, feasible)
        bounds: list[float] = []
        x = y = duals = None
        for stage, weights in enumerate(program.minimize):
            if x is None:
                status, size = self._solve_stage(weights, columns, rows, feasible or near, near)
            else:
                status, columns, rows = self._solve_on_face(weights, x, columns, rows)
            if status is SolveStatus.STOPPED and not self._deadline.passed():
                status = SolveStatus.UNFINISHED if program.seconds < np.inf else status
            if status is SolveStatus.INFEASIBLE and x is not None:
                status = SolveStatus.FAILED
            if status is not SolveStatus.OPTIMAL:
                return SolveResult(
                    status, x, y, tuple(bounds), stage + 1, self._highs.status_text()
                )
            raw, row_duals = self._highs.solution_and_duals()
            x = np.minimum(np.maximum(raw, model.lower), model.upper)
            y = model.outcomes @ x
            duals = row_duals * size if duals is None else duals
            bounds.append(float(weights @ y))
        if self._chooser and x is not None:
            terms = abs(model.outcomes) @ abs(x)
            self._terms = np.where(terms > 0, terms, self._terms)
        basic = self._highs.basic() if program.wants_basis else None
        return SolveResult(
            SolveStatus.OPTIMAL, x, y, tuple(bounds), len(bounds), duals=duals, basic=basic
        )

    def start_from(self, other: "LinearBackend") -> None:
        """Take the last basis of a similar model."""
        model = self._model
        self._highs.set_bounds(model.lower, model.upper)
        self._highs.set_row_bounds(*model.row_bounds(np.full(len(model.outcomes), np.inf)))
        if self._highs.adopt_basis(other._highs):
            self._last_limits = np.zeros(0)  # that basis need not be feasible here
            if self._chooser:
                self._chooser.note_basis(np.eye(len(model.outcomes))[0])

    def _approach(self, program: Program, rows: Bounds, feasible: bool) -> bool:
        """Find a large LP's basis near the answer, so that each stage is short. False if not.

        A first stage that ignores an objective has many optima, and the one that HiGHS picks can
        be as far from the answer as the other end of the front.
        """
        if self._chooser is None:
            return False
        model, (first, *later) = self._model, program.minimize
        ties, size = 0 * first, abs(first) @ self._terms
        for stage in later:
            ties = ties + size / (abs(stage) @ self._terms or np.inf) * stage
        if program.start is not None and self._from_start(
            first + _BLEND * ties, program.start, rows
        ):
            self._chooser.note_basis(first + _BLEND * ties)
            return True
        if not later or first.all():
            return False
        # The way from another end leads through the middle, whose basis will be wanted anyway.
        by_middle = self._chooser.lies_between(first + ties, first + _BLEND * ties)
        for share in (1, _BLEND) if by_middle else (_BLEND,):
            self._load(first + share * ties, (model.lower, model.upper), rows)
            if (
                self._chooser.solve(first + share * ties, feasible, False, self._end)
                is not SolveStatus.OPTIMAL
            ):
                return False
        return True

    def _from_start(self, weights: Floats, start: Floats, rows: Bounds) -> bool:
        """Hold the linking columns at a start, which leaves an easy LP, and free them in steps."""
        model, highs, linking = self._model, self._highs, linking_columns(self._model)
        values = start[linking]
        sizes = np.maximum(abs(values), 0.01 * abs(values).max(initial=0))
        highs.forget()
        highs.configure(OPTIONS[Algorithm.WARM_DUAL])
        for share in *_BOXES, np.inf:
            lower, upper = model.lower.copy(), model.upper.copy()
            if share < np.inf:
                lower[linking] = np.maximum(lower[linking], values - share * sizes)
                upper[linking] = np.minimum(upper[linking], values + share * sizes)
            self._load(weights, (lower, upper), rows)
            if highs.run(self._end - time.monotonic()) is not SolveStatus.OPTIMAL:
                return False
        return True

    def _load(self, weights: Floats, columns: Bounds, rows: Bounds) -> float:
        """Give HiGHS a stage. Returns the unit of its cost."""
        cost = weights @ self._model.outcomes
        cost, size = _sized(cost if self._fixed is None else cost * ~self._model.integer)
        self._highs.set_cost(cost)
        self._highs.set_bounds(*columns)
        self._highs.set_row_bounds(*rows)
        return size

    def _minimize(self, weights: Floats, feasible: bool, near: bool) -> SolveStatus:
        highs = self._highs
        if self._chooser:
            status = self._chooser.solve(weights, feasible, near, self._end)
        else:
            primal, self._has_basis = feasible and self._has_basis, True
            highs.configure(OPTIONS[Algorithm.WARM_PRIMAL if primal else Algorithm.WARM_DUAL])
            if primal:  # it can stall on a degenerate LP, and a cold solve is then the quicker
                highs.configure({_PIVOT_LIMIT: max(_LEAST_PIVOTS, self._rows.shape[0])})
            status = highs.run(self._end - time.monotonic())
            highs.configure({_PIVOT_LIMIT: 2**31 - 1})
        return self._confirmed(status)

    def _confirmed(self, status: SolveStatus) -> SolveStatus:
        """A stale basis or presolve can be the cause of a status without an optimum.

        So can a step of some 10⁹ units, which the simplex method takes for an endless one.
        """
        highs = self._highs
        for attempt, (algorithm, presolve) in enumerate(_SECOND_OPINIONS):
            if status in (SolveStatus.OPTIMAL, SolveStatus.STOPPED):
                break
            endless = status is SolveStatus.UNBOUNDED and not self._small.is_bounded(highs.cost)
            if attempt and (endless or status is SolveStatus.INFEASIBLE):
                break
            highs.forget()
            highs.configure({**OPTIONS[algorithm], "presolve": presolve})
            status = highs.run(self._end - time.monotonic())
            highs.configure({"presolve": "choose"})
        return status

    def _solve_stage(
        self, weights: Floats, columns: Bounds, rows: Bounds, feasible: bool, near: bool
    ) -> tuple[SolveStatus, float]:
        """The status, and the unit of the cost."""
        size = self._load(weights, columns, rows)
        status = self._minimize(weights, feasible, near)
        return (
            self._sharpen(columns, rows, size) if status is SolveStatus.OPTIMAL else (status, size)
        )

    def _solve_on_face(
        self, weights: Floats, x: Floats, columns: Bounds, rows: Bounds
    ) -> tuple[SolveStatus, Bounds, Bounds]:
        """Hold whatever has a nonzero dual at x. Unlike a row on the cost, this leaves no slack.

        A dual within the tolerance counts as zero, until its variable's move has cost something.
        """
        duals, cost, values = self._duals(), self._highs.cost, np.append(x, self._rows @ x)
        # A sharpened cost has raised the rounding in its duals too.
        tight = abs(duals) > tolerances.SIMPLEX * max(1.0, abs(cost).max() / _COST_SIZE)
        doubtful = (~tight & (duals != 0)).any()
        while True:
            face = (
                _held(columns, tight[: len(x)], x),
                _held(rows, tight[len(x) :], values[len(x) :]),
            )
            status = self._solve_stage(weights, *face, True, True)[0]
            if status is not SolveStatus.OPTIMAL or not doubtful:
                return status, *face
            moved = self._highs.solution()
            terms = abs(cost) @ np.maximum(abs(x), abs(moved))
            allowed = tolerances.NOISE * (terms + _LEAST_TERMS)
            changes = duals * (np.append(moved, self._rows @ moved) - values)
            losses, rounding = changes * ~tight, changes @ tight  # what is held moves only by that
            if min(cost @ (moved - x) - max(rounding, 0), losses.sum()) <= allowed:
                return status, *face
            tight |= losses > allowed / len(losses)

    def _sharpen(self, columns: Bounds, rows: Bounds, size: float) -> tuple[SolveStatus, float]:
        """Go on with a larger cost while a dual that HiGHS takes for zero still promises a gain."""
        highs, status = self._highs, SolveStatus.OPTIMAL
        for _ in range(_MOST_SHARPENINGS):
            if (largest := highs.dual_infeasibility()) <= _DUST:
                break
            # A large LP's duals always hold some rounding, and chasing it would cost whole solves.
            if (largest <= _ROUNDING or self._chooser) and not self._is_long:
                break
            duals, cost = self._duals(), highs.cost
            gains = self._small.gains(cost, highs.solution(), duals, _joined(columns, rows))
            if not (moves := gains > tolerances.NOISE).any():
                break
            highs.set_cost(cost * (gain := gain_for(duals[moves])))
            highs.configure(OPTIONS[Algorithm.WARM_PRIMAL])
            status = self._confirmed(highs.run(self._end - time.monotonic()))
            if status is not SolveStatus.OPTIMAL:
                if status is SolveStatus.STOPPED or gains.max() > tolerances.VERTEX:
                    return SolveStatus.FAILED if status is SolveStatus.INFEASIBLE else status, size
                highs.set_cost(cost)  # the gain is not worth a failure
                return self._confirmed(highs.run(self._end - time.monotonic())), size
            size /= gain
        return status, size

    @cached_property
    def _is_long(self) -> bool:
        return has_long_columns(self._model)

    @cached_property
    def _small(self) -> SmallDuals:
        return SmallDuals(self._model, self._rows)

    def _duals(self) -> Floats:
        return np.append(self._highs.reduced_costs(), self._highs.row_duals())


def solve_once(model: LinearModel, program: Program) -> SolveResult:
    """Outside any run. HiGHS ties its settings to the calling thread, so it gets its own."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lambda: LinearBackend(model, Deadline()).solve(program)).result()


def _sized(cost: Floats) -> tuple[Floats, float]:
    """The cost in the solver's units, and the size of those."""
    size = unit_of(cost) / _COST_SIZE
    return cost / size, size


def _joined(columns: Bounds, rows: Bounds) -> Bounds:
    return np.append(columns[0], rows[0]), np.append(columns[1], rows[1])


def _held(bounds: Bounds, wanted: Flags, values: Floats) -> Bounds:
    lower, upper = bounds
    nearer = np.where(abs(values - lower) <= abs(upper - values), lower, upper)
    tight = wanted & np.isfinite(nearer)
    return np.where(tight, nearer, lower), np.where(tight, nearer, upper)
