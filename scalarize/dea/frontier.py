"""The frontier that a set of reference units spans, in columns scaled to about 1."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, TypeVar

import moocore
import numpy as np

from scalarize.cones.cone import Cone, PolyhedralCone, checked_cone
from scalarize.dea.units import UNDESIRABLE, Units
from scalarize.errors import ScalarizeError, unknown
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.backend import Deadline
from scalarize_solvers.dea.batched_simplex import BatchEnvelopment
from scalarize_solvers.dea.envelopment import (
    Envelopment,
    FreeDisposal,
    Projection,
    Question,
    Technology,
)

Result = TypeVar("Result")

RETURNS = {"crs": (0, np.inf), "vrs": (1, 1), "drs": (0, 1), "irs": (1, np.inf), "fdh": (1, 1)}
"""The limits on the sum of the peers' shares."""


class Frontier:
    """The LPs over the reference units, and the scaling to and from them."""

    def __init__(
        self, reference: Units, returns: str, cone: Any, deadline: Deadline, weak: bool = True
    ) -> None:
        """If `weak`, undesirable outputs are weakly disposable, and so have no slack."""
        if not isinstance(returns, str) or returns not in RETURNS:
            raise unknown("returns to scale", returns, RETURNS)
        self.returns, self._deadline = returns, deadline
        self.sizes = _typical(abs(reference.values))
        self._factors = reference.signs / self.sizes
        rays = _rays(cone, reference, returns) / self.sizes
        points, rigid = self.scaled(reference.values), reference.are(UNDESIRABLE) & weak
        self.best, self.worst = points.min(axis=0), points.max(axis=0)
        self.technology = Technology(points, RETURNS[returns], rays, rigid)

    def scaled(self, values: Floats) -> Floats:
        return values * self._factors

    def unscaled(self, points: Floats) -> Floats:
        return points / self._factors + 0.0

    def solve(self, question: Question) -> Projection:
        if self._deadline.cancelled:
            raise KeyboardInterrupt
        usual = question.without < 0 and question.most is None
        return (self._usual if usual else self._with_everyone).solve(question)

    def solve_many(self, points: Floats, directions: Floats) -> list[Projection | None]:
        """Steps along directions, all at once. None where `solve` must be asked instead."""
        if self._deadline.cancelled:
            raise KeyboardInterrupt
        if self._batch is None:
            return [None] * len(points)
        found = self._batch.solve(points, directions)
        if not all(found) and isinstance(self._usual, Envelopment):
            self._usual.expect(self._batch.used())
        return found

    @cached_property
    def _batch(self) -> BatchEnvelopment | None:
        suited = self.returns != "fdh" and BatchEnvelopment.suits(self.technology)
        return BatchEnvelopment(self.technology, self._candidates) if suited else None

    @cached_property
    def _candidates(self) -> Indices:
        """A unit that another dominates is never needed as a peer."""
        points, rigid = self.technology.points, self.technology.rigid
        if points.shape[1] == 1 or rigid.any():
            return np.arange(len(points))
        return np.flatnonzero(moocore.is_nondominated(points))

    @cached_property
    def _usual(self) -> Envelopment | FreeDisposal:
        return self._among(self._candidates)

    @cached_property
    def _with_everyone(self) -> Envelopment | FreeDisposal:
        return self._among(np.arange(len(self.technology.points)))

    def _among(self, candidates: Indices) -> Envelopment | FreeDisposal:
        if self.returns == "fdh":
            return FreeDisposal(self.technology, candidates)
        return Envelopment(self.technology, candidates, self._deadline)


def on_own_thread(work: Callable[[Deadline], Result]) -> Result:
    """HiGHS ties its settings to the calling thread, which belongs to the user."""
    deadline = Deadline()
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(work, deadline).result()
        finally:
            deadline.cancel()  # after Ctrl-C, so that the thread ends


def _typical(sizes: Floats) -> Floats:
    """Each column's median, leaving out zeros."""
    return np.array([np.median(column[column > 0]) if column.any() else 1 for column in sizes.T])


def _rays(cone: Any, units: Units, returns: str) -> Floats:
    """Restrictions on the weights are, to the envelopment LP, trades that any unit could make."""
    if cone is None:
        return np.zeros((0, len(units.names)))
    if returns == "fdh" or units.are(UNDESIRABLE).any():
        raise ScalarizeError(
            "Weights cannot be restricted under 'fdh' or with undesirable outputs."
        )
    stated = isinstance(cone, Mapping)  # it need not be pointed: a ratio may be fixed
    cone = Cone.from_tradeoffs(units.names, cone) if stated else checked_cone(cone, units.names)
    if not isinstance(cone, PolyhedralCone) or not cone.contains(np.eye(cone.dimension)).all():
        raise ScalarizeError("A cone for DEA must be polyhedral, and must contain the orthant.")
    return np.asarray(cone.generators[cone.generators.min(axis=1) < 0])
