"""Problems from cvxpy objectives and constraints.

cvxpy numbers its columns anew for each objective, and replaces variables that have attributes. So
everything is compiled together, with a probe: an extra variable tied to each objective and to each
entry of the user's variables. The probes' rows say what those are in terms of the columns, and are
then taken out.
"""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, objective_names, require_several, signs_of
from scalarize.problem.variables import Variables, split
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model import LinearModel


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
    senses = tuple("max" if isinstance(goal, cp.Maximize) else "min" for goal in objectives)
    signs = signs_of(senses)
    variables = list(
        {v.id: v for part in objectives + constraints for v in part.variables()}.values()
    )
    if not variables:
        raise ScalarizeError("The model has no variables. Add the decisions to be made.")
    entries = cp.hstack([cp.vec(variable, order="C") for variable in variables])
    count = len(objectives)
    probe = cp.Variable(count + entries.size)
    ties = [sign * objectives[k].expr <= probe[k] for k, sign in enumerate(signs)]
    data = _problem_data([*constraints, *ties, entries <= probe[count:]], probe, objectives, labels)
    model, probed, constants = _without_probe(data, probe, count, signs)
    shapes = tuple(variable.shape for variable in variables)
    write = partial(_write, variables)
    return Compiled(
        model,
        constants,
        labels,
        senses,
        Variables(_variable_names(variables), shapes, probed, write, partial(_express, variables)),
        row_name=lambda _: "a constraint",
        epigraphs=frozenset(labels[k] for k in range(count) if not objectives[k].expr.is_affine()),
    )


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
    if any(variable.is_complex() for variable in part.variables()):
        raise ScalarizeError(f"{title} has a complex variable. Split it into two real ones.")
    for leaf in part.constants() + part.parameters():
        values = leaf.value.data if sparse.issparse(leaf.value) else np.asarray(leaf.value)
        # In a constraint, infinity may stand for no bound.
        if np.isnan(values).any() or (
            np.isinf(values).any() and not isinstance(part, cp.Constraint)
        ):
            raise ScalarizeError(f"{title} holds a NaN or infinite number. Make it finite.")
    if not part.is_dcp():
        raise ScalarizeError(f"{title} breaks cvxpy's convexity rules (DCP). Rewrite it.")


def _problem_data(
    constraints: list[Any], probe: Any, objectives: list[Any], names: Sequence[str]
) -> dict[str, Any]:
    problem = cp.Problem(cp.Minimize(cp.sum(probe)), constraints)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # remarks on the speed of a compile that runs once
            return dict(problem.get_problem_data(cp.SCIPY, ignore_dpp=True)[0])
    except cp.SolverError as error:
        curved = (n for n, goal in zip(names, objectives, strict=True) if not goal.expr.is_pwl())
        culprit = next((f"Objective {name!r}" for name in curved), "A constraint")
        raise ScalarizeError(
            f"{culprit} is nonlinear, and only models that reduce to a linear program are handled "
            "so far. abs, max, pos, norm1 and norm_inf do."
        ) from error
    except ValueError as error:
        raise ScalarizeError(f"cvxpy cannot compile the model: {error}") from error


def _without_probe(
    data: dict[str, Any], probe: Any, count: int, signs: Floats
) -> tuple[LinearModel, Sparse, Floats]:
    """The model, the readout of the variables, and the objectives' constants."""
    width = len(data["c"])
    rows, row_lower, row_upper = _rows(data, width)
    first = data["param_prob"].var_id_to_col[probe.id]
    own = np.r_[:first, first + probe.size : width]
    tie_rows = rows[:, first : first + probe.size].tocsc()
    tie_rows.eliminate_zeros()
    ties = tie_rows.indices
    others = np.setdiff1d(np.arange(rows.shape[0]), ties)
    rows = rows[:, own]
    lower, upper, integer = _domains(data, width)
    model = LinearModel(
        signs[:, None] * rows[ties[:count]].toarray(),
        rows[others],
        row_lower[others],
        row_upper[others],
        lower[own],
        upper[own],
        integer[own],
    )
    return model, rows[ties[count:]], -signs * row_upper[ties[:count]]


def _rows(data: dict[str, Any], width: int) -> tuple[Sparse, Floats, Floats]:
    """cvxpy's A x = b, then its G x ≤ h."""
    A, G = (sparse.csr_array((0, width) if data[m] is None else data[m]) for m in "AG")
    b, h = (np.zeros(0) if data[v] is None else data[v] for v in "bh")
    lower = np.concatenate([b, np.full(len(h), -np.inf)])
    return sparse.vstack([A, G], format="csr"), lower, np.concatenate([b, h])


def _domains(data: dict[str, Any], width: int) -> tuple[Floats, Floats, Any]:
    lower, upper = (
        np.full(width, missing) if data.get(key) is None else np.array(data[key], dtype=float)
        for key, missing in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    boolean = np.array(data["bool_vars_idx"], dtype=int)
    lower[boolean], upper[boolean] = np.maximum(lower[boolean], 0), np.minimum(upper[boolean], 1)
    integer = np.zeros(width, dtype=bool)
    integer[boolean] = integer[np.array(data["int_vars_idx"], dtype=int)] = True
    return lower, upper, integer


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
    ends = np.cumsum([variable.size for variable in variables])
    decision = cp.Variable(int(ends[-1]))
    stand_ins = {
        variable.id: cp.reshape(decision[end - variable.size : end], variable.shape, order="C")
        for variable, end in zip(variables, ends, strict=True)
    }

    def replaced(node: Any) -> Any:
        if not isinstance(node, cp.Variable):
            return node.copy([replaced(argument) for argument in node.args]) if node.args else node
        if node.id not in stand_ins:
            raise ScalarizeError(f"Variable {node.name()!r} is not part of this problem.")
        return stand_ins[node.id]

    probe = cp.Variable(expression.size)
    ties = [cp.vec(replaced(expression), order="C") <= probe, decision[0] <= 0]
    data = _problem_data(ties, probe, [], [])
    if len(data["c"]) != decision.size + probe.size:
        raise ScalarizeError(f"cvxpy cannot reduce {str(expression)[:60]} to coefficients.")
    first = data["param_prob"].var_id_to_col[decision.id]
    rows, _, sides = _rows(data, len(data["c"]))
    return rows[: probe.size, first : first + decision.size].toarray(), -sides[: probe.size]


def _write(variables: list[Any], decision: Floats) -> None:
    shapes = tuple(variable.shape for variable in variables)
    for variable, value in zip(variables, split(decision, shapes), strict=True):
        variable.project_and_assign(np.asarray(value))
