"""A short text that tells one model from another."""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.problem.compiled import Compiled
from scalarize_solvers.expressions import Expression


def fingerprint(compiled: Compiled) -> str:
    """Of the objectives and all numbers. Variables' names are left out, as cvxpy makes some up.

    Stored files hold it, so what goes into it must not change.
    """
    model, nonlinear = compiled.model, compiled.model.nonlinear
    linear = model.outcomes, model.rows, model.row_lower, model.row_upper, model.lower, model.upper
    curved: Any = nonlinear and (nonlinear.quadratics, nonlinear.cones, nonlinear.smooth)
    objectives = compiled.names, compiled.senses, compiled.constants
    curved = model.logic.text if model.logic else curved
    return digest((objectives, linear, model.integer, curved, compiled.table, compiled.cone))


def digest(value: Any) -> str:
    """Of numbers, texts, arrays, and sequences, dicts and dataclasses of those."""
    hasher = hashlib.sha256()
    _feed(hasher, value)
    return hasher.hexdigest()[:32]


def _feed(hasher: Any, value: Any) -> None:
    if sparse.issparse(value):
        rows = sparse.csr_array(value).sorted_indices()
        value = rows.shape, rows.indptr, rows.indices, rows.data
    elif is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value) if field.compare]
    elif isinstance(value, Expression):
        value = value.linear, value.constant, value.terms
    elif isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, tuple | list):
        hasher.update(b"[%d" % len(value))
        for part in value:
            _feed(hasher, part)
    elif value is None or isinstance(value, str):
        hasher.update(repr(value).encode())
    else:
        numbers = np.asarray(np.add(value, 0.0), dtype="<f8")
        hasher.update(repr(numbers.shape).encode() + numbers.tobytes())
