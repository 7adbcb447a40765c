"""Problems from linopy models, and so from PyPSA networks. They are only read."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, require
from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.from_matrices import named_objectives, parse_senses
from scalarize.problem.special_constraints import OrderedSet, ordered_set, with_ordered_sets
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Indices, Sparse
from scalarize_solvers.model.linear_model import LinearModel


def compile_linopy(
    model: Any, objectives: Mapping[str, Any], sense: str | Sequence[str]
) -> Compiled:
    if not isinstance(model, require("linopy", "linopy").Model):
        raise ScalarizeError(
            f"Expected a linopy.Model, not {type(model).__name__}. For a PyPSA network, pass "
            "network.optimize.create_model()."
        )
    names, columns = named_objectives(objectives), _Columns(model)
    costs = [columns.express(goal, f"Objective {name!r}") for name, goal in objectives.items()]
    for name, (rows, _) in zip(names, costs, strict=True):
        if len(rows) != 1:
            raise ScalarizeError(f"Objective {name!r} has {len(rows)} entries. Add .sum() to it.")
    rules = [model.constraints[name] for name in model.constraints]
    matrix, low, high = _rows(rules, columns)
    outcomes = np.reshape([rows for rows, _ in costs], (-1, columns.count))
    labels = cache(lambda: [label for rule in rules for label in _labels(rule)])
    variables = tuple(label for variable in columns.variables for label in _labels(variable))
    compiled = Compiled(
        LinearModel(outcomes, matrix, low, high, *columns.domains()),
        np.array([constant[0] for _, constant in costs]),
        names,
        parse_senses(sense, len(names)),
        Variables(
            variables,
            ((),) * len(variables),
            None,
            columns.write,
            partial(columns.express, title="That"),
        ),
        row_name=lambda row: f"constraint {labels()[row]!r}",
        row_labels=labels,
        write_duals=partial(_write_duals, rules),
    )
    return with_ordered_sets(compiled, list(columns.ordered_sets()))


class _Columns:
    """A column for each entry of each variable. linopy labels a masked entry −1."""

    def __init__(self, model: Any) -> None:
        self._model, self.variables = model, [model.variables[name] for name in model.variables]
        if not self.variables:
            raise ScalarizeError("The model has no variables. Add the decisions to be made.")
        labels = np.concatenate([_live(variable, variable.labels) for variable in self.variables])
        self.count, self._places = len(labels), np.full(labels.max(initial=0) + 2, -1)
        self._places[labels] = np.arange(len(labels))

    def domains(self) -> tuple[Floats, Floats, Any]:
        lower, upper, integer = [], [], []
        for variable in self.variables:
            if variable.attrs.get("semi_continuous"):
                raise ScalarizeError(
                    f"Variable {variable.name!r} is semi-continuous, which is not handled here. "
                    "Give it a binary variable of its own."
                )
            binary, low, high = (
                variable.attrs.get("binary"),
                *(_live(variable, side) for side in (variable.lower, variable.upper)),
            )
            lower.append(low.clip(min=0) if binary else low)
            upper.append(high.clip(max=1) if binary else high)
            integer.append(np.full(len(low), bool(binary or variable.attrs.get("integer"))))
        return (
            np.concatenate(lower, dtype=float),
            np.concatenate(upper, dtype=float),
            np.concatenate(integer),
        )

    def matrix(self, variables: Indices, coefficients: Floats) -> Sparse:
        """From a row of labels for each row, and their coefficients."""
        rows, terms = np.nonzero((variables != -1) & (coefficients != 0))
        labels = variables[rows, terms]
        columns = self._places[np.minimum(labels, len(self._places) - 1)]
        if (columns < 0).any():
            raise ScalarizeError("An expression has a variable that is not part of this model.")
        return sparse.csr_array(
            (coefficients[rows, terms], (rows, columns)), (len(variables), self.count), float
        )

    def express(self, expression: Any, title: str) -> tuple[Floats, Floats]:
        linopy = require("linopy", "linopy")
        expression = (
            expression.expression if isinstance(expression, linopy.Objective) else expression
        )
        expression = (
            expression.to_linexpr() if isinstance(expression, linopy.Variable) else expression
        )
        if type(expression) is not linopy.LinearExpression:
            raise ScalarizeError(
                f"{title} is a {type(expression).__name__}, not a linear expression."
            )
        if expression.model is not self._model:
            raise ScalarizeError(f"{title} belongs to another linopy model.")
        constants = expression.const
        terms = (_by_term(part, constants) for part in (expression.vars, expression.coeffs))
        return self.matrix(*terms).toarray(), np.nan_to_num(constants.values.ravel().astype(float))

    def ordered_sets(self) -> Iterator[OrderedSet]:
        for variable in self.variables:
            if level := variable.attrs.get("sos_type"):
                along = variable.labels.transpose(..., variable.attrs["sos_dim"])
                weights = variable.coords[along.dims[-1]].values.tolist()
                for k, labels in enumerate(along.values.reshape(-1, len(weights))):
                    members = zip(self._places[labels].tolist(), weights, strict=True)
                    yield ordered_set(
                        f"{variable.name}_{k}", [m for m in members if m[0] >= 0], int(level)
                    )

    def write(self, decision: Floats) -> None:
        model, values = self._model, np.append(decision, np.nan)
        model.status, model.termination_condition = "ok", "optimal"
        for variable in self.variables:
            variable.solution = variable.labels.copy(
                data=values[self._places[variable.labels.values]]
            )
        if type(own := model.objective.expression).__name__ == "LinearExpression":
            rows, constants = self.express(own, "The model's objective")
            model.objective.set_value(float((rows @ decision + constants).sum()))


def _rows(rules: list[Any], columns: _Columns) -> tuple[Sparse, Floats, Floats]:
    blocks, sides, signs = [sparse.csr_array((0, columns.count))], [np.zeros(0)], [np.zeros(0, str)]
    for rule in rules:
        if getattr(rule, "is_indicator", False):
            raise ScalarizeError(
                f"{rule.name!r} is an indicator constraint, which is not handled here. Write it "
                "with a big M."
            )
        live = rule.labels.values.ravel() != -1
        blocks.append(
            columns.matrix(
                *(_by_term(part, rule.labels)[live] for part in (rule.vars, rule.coeffs))
            )
        )
        sides.append(_live(rule, rule.rhs))
        signs.append(_live(rule, rule.sign))
    side, sign = np.concatenate(sides), np.concatenate(signs)
    matrix = sparse.vstack(blocks, "csr")
    return matrix, np.where(sign == "<=", -np.inf, side), np.where(sign == ">=", np.inf, side)


def _by_term(terms: Any, like: Any) -> Any:
    """A row for each entry of `like`, and one column per term."""
    values = terms.broadcast_like(like).transpose(*like.dims, ...).values
    return values.reshape(like.size, values.shape[-1])


def _live(owner: Any, array: Any) -> Any:
    labels = owner.labels
    return array.broadcast_like(labels).transpose(*labels.dims).values[labels.values != -1]


def _labels(owner: Any) -> Iterator[str]:
    """Such as `Generator-p_nom[wind]`."""
    labels = owner.labels
    axes = (
        [
            ",".join(map(str, key)) if isinstance(key, tuple) else str(key)
            for key in labels.get_index(dim)
        ]
        for dim in labels.dims
    )
    every = (
        f"{owner.name}[{','.join(key)}]" if key else owner.name for key in itertools.product(*axes)
    )
    return itertools.compress(every, labels.values.ravel() != -1)


def _write_duals(rules: list[Any], duals: Floats) -> None:
    for rule in rules:
        values = np.full(rule.labels.shape, np.nan)
        live = rule.labels.values != -1
        values[live], duals = duals[: live.sum()], duals[live.sum() :]
        rule.dual = rule.labels.copy(data=values)
