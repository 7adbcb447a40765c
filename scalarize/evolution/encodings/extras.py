"""Objectives and constraints that are the user's functions of a whole decision."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, signs_of
from scalarize.problem.frontends.from_function import NOT_FINITE, Evaluation, Result, outcome_table
from scalarize_solvers.arrays import Floats, Indices

OfVariables = Callable[[dict[str, Any]], Any]

_STEP = 1e-3
"""Of a gene's span. It is long enough for a slope to be finite where a square root starts."""


class Extras:
    """A model's objectives with the user's. One of the same name takes that objective's place."""

    def __init__(self, compiled: Compiled, objectives: Any, constraints: Any) -> None:
        objectives, constraints = objectives or {}, constraints or []
        if not isinstance(objectives, Mapping) or not all(map(callable, objectives.values())):
            raise ScalarizeError("`extra_objectives` must map names to functions of the variables.")
        if not isinstance(constraints, Sequence) or not all(map(callable, constraints)):
            raise ScalarizeError(
                "`extra_constraints` must be a list of functions of the variables."
            )
        self.compiled, self._constraints = compiled, constraints
        self.names = tuple(dict.fromkeys([*compiled.names, *map(str, objectives)]))
        added = len(self.names) - len(compiled.names)
        self.senses = compiled.senses + ("min",) * added
        self.signs = signs_of(self.senses)
        self._functions = {self.names.index(str(name)): f for name, f in objectives.items()}
        self._linear = np.pad(compiled.model.outcomes, ((0, added), (0, 0)))
        self._constants = np.pad(compiled.constants, (0, added))
        self.outcomes = self._linear * self.signs[:, None]
        """Minimised: what the inner model knows of each objective."""
        self.has_functions = bool(objectives or constraints)
        self._scalar = not any(compiled.variables.shapes)

    def table(self) -> Compiled:
        """The form of the results: the objectives' values, and then the decision."""
        return outcome_table(len(self.names), self.senses, self.names, self.compiled.variables)

    def evaluate(self, x: Floats) -> Result:
        values = self._linear @ x + self._constants
        try:
            variables = self._variables(x) if self.has_functions else {}
            for place, function in self._functions.items():
                values[place] = function(variables)
            excess = np.hstack([0.0, *(np.ravel(rule(variables)) for rule in self._constraints)])
            violation = float(excess.astype(float).clip(min=0).sum())
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        if not np.isfinite(values).all() or np.isnan(violation):
            return NOT_FINITE
        return Evaluation(values, violation)

    def slopes(self, x: Floats, columns: Indices, spans: Floats) -> Floats:
        """Of each minimised objective along these columns, by a difference for the functions."""
        slopes, steps = self.outcomes[:, columns], _STEP * np.where(spans > 0, spans, 1)
        if not self._functions:
            return slopes
        steps = np.where(x[columns] + steps > self.compiled.model.upper[columns], -steps, steps)
        moved = np.tile(x, (len(columns), 1))
        moved[np.arange(len(columns)), columns] += steps
        here, *near = map(self._variables, [x, *moved])
        for place, function in self._functions.items():
            try:
                rates = (
                    np.array([function(each) for each in near], float) - function(here)
                ) / steps
            except Exception:  # these decisions need not be feasible, and the slope is only a hint
                continue
            slopes[place] = np.where(np.isfinite(rates), self.signs[place] * rates, slopes[place])
        return slopes

    def _variables(self, x: Floats) -> dict[str, Any]:
        variables = self.compiled.variables
        decision = variables.decisions(x)
        return (
            dict(zip(variables.names, decision.tolist(), strict=True))
            if self._scalar
            else variables.by_name(decision)
        )
