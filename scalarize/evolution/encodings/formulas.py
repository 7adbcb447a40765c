"""Genes that are the decision of a nonlinear model, whose formulas are worked out."""

import numpy as np

from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.population import Population
from scalarize.evolution.variation import Genes
from scalarize.problem.variables import columns_for
from scalarize.run.run import Run
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel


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
