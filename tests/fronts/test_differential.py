"""Random models against answers that owe nothing to scalarize. `make test-slow` has more seeds."""

import itertools

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from exact_models import FAMILIES, chains_of, shortfall
from helpers import assert_same_points, nondominated

MARGIN = 1e-6
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)


def drawn(family, seed):
    """Every other model is permuted, and every third is in awkward units."""
    rng = np.random.default_rng([seed, FAMILIES.index(family)])
    model = family(rng)
    model = model.permuted(rng) if seed % 2 else model
    return (model.in_awkward_units(rng) if seed % 3 == 2 else model), rng


def assert_feasible(model, point):
    x = np.array(list(point.variables.values()))
    C, A, b = (part.astype(float) for part in (model.C, model.A, model.b))
    sizes = (abs(x) + 1e-3 * abs(x[~model.integer]).max(initial=0)) * ~model.integer
    assert (
        A @ x - b <= 1e-7 * abs(A) @ sizes + 1e-15 * abs(A) @ abs(x) + 1e-12 * abs(b).min()
    ).all()
    assert (abs(C @ x - point.objectives) <= 1e-9 * abs(C) @ (abs(x) + sizes)).all()


@each_family
@pytest.mark.parametrize("seed", range(36))
def test_fronts(family, seed):
    model, _ = drawn(family, seed)
    solver, workers = (None, "highs")[seed // 2 % 2], 1 + seed // 4 % 3
    front = sz.pareto(problem := model.problem(), solver=solver, workers=workers)
    assert front.status in ("complete", "within_tolerance"), front.message
    true = [chain / front.scale for chain in model.chains()]
    found = [chain / front.scale for chain in chains_of(front)]
    samples = [*np.vstack(true), *(y for chain in true for y in (chain[1:] + chain[:-1]) / 2)]
    margin = MARGIN + 1e-11 * abs(front.points / front.scale).max()
    assert max(shortfall(found, y) for y in samples) <= front.error_bound + margin
    assert max(shortfall(true, y) for y in front.points / front.scale) <= margin
    assert (
        abs(front.ideal / front.scale - np.vstack(true).min(axis=0)).max()
        <= front.error_bound + margin
    )
    for point in front:
        assert_feasible(model, point)
    assert sz.verify(problem, front).status != "wrong"


@each_family
@pytest.mark.filterwarnings("ignore:.*raw weights")
@pytest.mark.parametrize("seed", range(36))
def test_single_points(family, seed):
    model, rng = drawn(family, seed)
    vertices = np.vstack(model.chains())
    sizes = abs(nondominated(vertices)).max(axis=0)
    weights = rng.integers(1, 9, 2) * [1, seed % 4 > 0] / np.where(sizes > 0, sizes, 1)
    point = sz.solve(
        model.problem(), sz.WeightedSum(weights), solver=(None, "highs")[seed // 2 % 2]
    )
    assert (point.status, point.efficient) == ("optimal", True), point.message
    assert_feasible(model, point)
    best = vertices[(vertices @ weights).argmin()]
    assert weights @ (point.objectives - best) <= 1e-4 * weights @ abs(best) + 1e-9
    beats = (vertices <= point.objectives).all(axis=1)
    assert (point.objectives - vertices[beats] <= 1e-4 * sizes).all()


def convex_tree(rng, x, depth, curved):
    """A random convex scalar. Its leaves are affine in the unbounded x, times constant factors."""
    A, b = rng.integers(-3, 4, (3, x.size)) * 1.0, rng.integers(-3, 4, 3) * 1.0
    leaf = [A @ x - b, (A @ x - b) / 2, cp.multiply(b + 0.5, A @ x), 1 - 2 * (A @ x)][
        rng.integers(4)
    ]
    if depth == 0:
        atoms = [cp.norm1, cp.norm_inf, lambda r: cp.sum(cp.pos(r)), lambda r: cp.max(cp.abs(r))]
        atoms += [cp.sum_squares, cp.norm2, lambda r: cp.sum(cp.huber(r))] * curved
        return atoms[rng.integers(len(atoms))](leaf)
    left, right = (convex_tree(rng, x, rng.integers(depth), curved) for _ in range(2))
    return [left + right, cp.maximum(left, 2 * right), cp.pos(left - 1) + right][rng.integers(3)]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(60))
def test_cvxpy_trees_against_clarabel(seed):
    rng, curved = np.random.default_rng(seed), seed % 3 == 2
    x = cp.Variable(3, name="x", **[{}, {}, {"nonneg": True}, {"bounds": [-4, 5]}][seed % 4])
    costs = [convex_tree(rng, x, 2, curved), convex_tree(rng, x, 1, curved) + cp.norm1(x - 1)]
    x.value, limited = np.ones(3) / 2, convex_tree(rng, x, 1, curved)
    rules = [limited <= limited.value + 1] * (seed % 2)
    problem = sz.Problem.from_cvxpy([*map(cp.Minimize, costs)], rules)
    front = sz.pareto(problem, tolerance=0.01 if curved else None)
    assert front.status in ("complete", "within_tolerance"), front.message
    for weights in rng.dirichlet([1, 1], 3):
        best = cp.Problem(cp.Minimize(weights @ cp.hstack(costs)), rules).solve(cp.CLARABEL)
        gap = ((front.points @ weights).min() - best) / (weights @ front.scale)
        noise = 1e-5 * (1 + abs(best)) / (weights @ front.scale)
        assert -noise <= gap <= front.error_bound + noise
    assert sz.verify(problem, front).status != "wrong"


def linear_tree(rng, m, depth):
    """A random expression that is linear once parameters and fixed variables have their values."""
    factors = [
        int(rng.integers(-4, 5)),
        0.25,
        m.price,
        m.held,
        m.price * m.held - 1,
        pyo.exp(m.held - 2),
    ]
    factor = factors[rng.integers(len(factors))]
    if depth == 0:
        return factor * m.x[int(rng.integers(4))]
    left, right = (linear_tree(rng, m, rng.integers(depth)) for _ in range(2))
    m.add_component(
        f"part{len([*m.component_objects()])}", named := pyo.Expression(expr=left - right)
    )
    return [left + right, factor * (left + 1) - right, -(left / m.held), named + left][
        rng.integers(4)
    ]


@pytest.mark.parametrize("seed", range(60))
def test_pyomo_trees_against_their_own_values(seed):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.Integers, bounds=(-1, 2), initialize=0)
    m.price, m.held = pyo.Param(initialize=1.5, mutable=True), pyo.Var(initialize=2)
    m.held.fix()
    bodies = [linear_tree(rng, m, 3) + m.x[k] for k in range(4)]
    m.most = pyo.Constraint(expr=bodies[0] <= pyo.value(bodies[0]) + m.price)
    m.both = pyo.Constraint(expr=(pyo.value(bodies[1]) - 3, bodies[1], pyo.value(bodies[1]) + 5))
    m.loss, m.gain = pyo.Objective(expr=bodies[2]), pyo.Objective(expr=bodies[3], sense="maximize")
    front, values = sz.pareto(m), []
    assert sz.verify(m, front)
    for x in itertools.product(range(-1, 3), repeat=4):
        m.x.set_values(dict(enumerate(x)))
        if min(m.most.slack(), m.both.slack()) >= 0:
            values.append([pyo.value(m.loss), -pyo.value(m.gain)])
    assert_same_points(front.points, nondominated(np.array(values)) * [1, -1])
