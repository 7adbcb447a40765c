"""Random two-objective models as people write them, with their fronts in exact fractions."""

import itertools
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

import scalarize as sz
from helpers import _solve_exactly, lower_hull


@dataclass(frozen=True)
class Model:
    """Minimise C x over A x <= b and lower <= x <= upper. Entries are ints or Fractions."""

    C: np.ndarray
    A: np.ndarray
    b: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    """None where a continuous column has no upper bound."""
    integer: np.ndarray

    def problem(self):
        C, A, b = (part.astype(float) for part in (self.C, self.A, self.b))
        return sz.Problem.from_matrices(C, A, None, b, self.lower, self.upper, self.integer)

    def chains(self):
        """For each feasible choice of the integers, the vertices of its front, in order."""
        whole = self.integer
        choices = map(range, self.lower[whole], self.upper[whole] + 1)
        hulls = (
            lower_hull(self._corners(np.array(c, object))) for c in itertools.product(*choices)
        )
        return [np.array(hull, dtype=float) for hull in hulls if hull]

    def _corners(self, choice):
        whole, free = self.integer, ~self.integer
        axes = np.eye(free.sum(), dtype=int).astype(object)
        capped = [j for j, most in enumerate(self.upper[free]) if most is not None]
        rows = np.vstack([self.A[:, free], -axes, axes[capped]])
        sides = np.concatenate(
            [self.b - self.A[:, whole] @ choice, -self.lower[free], self.upper[free][capped]]
        )
        for chosen in itertools.combinations(zip(rows, sides, strict=True), free.sum()):
            x = _solve_exactly(chosen) if chosen else np.zeros(0, object)
            if x is not None and (rows @ x <= sides).all():
                yield tuple(self.C[:, whole] @ choice + self.C[:, free] @ x)

    def permuted(self, rng):
        columns, rows = rng.permutation(len(self.lower)), rng.permutation(len(self.b))
        bounds = self.lower[columns], self.upper[columns], self.integer[columns]
        return Model(self.C[:, columns], self.A[rows][:, columns], self.b[rows], *bounds)

    def in_awkward_units(self, rng):
        def powers(count):
            return np.array([Fraction(10) ** int(k) for k in rng.integers(-4, 6, count)])

        columns, rows = np.where(self.integer, 1, powers(len(self.lower))), powers(len(self.b))
        lower, upper = (
            np.array(
                [
                    v if v is None or unit == 1 else v / unit
                    for v, unit in zip(side, columns, strict=True)
                ]
            )
            for side in (self.lower, self.upper)
        )
        C, A = self.C * columns * powers(2)[:, None], self.A * columns * rows[:, None]
        return replace(self, C=C, A=A, b=self.b * rows, lower=lower, upper=upper)


def model(C, A, b, lower, upper, integer):
    parts = (np.array(part, dtype=object) for part in (C, A, b, lower, upper))
    return Model(*parts, np.array(integer, dtype=bool))


def numbers(rng, low, high, shape, denominator=1):
    return rng.integers(low, high, shape).astype(object) * Fraction(1, denominator)


def fixed_charges(rng):
    """Three plants, each with an output of at most M times a binary, and two demands."""
    big, eye = 10 ** int(rng.integers(3, 10)), np.eye(3, dtype=int)
    needs = np.c_[0 * eye[:2], -np.array([[1, 1, 1], rng.integers(0, 4, 3) + eye[0]])]
    C = np.c_[numbers(rng, 0, 900, (2, 3)), numbers(rng, 1, 90, (2, 3), 10)]
    demands = numbers(rng, 1, 300, 2, 10 ** int(rng.integers(0, 4)))
    upper = [1] * 3 + [(None, big, 400)[k] for k in rng.integers(0, 3, 3)]
    A = np.vstack([np.c_[-big * eye, eye], needs]).tolist()
    return model(C, A, [0, 0, 0, *-demands], [0] * 6, upper, [1, 1, 1, 0, 0, 0])


def schedule(rng):
    """Three jobs on one machine, with a binary for the order of each pair."""
    big, hours, eye = (
        10 ** int(rng.integers(3, 9)),
        numbers(rng, 5, 90, 3, 10),
        np.eye(6, dtype=int),
    )
    A, b = [], []
    for pair, (i, j) in enumerate(itertools.combinations(range(3), 2)):
        row = eye[3 + i] - eye[3 + j] + big * eye[pair]
        A += [row.tolist(), (-row).tolist()]
        b += [big - hours[i], -hours[j]]
    C = np.c_[np.zeros((2, 3), int), numbers(rng, 0, 9, (2, 3))]
    latest = (100, big // 2)[rng.integers(2)]
    return model(C, A, b, [0] * 6, [1] * 3 + [latest] * 3, [1, 1, 1, 0, 0, 0])


def budget(rng):
    """Prices in cents beside a fixed outlay of millions. Some choice spends the budget exactly."""
    prices = np.append(numbers(rng, 10**8, 10**10, 1, 100), numbers(rng, 1, 10**5, 5, 100))
    chosen = np.append(1, rng.integers(0, 2, 5)).astype(object)
    C = np.array([-prices * (np.arange(6) > 0), numbers(rng, 0, 10**9, 6, 100)])
    return model(C, [prices], [prices @ chosen], [1] + [0] * 5, [1] * 6, [1] * 6)


def large_integers(rng):
    A = numbers(rng, -9, 10, (2, 4))
    A[:, 0] = [10 ** int(rng.integers(8, 14)) + int(k) for k in rng.integers(0, 9, 2)]
    b = A @ np.array([1, *rng.integers(0, 4, 3)], dtype=object)
    C = numbers(rng, -9, 10, (2, 4)) - np.array([20, 0, 0, 0])
    return model(C, A, b, [0] * 4, [1, 3, 3, 3], [1] * 4)


def penalty(rng):
    """Two plants, and a demand that may be missed at a price that dwarfs the other costs."""
    C = np.c_[
        numbers(rng, 1, 30, (2, 2), 10),
        numbers(rng, 1, 30, (2, 2), 10),
        [10 ** int(rng.integers(4, 8)), 0],
    ]
    A = [[-5, 0, 1, 0, 0], [0, -6, 0, 1, 0], [0, 0, -1, -1, -1]]
    return model(
        C, A, [0, 0, -int(rng.integers(1, 5))], [0] * 5, [1, 1, None, None, None], [1, 1, 0, 0, 0]
    )


def wide_lp(rng):
    def wide(shape):
        return numbers(rng, -9, 10, shape, 1000) * 10 ** rng.integers(0, 7, shape).astype(object)

    A, upper = wide((2, 4)), [int(k) for k in rng.choice([3, 7, 10**6], 4)]
    return model(wide((2, 4)), A, A @ np.ones(4, int) + 1, [0] * 4, upper, [0] * 4)


FAMILIES = fixed_charges, schedule, budget, large_integers, penalty, wide_lp


def shortfall(chains, point):
    """The least t such that some point of these polylines is at most `point` + t."""
    gaps = []
    for chain in chains:
        ahead = chain - point  # along a front, the first entry rises and the second falls
        gaps += [*ahead.max(axis=1)]
        balance = ahead[:, 0] - ahead[:, 1]
        if balance[0] < 0 < balance[-1]:
            gaps.append(np.interp(0, balance, ahead[:, 0]))
    return min(gaps)


def chains_of(front):
    if front.kind == "vertices":
        return [front.points]
    joined = front.joined_to_next if front.kind == "segments" else np.zeros(len(front), bool)
    return np.split(front.points, np.flatnonzero(~joined[:-1]) + 1)
