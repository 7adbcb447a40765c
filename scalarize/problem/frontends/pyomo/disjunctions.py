"""Disjunctions and logical constraints, by Pyomo's own big-M transformation of a clone."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.gdp import Disjunct, Disjunction, GDP_Error

from scalarize.errors import ScalarizeError

_EVERYWHERE = {"descend_into": (pyo.Block, Disjunct)}


def is_disjunctive(model: Any) -> bool:
    kinds = Disjunction, pyo.LogicalConstraint
    return hasattr(model, "component_map") and any(
        True for _ in model.component_data_objects(kinds, active=True)
    )


class Reformulation:
    """The transformed clone, with the ways to it from the user's model and back."""

    def __init__(self, original: Any) -> None:
        self._original, copies = original, dict[Any, Any]()
        self.model = original.clone(copies)
        variables = original.component_data_objects((pyo.Var, pyo.BooleanVar), **_EVERYWHERE)
        self._pairs = [(variable, copies[id(variable)]) for variable in variables]
        self._copies = {id(variable): copy for variable, copy in self._pairs}
        try:
            with LoggingIntercept(module="pyomo"):
                pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(self.model)
                pyo.TransformationFactory("gdp.bigm").apply_to(self.model)
        except (GDP_Error, ValueError) as error:
            raise ScalarizeError(
                self._missing_bound() or f"Pyomo cannot reformulate this model: {error}"
            ) from error

    def on_clone(self, expression: Any) -> Any:
        if not hasattr(expression, "is_potentially_variable"):
            return expression
        return replace_expressions(expression, self._copies)

    def write_back(self, solved: Sequence[Any]) -> None:
        """From these variables of the clone to the user's, and to their Boolean ones."""
        known = set(map(id, solved))
        for variable, copy in self._pairs:
            logical, source = variable.is_logical_type(), copy
            while source is not None and source.is_logical_type():  # one may be tied to another
                source = source.get_associated_binary()
            if id(source) in known and not variable.fixed:
                variable.set_value(
                    bool(source.value) if logical else source.value, skip_validation=True
                )

    def _missing_bound(self) -> str | None:
        for disjunct in self._original.component_data_objects(Disjunct, active=True, **_EVERYWHERE):
            for rule in disjunct.component_data_objects(pyo.Constraint, active=True):
                for variable in identify_variables(rule.body, include_fixed=False):
                    if None in variable.bounds:
                        return (
                            f"Variable {variable.name!r} is in the disjunct {disjunct.name!r}, so "
                            "it needs bounds. Give it both, or give the model a BigM suffix."
                        )
        return None
