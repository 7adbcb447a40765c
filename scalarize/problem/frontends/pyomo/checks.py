"""What keeps a Pyomo model from being compiled into another model without a word."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.block import IBlock
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.pyomo.extremes import Rule
from scalarize.problem.frontends.pyomo.source import Evaluator
from scalarize_solvers import tolerances

_UNDERSTOOD = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.SOSConstraint
_KERNEL_KINDS = (
    "IVariable",
    "IConstraint",
    "IObjective",
    "IExpression",
    "IParameter",
    "IBlock",
    "ISOS",
)
_TO_DISCRETISE = "DerivativeVar", "Integral"
"""Pyomo turns these into plain variables and expressions once all their sets are discretised."""
_SOS_SUFFIXES = "sosno", "ref"
_HINTS = (
    "dual",
    "rc",
    "slack",
    "priority",
    "direction",
    "scaling_factor",
    "sstatus",
    "lazy",
    "lrc",
    "urc",
)
_HINT_PREFIXES = "ipopt_", "sens_", "red_hessian", "dof_", "iis"
"""Suffixes that steer a solver or carry its results, and so leave the model as it is."""
_MOST_ROWS = 200
"""Rows to test, evenly spread. One rule makes many rows, so a fault in it shows in a few."""


def check_model(model: Any) -> None:
    if not isinstance(model, BlockData | IBlock):
        raise ScalarizeError(f"Expected a Pyomo model, not {type(model).__name__}.")
    if isinstance(model, BlockData) and not model.parent_component().is_constructed():
        raise ScalarizeError("This Pyomo model is abstract. Pass model.create_instance(data).")


def check_components(model: Any) -> None:
    if isinstance(model, IBlock):
        _check_kernel_components(model)
        return
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind in _TO_DISCRETISE:
            raise ScalarizeError(
                f"{component.name!r} is a {kind} that is not discretised. Apply a transformation "
                "such as 'dae.collocation' to each of its sets first."
            )
        if component.ctype is pyo.Suffix:
            _check_suffix(component)
        # Anything else that can be active is a constraint of some kind, and must not be skipped.
        elif isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
            parts = component.values() if component.is_indexed() else [component]
            if any(part.active for part in parts):
                raise ScalarizeError(
                    f"{component.name!r} is a {kind}, which is not handled. "
                    "Transform it into linear constraints first."
                )


def _check_kernel_components(model: Any) -> None:
    for component in model.components(active=True):
        kind = component.ctype.__name__
        if kind == "ISuffix":
            _check_suffix(component)
        elif kind not in _KERNEL_KINDS:
            raise ScalarizeError(
                f"{component.name!r} is a {kind}, which is not handled. Remove it."
            )


def _check_suffix(suffix: Any) -> None:
    name, exported = suffix.local_name, suffix.direction in (suffix.EXPORT, suffix.IMPORT_EXPORT)
    known = name in (*_HINTS, *_SOS_SUFFIXES) or name.startswith(_HINT_PREFIXES)
    if len(suffix) and (name in ("sos", "sosref") or (exported and not known)):
        raise ScalarizeError(
            f"The suffix {suffix.name!r} is meant for a solver, and may change the model in a way "
            "that is not handled. If it does not, deactivate it."
        )


def check_matrices(
    compiled: Compiled, variables: Sequence[Any], aims: Sequence[Rule], rules: Sequence[Rule]
) -> None:
    """At a random decision, the matrices must give what the user's expressions give."""
    model, own = compiled.model, len(variables)
    x = np.random.default_rng(0).uniform(0.5, 1.5, len(model.lower))
    x = np.where(model.lower == model.upper, model.lower, x)
    evaluate = Evaluator(variables, x[None, :own], tolerances.FLOAT_ROW * abs(x[None, :own]))
    rows = np.unique(np.linspace(0, len(rules) - 1, min(len(rules), _MOST_ROWS)).astype(int))
    matrix = sparse.vstack([sparse.csr_array(model.outcomes), model.rows[rows]], "csr")
    with np.errstate(all="ignore"):
        x = x if model.nonlinear is None else model.nonlinear.settled(x)
        values, allowed = matrix @ x, tolerances.FLOAT_ROW * (abs(matrix) @ abs(x))
        cases = [
            (aim.owner, aim.body, 0.0, -c) for aim, c in zip(aims, compiled.constants, strict=True)
        ]
        for row in rows.tolist():
            owner, low, body, high = rules[row]
            sides = (low, model.row_lower[row]), (high, model.row_upper[row])
            stated, ours = next((s for s in sides if np.isfinite(s[0])), (np.nan, 0))
            cases.append((owner, body, stated, ours))
        for (owner, expression, stated, ours), value, slack in zip(
            cases, values, allowed, strict=True
        ):
            true, error = evaluate(expression)
            slack += error[0] + tolerances.FLOAT_ROW * (abs(stated) + abs(ours))
            if abs((true[0] - stated) - (value - ours)) > slack:
                raise ScalarizeError(
                    f"Pyomo's standard form of {owner.name!r} does not give that expression's own "
                    "value, so it cannot be compiled safely. Write it as a plain sum of terms."
                )
