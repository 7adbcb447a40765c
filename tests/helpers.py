"""Answers that owe nothing to the code under test, and ways to compare with them."""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

import scalarize as sz
import scalarize_models
from scalarize.problem.scripts import as_problem

TESTS = Path(__file__).parent
TRAPS = TESTS / "traps"
DATA = TESTS.parent.parent / "shared" / "data"


def public(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public data set {name} is not in ../shared/data")
    return DATA / name


def answer(model):
    return np.loadtxt(model.with_suffix(".front.csv"), delimiter=",", skiprows=1, ndmin=2)


def signs(senses):
    return np.array([-1 if sense == "max" else 1 for sense in senses])


def nondominated(values):
    """The distinct minimal rows."""
    kept = values[:0]
    for row in np.unique(values, axis=0):
        if not (kept <= row).all(axis=1).any():
            kept = np.vstack([kept, row])
    return kept


def assert_same_points(found, expected, tolerance=1e-9):
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    assert found.shape == expected.shape
    spread = np.ptp(expected, axis=0)
    slack = tolerance * spread + 1e-13 * abs(expected).max(axis=0)
    for point in expected:
        assert (abs(found - point) <= slack).all(axis=1).any(), f"{point} is missing"


def true_error(front, whole):
    """The quantity that `error_bound` bounds, for a finite front."""
    excess = signs(front.senses) * (front.points[None] - whole[:, None]) / front.scale
    return excess.max(axis=2).min(axis=1).max()


@dataclass
class Program:
    """A small integer program. Its objectives are (C x + constants) × units."""

    C: np.ndarray
    A: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    senses: list
    units: np.ndarray
    constants: np.ndarray
    row_units: np.ndarray

    def problem(self, integer=True):
        return sz.Problem.from_matrices(
            self.C * self.units[:, None],
            self.A * self.row_units[:, None],
            self.row_lower * self.row_units,
            self.row_upper * self.row_units,
            self.lower,
            self.upper,
            integer,
            self.senses,
            constants=self.constants * self.units,
        )

    def table(self):
        values = self.values(self.decisions())
        return sz.Problem.from_table(values, self.senses)

    def admits(self, x):
        activity = x @ self.A.T
        rows = ((self.row_lower <= activity) & (activity <= self.row_upper)).all(axis=-1)
        return rows & ((self.lower <= x) & (x <= self.upper)).all(axis=-1)

    def values(self, x):
        return (x @ self.C.T + self.constants) * self.units

    def decisions(self):
        grid = np.array(list(itertools.product(*map(range, self.lower, self.upper + 1))))
        return grid[self.admits(grid)]

    def front(self):
        flip = signs(self.senses)
        return (
            nondominated(self.decisions() @ self.C.T * flip) * flip + self.constants
        ) * self.units

    def corners(self):
        """The relaxation's outcomes at every basis, minimised, in exact fractions."""
        size = len(self.lower)
        rows = [*self.A.tolist(), *np.eye(size, dtype=int).tolist()]
        sides = [*zip(self.row_lower, self.row_upper, strict=True)]
        sides += zip(self.lower, self.upper, strict=True)
        planes = [
            (r, int(s))
            for r, both in zip(rows, sides, strict=True)
            for s in set(both)
            if abs(s) < np.inf
        ]
        corners = (_solve_exactly(chosen) for chosen in itertools.combinations(planes, size))
        flip = signs(self.senses)
        return {tuple(self.C @ x * flip) for x in corners if x is not None and self.admits(x)}

    def vertices(self, generators=None):
        """Of the relaxation's front."""
        plain = len(self.C) == 2 and generators is None
        hull = lower_hull(self.corners()) if plain else hull_vertices(self.corners(), generators)
        return self.in_units(np.array(hull, dtype=float).reshape(-1, len(self.C)))

    def in_units(self, minimised):
        return (minimised * signs(self.senses) + self.constants) * self.units


def _solve_exactly(planes):
    table = [[*map(Fraction, row), Fraction(side)] for row, side in planes]
    for k in range(len(table)):
        pivot = next((i for i in range(k, len(table)) if table[i][k]), None)
        if pivot is None:
            return None
        table[k], table[pivot] = table[pivot], table[k]
        lead = [value / table[k][k] for value in table[k]]
        table = [[a - row[k] * b for a, b in zip(row, lead, strict=True)] for row in table]
        table[k] = lead
    return np.array([row[-1] for row in table])


def hull_vertices(points, generators=None):
    """Those that no mixture of the others and the cone reaches. Small numbers leave a wide gap."""
    points = np.unique(np.array(list(points), dtype=float), axis=0)
    if generators is None and len(points):
        points, generators = nondominated(points), np.eye(points.shape[1])

    def is_reached(k):
        parts = np.vstack([np.delete(points, k, axis=0), generators])
        shares = np.arange(len(parts)) < len(points) - 1
        return nnls(np.vstack([parts.T, shares]), np.append(points[k], 1))[1] < 1e-9

    return [point for k, point in enumerate(points) if not is_reached(k)]


def hull_facets(vertices, rays):
    """Each facet as the set of the vertices and rays on it, by trying every plane through them."""
    lifted = np.vstack([np.c_[vertices, np.ones(len(vertices))], np.c_[rays, np.zeros(len(rays))]])
    facets = set()
    for chosen in itertools.combinations(range(len(lifted)), lifted.shape[1] - 1):
        _, sizes, basis = np.linalg.svd(lifted[list(chosen)])
        heights = lifted @ basis[-1]
        flat = heights.min() > -1e-9 or heights.max() < 1e-9
        if chosen[0] < len(vertices) and sizes[-1] > 1e-9 and flat:
            facets.add(frozenset(np.flatnonzero(abs(heights) < 1e-9).tolist()))
    return facets


def dense_lp(objectives, rows, columns, seed=0):
    rng = np.random.default_rng(seed)
    C, A = -rng.uniform(-0.2, 1, (objectives, columns)), rng.uniform(0.05, 1, (rows, columns))
    return sz.Problem.from_matrices(C, A, row_upper=rng.uniform(8, 12, rows))


def lower_hull(points):
    hull = []
    for u, v in sorted(points):
        if hull and v >= hull[-1][1]:
            continue
        while len(hull) >= 2:
            (a, b), (c, d) = hull[-2:]
            if (c - a) * (v - b) > (d - b) * (u - a):
                break
            hull.pop()
        hull.append((u, v))
    return hull


def random_program(seed, objectives, size=6, largest=9, widest=3):
    """Feasible unless an equality is shifted, with ties, negative bounds and wild units."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, 4)
    lower = rng.integers(-2, 1, size) * (rng.random(size) < 0.3)
    upper = lower + rng.integers(0 if seed % 5 == 0 else 1, widest + 1, size)
    A = rng.integers(-4, 8, (rows, size))
    activity = A @ rng.integers(lower, upper + 1) + (seed % 11 == 0) * 17
    kind = rng.choice(["at most", "at least", "range", "equal"], rows, p=[0.4, 0.3, 0.15, 0.15])
    below, above = rng.integers(0, 7, (2, rows)) * (kind != "equal")
    return Program(
        C=rng.integers(-largest, largest + 1, (objectives, size)),
        A=A,
        row_lower=np.where(kind == "at most", -np.inf, activity - below),
        row_upper=np.where(kind == "at least", np.inf, activity + above),
        lower=lower,
        upper=upper,
        senses=list(rng.choice(["min", "max"], objectives)),
        units=10.0 ** rng.integers(-8, 9, objectives) * rng.choice([1, 1, 2.5, 1 / 3], objectives),
        constants=rng.integers(-50, 50, objectives),
        row_units=10.0 ** rng.integers(-10, 9, rows),
    )


def knapsack(seed, objectives, items):
    rng = np.random.default_rng(seed)
    weights = rng.integers(10, 100, (1, items))
    first = rng.integers(10, 100, items)
    others = 110 - first + rng.integers(-25, 25, (objectives - 1, items))
    return Program(
        np.vstack([first, others]),
        weights,
        np.array([-np.inf]),
        weights.sum(axis=1) // 2,
        np.zeros(items, dtype=int),
        np.ones(items, dtype=int),
        ["max"] * objectives,
        np.ones(objectives),
        np.zeros(objectives),
        np.ones(1),
    )


def decisions_of(front):
    return np.array([list(solution.variables.values()) for solution in front])


def library(name):
    return as_problem(scalarize_models.build(name))


def gaps_of(front):
    return np.linalg.norm(np.diff(front.points, axis=0), axis=1)


def mixture_error(front, whole):
    """The quantity that `error_bound` bounds, where points may be mixed."""
    found, count = front.points * signs(front.senses) / front.scale, len(front.points)
    rows, mix = np.c_[found.T, -np.ones(len(front.senses))], [[1] * count + [0]]
    targets = whole * signs(front.senses) / front.scale
    return max(linprog([0] * count + [1], rows, target, mix, [1]).fun for target in targets)


def portfolio(number):
    """Means and covariance from an OR-Library file, and its published (mean, variance) rows."""
    words = np.array(public(f"portfolio/port{number}.txt").read_text().split(), dtype=float)
    count = int(words[0])
    mean, deviation = words[1 : 1 + 2 * count].reshape(-1, 2).T
    i, j, correlations = words[1 + 2 * count :].reshape(-1, 3).T
    matrix = np.zeros((count, count))
    matrix[i.astype(int) - 1, j.astype(int) - 1] = correlations
    covariance = (matrix + matrix.T - np.eye(count)) * np.outer(deviation, deviation)
    return mean, covariance, np.loadtxt(public(f"portfolio/portef{number}.txt"))


def pulp_variable(problem, name, *bounds_and_kind):
    """PuLP 4 makes variables only through their problem, and PuLP 2 only without it."""
    import pulp

    return getattr(problem, "add_variable", pulp.LpVariable)(name, *bounds_and_kind)


def pyomo_model(**bounds):
    """With a real variable of each name."""
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    for name, pair in bounds.items():
        setattr(model, name, pyo.Var(bounds=pair))
    return model


def front_of(model, f, g, **options):
    return sz.pareto(model, objectives={"f": f, "g": g}, workers=1, **options)
