"""What a solver behind cvxpy or Pyomo has proved, by its own report of the solve.

"Optimal" only means within the gap and the tolerances that were in force, however those were set.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, widened

_DUAL_NOISE = 10 * tolerances.OTHER_SOLVER
"""A multiplier below this share of its column's terms is the solver's tolerance."""
_TIGHT, _ANY = (0, 1e-5), 1e20
"""Up to the loosest of these solvers' default tolerances, and a cutoff that is none."""


@dataclass(frozen=True)
class Report:
    """How to read a solver's own object, once cvxpy has solved it."""

    gap: Callable[[Any], float]
    """Of an integer solve: the best value less the bound."""
    parameter: Callable[[Any, str], float] = getattr
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Parameters outside these would make that bound, or a claim of infeasibility, untrue."""

    def loose_parameter(self, solved: Any) -> str | None:
        for name, (low, high) in self.ranges.items():
            if not low <= (value := self.parameter(solved, name)) <= high:
                return f"its parameter {name} is {value:g}, which would void a proof"
        return None


REPORTS = {
    "CPLEX": Report(
        lambda m: m.solution.get_objective_value() - m.solution.MIP.get_best_objective(),
        lambda m, name: reduce(getattr, name.split("."), m.parameters).get(),
        {
            "simplex.tolerances.optimality": _TIGHT,
            "simplex.tolerances.feasibility": _TIGHT,
            "barrier.convergetol": _TIGHT,
            "barrier.qcpconvergetol": _TIGHT,
            "mip.tolerances.integrality": _TIGHT,
            "mip.tolerances.objdifference": (0, 0),
            "mip.tolerances.relobjdifference": (0, 0),
            "mip.tolerances.uppercutoff": (_ANY, np.inf),
        },
    ),
    "XPRESS": Report(
        lambda m: m.attributes.mipobjval - m.attributes.bestbound,
        lambda m, name: getattr(m.controls, name),
        {
            **dict.fromkeys(("optimalitytol", "feastol", "miptol", "miprelcutoff"), _TIGHT),
            **dict.fromkeys(("bargapstop", "barprimalstop", "bardualstop"), _TIGHT),
            "mipaddcutoff": (-_TIGHT[1], np.inf),
            "mipabscutoff": (_ANY, np.inf),
        },
    ),
    "GUROBI": Report(
        lambda m: m.ObjVal - m.ObjBound,
        lambda m, name: getattr(m.Params, name),
        {
            **dict.fromkeys(("OptimalityTol", "FeasibilityTol", "IntFeasTol"), _TIGHT),
            **dict.fromkeys(("BarConvTol", "BarQCPConvTol"), _TIGHT),
            "Cutoff": (_ANY, np.inf),
        },
    ),
    "SCIPY": Report(lambda stats: stats["fun"] - stats["mip_dual_bound"]),
}


def dual_bound(model: LinearModel, cost: Floats, x: Floats, duals: Floats) -> float | None:
    """Weak duality on the tangents at x, from the rows' duals alone. None for cones or tapes."""
    nonlinear = model.nonlinear or NonlinearTerms()
    if nonlinear.cones or nonlinear.smooth:
        return None
    x = nonlinear.settled(x)
    reduced, terms = cost - duals @ model.rows, abs(cost) + abs(duals) @ abs(model.rows)
    for q in nonlinear.quadratics:
        inner = widened(q.inner, len(x))
        pull = 2 * reduced[q.column] * (q.P @ (inner @ x + q.shift))
        reduced, terms = reduced + pull @ inner, terms + abs(pull) @ abs(inner)
        reduced[q.column] = 0
    reduced[abs(reduced) <= _DUAL_NOISE * (1 + terms)] = 0
    rows = np.where(abs(duals) > _DUAL_NOISE, duals, 0.0)
    gap = _worth(reduced, x, model.lower, model.upper)
    return float(cost @ x - gap - _worth(rows, model.rows @ x, model.row_lower, model.row_upper))


def _worth(multipliers: Floats, values: Floats, lower: Floats, upper: Floats) -> float:
    """What is still to gain by moving each value to the side that its multiplier pulls it to."""
    used = multipliers != 0
    return float(multipliers[used] @ (values - np.where(multipliers > 0, lower, upper))[used])
