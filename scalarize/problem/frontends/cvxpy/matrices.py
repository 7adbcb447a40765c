"""cvxpy constraints as matrices, with chosen affine expressions in terms of the same columns.

cvxpy numbers its columns anew for each objective, and replaces variables that have attributes. So
everything is compiled together, with a probe: an extra variable tied to each expression. The
probes' rows say what those are in terms of the columns, and are then taken out.
"""

import itertools
import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Cones

_PERSPECTIVE = "perspective", "PerspectiveAtom"
"""The atom that looks the solver up by its name, as cvxpy 1.9 and 1.10 call it."""


class _ConicFormat(CLARABEL):  # type: ignore[misc]
    """Clarabel's format, for integer models too, and with only the cones that we pass on."""

    MIP_CAPABLE = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = [  # noqa: RUF012
        kind for kind in CLARABEL.SUPPORTED_CONSTRAINTS if kind.__name__ != "PowConeND"
    ]

    def name(self) -> str:
        return "SCALARIZE"


@dataclass(frozen=True, eq=False)
class Matrices:
    """cvxpy's conic form, with a row for each expression asked for."""

    model: LinearModel
    """It has no outcomes."""
    cones: Cones | None
    probed: list[tuple[Sparse, Floats]]
    """Each expression's coefficients and constants."""
    rows_of: dict[int, Indices]
    """By the id of each constraint that has become linear rows, in column-major order."""


def matrices_of(constraints: list[Any], expressions: list[Any], conic: bool) -> Matrices:
    """Raises `cp.SolverError` if the model needs cones and `conic` is false."""
    vectors = [cp.vec(expression, order="C") for expression in expressions]
    ends = np.cumsum([0, *(vector.size for vector in vectors)])
    probe = cp.Variable(int(ends[-1]))
    ties = [v <= probe[a:b] for v, a, b in zip(vectors, ends, ends[1:], strict=False)]
    data = _problem_data(cp.Problem(cp.Minimize(cp.sum(probe)), constraints + ties), conic)
    width, first = len(data["c"]), data["param_prob"].var_id_to_col[probe.id]
    own = np.r_[:first, first + probe.size : width]
    rows, row_lower, row_upper = _conic_rows(data) if conic else _linear_rows(data, width)
    tie_rows = rows[:, first : first + probe.size].tocsc()
    tie_rows.eliminate_zeros()
    tied, rows = tie_rows.indices, rows[:, own]
    others = np.setdiff1d(np.arange(rows.shape[0]), tied)
    lower, upper = _bounds(data, width)
    bounds = row_lower[others], row_upper[others], lower[own], upper[own]
    return Matrices(
        LinearModel(np.zeros((0, len(own))), rows[others], *bounds, _integer(data, width)[own]),
        _cones(data, own) if conic else None,
        [(rows[part], -row_upper[part]) for part in np.split(tied, ends[1:-1])],
        _rows_of(data["param_prob"].constraints, others),
    )


def _rows_of(constraints: list[Any], kept: Indices) -> dict[int, Indices]:
    """Equalities come first, then inequalities, and then the cones."""
    linear = [rule for rule in constraints if type(rule).__name__ in ("Zero", "NonNeg")]
    ends = np.cumsum([0, *(rule.size for rule in linear)])
    places = (np.searchsorted(kept, np.arange(*pair)) for pair in itertools.pairwise(ends))
    return {rule.id: rows for rule, rows in zip(linear, places, strict=True)}


def _problem_data(problem: Any, conic: bool) -> dict[str, Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # remarks on the speed of a compile that runs once
            solver = _ConicFormat() if conic else cp.SCIPY
            if conic and any(atom.__name__ in _PERSPECTIVE for atom in problem.atoms()):
                solver = cp.CLARABEL
            data = dict(problem.get_problem_data(solver, ignore_dpp=True)[0])
            dims = data["dims"]
            if not conic and (dims.soc or dims.psd or dims.exp or dims.p3d):
                raise cp.SolverError("the linear format has dropped a cone")
            return data
    except (ValueError, cp.SolverError) as error:
        if isinstance(error, cp.SolverError) and not conic:
            raise
        raise ScalarizeError(f"cvxpy cannot compile the model: {error}") from error


def _linear_rows(data: dict[str, Any], width: int) -> tuple[Sparse, Floats, Floats]:
    """cvxpy's A x = b, then its G x ≤ h."""
    A, G = (sparse.csr_array((0, width) if data[m] is None else data[m]) for m in "AG")
    b, h = (np.zeros(0) if data[v] is None else data[v] for v in "bh")
    lower = np.concatenate([b, np.full(len(h), -np.inf)])
    return sparse.vstack([A, G], format="csr"), lower, np.concatenate([b, h])


def _conic_rows(data: dict[str, Any]) -> tuple[Sparse, Floats, Floats]:
    count = data["dims"].zero + data["dims"].nonneg
    sides = data["b"][:count]
    lower = np.where(np.arange(count) < data["dims"].zero, sides, -np.inf)
    return sparse.csr_array(data["A"])[:count], lower, sides


def _cones(data: dict[str, Any], own: np.ndarray) -> Cones | None:
    dims = data["dims"]
    if (first := dims.zero + dims.nonneg) == len(data["b"]):
        return None
    rows, sides = sparse.csr_array(data["A"])[first:][:, own], data["b"][first:]
    triangles = sum(side * (side + 1) // 2 for side in dims.psd)
    if sum(dims.soc) + triangles + 3 * (dims.exp + len(dims.p3d)) != len(sides):
        raise ScalarizeError(
            f"cvxpy has made a kind of cone that is not handled ({' '.join(str(dims).split())}). "
            "Write the model with second-order, semidefinite, exponential or power cones."
        )
    return Cones(rows, sides, tuple(dims.soc), tuple(dims.psd), dims.exp, tuple(dims.p3d))


def _bounds(data: dict[str, Any], width: int) -> tuple[Floats, Floats]:
    lower, upper = (
        np.full(width, missing) if data.get(key) is None else np.array(data[key], dtype=float)
        for key, missing in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    boolean = _places(data["param_prob"].x.boolean_idx)
    lower[boolean], upper[boolean] = np.maximum(lower[boolean], 0), np.minimum(upper[boolean], 1)
    return lower, upper


def _integer(data: dict[str, Any], width: int) -> Flags:
    columns, integer = data["param_prob"].x, np.zeros(width, dtype=bool)
    integer[_places(columns.boolean_idx)] = integer[_places(columns.integer_idx)] = True
    return integer


def _places(indices: Any) -> np.ndarray:
    return np.array(indices, dtype=int).ravel()
