"""Going on from an earlier front, or from a table of earlier runs."""

import os
import warnings
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from scalarize.evolution.earlier_runs import Runs, history_of_front, history_of_runs, read_runs
from scalarize.evolution.encodings.chosen import ChosenEncoding
from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.problem.frontends.from_function import BlackBox
from scalarize.problem.variables import reordered
from scalarize.results.front import Front
from scalarize.results.history import History
from scalarize.results.spread import spread_out
from scalarize.run.warm_start import front_of
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

Start: TypeAlias = Front | Runs | None

_DEAR_BUDGET = 200
"""On a budget up to this, the same function's front is not tested by a call."""


def read_start(start: Any, box: BlackBox | None) -> Start:
    """Before the run, so that a wrong file costs no evaluation."""
    saved = isinstance(start, str | os.PathLike) and Path(start).suffix.lower() == ".json"
    if start is None or isinstance(start, Front):
        return start
    return front_of(start) if saved or box is None else read_runs(start, box.space)


def go_on_from(evolution: EvolutionRun, start: Start) -> None:
    encoding = evolution.encoding
    if isinstance(start, Front):
        variables, details = evolution.run.objective_map.problem.variables, start.details
        decisions = reordered(variables, details.variables, details.decisions)
        if isinstance(encoding, FunctionEncoding):
            decisions = encoding.box.space.translated(details.variables, decisions)
            if _kept(evolution, encoding, start, decisions):
                return
        # Well-spread ones come first, in case the budget does not pay for all.
        begin_with(evolution, decisions[spread_out(start.points, len(start)) if len(start) else []])
    elif start is not None:
        assert isinstance(encoding, FunctionEncoding)
        history, untried = history_of_runs(start, encoding.box)
        evolution.adopt(history)
        begin_with(evolution, untried)


def _kept(
    evolution: EvolutionRun, encoding: FunctionEncoding, front: Front, decisions: Floats
) -> bool:
    """Take the front's history, unless one call shows that the function has changed."""
    box, earlier = encoding.box, front.details.functions
    if (history := history_of_front(front, box)) is None:
        return False
    same = (
        isinstance(earlier, BlackBox)
        and earlier.function is box.function
        and earlier.constraints is box.constraints
    )
    trusted = box.noisy or (same and (evolution.budget or np.inf) <= _DEAR_BUDGET)
    if not trusted and not _agrees(evolution, encoding, history, decisions):
        warnings.warn(
            "The function no longer gives the values of `start`, whose points are evaluated again.",
            stacklevel=2,
        )
        return False
    evolution.adopt(history)
    return True


def _agrees(
    evolution: EvolutionRun, encoding: FunctionEncoding, history: History, decisions: Floats
) -> bool:
    """At a point in the middle of the front, since functions that differ often share its ends."""
    space, known = encoding.box.space, [*decisions, *history.decisions[history.succeeded]]
    middle = len(decisions) // 2
    decision = next((x for x in known[middle:] + known[:middle] if not space.distance(x)), None)
    if decision is None:
        return False
    if encoding.log.row_of(decision) is None:
        evolution.found(evolution.evaluate(space.genes(decision)[None]))
    now, row = encoding.log.history(), encoding.log.row_of(decision)
    then = np.flatnonzero((history.decisions == decision).all(axis=1))[-1]
    new, old = (np.append(h.values[k], h.outputs[k]) for h, k in ((now, row), (history, then)))
    return new.shape == old.shape and bool(np.allclose(new, old, tolerances.NOISE, 0))


def begin_with(evolution: EvolutionRun, decisions: Floats) -> None:
    """The model may have changed, so nothing is trusted: each is checked or evaluated again."""
    encoding = evolution.encoding
    if isinstance(encoding, LinearEncoding | ChosenEncoding):
        evolution.found(encoding.restored(decisions))
    elif len(genes := encoding.genes_of(decisions)):
        evolution.found(evolution.evaluate(genes))
