"""A large LP with a few yes-or-no decisions: Benders decomposition for each choice of them."""

import contextlib
from dataclasses import replace

import numpy as np

from scalarize.fronts.context import Context
from scalarize.fronts.linear.decomposed_front import DecomposedFront, rounds
from scalarize.fronts.mixed.boxes.enclosure import Enclosure
from scalarize.fronts.mixed.boxes.proofs import Proofs
from scalarize.polyhedra.inner import InnerFront
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.integer.box_solve import few_choices
from scalarize_solvers.linear.decomposition.level import NoProgress
from scalarize_solvers.linear.decomposition.structure import Structure, find_structure
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.model.linear_model import LinearModel

LEAST_ROWS = 2000
"""With fewer, whole LPs need less time than the hundreds of iterations here."""
_MOST_EFFORT = 4.0
"""Times the usual, for one choice. Past that, whole LPs take over."""
_FURTHER = 0.5, 0.2
"""Rounds beyond the goal, as shares of it. A choice's ranges can be wider than the front's."""


def decompose(context: Context, enclosure: Enclosure) -> bool:
    """Whether this reached the goal. If not, its points and bounds still count."""
    model = context.model
    suited = enclosure.few and len(model.outcomes) == 2 and model.rows.shape[0] >= LEAST_ROWS
    if (structure := find_structure(model) if suited else None) is None:
        return False
    fixed = FixedIntegers(model)
    choices = [x for x in few_choices(model) or () if fixed.allows(x, enclosure.free)]
    with contextlib.ExitStack() as stack, contextlib.suppress(NoProgress):
        union = _Union(enclosure, len(choices))
        fronts = [
            stack.enter_context(contextlib.closing(_front(context, structure, x, union, place)))
            for place, x in enumerate(choices)
        ]
        for tolerance in *rounds(enclosure.goal), *np.multiply(_FURTHER, enclosure.goal):
            for place, front in enumerate(fronts):
                try:
                    if not union.settles(place):
                        front.refine(tolerance)
                except NoProgress:
                    if not enclosure.is_infeasible(choices[place]):
                        raise
                    union.infeasible.add(place)
                union.update()
        return enclosure.inner is not None and all(map(union.settles, range(len(fronts))))
    return False


def _front(
    context: Context, structure: Structure, x: Floats, union: "_Union", place: int
) -> DecomposedFront:
    structure = replace(structure, master=_held(structure.master, x[structure.linking]))
    return DecomposedFront(
        context,
        _held(context.model, x),
        structure,
        lambda hull: union.update({place: hull}),
        lambda _, effort: effort > _MOST_EFFORT,
    )


def _held(model: LinearModel, x: Floats) -> LinearModel:
    lower, upper = (np.where(model.integer, x, side) for side in (model.lower, model.upper))
    return replace(model, lower=lower, upper=upper)


class _Union:
    """Keeps the enclosure at the choices' latest hulls. Their earlier points can be wasteful."""

    def __init__(self, enclosure: Enclosure, count: int) -> None:
        self._enclosure = enclosure
        self._hulls: dict[int, InnerFront | None] = dict.fromkeys(range(count))
        self.infeasible: set[int] = set()

    def update(self, hulls: dict[int, InnerFront | None] | None = None) -> None:
        self._hulls |= hulls or {}
        cases, decisions = [Proofs(2) for _ in self._hulls], []
        for proofs, hull in zip(cases, self._hulls.values(), strict=True):
            if hull is not None:
                decisions += [x for x, _ in hull.vertices()]
                for weights, least in hull.floors():
                    proofs.add(self._enclosure.free, weights, least)
        for place in self.infeasible:
            for axis in self._enclosure.axes:
                cases[place].add(self._enclosure.free, axis, np.inf)
        self._enclosure.restart(decisions, cases)
        if self._enclosure.contradicted:
            raise NoProgress

    def settles(self, place: int) -> bool:
        """Whether no decision with this choice lies beyond the goal."""
        known = self._enclosure
        if known.inner is None or place in self.infeasible:
            return place in self.infeasible
        gaps = known.proofs.cases[place].gaps(known.pieces(), known.scale)
        return bool(gaps.max() + tolerances.CHECKED <= known.goal)
