"""Ask and tell, for evaluations that are made outside the program."""

import math
import secrets
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from scalarize.cones.cone import Cone
from scalarize.errors import ScalarizeError
from scalarize.evolution.conclusion import concluded
from scalarize.evolution.definition import box_from, box_of, described
from scalarize.evolution.earlier_runs import FAILED, read_runs, result_of
from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.evaluations import Evaluations
from scalarize.evolution.experiments import Experiment, Experiments
from scalarize.evolution.preparation import Options, evolution_for, filtering_cone
from scalarize.evolution.recording import Recorder, decisions_of
from scalarize.evolution.scalarizing import FromWeights
from scalarize.evolution.surrogates.proposals import Proposer
from scalarize.hints import Choice, OutputLimits, PathLike, Table, VariableKind
from scalarize.problem.frontends.from_function import Result
from scalarize.problem.problem import Problem
from scalarize.results.front import Front
from scalarize.results.history import History
from scalarize.results.loading import damage_reported
from scalarize.run.settings import Settings
from scalarize.strategies.strategy import Strategy
from scalarize.validation.labels import is_series
from scalarize.validation.numbers import count as checked_count
from scalarize.validation.numbers import flag

if TYPE_CHECKING:
    import pandas as pd


class Optimizer:
    """Proposes designs, and learns from their results, whenever and in whatever order they come.

    It chooses as `evolution.Surrogate` does. With a `checkpoint`, each call is on disk when it
    returns, and several processes may share the file.

    Args:
        variables: by name, a pair of bounds, a `range` or a list of choices. To open an existing
            checkpoint, they and the next three arguments may be left out.
        objectives: "min" or "max", by name.
        constraints: the least and the most of further results, as in `{"stress": (None, 250)}`.
        noisy: whether a design may give other results each time. It may then be asked for again.
        seed: the same seed and results give the same designs. A checkpoint keeps its first one.
        strategy: steers the search, as in `evolution.Surrogate`. It is not stored.
        cone: the same, and the front keeps the points that it leaves nondominated.
        checkpoint: the file that keeps everything.

    Examples:
        >>> import scalarize as sz
        >>> search = sz.Optimizer({"depth": (1.0, 4.0)}, {"mass": "min", "sag": "min"}, seed=0)
        >>> for design in search.ask(3):
        ...     search.tell(design, {"mass": design["depth"], "sag": design["depth"] ** -3})
        >>> len(search.history), len(search.front())
        (3, 3)
    """

    def __init__(
        self,
        variables: Mapping[str, VariableKind] | None = None,
        objectives: Mapping[str, str] | None = None,
        *,
        constraints: OutputLimits | None = None,
        noisy: bool = False,
        seed: int | None = None,
        strategy: Strategy | FromWeights = None,
        cone: Cone | None = None,
        checkpoint: PathLike | None = None,
    ) -> None:
        self._file, given = Experiments(checkpoint), None
        seed = secrets.randbits(32) if seed is None else checked_count(seed, "The seed", 0)
        stated = variables is not None or objectives is not None or constraints or noisy
        if stated or not (self._file.path and self._file.path.exists()):
            given = described(box_of(variables, objectives, constraints, flag(noisy, "`noisy`")))
        with self._file.transaction(create=given is not None) as tables:
            if (kept := tables.definition()) is None and given is not None:
                tables.create(kept := given | {"seed": seed})
        with damage_reported(checkpoint or ""):
            self._box, self._seed = box_from(kept or {}), int((kept or {})["seed"])
        known = described(self._box)
        for key in known:
            if given and given[key] != known[key]:
                raise ScalarizeError(
                    f"{checkpoint} was made with other `{key}`: {known[key]}. Give the same, or "
                    "make another file and tell it this one's history."
                )
        self._problem = self._box.compiled()
        self._outputs = *self._problem.names, *self._box.limits.names
        self._strategy, self._cone = strategy, filtering_cone(cone, self._problem)

    def ask(self, count: int = 1) -> list[dict[str, Any]]:
        """`count` designs to evaluate, away from those pending. Fewer if no new one is left."""
        count, space = checked_count(count, "The number of designs"), self._box.space
        proposer = Proposer(self._box, math.inf, self._seed, self._strategy, self._cone)
        with self._file.transaction() as tables:
            known = tables.experiments()
            pending = decisions_of([each for each in known if each.pending], space)
            genes = proposer.propose(self._history(known), pending, count)
            designs = list(map(space.design, genes))
            for design in designs:
                tables.add(design, None, None)
        return designs

    def tell(
        self, design: Mapping[str, Choice], result: Mapping[str, float] | Sequence[float] | None
    ) -> None:
        """Record a `design`'s `result`: the objectives and constraints by name. None means failed.

        The design need not have been asked for. Without noise, another result for the same design
        corrects the earlier one.
        """
        told = self._box.space.decision_of(_named(design)), self._result(result)
        with self._file.transaction() as tables:
            Recorder(tables, self._box, self._outputs).record(*told)

    def tell_all(self, table: Table | Sequence[Mapping[str, Choice]] | PathLike) -> int:
        """Record the runs in a `table`, or in a CSV or Excel file. Returns how many were new.

        It has a column for each variable and result. A row without results stays pending, and one
        that says "failed" has failed. One that says "cancelled" is dropped.
        """
        runs = read_runs(table, self._box.space, self._outputs)
        cancelled = [run.decision for run in runs if run.is_cancelled(self._outputs)]
        rest = (run for run in runs if not run.is_cancelled(self._outputs))
        told = [(run.decision, result) for run in rest if (result := result_of(run, self._box))]
        with self._file.transaction() as tables:
            recorder = Recorder(tables, self._box, self._outputs)
            for decision in cancelled:
                recorder.withdraw(decision, 1e-9)  # the row may stay, and must cancel no other
            return sum(recorder.record_if_new(*each) for each in told)

    def cancel(self, design: Mapping[str, Choice]) -> None:
        """Give up a pending `design` that will not be evaluated. It does not count as failed."""
        decision = self._box.space.decision_of(_named(design))
        with self._file.transaction() as tables:
            if not Recorder(tables, self._box, self._outputs).withdraw(decision):
                raise ScalarizeError(f"The design {dict(design)} is not pending. See `pending`.")

    @property
    def pending(self) -> list[dict[str, Any]]:
        """The designs that were asked for, and have no result yet."""
        return [each.design for each in self._experiments() if each.pending]

    @property
    def history(self) -> "pd.DataFrame":
        """A row for each result, as in `Front.history`."""
        import pandas as pd

        history = self._history(self._experiments())
        return pd.DataFrame(history.columns(self._problem.variables, self._problem.names))

    def front(self) -> Front:
        """The best feasible designs so far. It is a `sample`, and nothing about it is proved."""
        evolution = evolution_for(Problem(self._box), Options(cone=self._cone), Settings())
        history, encoding = self._history(self._experiments()), evolution.encoding
        assert isinstance(encoding, FunctionEncoding)
        evolution.adopt(history)
        for why in history.failures.values():
            encoding.fail(why)
        encoding.evaluations = len(encoding.log)
        evolution.run.partial_front.mark_sample()
        return concluded(evolution, "surrogate", evolution.run.attempt(lambda: None))

    def _experiments(self) -> list[Experiment]:
        with self._file.transaction() as tables:
            return tables.experiments()

    def _history(self, experiments: list[Experiment]) -> History:
        told = [each for each in experiments if not each.pending]
        log = Evaluations(self._box, len(self._problem.names))
        for each, decision in zip(told, decisions_of(told, self._box.space), strict=True):
            log.add_earlier(decision, each.failure or self._result(each.results))
        return log.history()

    def _result(self, result: Any) -> Result:
        if result is None:
            return FAILED
        try:
            by_name = isinstance(result, Mapping) or is_series(result)
            values = dict(result if by_name else zip(self._outputs, result, strict=True))
            return self._box.results(*self._box.parts_of(values, 1))[0]
        except (TypeError, ValueError) as error:
            raise ScalarizeError(
                f"A result must give a number for each of {', '.join(self._outputs)}, or be None "
                f"for a failure. It is {result!r}, and nothing was recorded."
            ) from error


def _named(values: Any) -> Mapping[str, Any]:
    if not isinstance(values, Mapping) and not is_series(values):
        raise ScalarizeError(f"A design must map the variables' names to values, not {values!r}.")
    return dict(values)


def result_names(search: Optimizer) -> tuple[str, ...]:
    """The objectives, and then the constraints."""
    return search._outputs
