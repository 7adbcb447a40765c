"""The default for a black box on a small budget: each design is chosen by a model."""

import math
from dataclasses import dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.methods.directions import ReferenceDirections
from scalarize.evolution.scalarizing import FromWeights
from scalarize.evolution.surrogates.estimates import estimates, most_in_doubt
from scalarize.evolution.surrogates.proposals import Proposer
from scalarize.strategies.strategy import Strategy
from scalarize_solvers.arrays import Floats

_BY_MODEL, _LONG, _TOO_LONG = 200, 1000, 5000
"""By default the model chooses so many designs. From a long budget on it chooses fewer, and for one
that is too long none, since evolution then makes up for it."""
_DEAR_SECONDS = 0.05
"""A quicker function is called several times in the time that a proposal takes."""
_TIMED_CALLS = 3
_MOST_NOISY_DESIGNS = 300
"""A larger budget for a noisy function goes into repeats of each."""
_REPEATING = 0.15
"""The last share of a noisy budget, which goes to the designs most in doubt."""


@dataclass(frozen=True, kw_only=True)
class Surrogate:
    """Gaussian processes model the objectives and constraints, and choose each next design.

    It begins with a Latin hypercube. Then it evaluates the design that is expected to add the most
    hypervolume, weighed by its chance of being feasible: one at a time, or one for each worker.
    With five objectives or more, it takes Tchebycheff problems of random weights instead.

    Args:
        strategy: steers the search to the point that this strategy prefers, as in
            `sz.Achievement(reference)`. Or it makes a strategy from weights, as `sz.Tchebycheff`
            does, and each proposal draws new ones.

    Examples:
        >>> import scalarize as sz
        >>> bowls = sz.Problem.from_function(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [-5], [5])
        >>> method = Surrogate(strategy=sz.WeightedSum([1, 1]))
        >>> front = sz.evolve(bowls, method, seed=0, evaluations=15)
        >>> round(float(front.points.sum(axis=1).min()), 2)
        2.0

    References:
        Emmerich, Giannakoglou and Naujoks (2006). Single- and multiobjective evolutionary
        optimization assisted by Gaussian random field metamodels. IEEE Transactions on
        Evolutionary Computation 10(4).

        Knowles (2006). ParEGO: a hybrid algorithm with on-line landscape approximation for
        expensive multiobjective optimization problems. IEEE Transactions on Evolutionary
        Computation 10(1).
    """

    strategy: Strategy | FromWeights = None

    def _search(self, evolution: EvolutionRun) -> None:
        _Steps(evolution, self.strategy).take(math.inf)


class SurrogateFirst:
    """The default for black boxes: the surrogate while it gains, and then `directions`."""

    name = "directions"
    """Of the one that ran last."""

    def _search(self, evolution: EvolutionRun) -> None:
        encoding = _function_of(evolution)
        by_model = math.inf if encoding.box.noisy else _by_model(evolution, encoding)
        if len(encoding.log) < by_model or by_model >= (evolution.budget or math.inf):
            self.name = "surrogate"
            _Steps(evolution, None).take(by_model)
            evolution.afford(1)
            evolution.founders = encoding.individuals(encoding.log.history())
        self.name = "directions"
        ReferenceDirections()._search(evolution)


def _function_of(evolution: EvolutionRun) -> FunctionEncoding:
    if not isinstance(evolution.encoding, FunctionEncoding):
        raise ScalarizeError(
            "A surrogate stands in for a function from Problem.from_function. For a model, leave "
            "the method out."
        )
    return evolution.encoding


def _by_model(evolution: EvolutionRun, encoding: FunctionEncoding) -> float:
    if encoding.box.space.permutation:
        return 0
    budget = _expected_budget(evolution, encoding)
    seconds_a_call = evolution.run.deadline.seconds * encoding.workers / budget
    if evolution.budget is None and seconds_a_call < _DEAR_SECONDS:
        return 0
    return 0 if budget >= _TOO_LONG else _BY_MODEL * min(1, _LONG / budget)


def _expected_budget(evolution: EvolutionRun, encoding: FunctionEncoding) -> float:
    """Without a number of evaluations, a few timed calls tell how many the time allows."""
    if evolution.budget is not None:
        return evolution.budget
    deadline, seconds = evolution.run.deadline, []
    for _ in range(_TIMED_CALLS):
        began = deadline.elapsed()
        evolution.found(evolution.evaluate(encoding.random(encoding.workers)))
        seconds.append(deadline.elapsed() - began)
    return deadline.seconds * encoding.workers / max(min(seconds), 1e-9)


class _Steps:
    """Proposes a design for each idle worker, and evaluates them."""

    def __init__(self, evolution: EvolutionRun, strategy: object) -> None:
        self._evolution, self._encoding = evolution, _function_of(evolution)
        box, budget = self._encoding.box, evolution.budget or math.inf
        seed, cone = int(evolution.rng.integers(2**63)), evolution.run.objective_map.cone
        self._proposer, self._repeats = Proposer(box, budget, seed, strategy, cone), 1
        if box.noisy and evolution.budget is not None:
            self._repeats = math.ceil(budget / _MOST_NOISY_DESIGNS)

    def take(self, most: float) -> None:
        """Until the function has been called so many times, or no new design is left."""
        evolution, encoding = self._evolution, self._encoding
        while encoding.evaluations < most:
            began = evolution.run.deadline.elapsed()
            count = evolution.afford(max(1, encoding.workers - len(encoding.running)))
            if not len(genes := self._next(count)):
                return
            proposed = evolution.run.deadline.elapsed()
            evolution.evaluate(genes.repeat(self._repeats, axis=0))
            if encoding.box.noisy and evolution.budget is None:
                self._balance(proposed - began, evolution.run.deadline.elapsed() - proposed)

    def _balance(self, proposing: float, evaluating: float) -> None:
        """A cheap noisy function is repeated for about as long as a proposal takes."""
        wanted = self._repeats * proposing / max(evaluating, 1e-9)
        self._repeats = max(1, min(2 * self._repeats, int(wanted)))

    def _next(self, count: int) -> Floats:
        encoding, history = self._encoding, self._encoding.log.history()
        space = encoding.box.space
        late = self._evolution.progress() > 1 - _REPEATING
        if encoding.box.noisy and late and np.count_nonzero(history.succeeded) > count:
            found = estimates(self._proposer.model, history)
            if len(found.y):
                return space.genes(most_in_doubt(found, count))
        return self._proposer.propose(history, space.decisions(encoding.running), count)
