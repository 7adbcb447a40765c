"""Problems from cvxpy objectives and constraints."""

import contextlib
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import (
    Compiled,
    NamedRows,
    checked,
    objective_names,
    require_several,
    signs_of,
)
from scalarize.problem.frontends.cvxpy.complex import RealParts
from scalarize.problem.frontends.cvxpy.geometric import compile_geometric, is_geometric
from scalarize.problem.frontends.cvxpy.matrices import Matrices, matrices_of
from scalarize.problem.frontends.cvxpy.probe import disagreement, has_false_bounds
from scalarize.problem.frontends.cvxpy.quadratic import Squares
from scalarize.problem.frontends.cvxpy.source import CvxpySource, clear_duals, substituted, write
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, Quadratic


def compile_cvxpy(
    objectives: Sequence[Any], constraints: Sequence[Any], names: Sequence[str] | None
) -> Compiled:
    objectives = list(objectives) if isinstance(objectives, Sequence) else [objectives]
    constraints = (
        [constraints] if isinstance(constraints, cp.Constraint) else list(constraints or ())
    )
    labels = objective_names(names, len(objectives))
    require_several(labels)
    _check(objectives, labels, constraints)
    if not (variables := _variables_of(objectives + constraints)):
        raise ScalarizeError("The model has no variables. Add the decisions to be made.")
    if is_geometric(objectives + constraints):
        return compile_geometric(
            labels, objectives, constraints, variables, _variable_names(variables)
        )
    for number, constraint in enumerate(constraints, 1):
        _check_rules(constraint, f"Constraint {number}")
    if not any(variable.is_complex() for variable in variables):
        return _probed(labels, objectives, constraints)
    parts = RealParts(variables)
    compiled = _probed(
        labels,
        [*map(parts.in_reals, objectives)],
        [*map(parts.in_reals, constraints), *parts.rules],
    )

    def write_back() -> None:
        clear_duals(constraints)
        parts.write_back()

    return replace(compiled, variables=compiled.variables.through(parts.in_reals, write_back))


def _variables_of(parts: list[Any]) -> list[Any]:
    return list({variable.id: variable for part in parts for variable in part.variables()}.values())


def _probed(labels: tuple[str, ...], objectives: list[Any], constraints: list[Any]) -> Compiled:
    senses = tuple("max" if isinstance(goal, cp.Maximize) else "min" for goal in objectives)
    source = CvxpySource(labels, _variables_of(objectives + constraints), objectives, constraints)
    # The linear format keeps bounds as bounds, but has more ways to go wrong than the conic one.
    for conic in False, True:
        with source.borrowed():
            compiled = checked(_compiled(source, senses, conic))
        if not conic and has_false_bounds(compiled, objectives + constraints):
            continue
        if (fault := disagreement(compiled, source)) is None:
            source.rewritten = _has_auxiliaries(compiled)
            return compiled
    raise ScalarizeError(
        f"cvxpy's matrices for this model do not agree with {fault}, so it cannot be compiled "
        "safely. Write that part with other atoms, or with variables of your own."
    )


def _has_auxiliaries(compiled: Compiled) -> bool:
    """Other than the columns of squares, which are evaluated as the user wrote them."""
    nonlinear = compiled.model.nonlinear or NonlinearTerms()
    own = len(np.unique(compiled.variables.readout.indices)) + len(nonlinear.quadratics)  # type: ignore[union-attr]
    return nonlinear.cones is not None or own < len(compiled.model.lower)


def _compiled(source: CvxpySource, senses: tuple[str, ...], conic: bool) -> Compiled:
    variables, constraints, signs = source.variables, source.constraints, signs_of(senses)
    entries = cp.hstack([cp.vec(variable, order="C") for variable in variables])
    goals = [
        _goal(*parts) for parts in zip(source.names, signs.tolist(), source.objectives, strict=True)
    ]
    matrices = _linear(goals, constraints, entries, conic) or _curved(
        goals, constraints, entries, variables
    )
    (readout, _), (outcomes, constants) = matrices.probed[:2]
    shapes = tuple(variable.shape for variable in variables)
    own = partial(write, variables, constraints), partial(_express, variables)
    return Compiled(
        replace(matrices.model, outcomes=signs[:, None] * outcomes.toarray()),
        signs * constants,
        source.names,
        senses,
        Variables(_variable_names(variables), shapes, readout, *own),
        row_name=lambda _: "a constraint",
        epigraphs=frozenset(
            name
            for name, goal in zip(source.names, goals, strict=True)
            if goal.inners or not goal.rest.is_affine()
        ),
        source=source,
        scattered_rows=partial(_named_rows, constraints, matrices.rows_of),
        rests_on_bounds=True,
        folded=_largest_constant(constraints) if matrices.model.integer.any() else 0.0,
    )


def _named_rows(constraints: list[Any], rows_of: dict[int, Any]) -> NamedRows:
    """cvxpy turns `x >= 10` into `10 <= x`, so the side is the one that is constant."""
    names, rows, signs = [], [], []
    for number, rule in enumerate(constraints, 1):
        name = getattr(rule, "label", None) or f"constraint {number}"
        sign = -1.0 if len(rule.args) == 2 and rule.args[0].is_constant() else 1.0
        for index, row in zip(np.ndindex(rule.shape[::-1]), rows_of.get(rule.id, ()), strict=False):
            entry = f"[{','.join(map(str, index[::-1]))}]" if index else ""
            names.append(name + entry)
            rows.append(row)
            signs.append(sign)
    return NamedRows(names, np.array(rows, dtype=np.intp), np.array(signs))


def _largest_constant(constraints: list[Any]) -> float:
    """cvxpy does not say which constants it has added up in which row."""
    leaves = (leaf for rule in constraints for leaf in rule.constants() + rule.parameters())
    sizes = (abs(np.asarray(leaf.value)) for leaf in leaves if not sparse.issparse(leaf.value))
    return float(max((size[size < np.inf].max(initial=0) for size in sizes), default=0))


def _goal(name: str, sign: float, objective: Any) -> Squares:
    goal = Squares(f"Objective {name!r}").add(objective.expr, sign)
    _check_rules(cp.Minimize(goal.rest), goal.title)
    return goal


def _linear(
    goals: list[Squares], constraints: list[Any], entries: Any, conic: bool
) -> Matrices | None:
    if not any(goal.inners for goal in goals):
        with contextlib.suppress(cp.SolverError):
            matrices = matrices_of(constraints, [entries, _stacked([g.rest for g in goals])], conic)
            return None if matrices.cones else matrices
    return None


def _curved(
    goals: list[Squares], constraints: list[Any], entries: Any, variables: list[Any]
) -> Matrices:
    """An objective's squares get a column, and so does the rest of it unless that is affine."""
    bent = [goal for goal in goals if not goal.rest.is_affine()]
    squared = [goal for goal in goals if goal.inners]
    terms = cp.Variable(len(bent) + len(squared) or 1)
    forms = [sparse.block_diag(goal.matrices, "csr") for goal in squared]
    outcomes = {goal: goal.rest for goal in goals} | {g: terms[k] for k, g in enumerate(bent)}
    for k, (goal, P) in enumerate(zip(squared, forms, strict=True), len(bent)):
        outcomes[goal] = outcomes[goal] + P.max() * terms[k]
    rules = [goal.rest <= terms[k] for k, goal in enumerate(bent)]
    inners = [cp.hstack(goal.inners) for goal in squared]
    probes = [entries, _stacked(list(outcomes.values())), terms, *inners]
    matrices = matrices_of(constraints + rules, probes, conic=True)
    readout, columns = matrices.probed[0][0], matrices.probed[2][0].indices.tolist()
    parts = zip(columns[len(bent) :], matrices.probed[3:], forms, strict=False)
    nonlinear = NonlinearTerms(
        tuple(
            Quadratic(column, *inner, sparse.csr_array(P / P.max())) for column, inner, P in parts
        ),
        matrices.cones,
        tuple((columns[k], _Function(variables, readout, g.rest)) for k, g in enumerate(bent)),
    )
    return replace(matrices, model=replace(matrices.model, nonlinear=nonlinear))


def _stacked(scalars: list[Any]) -> Any:
    return cp.hstack([cp.vec(scalar, order="C") for scalar in scalars])


class _Function:
    """An expression's value at given columns, worked out without touching the user's variables."""

    def __init__(self, variables: list[Any], readout: Sparse, expression: Any) -> None:
        self._decision, self._expression = _on_stand_ins(variables, expression)
        self._readout, self._lock = readout, threading.Lock()

    def __call__(self, x: Floats) -> float:
        with self._lock, np.errstate(all="ignore"):
            self._decision.save_value(self._readout @ x[: self._readout.shape[1]])
            return float(np.asarray(self._expression.value, dtype=float).item())


def _check(objectives: list[Any], names: Sequence[str], constraints: list[Any]) -> None:
    for name, objective in zip(names, objectives, strict=True):
        if not isinstance(objective, cp.Minimize | cp.Maximize):
            raise ScalarizeError(f"Objective {name!r} must be a cp.Minimize or a cp.Maximize.")
        _check_part(objective, f"Objective {name!r}")
    for number, constraint in enumerate(constraints, 1):
        if not isinstance(constraint, cp.Constraint):
            kind = type(constraint).__name__
            raise ScalarizeError(f"Constraint {number} is a {kind}, not a cvxpy constraint.")
        _check_part(constraint, f"Constraint {number}")


def _check_part(part: Any, title: str) -> None:
    for parameter in part.parameters():
        if parameter.value is None:
            raise ScalarizeError(
                f"{title} uses the parameter {parameter.name()!r}. Give it a value."
            )
    for leaf in part.constants() + part.parameters():
        values = leaf.value.data if sparse.issparse(leaf.value) else np.asarray(leaf.value)
        # In a constraint, infinity may stand for no bound.
        if np.isnan(values).any() or (
            np.isinf(values).any() and not isinstance(part, cp.Constraint)
        ):
            raise ScalarizeError(f"{title} holds a NaN or infinite number. Make it finite.")


def _check_rules(part: Any, title: str) -> None:
    if not part.is_dcp():
        raise ScalarizeError(
            f"{title} breaks cvxpy's convexity rules (DCP). Rewrite it, or write the model in "
            "Pyomo for local optima."
        )


def _variable_names(variables: list[Any]) -> tuple[str, ...]:
    """cvxpy lets variables share a name. Later ones get #2, #3 and so on."""
    names: dict[str, None] = {}
    for variable in variables:
        name, copy = variable.name(), 1
        while name in names:
            copy += 1
            name = f"{variable.name()}#{copy}"
        names[name] = None
    return tuple(names)


def _express(variables: list[Any], expression: Any) -> tuple[Floats, Floats]:
    """Compile an affine expression on plain stand-ins for the variables."""
    if not isinstance(expression, cp.Expression) or not expression.is_affine():
        raise ScalarizeError(
            f"{str(expression)[:60]} is not an affine cvxpy expression. To aim at a convex one, "
            "make it an objective."
        )
    _check_part(expression, "An expression")
    decision, copy = _on_stand_ins(variables, expression)
    (columns, _), (rows, constants) = matrices_of([], [decision, copy], conic=False).probed
    if columns.shape[1] != decision.size:
        raise ScalarizeError(f"cvxpy cannot reduce {str(expression)[:60]} to coefficients.")
    return rows.toarray(), constants


def _on_stand_ins(variables: list[Any], expression: Any) -> tuple[Any, Any]:
    """One plain variable for a whole decision, and a copy of the expression on that."""
    ends = np.cumsum([variable.size for variable in variables])
    decision = cp.Variable(int(ends[-1]))
    stand_ins = {
        variable.id: cp.reshape(decision[end - variable.size : end], variable.shape, order="C")
        for variable, end in zip(variables, ends, strict=True)
    }

    def stand_in(leaf: Any) -> Any:
        if isinstance(leaf, cp.Parameter):
            return cp.Constant(leaf.value)
        if leaf.id not in stand_ins:
            raise ScalarizeError(f"Variable {leaf.name()!r} is not part of this problem.")
        return stand_ins[leaf.id]

    return decision, substituted(expression, stand_in)
