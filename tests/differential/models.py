"""Small random models around zero, and the changes of place and unit under which they are stated.

A model lives in u. A user's variable is x = scale · (shift + u), each row and objective has a unit
of its own, and a maximised objective is stated as the negative of a minimised one.
"""

from dataclasses import dataclass

import numpy as np

LABELS = ["a,b", "a", "b,c", "x y", "é", "1", "=1+1", "[0]", "a'b", "-"]
CURVED = {
    "pyomo": ("ball", "square", "abs"),
    "cvxpy": ("ball", "square", "abs"),
    "linopy": ("square",),
}
"""The terms that each front end can state."""


@dataclass
class Squares:
    """‖F (u − centre)‖²."""

    F: np.ndarray
    centre: np.ndarray

    def __call__(self, u):
        return float(np.sum((self.F @ (u - self.centre)) ** 2))


@dataclass
class Model:
    """Minimise C u, the first plus `square` and the second plus |`kink` · u|, over these limits."""

    C: np.ndarray
    A: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    ball: Squares | None
    """At most 1."""
    square: Squares | None
    kink: np.ndarray | None

    def outcomes(self, u):
        more = self.square(u) if self.square else 0, 0 if self.kink is None else abs(self.kink @ u)
        return self.C @ u + more

    def violation(self, u):
        misses = [self.low - self.A @ u, self.A @ u - self.high, self.lower - u, u - self.upper]
        misses += [abs(u - np.round(u)) * self.integer, [self.ball(u) - 1 if self.ball else 0]]
        return np.concatenate(misses).max()


@dataclass
class Statement:
    """How a user has written a model down."""

    scale: np.ndarray
    shift: np.ndarray
    row_units: np.ndarray
    ball_unit: float
    units: np.ndarray
    """Of the objectives. A negative one is maximised."""
    labels: list[str]
    bounds_as_rows: bool
    style: int
    """Picks among a library's ways to write the same thing."""

    @property
    def senses(self):
        return ["min" if unit > 0 else "max" for unit in self.units]

    @property
    def origin(self):
        return self.scale * self.shift

    def x(self, u):
        return self.scale * (self.shift + u)

    def u(self, x):
        return (x - self.origin) / self.scale


def random_model(rng, front_end):
    n, m = int(rng.integers(2, 5)), int(rng.integers(1, 4))
    integer = np.zeros(n, bool)
    integer[: rng.choice([0, 0, 0, 1, 2, n if n < 4 else 0])] = True
    lower = np.where(integer, -1.0, -rng.uniform(0.5, 2, n))
    upper = np.where(integer, 1.0, rng.uniform(0.5, 2, n))
    inside = np.where(integer, rng.integers(-1, 2, n), rng.uniform(-0.4, 0.4, n))
    A = rng.normal(size=(m, n)).round(2) * (rng.random((m, n)) < 0.8)
    A[~A.any(axis=1), 0] = 1
    low, high = A @ inside - rng.uniform(0.2, 1.5, m), A @ inside + rng.uniform(0.2, 1.5, m)
    sides = rng.integers(0, 3, m)
    low[sides == 0], high[sides == 1] = -np.inf, np.inf
    if rng.random() < 0.15 and abs(A[0, ~integer]).max(initial=0) > 0.3:
        low[0] = high[0] = A[0] @ inside
    if rng.random() < 0.06:  # beyond the box's reach
        low[0], high[0] = np.maximum(A[0] * lower, A[0] * upper).sum() + 0.5, np.inf
    has = {kind: rng.random() < 0.35 for kind in CURVED.get(front_end, ())}
    F = [np.eye(n) + 0.3 * rng.normal(size=(n, n)).round(1) * (rng.random() < 0.5) for _ in "ab"]
    return Model(
        rng.normal(size=(2, n)).round(2),
        *(A, low, high, lower, upper, integer),
        Squares(F[0] / 1.37, inside + rng.uniform(-0.2, 0.2, n)) if has.get("ball") else None,
        Squares(F[1], rng.uniform(-1, 1, n).round(1)) if has.get("square") else None,
        rng.normal(size=n).round(2) if has.get("abs") else None,
    )


def random_statement(rng, model):
    n = len(model.lower)

    def powers(count, least, most):
        """None, one for all, or one each."""
        drawn = 10.0 ** rng.integers(least, most + 1, count)
        return [np.ones(count), np.full(count, drawn[0]), drawn][rng.integers(3)]

    scale = np.where(model.integer, 1.0, powers(n, -6, 6))
    shift = powers(n, 0, 7) * rng.choice([-1, 0, 1, 1], n) * (rng.random() < 0.7)
    row_units = powers(len(model.A), -6, 6)
    # linopy drops coefficients below 1e-10, and they would then be no part of the model.
    least = np.where(model.A != 0, abs(model.A) / scale, np.inf).min(axis=1)
    return Statement(
        scale,
        shift,
        np.maximum(row_units, 1e-9 / least),
        powers(1, -6, 6)[0],
        powers(2, -6, 6) * rng.choice([-1, 1], 2),
        [str(label) for label in rng.permutation(LABELS)[: n + 1]],
        rng.random() < 0.3,
        int(rng.integers(6)),
    )
