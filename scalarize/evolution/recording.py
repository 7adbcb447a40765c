"""Entering results among the experiments: which request each answers, and which it corrects."""

import warnings
from collections import Counter
from typing import Any

import numpy as np

from scalarize.evolution.experiments import Experiment, Transaction
from scalarize.evolution.surrogates.model import features
from scalarize.problem.designs import DesignSpace
from scalarize.problem.frontends.from_function import BlackBox, Result
from scalarize_solvers.arrays import Floats

_NEAR = 0.02
"""A told design answers a pending one that is within this share of each range, since a laboratory
rounds what it is given."""


class Recorder:
    """For one transaction."""

    def __init__(self, tables: Transaction, box: BlackBox, outputs: tuple[str, ...]) -> None:
        self._tables, self._box, self._outputs = tables, box, outputs
        known = tables.experiments()
        told = [each for each in known if not each.pending]
        self._pending = [each for each in known if each.pending]
        self._last = {_key(each.design): each for each in told}
        self._earlier = Counter((_key(each.design), _key(each.results)) for each in told)

    def record_if_new(self, decision: Floats, result: Result) -> bool:
        """For a table, which may have been told before and have grown since."""
        design, results = self._named(decision, result)
        self._earlier[key := (_key(design), _key(results))] -= 1
        return self._earlier[key] < 0 and self.record(decision, result)

    def record(self, decision: Floats, result: Result) -> bool:
        """Says whether that was news."""
        design, results = self._named(decision, result)
        old = None if self._box.noisy else self._last.get(_key(design))
        if old and _key(old.results) == _key(results):
            return False
        if old and old.failure is None:
            why = f"a later result took the place of {old.results}"
            self._tables.mark_failed(old.number, why)
            warnings.warn(f"The design {design} was told before: {why}.", stacklevel=3)
        if not old:
            self.withdraw(decision)
        failure = result if isinstance(result, str) else None
        self._last[_key(design)] = self._tables.add(design, results, failure)
        return True

    def withdraw(self, decision: Floats, reach: float = _NEAR) -> bool:
        """Remove the pending design that this stands for. Says whether there was one."""
        space = self._box.space
        asked = decisions_of(self._pending, space)
        gaps = abs(features(space, asked) - features(space, decision[None])).max(axis=1)
        gaps[(asked != decision)[:, space.integer].any(axis=1)] = np.inf
        if found := bool(gaps.min(initial=np.inf) <= reach):
            self._tables.remove(self._pending.pop(gaps.argmin()).number)
        return found

    def _named(self, decision: Floats, result: Result) -> tuple[dict[str, Any], Any]:
        design = self._box.space.variables.by_name(decision)
        if isinstance(result, str):
            return design, None
        values = np.append(result.values, result.outputs).tolist()
        return design, dict(zip(self._outputs, values, strict=True))


def decisions_of(experiments: list[Experiment], space: DesignSpace) -> Floats:
    decisions = [space.decision_of(each.design) for each in experiments]
    return np.reshape(decisions, (-1, len(space.names)))


def _key(values: dict[str, Any] | None) -> tuple[Any, ...]:
    """To twelve digits, which a spreadsheet keeps."""
    return tuple(f"{v:.12g}" if isinstance(v, float) else v for v in (values or {}).values())
