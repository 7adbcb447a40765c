"""OR-Tools' CP-SAT, through its protocol buffers. Its modelling layer takes a second to import."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalarize_solvers import user_options
from scalarize_solvers.api import Options
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.backend import Deadline
from scalarize_solvers.model.linear_model import Logic
from scalarize_solvers.program import SolveStatus

Whole = NDArray[np.int64]

NO_SIDE = 2**62
"""Stands for a missing side of a row."""
_LEAST_VERSION = 9, 15
"""Earlier ones hold their models in another form."""
_OPTIONS: Options = {
    "num_workers": 1,
    "catch_sigint_signal": False,
    "log_to_stdout": False,
    "solution_pool_size": 32,
    "fill_additional_solutions_in_response": True,
}
_STATUSES = {
    "OPTIMAL": SolveStatus.OPTIMAL,
    "INFEASIBLE": SolveStatus.INFEASIBLE,
    "FEASIBLE": SolveStatus.STOPPED,
    "UNKNOWN": SolveStatus.STOPPED,
}


@cache
def is_installed() -> bool:
    try:
        return tuple(map(int, metadata.version("ortools").split(".")[:2])) >= _LEAST_VERSION
    except metadata.PackageNotFoundError:
        return False


@dataclass(frozen=True, eq=False)
class WholeRows:
    """lower ≤ `rows` x ≤ upper, all in whole numbers."""

    rows: Sparse
    lower: Whole
    upper: Whole


@dataclass(frozen=True, eq=False)
class CpSatResult:
    """`STOPPED` if the seconds ran out. `OPTIMAL` may be within the gap that was asked for."""

    status: SolveStatus
    solutions: list[Floats]
    bound: float
    """Proved of the cost."""
    message: str = ""


class CpSatModel:
    """Columns, rows and logic that stay, for solves that add a cost and a few rows."""

    def __init__(self, box: Whole, rows: WholeRows, logic: Logic | None) -> None:
        self._box, self._proto = box, _library().CpModelProto()
        self._proto.parse_text_format(logic.text if logic else "")
        own = len(self._proto.variables)
        for domain in box.T[own:].tolist():
            self._proto.variables.add().domain.extend(domain)
        _add_box(self._proto, np.arange(own), box)  # a row keeps the holes in their domains
        _add_rows(self._proto, rows)

    def minimize(
        self,
        cost: Whole,
        rows: WholeRows,
        hint: Whole | None,
        options: Options,
        deadline: Deadline,
        box: Whole | None = None,
    ) -> CpSatResult:
        proto = _library().CpModelProto()
        proto.copy_from(self._proto)
        _add_rows(proto, rows)
        if box is not None:
            _add_box(proto, np.flatnonzero((box != self._box).any(axis=0)), box)
        proto.objective.vars.extend(np.flatnonzero(cost).tolist())
        proto.objective.coeffs.extend(cost[cost != 0].tolist())
        if hint is not None:
            proto.solution_hint.vars.extend(range(len(hint)))
            proto.solution_hint.values.extend(hint.tolist())
        response = _solved(proto, options, deadline, user_options.current("cpsat"))
        status = _STATUSES.get(response.status.name, SolveStatus.FAILED)
        found = [each.values for each in response.additional_solutions] + [response.solution]
        solutions = [np.array(list(values), dtype=float) for values in found if len(values)]
        # Until it has a solution, it may report a bound of zero that it has not proved.
        bound = float(response.inner_objective_lower_bound) if solutions else -np.inf
        ending = f"{response.status.name} ({response.solution_info})"
        return CpSatResult(status, solutions, bound, f"CP-SAT ended as {ending}")


@dataclass(frozen=True)
class NativeLogic:
    """A user's own CP-SAT model, without its objective."""

    text: str

    def admits(self, x: Floats) -> bool:
        """CP-SAT is the judge: it solves the model with every variable fixed."""
        proto = _library().CpModelProto()
        proto.copy_from(self._proto)
        values = x[: len(proto.variables)]
        if (values % 1 != 0).any():
            return False
        _add_box(proto, np.arange(len(values)), np.array([values, values], dtype=np.int64))
        return bool(_solved(proto, {}, Deadline()).status.name == "OPTIMAL")

    @cached_property
    def _proto(self) -> Any:
        proto = _library().CpModelProto()
        proto.parse_text_format(self.text)
        return proto

    def __reduce__(self) -> tuple[Any, ...]:
        return NativeLogic, (self.text,)


def option_fault(name: str, value: Any) -> str | None:
    """Why CP-SAT refuses one of its parameters."""
    try:
        parameters = _parameters({name: value})
    except (AttributeError, TypeError):
        return "it has no such parameter, or not of this type"
    response = _solved_with(_library().CpModelProto(), parameters, Deadline(), False)
    return str(response.solution_info) if response.status.name == "MODEL_INVALID" else None


def _library() -> Any:
    from ortools.sat.python import cp_model_helper

    return cp_model_helper


def _parameters(options: Mapping[str, Any]) -> Any:
    parameters = _library().SatParameters()
    for name, value in {**_OPTIONS, **options}.items():
        setattr(parameters, name, value)
    return parameters


def _solved(
    proto: Any,
    options: Options,
    deadline: Deadline,
    user: user_options.UserOptions | None = None,
) -> Any:
    user = user or user_options.UserOptions()
    parameters = _parameters({**options, **user.values, "log_search_progress": user.verbose})
    return _solved_with(proto, parameters, deadline, user.verbose)


def _solved_with(proto: Any, parameters: Any, deadline: Deadline, verbose: bool) -> Any:
    solver = _library().SolveWrapper()
    parameters.max_time_in_seconds = min(parameters.max_time_in_seconds, deadline.remaining())
    solver.set_parameters(parameters)
    if verbose:
        solver.add_log_callback(lambda line: sys.stderr.write(f"{line}\n"))
    with deadline.watched(solver.stop_search):
        return solver.solve(proto)


def _add_rows(proto: Any, whole: WholeRows) -> None:
    starts, columns = whole.rows.indptr.tolist(), whole.rows.indices.tolist()
    values = whole.rows.data.astype(np.int64).tolist()
    sides = np.array([whole.lower, whole.upper]).T.tolist()
    for start, end, domain in zip(starts, starts[1:], sides, strict=False):
        linear = proto.constraints.add().linear
        linear.vars.extend(columns[start:end])
        linear.coeffs.extend(values[start:end])
        linear.domain.extend(domain if domain[0] <= domain[1] else [])


def _add_box(proto: Any, columns: Whole, box: Whole) -> None:
    for column, domain in zip(columns.tolist(), box.T[columns].tolist(), strict=True):
        linear = proto.constraints.add().linear
        linear.vars.append(column)
        linear.coeffs.append(1)
        linear.domain.extend(domain if domain[0] <= domain[1] else [])
