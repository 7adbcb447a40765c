"""Genes that are the decision, for a Python function or a nonlinear model's formulas."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.population import Population
from scalarize.evolution.variation import Genes, Permutations
from scalarize.parallel.executors import RemotePool
from scalarize.problem.frontends.from_function import BlackBox, Result
from scalarize.problem.variables import columns_for
from scalarize.run.run import Run
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.model.linear_model import LinearModel

_JOBS_A_WORKER = 4
"""Several, so that a slow job does not leave the other workers idle."""


class FunctionEncoding(Encoding):
    """Evaluates genes by a black box, here or on workers."""

    def __init__(self, run: Run, box: BlackBox, rng: np.random.Generator, executor: Any) -> None:
        kind = Permutations if box.permutation else Genes
        super().__init__(run, kind(box.lower, box.upper, box.integer, rng))
        self._box, self._signs = box, run.objective_map.problem.signs
        self._remote: RemotePool[list[Result]] | None = None
        if executor is not None:
            self._remote = RemotePool(
                executor, partial(_caller, box), lambda why: [why], run.deadline
            )

    def decode(self, population: Population, weights: Floats) -> None:
        if self._remote is not None:
            return self._decode_afar(population, self._remote)
        with self.run.interruptible():
            for row, result in enumerate(self._box.each(population.genes)):
                self.record(population, row, result)
                self.run.check_limits()
        return None

    def genes_of(self, decisions: Floats) -> Floats:
        return self.genes.valid(decisions)

    def record(self, population: Population, row: int, result: Result) -> None:
        self.evaluations += 1
        if isinstance(result, str):
            self.fail(result)
        elif len(result[0]) != len(self._signs):
            self.fail(f"it returned {len(result[0])} values, not {len(self._signs)}")
        else:
            population.x[row] = np.append(result[0], population.genes[row])
            population.y[row], population.violation[row] = result[0] * self._signs, result[1]

    def close(self) -> None:
        if self._remote is not None:
            self._remote.close()

    def _decode_afar(self, population: Population, remote: RemotePool[list[Result]]) -> None:
        count = min(len(population), _JOBS_A_WORKER * remote.count)
        parts = np.array_split(np.arange(len(population)), count)
        for ticket, rows in enumerate(parts):
            remote.submit(ticket, population.genes[rows])
        while remote.pending:
            self.run.check_limits()
            if answer := remote.collect(0.05):
                rows, results = parts[answer[0]], answer[1]
                for place, row in enumerate(rows.tolist()):  # a lost job has one result for all
                    self.record(population, row, results[place % len(results)])


def _caller(box: BlackBox, deadline: Deadline) -> Callable[[Floats], list[Result]]:
    if box.vectorized:
        return lambda genes: list(box.each(genes))
    return lambda genes: ["time ran out" if deadline.passed() else box(row) for row in genes]


class FormulaEncoding(Encoding):
    """The model's curved terms are worked out from the genes. A broken row is a violation."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        model = run.model
        assert model.nonlinear is not None
        own = self.own_columns(model)
        self._curves, self._own = model.nonlinear, own
        super().__init__(run, Genes(model.lower[own], model.upper[own], model.integer[own], rng))

    def genes_of(self, decisions: Floats) -> Floats:
        objective_map = self.run.objective_map
        columns = columns_for(objective_map.problem.variables, decisions)
        genes = np.nan_to_num(objective_map.scaled.from_columns(columns))[:, self._own]
        return self.genes.valid(genes)

    @staticmethod
    def own_columns(model: LinearModel) -> Flags:
        """Those that stand for no curved term."""
        own = np.ones(len(model.lower), dtype=bool)
        if model.nonlinear is not None:
            own[[term.column for term in model.nonlinear.quadratics]] = False
            own[[column for column, _ in model.nonlinear.smooth]] = False
        return own

    @staticmethod
    def suits(model: LinearModel) -> bool:
        """Chance never meets an equality in real numbers, and cones have no formula here."""
        nonlinear, equal = model.nonlinear, model.row_lower == model.row_upper
        plain = nonlinear is not None and nonlinear.cones is None and not nonlinear.bounded
        return plain and not (abs(model.rows) @ ~model.integer)[equal].any()

    def decode(self, population: Population, weights: Floats) -> None:
        model, x = self.run.model, population.x
        x[:, self._own] = population.genes
        for row in range(len(x)):
            self.run.check_limits()
            x[row] = self._curves.settled(x[row])
        defined = np.isfinite(x).all(axis=1)
        x[~defined] = 0
        activity = (model.rows @ x.T).T
        excess = np.maximum(model.row_lower - activity, activity - model.row_upper).clip(min=0)
        outside = np.maximum(model.lower - x, x - model.upper).clip(min=0)
        population.y[:] = x @ model.outcomes.T
        population.violation[:] = np.where(
            defined, excess.sum(axis=1) + outside.sum(axis=1), np.inf
        )
        self.evaluations += len(x)
        for _ in range((~defined).sum()):
            self.fail("a formula was outside its domain")
