"""A model's nonlinear terms as SCIP's constraints."""

import itertools
import math
from typing import Any

import numpy as np
import pyscipopt as scip
from scipy import sparse

from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.libraries.scip_exponential import ExponentialCone
from scalarize_solvers.model.autodiff import ARITHMETIC
from scalarize_solvers.model.nonlinear_terms import Cones, NonlinearTerms, Quadratic

_MOST_DENSE = 1000
"""Variables of a quadratic whose matrix is still factored densely."""
_LEAST_SPLIT = 1e-4
"""A smaller share of the diagonal would strengthen nothing."""
_FUNCTIONS = ARITHMETIC | {
    **{name: getattr(scip, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
    "pow": lambda a, b: a**b if isinstance(b, float) else scip.exp(b * _log(a)),
    "log10": lambda a: scip.log(a) / math.log(10),
    "tan": lambda a: scip.sin(a) / scip.cos(a),
    "sinh": lambda a: (scip.exp(a) - scip.exp(-a)) / 2,
    "cosh": lambda a: (scip.exp(a) + scip.exp(-a)) / 2,
    "tanh": lambda a: 1 - 2 / (scip.exp(2 * a) + 1),
    "asinh": lambda a: scip.log(a + scip.sqrt(a * a + 1)),
    "acosh": lambda a: scip.log(a + scip.sqrt(a * a - 1)),
    "atanh": lambda a: scip.log((1 + a) / (1 - a)) / 2,
}


def lacks(nonlinear: NonlinearTerms) -> str | None:
    """What SCIP cannot take of these terms."""
    if nonlinear.cones and nonlinear.cones.semidefinite:
        return "semidefinite cones"
    steps = (name for _, tape in nonlinear.smooth for name, _ in tape.steps)
    return next((f"the function {name}" for name in steps if name not in _FUNCTIONS), None)


def products(matrix: Sparse, columns: list[Any]) -> list[Any]:
    terms = [a * columns[j] for a, j in zip(matrix.data.tolist(), matrix.indices, strict=True)]
    return [scip.quicksum(terms[a:b]) for a, b in itertools.pairwise(matrix.indptr)]


def add_nonlinear_terms(
    model: Any, x: list[Any], nonlinear: NonlinearTerms
) -> list[ExponentialCone]:
    """Returns the cones that SCIP has only some planes of."""
    for q in nonlinear.quadratics:
        model.addCons(_quadratic(model, x, q) <= x[q.column])
    for column, tape in nonlinear.smooth:
        model.addCons(tape.play([x[j] for j in tape.columns], _FUNCTIONS)[-1] - x[column] == 0)
    return _add_cones(model, x, nonlinear.cones) if nonlinear.cones else []


def _quadratic(model: Any, x: list[Any], q: Quadratic) -> Any:
    """As squares. Where it can, it splits off the square of each variable alone.

    For a variable that a binary one switches off, SCIP then adds perspective cuts, which are many
    times stronger (Frangioni and Gentile, 2007).
    """
    used = np.unique(q.inner.indices)
    if len(used) > min(len(q.shift), _MOST_DENSE):
        return _squares(model, q.root @ q.inner, q.root @ q.shift, x)
    inner, own = q.inner[:, used], [x[j] for j in used]
    gram, slopes = (inner.T @ q.P @ inner).toarray(), 2 * inner.T @ (q.P @ q.shift)
    sizes = np.sqrt(gram.diagonal().clip(min=np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(gram / np.outer(sizes, sizes))
    if not len(values) or values[0] < _LEAST_SPLIT:
        return _squares(model, q.root @ q.inner, q.root @ q.shift, x)
    root = ((vectors * np.sqrt(values - values[0])).T * sizes)[values > values[0]]
    terms = zip(own, (values[0] * sizes**2).tolist(), slopes.tolist(), strict=True)
    alone = scip.quicksum(square * v * v + slope * v for v, square, slope in terms)
    return _squares(model, root, np.zeros(len(root)), own) + alone + q.shift @ (q.P @ q.shift)


def _squares(model: Any, rows: Sparse | Floats, constants: Floats, x: list[Any]) -> Any:
    return scip.quicksum(each * each for each in _tied(model, rows, constants, x))


def _add_cones(model: Any, x: list[Any], cones: Cones) -> list[ExponentialCone]:
    slacks, relaxed = iter(_tied(model, -cones.rows, cones.sides, x)), []
    positive = (np.diff(cones.rows.indptr) == 0) & (cones.sides > 0)
    for size in cones.second_order:
        head, *rest = itertools.islice(slacks, size)
        model.chgVarLb(head, 0)
        model.addCons(scip.quicksum(each * each for each in rest) <= head * head)
    for k in range(cones.exponential):
        a, b, c = itertools.islice(slacks, 3)
        model.chgVarLb(b, 0)
        model.chgVarLb(c, 0)
        if positive[sum(cones.second_order) + 3 * k + 1]:
            model.addCons(b * scip.exp(a / b) <= c)
        else:
            relaxed.append(ExponentialCone(model, a, b, c))
    for power in cones.powers:
        a, b, c = itertools.islice(slacks, 3)
        model.chgVarLb(a, 0)
        model.chgVarLb(b, 0)
        model.addCons(abs(c) <= a**power * b ** (1 - power))
    return relaxed


def _tied(model: Any, rows: Sparse | Floats, constants: Floats, x: list[Any]) -> list[Any]:
    """A free variable equal to each affine form."""
    tied = [model.addVar(lb=None) for _ in constants]
    for variable, body, constant in zip(
        tied, products(sparse.csr_array(rows), x), constants.tolist(), strict=True
    ):
        model.addCons(variable - body == constant)
    return tied


def _log(value: Any) -> Any:
    return math.log(value) if isinstance(value, float) else scip.log(value)
