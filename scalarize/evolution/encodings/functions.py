"""Genes that a Python function evaluates, here or on workers."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.overruns import ended_if_late, patience
from scalarize.evolution.evaluations import Evaluations
from scalarize.evolution.population import Population
from scalarize.evolution.variation import genes_in
from scalarize.parallel.executors import RemotePool
from scalarize.problem.frontends.from_function import BlackBox, Evaluation, Result
from scalarize.results.history import History
from scalarize.run.run import Run
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline

_JOBS_A_WORKER = 4
"""Several, so that a slow job does not leave the other workers idle."""
_MOST_REPEATS = 10_000
"""A method that asks for so many known designs in a row has nothing new to try."""
_TICK = 0.05
_UNFINISHED = "it had not returned when the run ended"


class FunctionEncoding(Encoding):
    """A design that has been evaluated is looked up, at no cost, unless the function is noisy."""

    def __init__(self, run: Run, box: BlackBox, rng: np.random.Generator, executor: Any) -> None:
        super().__init__(run, genes_in(box.space, rng))
        self.box, self._signs = box, run.objective_map.problem.signs
        self.log = Evaluations(box, len(self._signs))
        self._repeats, self._longest = 0, 0.0
        self._remote: RemotePool[list[Result | None]] | None = None
        self._jobs: dict[int, Floats] = {}
        self._answers: dict[int, tuple[Floats, list[Result | None]]] = {}
        self._tickets = itertools.count()
        if executor is not None:
            self._remote = RemotePool(
                executor, partial(_caller, box), lambda why: [why], run.deadline
            )

    @property
    def workers(self) -> int:
        return 1 if self._remote is None else self._remote.count

    @property
    def running(self) -> Floats:
        """The genes that workers still have."""
        return np.vstack([self.genes.random(0), *self._jobs.values()])

    def exhausted(self) -> bool:
        return self._repeats >= _MOST_REPEATS or (
            not self.box.noisy and self._repeats > 0 and self._inside() >= self.box.space.size
        )

    def decode(self, population: Population, weights: Floats) -> None:
        decisions, first = self.box.space.decisions(population.genes), len(self.log)
        new = self._new(decisions)
        self._repeats = 0 if new else self._repeats + len(population)
        try:
            if new and self._remote is not None:
                self._call_afar(population.genes[new], self._remote)
            elif new:
                self._call(population.genes[new])
        finally:
            in_order = self.box.noisy and self._remote is None
            rows = range(first, len(self.log)) if in_order else map(self.log.row_of, decisions)
            for place, row in enumerate(rows):
                if row is not None:
                    self._fill(population, place, decisions[place], row)

    def genes_of(self, decisions: Floats) -> Floats:
        return self.genes.valid(self.box.space.genes(decisions))

    def record(self, genes: Floats, result: Result) -> None:
        self.evaluations += 1
        if failure := self.log.add(self.box.space.decisions(genes), result):
            self.fail(failure)

    def adopt(self, history: History) -> None:
        """Take earlier evaluations as they are."""
        for row, decision in enumerate(history.decisions + 0.0):
            if not self.box.noisy and self.log.holds(decision, history.values[row]):
                continue
            found = Evaluation(history.values[row], history.violation[row], history.outputs[row])
            self.log.add_earlier(decision, history.failures.get(row, found))

    def individuals(self, history: History) -> Population:
        """One for each evaluation that succeeded."""
        good = history.succeeded
        decisions, values = history.decisions[good], history.values[good]
        x = np.hstack([values, decisions])
        return Population(
            self.genes_of(decisions), x, values * self._signs, history.violation[good]
        )

    def close(self) -> None:
        if self._remote is not None:
            while self._jobs and self._collect(self._remote, 0):
                pass
            self._answers |= {ticket: (part, [_UNFINISHED]) for ticket, part in self._jobs.items()}
            self._jobs.clear()
            self._record_answers()
            self._remote.close()

    def _inside(self) -> int:
        """How many distinct designs of the space are known."""
        if self.log.distinct < self.box.space.size:
            return self.log.distinct
        known = np.unique(self.log.history().decisions, axis=0)
        return sum(not self.box.space.distance(decision) for decision in known)

    def _new(self, decisions: Floats) -> list[int]:
        if self.box.noisy:
            return list(range(len(decisions)))
        seen, new = {each.tobytes() for each in self.box.space.decisions(self.running)}, []
        for place, decision in enumerate(decisions):
            if (key := decision.tobytes()) not in seen and self.log.row_of(decision) is None:
                seen.add(key)
                new.append(place)
        return new

    def _fill(self, population: Population, place: int, decision: Floats, row: int) -> None:
        values, violation = self.log.outcome(row)
        if not np.isnan(values[0]):
            population.x[place, : len(values)] = values
            population.x[place, len(values) :] = decision
            population.y[place], population.violation[place] = values * self._signs, violation

    def _call(self, genes: Floats) -> None:
        clock = self.run.deadline.elapsed
        with self.run.interruptible(), ended_if_late(self.run.deadline, self._longest):
            began = clock()
            for own, result in zip(genes, self.box.each(genes), strict=True):
                self.record(own, result)
                self._longest, began = max(self._longest, (now := clock()) - began), now
                if not self.box.vectorized:  # whose results are all there, and must all be kept
                    self.run.check_limits()
        self.run.check_limits()

    def _call_afar(self, genes: Floats, remote: RemotePool[list[Result | None]]) -> None:
        """Under a time limit, a job that takes far longer than any before is not waited for."""
        deadline, own = self.run.deadline, set()
        for part in np.array_split(genes, min(len(genes), _JOBS_A_WORKER * remote.count)):
            own.add(ticket := next(self._tickets))
            self._jobs[ticket] = part
            self.evaluations += len(part)
            remote.submit(ticket, part)
        last = deadline.elapsed()
        while own & self._jobs.keys() and not deadline.cancelled:
            answered, now = self._collect(remote, _TICK), deadline.elapsed()
            if answered:
                self._longest, last = max(self._longest, now - last), now
            late = now - max(last, deadline.seconds) > patience(self._longest)
            stuck = self._longest and now - last > patience(self._longest)
            if late or (stuck and deadline.seconds < np.inf and len(self._jobs) < remote.count):
                break
        self._record_answers()
        self.run.check_limits()

    def _collect(self, remote: RemotePool[list[Result | None]], seconds: float) -> bool:
        if answer := remote.collect(seconds):
            self._answers[answer[0]] = self._jobs.pop(answer[0]), answer[1]
        return answer is not None

    def _record_answers(self) -> None:
        """In the order asked, so that timing does not change the run."""
        for ticket in sorted(self._answers):
            part, results = self._answers.pop(ticket)
            self.evaluations -= len(part)
            for genes, result in zip(part, itertools.cycle(results)):  # a lost job has one for all
                if result is not None:
                    self.record(genes, result)


def _caller(box: BlackBox, deadline: Deadline) -> Callable[[Floats], list[Result | None]]:
    """None stands for a design that time left untried."""
    if box.vectorized:
        return lambda genes: list(box.each(genes))
    return lambda genes: [None if deadline.passed() else box(row) for row in genes]
