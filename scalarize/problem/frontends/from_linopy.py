"""Problems from linopy models, and so from PyPSA networks. They are only read."""

import contextlib
import copy
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, require
from scalarize.problem.compiled import Compiled, signs_of
from scalarize.problem.frontends.from_matrices import named_objectives, senses_beside_own
from scalarize.problem.frontends.products import Convex, convex_form
from scalarize.problem.source import Source
from scalarize.problem.special_constraints import OrderedSet, ordered_set, with_ordered_sets
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Indices, Sparse
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, widened

_NEGLIGIBLE = 1e-10
"""linopy's solve drops a constraint's coefficients up to this size (`sanitize_zeros`)."""


def compile_linopy(
    model: Any,
    objectives: Mapping[str, Any],
    sense: str | Sequence[str] | None,
    as_0_1: bool = False,
) -> Compiled:
    if not isinstance(model, require("linopy", "linopy").Model):
        raise ScalarizeError(
            f"Expected a linopy.Model, not {type(model).__name__}. For a PyPSA network, pass "
            "network.optimize.create_model()."
        )
    names, columns = named_objectives(objectives), _Columns(model)
    costs = [columns.cost(goal, f"Objective {name!r}") for name, goal in objectives.items()]
    own = columns.cost(model.objective, "The model's objective")
    senses = senses_beside_own(sense, [*map(own.has_terms_of, costs)], model.objective.sense)
    rules = {name: model.constraints[name] for name in model.constraints}
    labels = cache(lambda: _distinct(label for rule in rules.values() for label in _labels(rule)))
    variables = _distinct(label for variable in columns.variables for label in _labels(variable))
    compiled = Compiled(
        LinearModel(
            np.reshape([cost.linear for cost in costs], (-1, columns.count)),
            *_rows(rules.values(), columns, as_0_1),
            *columns.domains(),
        ),
        np.array([cost.constant for cost in costs]),
        names,
        senses,
        replace(Variables.scalars(variables), write=columns.write, express=columns.express),
        row_name=lambda row: f"constraint {labels()[row]!r}",
        row_labels=labels,
        write_duals=partial(_write_duals, model, {name: r.labels for name, r in rules.items()}),
        source=_LinopySource(names, model, partial(compile_linopy, model, dict(objectives), sense)),
    )
    return with_ordered_sets(_with_squares(compiled, costs), list(columns.ordered_sets()))


@dataclass(frozen=True, eq=False)
class _Cost:
    """`linear` x + `constant`, and each coefficient times its pair of columns."""

    linear: Floats
    constant: float
    pairs: Indices
    coefficients: Floats

    def value(self, x: Floats) -> float:
        products = self.coefficients @ x[self.pairs].prod(axis=1)
        return float(self.linear @ x + self.constant + products)

    def has_terms_of(self, other: "_Cost") -> bool:
        if not (self.linear.any() or len(self.pairs)):
            return False
        return np.array_equal(self.linear, other.linear) and not (self._P() != other._P()).nnz

    def _P(self) -> Sparse:
        P = sparse.csr_array((self.coefficients, tuple(self.pairs.T)), (len(self.linear),) * 2)
        return P + P.T


def _with_squares(compiled: Compiled, costs: list[_Cost]) -> Compiled:
    """Each quadratic objective gets a column for its products."""
    curved = [k for k, cost in enumerate(costs) if len(cost.pairs)]
    if not curved:
        return compiled
    model, own = compiled.model, len(compiled.model.lower)
    forms = [_convex(costs[k], compiled.names[k], compiled.senses[k]) for k in curved]
    width, free = own + len(curved), np.full(len(curved), np.inf)
    outcomes = np.pad(model.outcomes, ((0, 0), (0, len(curved))))
    outcomes[curved, range(own, width)] = [form.factor for form in forms]
    quadratics = (form.quadratic(column, width) for column, form in enumerate(forms, own))
    wider = replace(
        model,
        outcomes=outcomes,
        rows=widened(model.rows, width),
        lower=np.append(model.lower, -free),
        upper=np.append(model.upper, free),
        integer=np.append(model.integer, free == 0),
        nonlinear=NonlinearTerms(tuple(quadratics)),
    )
    return replace(
        compiled,
        model=wider,
        variables=replace(compiled.variables, readout=sparse.eye_array(own, width, format="csr")),
        epigraphs=frozenset(compiled.names[k] for k in curved),
    )


def _convex(cost: _Cost, name: str, sense: str) -> Convex:
    columns, side = sparse.eye_array(len(cost.linear), format="csr"), signs_of([sense])[0]
    form = convex_form(columns, 0 * cost.linear, cost.pairs, cost.coefficients, side)
    if form is None:
        shape, aim = ("convex", "minimised") if side > 0 else ("concave", "maximised")
        raise ScalarizeError(
            f"Objective {name!r} is quadratic but not {shape}, so it cannot be {aim} here. Check "
            "its sense, or write the model in Pyomo for local optima."
        )
    return form


class _LinopySource(Source[Compiled]):
    """Asks linopy's own solve, on a copy of the model."""

    def __init__(
        self, names: tuple[str, ...], model: Any, compile: Callable[..., Compiled]
    ) -> None:
        self.names, self._model, self._compile = names, model, compile

    def compiled_now(self) -> Compiled:
        return self._compile()

    def compiled_by_0_1(self) -> Compiled:
        return self._compile(as_0_1=True)

    def feasible_decision(self, seconds: float) -> Floats | None:
        with contextlib.suppress(ValueError, NotImplementedError):  # HiGHS takes no ordered sets
            model = copy.deepcopy(self._model)
            variables = [model.variables[name] for name in model.variables]
            model.add_objective(0 * variables[0].sum(), overwrite=True)
            if model.solve("highs", output_flag=False, time_limit=seconds)[1] == "optimal":
                values = np.concatenate([_live(each, each.solution) for each in variables])
                low, high, _ = _Columns(model).domains()  # an unused variable gets no value
                return np.where(np.isnan(values), np.clip(0, low, high), values)
        return None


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
        columns = self._columns(variables[rows, terms])
        return sparse.csr_array(
            (coefficients[rows, terms], (rows, columns)), (len(variables), self.count), float
        )

    def express(self, expression: Any) -> tuple[Floats, Floats]:
        """A row of coefficients for each entry of a linear expression, and their constants."""
        expression = self._own(expression, "That")
        if "_factor" in expression.vars.dims:
            raise ScalarizeError(
                "That expression is quadratic. To aim at it, make it an objective."
            )
        constants = expression.const
        terms = (_by_term(part, constants) for part in (expression.vars, expression.coeffs))
        return self.matrix(*terms).toarray(), np.nan_to_num(constants.values.ravel().astype(float))

    def cost(self, expression: Any, title: str) -> _Cost:
        expression = self._own(expression, title)
        if expression.const.size != 1:
            raise ScalarizeError(f"{title} has {expression.const.size} entries. Add .sum() to it.")
        labels = expression.vars
        labels = labels if "_factor" in labels.dims else labels.expand_dims("_factor")
        labels = labels.transpose(..., "_factor").values.reshape(-1, labels.sizes["_factor"])
        coefficients = expression.coeffs.values.ravel().astype(float)
        # As in linopy, a product whose one factor is masked is a linear term.
        paired = ((labels != -1).sum(axis=1) == 2) & (coefficients != 0)
        linear = self.matrix(labels[~paired].max(axis=1)[None], coefficients[None, ~paired])
        pairs = self._columns(labels[paired]).reshape(-1, 2)
        constant = float(np.nan_to_num(expression.const.item()))
        return _Cost(linear.toarray()[0], constant, pairs, coefficients[paired])

    def _own(self, expression: Any, title: str) -> Any:
        linopy = require("linopy", "linopy")
        if isinstance(expression, linopy.Objective):
            expression = expression.expression
        if isinstance(expression, linopy.Variable):
            expression = expression.to_linexpr()
        if not isinstance(expression, linopy.LinearExpression | linopy.QuadraticExpression):
            raise ScalarizeError(
                f"{title} is a {type(expression).__name__}, not a linopy expression."
            )
        if expression.model is not self._model:
            raise ScalarizeError(f"{title} belongs to another linopy model.")
        return expression

    def _columns(self, labels: Indices) -> Indices:
        columns = self._places[np.minimum(labels, len(self._places) - 1)]
        if (columns < 0).any():
            raise ScalarizeError("An expression has a variable that is not part of this model.")
        return np.asarray(columns)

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
        model.constraints.reset_dual()
        model.objective.set_value(
            self.cost(model.objective, "The model's objective").value(decision)
        )


def _rows(rules: Iterable[Any], columns: _Columns, as_0_1: bool) -> tuple[Sparse, Floats, Floats]:
    """A row that has no term left is no constraint to linopy, whatever its right-hand side."""
    blocks, lower, upper = [sparse.csr_array((0, columns.count))], [np.zeros(0)], [np.zeros(0)]
    for rule in rules:
        if getattr(rule, "is_indicator", False):
            raise ScalarizeError(
                f"{rule.name!r} is an indicator constraint, which is not handled here. Write it "
                "with a big M."
            )
        live = rule.labels.values.ravel() != -1
        labels, values = (_by_term(part, rule.labels)[live] for part in (rule.vars, rule.coeffs))
        labels = labels if as_0_1 else np.where(abs(values) > _NEGLIGIBLE, labels, -1)
        stated = (labels != -1).any(axis=1) | as_0_1
        side, sign = _live(rule, rule.rhs), _live(rule, rule.sign)
        blocks.append(columns.matrix(labels, values))
        lower.append(np.where(stated & (sign != "<="), side, -np.inf))
        upper.append(np.where(stated & (sign != ">="), side, np.inf))
    return sparse.vstack(blocks, "csr"), np.concatenate(lower), np.concatenate(upper)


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


def _distinct(labels: Iterable[str]) -> list[str]:
    """Coordinates with commas can print alike. Later ones get #2, #3 and so on."""
    found: dict[str, None] = {}
    for label in labels:
        name, times, stem = label, 1, label.removesuffix("]")
        while name in found:
            times += 1
            name = f"{stem}#{times}{label[len(stem) :]}"
        found[name] = None
    return list(found)


def _write_duals(model: Any, labels: Mapping[str, Any], duals: Floats) -> None:
    """By name, since linopy replaces a frozen constraint when it drops its prices."""
    for name, own in labels.items():
        values, live = np.full(own.shape, np.nan), own.values != -1
        values[live], duals = duals[: live.sum()], duals[live.sum() :]
        if name in model.constraints:
            model.constraints[name].dual = own.copy(data=values)
