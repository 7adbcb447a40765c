"""The entry point for DEA scores."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.cones.cone import Cone
from scalarize.dea.frontier import Frontier, on_own_thread
from scalarize.dea.models import MODELS, Task, first_steps, with_all_slack
from scalarize.dea.options import (
    PRICED,
    STEPPING,
    Options,
    check_data,
    check_options,
    controlled,
    given_values,
    measured,
    orientation_for,
)
from scalarize.dea.scores import Scores
from scalarize.dea.units import INPUT, Units
from scalarize.errors import ScalarizeError
from scalarize.hints import Executor, TableLike
from scalarize.parallel.executors import map_remotely
from scalarize_solvers.arrays import Flags, Floats, Indices
from scalarize_solvers.backend import Deadline
from scalarize_solvers.dea.envelopment import Projection

_UNITS_A_JOB = 500
"""One batch of the batched simplex method, which dwarfs the cost of sending it."""
_NOTES = {np.inf: "infeasible", -np.inf: "unbounded"}


def score(
    inputs: TableLike | None,
    outputs: TableLike | None,
    returns: str = "crs",
    orientation: str | None = None,
    *,
    model: str = "radial",
    slacks: bool = True,
    super_efficiency: bool = False,
    uncontrollable: Sequence[str] = (),
    cone: Cone | Mapping[tuple[str, ...], Sequence[float | None]] | None = None,
    reference: tuple[TableLike | None, ...] | None = None,
    undesirable: TableLike | None = None,
    direction: TableLike | None = None,
    prices: TableLike | None = None,
    executor: Executor | None = None,
) -> Scores:
    """Score the efficiency of units, such as branches or hospitals, by data envelopment analysis.

    Args:
        inputs: what each unit uses: an array or data frame with one row per unit. It may be None.
        outputs: what each unit produces, in the same form.
        returns: to scale: "crs", "vrs", "drs", "irs", or "fdh" for the free disposal hull.
        orientation: "input" or "output", or for models other than "radial" also "both". The default
            is "input" for "radial", and "both" for the others.
        model: "radial", "directional", "additive", "mip", "ram", "bam", "sbm", "cost", "revenue" or
            "profit".
        slacks: run the second phase. Without it, `efficient` looks at the score alone.
        super_efficiency: leave each unit out of its own reference set.
        uncontrollable: the names of columns that a unit cannot change.
        cone: restrictions on the weights: a `Cone` over all columns, or what a unit of one is worth
            in another, as in {("doctors", "nurses"): (1, 3)}.
        reference: the inputs and outputs of other units, to score against.
        undesirable: outputs of which less is better, for "directional" and "sbm".
        direction: for "directional", and for the technical part of "profit": a size for each column
            measured. By default a unit's own values.
        prices: of the inputs, the outputs or both, for "cost", "revenue" and "profit".
        executor: a Dask client or an Executor, whose workers then share the units.

    Returns:
        Each unit's score, slacks, targets, peers and weights.

    Examples:
        >>> import scalarize as sz
        >>> sz.dea.score([[2], [4], [8]], [[1], [4], [6]]).scores.round(6).tolist()
        [0.5, 1.0, 0.75]

    References:
        Charnes, Cooper and Rhodes (1978). Measuring the efficiency of decision making units.
        European Journal of Operational Research 2(6).

        Banker, Charnes and Cooper (1984). Some models for estimating technical and scale
        inefficiencies in data envelopment analysis. Management Science 30(9).
    """
    units = Units.of(inputs, outputs, undesirable)
    fixed = (uncontrollable,) if isinstance(uncontrollable, str) else tuple(uncontrollable)
    options = Options(
        model=model,
        returns=returns,
        orientation=orientation_for(model, orientation, units),
        slacks=slacks,
        super_efficiency=super_efficiency,
        uncontrollable=fixed,
        cone=cone,
        direction=direction,
        prices=prices,
    )
    check_options(options, units, reference is not None)
    return scores_of(
        options, units, units if reference is None else _reference(reference, units), executor
    )


def scores_of(options: Options, units: Units, reference: Units, executor: Any = None) -> Scores:
    for each in {units, reference}:
        check_data(options, each)
    make, rows = partial(_Scorer, options, units, reference), np.arange(len(units.labels))
    jobs = np.array_split(rows, -(-len(rows) // _UNITS_A_JOB))

    def score_all(deadline: Deadline) -> Scores:
        scorer = make(deadline)
        return scorer.result([each for job in jobs for each in scorer(job)])

    if executor is None:
        return on_own_thread(score_all)
    return make(Deadline()).result(
        [each for part in map_remotely(executor, make, jobs) for each in part]
    )


def plain_scores(options: Options, units: Units, reference: Units, **changes: Any) -> Floats:
    return scores_of(replace(options, slacks=False, **changes), units, reference).scores


def _reference(given: Any, units: Units) -> Units:
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        raise ScalarizeError("Give the reference set as a pair: its inputs, and its outputs.")
    reference = Units.of(*given)
    places = {name: k for k, name in enumerate(units.names)}
    reordered = any(places.get(name, k) != k for k, name in enumerate(reference.names))
    if reference.roles != units.roles or reordered:
        raise ScalarizeError(f"The reference set must have the columns {units.names}, in order.")
    return replace(reference, names=units.names)


class _Scorer:
    """Scores batches of units on one warm frontier."""

    def __init__(
        self, options: Options, units: Units, reference: Units, deadline: Deadline
    ) -> None:
        self._options, self._units, self._reference = options, units, reference
        # With no input, every unit has the same one, and then none can be scaled up.
        alike = not units.are(INPUT).any() and options.returns in ("crs", "drs", "irs")
        self._frontier = Frontier(
            reference,
            "vrs" if alike else options.returns,
            options.cone,
            deadline,
            options.model != "sbm",
        )
        self._points = self._frontier.scaled(units.values)
        given = given_values(options, units)
        self._moving = measured(options, units)
        self._counted = controlled(options, units)
        sizes = self._frontier.sizes
        self._given = self._moving * (given * sizes if options.model in PRICED else given / sizes)

    def __call__(self, rows: Indices) -> list[tuple[float, Floats, Projection]]:
        """For each of these units: its score, the move that it stands for, and the projection."""
        options, outputs, found = self._options, ~self._units.are(INPUT), []
        points, given = self._points[rows], self._given[rows]
        firsts: list[Projection | None] = [None] * len(rows)
        if options.model in STEPPING:
            firsts = first_steps(self._frontier, options.model, points, self._moving, given)
        for k, point, own, known in zip(rows.tolist(), points, given, firsts, strict=True):
            without = k if options.super_efficiency else -1
            task = Task(self._frontier, point, self._moving, outputs, own, without, known)
            score, first = MODELS[options.model](task)
            found.append((score, *_second_phase(task, first, options, self._counted)))
        return found

    def result(self, answers: list[tuple[float, Floats, Projection]]) -> Scores:
        options, units, reference = self._options, self._units, self._reference
        frontier, points, counted = self._frontier, self._points, self._counted
        scores, moves = (np.array([each[k] for each in answers], dtype=float) for k in (0, 1))
        found = [each[2] for each in answers]
        steps, slacks = np.array([p.step for p in found]), np.array([p.slacks for p in found])
        if options.model not in STEPPING:  # the whole move is slack
            moves, slacks = 0 * moves, slacks - moves
        shares = _shares(found, len(reference.labels))
        targets = frontier.unscaled(points + moves - slacks)
        if options.cone is None:  # the same, without the rounding of a difference
            targets = np.where(np.isnan(targets), np.nan, shares @ reference.values)
        weights = np.array([p.weights for p in found]) / frontier.sizes
        has_weights = options.model in STEPPING and options.returns != "fdh"
        return Scores(
            units=units.labels,
            columns=units.names,
            scores=scores,
            efficient=_efficient(options, scores, steps, slacks[:, counted]),
            slacks=slacks * frontier.sizes,
            targets=targets,
            weights=weights if has_weights else None,
            intercepts=np.array([p.intercept for p in found]) if has_weights else None,
            shares=shares,
            notes=tuple("" if np.isfinite(step) else _NOTES.get(step, "failed") for step in steps),
            _data=units,
            _reference=reference,
            _options=options,
            _rescore=partial(plain_scores, options, units, reference),
        )


def _efficient(options: Options, scores: Floats, steps: Floats, slacks: Floats) -> Flags:
    """A positive step leads back to the frontier from beyond it."""
    tight = ~slacks.any(axis=1)
    if options.model in STEPPING:
        on_frontier = (steps == 0) & (tight | (not options.slacks))
    else:
        best = float(options.model in ("sbm", "cost", "revenue"))
        on_frontier = (scores == best) & (tight | (options.model in PRICED))
    return np.asarray((steps > 0) | on_frontier)


def _second_phase(
    task: Task, first: Projection, options: Options, counted: Flags
) -> tuple[Floats, Projection]:
    """The move that the score stands for, and the projection from there."""
    if not np.isfinite(first.step):
        return np.full(len(task.point), np.nan), first
    move = first.step * task.given if options.model in STEPPING else -first.slacks
    if options.slacks and not first.unique:
        last = with_all_slack(task, first, counted, task.point + move)
        if last is not first:
            return move, last
    return move, first if options.model in STEPPING else replace(first, slacks=0 * move)


def _shares(found: list[Projection], width: int) -> Any:
    ends = np.cumsum([0, *(len(p.peers) for p in found)])
    entries = np.concatenate([p.shares for p in found]), np.concatenate([p.peers for p in found])
    return sparse.csr_array((*entries, ends), (len(found), width)).sorted_indices()
