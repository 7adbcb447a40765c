"""One model in each front end. Each returns the problem, and a function from a solution to x."""

import warnings

import numpy as np

import scalarize as sz
from helpers import pulp_variable


def linear_rows(model, stated):
    """The coefficients of x in each row with its sides, and then the bounds on x."""
    A = stated.row_units[:, None] * model.A / stated.scale
    low, high = (stated.row_units * side + A @ stated.origin for side in (model.low, model.high))
    lower, upper = stated.x(model.lower), stated.x(model.upper)
    if not stated.bounds_as_rows:
        return A, low, high, lower, upper
    free = np.full(len(lower), np.inf)
    return np.vstack([A, np.eye(len(free))]), np.r_[low, lower], np.r_[high, upper], -free, free


def linear_costs(model, stated):
    C = stated.units[:, None] * model.C / stated.scale
    return C, -C @ stated.origin


def finite(value):
    return float(value) if np.isfinite(value) else None


def in_pyomo(model, stated, folder):
    import pyomo.environ as pyo

    A, low, high, lower, upper = linear_rows(model, stated)
    m, n = pyo.ConcreteModel(), len(lower)
    m.x = pyo.Var(stated.labels)
    *x, spare = m.x.values()
    spare.fix(3)
    for variable, *bounds, integer in zip(x, lower, upper, model.integer, strict=True):
        variable.domain = pyo.Integers if integer else pyo.Reals
        variable.bounds = tuple(map(finite, bounds))

    def form(row, centre):
        slopes, places = (row / stated.scale).tolist(), stated.x(centre).tolist()
        return sum(a * (v - c) for a, v, c in zip(slopes, x, places, strict=True) if a)

    def squares(term):
        parts = [form(row, term.centre) for row in term.F]
        return sum(part * part if stated.style % 2 else part**2 for part in parts)

    m.rows = pyo.ConstraintList()
    for row, a, b in zip(A.tolist(), low, high, strict=True):
        m.rows.add((finite(a), pyo.sum_product(row, x, index=range(n)), finite(b)))
    m.rows.add(x[0] >= 1e12).deactivate()
    if model.ball:
        m.ball = pyo.Constraint(expr=stated.ball_unit * squares(model.ball) <= stated.ball_unit)
    costs = [form(row, np.zeros(n)) + spare - 3 for row in model.C]
    costs[0] += squares(model.square) if model.square else 0
    costs[1] += 0 if model.kink is None else abs(form(model.kink, np.zeros(n)))
    m.goals = pyo.ObjectiveList()
    for unit, cost in zip(stated.units.tolist(), costs, strict=True):
        m.goals.add(unit * cost, sense=pyo.minimize if unit > 0 else pyo.maximize)
    return sz.Problem.from_pyomo(m), loaded(lambda: [variable.value for variable in x])


def in_cvxpy(model, stated, folder):
    import cvxpy as cp

    A, low, high, lower, upper = linear_rows(model, stated)
    parts = [
        cp.Variable(name=label, integer=bool(integer), bounds=[finite(a), finite(b)])
        for label, integer, a, b in zip(stated.labels, model.integer, lower, upper, strict=False)
    ]
    x, below, above = cp.hstack(parts), np.isfinite(low), np.isfinite(high)
    rules = [A[below] @ x >= low[below]] if below.any() else []
    rules += [A[above] @ x <= high[above]] if above.any() else []

    def factors(term):
        return (term.F / stated.scale) @ (x - stated.x(term.centre))

    if model.ball and stated.style % 2:
        rules.append(stated.ball_unit * cp.norm(factors(model.ball)) <= stated.ball_unit)
    elif model.ball:
        root = np.sqrt(stated.ball_unit)
        rules.append(cp.sum_squares(root * factors(model.ball)) <= stated.ball_unit)
    costs = [(row / stated.scale) @ (x - stated.origin) for row in model.C]
    costs[0] += cp.sum_squares(factors(model.square)) if model.square else 0
    if model.kink is not None:
        costs[1] += cp.abs((model.kink / stated.scale) @ (x - stated.origin))
    goals = [
        (cp.Minimize if unit > 0 else cp.Maximize)(unit * cost)
        for unit, cost in zip(stated.units.tolist(), costs, strict=True)
    ]
    return sz.Problem.from_cvxpy(goals, rules), loaded(lambda: [part.value for part in parts])


def in_linopy(model, stated, folder):
    """Each entry is in one of two arrays, and masked in the other. One more is masked in both."""
    import linopy
    import pandas as pd
    import xarray as xr

    A, low, high, lower, upper = linear_rows(model, stated)
    m, index = linopy.Model(), pd.Index(stated.labels, name="i")

    def array(values, last=0.0):
        return xr.DataArray(np.append(values, last), [index])

    kinds = [kind for kind in (False, True) if (model.integer == kind).any()]
    parts = [
        m.add_variables(
            array(lower), array(upper), name=f"x{kind}", integer=kind,
            mask=array(model.integer == kind, False),
        )
        for kind in kinds
    ]  # fmt: skip

    def form(row):
        return linopy.merge([(part * array(row, 1.0)).sum() for part in parts])

    rows = pd.RangeIndex(len(A), name="row")
    body = linopy.merge(
        [(p * xr.DataArray(np.c_[A, A[:, 0]], [rows, index])).sum("i") for p in parts]
    )
    m.add_constraints(body >= xr.DataArray(low, [rows]))
    m.add_constraints(body <= xr.DataArray(high, [rows]))
    m.add_constraints(parts[0].isel(i=[-1]) >= 5)
    C, constants = linear_costs(model, stated)
    if model.square:  # linopy multiplies it out
        F = model.square.F / stated.scale
        centre = F @ stated.x(model.square.centre)
        C[0] -= 2 * stated.units[0] * centre @ F
        constants[0] += stated.units[0] * centre @ centre
    first = form(C[0])
    if model.square:
        x = [parts[kinds.index(kind)].isel(i=j, drop=True) for j, kind in enumerate(model.integer)]
        for (i, j), value in np.ndenumerate(stated.units[0] * F.T @ F):
            first = float(value) * x[i] * x[j] + first if value else first
    m.add_objective(first, sense=stated.senses[0])
    goals = {"f": first + constants[0], "g": form(C[1]) + constants[1]}
    problem = sz.Problem.from_linopy(m, goals, None if stated.units[1] > 0 else stated.senses)
    return problem, loaded(lambda: np.nansum([part.solution for part in parts], axis=0)[:-1])


def pulp_problem(model, stated):
    import pulp

    A, low, high, lower, upper = linear_rows(model, stated)
    plan = pulp.LpProblem("plan", pulp.LpMinimize if stated.units[0] > 0 else pulp.LpMaximize)
    continuous = ["Continuous", "continuous"][stated.style % 2]
    x = [
        pulp_variable(plan, f"x{j}", finite(a), finite(b), "Integer" if integer else continuous)
        for j, (a, b, integer) in enumerate(zip(lower, upper, model.integer, strict=True))
    ]
    for row, a, b in zip(A.tolist(), low.tolist(), high.tolist(), strict=True):
        body = pulp.lpDot(row, x)
        if a > -np.inf:
            plan += body == a if a == b else body >= a
        if a < b < np.inf:
            plan += body <= b
    C, constants = linear_costs(model, stated)
    goals = [pulp.lpDot(row, x) + c for row, c in zip(C.tolist(), constants.tolist(), strict=True)]
    plan += goals[0]
    return plan, x, dict(zip("fg", goals, strict=True))


def in_pulp(model, stated, folder):
    plan, x, goals = pulp_problem(model, stated)
    problem = sz.Problem.from_pulp(plan, goals, None if stated.units[1] > 0 else stated.senses)
    return problem, loaded(lambda: [variable.valueOrDefault() for variable in x])


def in_a_file(model, stated, folder):
    """As GLPK writes MPS, with no senses, or as PuLP does, with one in a comment."""
    A, low, high, lower, upper = (part.tolist() for part in linear_rows(model, stated))
    C, constants = (part.tolist() for part in linear_costs(model, stated))
    rows = [("N", f"f{k}", C[k], -constants[k]) for k in (0, 1)]
    rows += [("G", f"g{i}", A[i], side) for i, side in enumerate(low) if side > -np.inf]
    rows += [("L", f"l{i}", A[i], side) for i, side in enumerate(high) if side < np.inf]
    by_comment = stated.senses == ["max", "max"]
    lines = [*["*SENSE:Maximize"] * by_comment, "NAME plan", "ROWS"]
    lines += [f" {kind} {name}" for kind, name, _, _ in rows] + ["COLUMNS"]
    names = [f"x[{label.replace(' ', '_')}]" for label in stated.labels[:-1]]
    for j, column in enumerate(names):
        entries = [f" {column} {name} {values[j]!r}" for _, name, values, _ in rows]
        lines += (
            [" M 'MARKER' 'INTORG'", *entries, " M 'MARKER' 'INTEND'"]
            if model.integer[j]
            else entries
        )
    lines += ["RHS", *(f" RHS {name} {side!r}" for _, name, _, side in rows), "BOUNDS"]
    for column, a, b in zip(names, lower, upper, strict=True):
        lines += (
            [f" FR B {column}"]
            if a == -np.inf
            else [f" LO B {column} {a!r}", f" UP B {column} {b!r}"]
        )
    (file := folder / "plan.mps").write_text("\n".join([*lines, "ENDATA", ""]), encoding="utf-8")
    wanted = [] if by_comment else [f"f{k}" for k in (0, 1) if stated.units[k] < 0]
    return sz.read(file, maximize=wanted), lambda point: np.array(
        [point.variables[n] for n in names]
    )


def loaded(values):
    def decision(point):
        with warnings.catch_warnings(action="ignore"):
            point.load()
            return np.array(values(), dtype=float)

    return decision


FRONT_ENDS = {
    "pyomo": in_pyomo,
    "cvxpy": in_cvxpy,
    "linopy": in_linopy,
    "pulp": in_pulp,
    "file": in_a_file,
}
