"""Tests compiled matrices against the cvxpy expressions that they came from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.cvxpy.source import CvxpySource, flat, is_broken
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.variables import columns_for
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.backend import solve_once
from scalarize_solvers.program import Program, SolveStatus

_SIZES = 1.0, 0.0, 1000.0
"""Of the decisions tried. Near zero constraints tend to hold, and far out a false bound shows."""
_COMPARISONS = tuple(
    getattr(cp.constraints, k) for k in ("Inequality", "Equality", "NonNeg", "Zero")
)


def has_false_bounds(compiled: Compiled, parts: list[Any]) -> bool:
    """Whether cvxpy may have bounded an auxiliary variable by an interval that it made up.

    It infers NaN for 0 × ∞ in a matrix product, and some operations turn that NaN into a number.
    """
    model, seen = compiled.model, dict[int, bool]()
    auxiliary = np.isnan(columns_for(compiled.variables, np.zeros((1, compiled.variables.size)))[0])
    if not np.isfinite([model.lower, model.upper])[:, auxiliary].any():
        return False

    def is_unknown(node: Any) -> bool:
        sides = (side.data if sparse.issparse(side) else side for side in node.get_bounds())
        return any(np.isnan(side).any() for side in sides)

    def is_made_up(node: Any) -> bool:
        if id(node) not in seen and isinstance(node, cp.atoms.atom.Atom):
            deeper = any(map(is_made_up, node.args))
            seen[id(node)] = deeper or (any(map(is_unknown, node.args)) and not is_unknown(node))
        return seen.get(id(node), False)

    def reaches_a_bound(node: Any) -> bool:
        if isinstance(node, cp.Expression) and node.is_affine():
            return False
        if isinstance(node, cp.atoms.atom.Atom) and not node.is_atom_affine():
            return is_made_up(node)
        return any(map(reaches_a_bound, node.args))

    with np.errstate(all="ignore"):
        return any(map(reaches_a_bound, parts))


def disagreement(compiled: Compiled, source: CvxpySource) -> str | None:
    """The first objective or constraint that the matrices get wrong at a few decisions, if any."""
    rng, model = np.random.default_rng(0), compiled.model
    with source.borrowed():
        for size in _SIZES:
            decision = source.assign(
                compiled.variables.decisions(size * rng.normal(size=len(model.lower)))
            )
            x = columns_for(compiled.variables, decision[None])[0]
            faults = [*_affine_rows(compiled, source, x), *_objectives(compiled, source, x)]
            auxiliary = np.isnan(x)
            solvable = (
                model.nonlinear is None and auxiliary.any() and not model.integer[auxiliary].any()
            )
            if fault := next(iter(faults), solvable and _epigraphs(compiled, source, x)):
                return fault
            if not solvable:  # one point settles affine and quadratic terms
                break
    return None


def _affine_rows(compiled: Compiled, source: CvxpySource, x: Floats) -> Iterator[str]:
    """cvxpy reorders rows, so each affine constraint's residuals are looked for among all."""
    model = compiled.model
    residuals, terms = abs(model.rows @ x - model.row_upper), abs(model.rows) @ abs(x)
    usable = np.flatnonzero(np.isfinite(residuals))
    usable = usable[np.argsort(residuals[usable])]
    residuals = np.append(residuals[usable], np.inf)
    allowed = tolerances.FLOAT_ROW * np.append(terms[usable] + residuals[:-1], 0)
    for number, rule in enumerate(source.constraints, 1):
        if isinstance(rule, _COMPARISONS) and rule.expr.is_affine() and rule.expr.is_real():
            if rule.expr.is_constant() or not _is_plain(rule.expr):
                continue
            wanted = abs(flat(rule.expr.value))
            wanted = wanted[np.isfinite(wanted)]
            near = (np.searchsorted(residuals, wanted) - [[0], [1]]).clip(min=0)
            cancelled = max(
                abs(flat(side.value)[np.isfinite(flat(side.value))]).max(initial=0)
                for side in rule.args
            )
            gaps = abs(residuals[near] - wanted) - allowed[near] - tolerances.FLOAT_ROW * cancelled
            if (gaps.min(axis=0) > tolerances.FLOAT_ROW).any():
                yield f"constraint {number}"


def _is_plain(node: Any) -> bool:
    """cvxpy gives a running sum its own variables, although it is affine."""
    return not isinstance(node, cp.cumsum) and all(map(_is_plain, node.args))


def _objectives(compiled: Compiled, source: CvxpySource, x: Floats) -> Iterator[str]:
    """Those whose values follow from the decision without a solve."""
    model = compiled.model
    if model.nonlinear is not None:
        x = model.nonlinear.settled(x)
    outcomes = sparse.csr_array(model.outcomes)
    yield from _differing(compiled, source, outcomes @ x, abs(outcomes) @ abs(x))


def _epigraphs(compiled: Compiled, source: CvxpySource, x: Floats) -> str | None:
    """With the decision held, an LP finds the auxiliary columns, and so the piecewise terms."""
    model, auxiliary = compiled.model, np.isnan(x)
    rows = abs(model.rows) @ auxiliary > 0
    lower, upper = np.where(auxiliary, (model.lower, model.upper), x)
    sides = {"row_lower": model.row_lower[rows], "row_upper": model.row_upper[rows]}
    held = replace(
        model, rows=model.rows[rows], **sides, lower=lower, upper=upper, integer=auxiliary & False
    )
    scaled = scale(replace(compiled, model=held, folded=0.0))
    result = solve_once(scaled.model, Program(list(np.eye(len(model.outcomes)))))
    rules = [
        (number, rule)
        for number, rule in enumerate(source.constraints, 1)
        if not all(side.is_affine() and _is_plain(side) for side in rule.args)
    ]
    if result.status is SolveStatus.INFEASIBLE:
        outside = any(np.max(rule.violation()) for _, rule in rules)
        return None if outside or not np.isfinite(source.values()).all() else "its piecewise terms"
    if result.status is not SolveStatus.OPTIMAL:
        return None
    x = scaled.columns(result.point()[0])
    allowed = tolerances.CHECKED * max(1.0, abs(x).max())
    broken = (f"constraint {number}" for number, rule in rules if is_broken(rule, allowed))
    terms = abs(model.outcomes) @ (abs(x) + abs(x).max() * auxiliary)
    return next(broken, next(_differing(compiled, source, model.outcomes @ x, terms), None))


def _differing(
    compiled: Compiled, source: CvxpySource, values: Floats, terms: Floats
) -> Iterator[str]:
    known = np.flatnonzero(np.isfinite(values))
    for k in known.tolist():
        true = flat(source.objectives[k].value)[0]
        if not np.isfinite(true):  # outside its domain, which rows of its own see to
            continue
        size = terms[k] + abs(compiled.constants[k]) + abs(compiled.model.outcomes[k]).max()
        if (
            abs(values[k] + compiled.constants[k] - true)
            > tolerances.CHECKED * size + tolerances.NOISE
        ):
            yield f"objective {compiled.names[k]!r}"
