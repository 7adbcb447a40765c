"""What the interactive methods share: a warm solver, and a history that can be undone and saved."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from scalarize.decision.interactive.history import Listed, Saved, Step, document, read_history
from scalarize.decision.interactive.warm_session import MinMax, WarmSession
from scalarize.errors import ScalarizeError
from scalarize.files.text import printable
from scalarize.files.writing import check_target, replace_file
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.solution import Solution
from scalarize.results.views.text import aligned, numbers
from scalarize.validation.numbers import count
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

UTOPIA = 1e-3
"""How far beyond the ideal point the utopian one lies, as a share of the ranges."""


class Interactive:
    """It starts from a neutral compromise. A request that cannot be met raises `ScalarizeError`
    with its reason, and changes nothing. `time_limit` is for each request."""

    def __init__(
        self, problem: ProblemLike, *, solver: str | None = None, time_limit: float | None = None
    ) -> None:
        self._problem = compiled_form(problem_from(problem))
        self._warm = WarmSession(self._problem, solver, time_limit)
        self._signs = self._problem.signs
        self._space = space = self._warm.session.space
        payoff, self._ranges = self._warm.ask(lambda: (space.payoff, space.ranges))
        self._ideal, self._nadir = payoff.diagonal(), payoff.max(axis=0)
        self._utopia = self._ideal - UTOPIA * self._ranges
        self._steps: list[Step] = []
        self._shortlist: list[Listed] = []
        """The explorer's, which saving must not lose."""
        self._start()

    @property
    def ideal(self) -> Floats:
        """Each objective's best value."""
        return np.asarray(self._ideal * self._signs)

    @property
    def nadir(self) -> Floats:
        """As the payoff table estimates it."""
        return np.asarray(self._nadir * self._signs)

    @property
    def history(self) -> tuple[Step, ...]:
        """Each step has its `request`, its `proposals` and the index of the one `chosen`."""
        return tuple(self._steps)

    @property
    def proposals(self) -> tuple[Solution, ...]:
        """The last step's distinct answers."""
        return self._steps[-1].proposals

    @property
    def current(self) -> Solution:
        """The first proposal, unless another is chosen."""
        return self.proposals[self._steps[-1].chosen]

    def choose(self, index: int) -> Solution:
        """Go on from the proposal at this `index`."""
        if count(index, "The choice", 0) >= len(self.proposals):
            raise ScalarizeError(
                f"There is no proposal {index}. The last is {len(self.proposals) - 1}."
            )
        self._steps[-1] = replace(self._steps[-1], chosen=int(index))
        return self.current

    def undo(self) -> Solution:
        """Take back the last step."""
        if len(self._steps) == 1:
            raise ScalarizeError("There is no step to undo.")
        self._steps.pop()
        return self.current

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the history, with its decisions, to the .json file at `path`."""
        check_target(Path(path), [".json"])
        saved = Saved(type(self).__name__, self._steps, self._shortlist)
        replace_file(Path(path), json.dumps(document(self._problem, saved)).encode)

    @classmethod
    def load(cls, path: str | os.PathLike[str], problem: ProblemLike, **options: Any) -> Self:
        """Go on from this method's history of the `problem` at `path`, with these `options`."""
        problem = problem_from(problem)
        method, steps, shortlist = read_history(path, compiled_form(problem))
        if method != cls.__name__:
            raise ScalarizeError(f"{path} is a history of {method}. Open it with {method}.load.")
        loaded = cls(problem, **options)
        loaded._steps, loaded._shortlist = steps or loaded._steps, shortlist
        return loaded

    def __repr__(self) -> str:
        marks = [f"{'*' * (each is self.current)}{k}" for k, each in enumerate(self.proposals)]
        values = [*(each.objectives for each in self.proposals), self.ideal, self.nadir]
        rows = [
            [mark, *numbers(y)] for mark, y in zip([*marks, "ideal", "nadir"], values, strict=True)
        ]
        table = aligned([["", *map(printable, self._problem.names)], *rows])
        return "\n".join([f"{type(self).__name__}, step {len(self._steps) - 1}", *table])

    def _start(self) -> None:
        self._record({}, self._warm.solve([self._towards(self._ideal)]))

    @property
    def _here(self) -> Floats:
        return np.asarray(self.current.objectives * self._signs)

    def _towards(self, reference: Floats) -> MinMax:
        """Wierzbicki's achievement function."""
        return MinMax(1 / self._ranges, reference)

    def _satisficing(self, reference: Floats) -> MinMax:
        return MinMax(1 / np.maximum(reference - self._utopia, UTOPIA * self._ranges), self._utopia)

    def _guessing(self, reference: Floats, ceiling: Floats | None = None) -> MinMax:
        nadir = self._nadir + UTOPIA * self._ranges
        return MinMax(1 / np.maximum(nadir - reference, UTOPIA * self._ranges), nadir, ceiling)

    def _loosened(self, ceiling: Floats) -> Floats:
        """A bound at an efficient point leaves an interior-point solver no interior."""
        exact = self._warm.session.run.solver.exact
        return ceiling + (0 if exact else tolerances.SAME_POINT) * self._ranges

    def _user(self, values: Floats) -> list[float]:
        return list((values * self._signs).tolist())

    def _record(
        self, request: dict[str, Any], solutions: Sequence[Solution], **memory: Any
    ) -> tuple[Solution, ...]:
        noise = tolerances.VERTEX if self._warm.session.run.solver.exact else tolerances.TIE_WEIGHT
        distinct: list[Solution] = []
        for new in solutions:
            gaps = (abs(new.objectives - old.objectives) / self._ranges for old in distinct)
            if all(gap.max() > noise for gap in gaps):
                distinct.append(replace(new, strategies=()))
        self._steps.append(Step(request, tuple(distinct), 0, memory))
        return self.proposals
