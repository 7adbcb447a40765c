"""Every strategy on every back end, against its formula evaluated on all feasible points.

The linear back end gets the convex hull of the same points. There the formula is checked at the
answer, and by a search over mixtures for anything better.
"""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz
from helpers import nondominated, random_program, signs

NAMES = "f1", "f2", "f3"
WIDE = np.array([[2.0, 1, 0], [0, 1, 1], [1, 0, 3]])


class Case:
    """Y holds all outcomes, minimised. `user` turns such values into the user's senses."""

    def __init__(self, seed):
        program = random_program(11 * seed + 3, 3, size=5)
        program.units = np.array([1, 0.1, 2.5])
        program.senses = [["min", "max", "min"], ["max", "max", "min"], ["max", "min", "max"]][
            seed % 3
        ]
        self.program, self.flip = program, signs(program.senses)
        self.Y = np.unique(program.values(program.decisions()) * self.flip, axis=0)
        payoff = np.array([min(self.Y.tolist(), key=lambda y: (y[k], y)) for k in range(3)])
        self.ideal, self.ranges = payoff.diagonal(), np.ptp(payoff, axis=0)
        self.mid = self.Y[np.linalg.norm(self.Y - self.Y.mean(axis=0), axis=1).argmin()]
        self.aim = (self.ideal + self.mid) / 2

    def user(self, y):
        return y * self.flip

    def no_worse(self, k, y, **options):
        side = "at_most" if self.flip[k] > 0 else "at_least"
        return sz.Goal(NAMES[k], **{side: y[k] * self.flip[k]}, **options)

    def problem(self, backend):
        if backend == "table":
            return self.program.table()
        if backend == "linear":
            ones, C = np.ones((1, len(self.Y))), self.user(self.Y).T
            return sz.Problem.from_matrices(
                C - 7, ones, 1, 1, sense=self.program.senses, constants=7
            )
        return self.program.problem()


def plus(values):
    return np.maximum(values, 0)


def only(allowed, cost):
    return np.where(allowed, cost, np.inf)


W, EPS = np.array([1.0, 4, 0.5]), 1e-8
ZERO = np.array([0.0, 3, 0])


@dataclass
class Regret(sz.Strategy):
    """A user's own: the two largest of the three scaled shortfalls."""

    def subproblem(self, space):
        shortfall = (space.outcome - space.ideal) / space.ranges
        return sz.Subproblem([sz.maximum((1 - np.eye(3)) @ shortfall)])


def ranked(c, Y, reference):
    attainable = (reference >= c.Y).all(axis=1).any()
    return ((Y - reference) / c.ranges * np.array([3.0, 1, 2]) ** (-1 if attainable else 1)).max(1)


def value_function(c):
    pairs = [(c.ideal[0], 1), (c.ideal[0] + 10, 0.9), (c.ideal[0] + 20, 0)]
    second = [(0, 0), (c.flip[1], -0.2)]
    return sz.ValueFunction({"f1": [(y * c.flip[0], v) for y, v in pairs], "f2": second})


def goals(c, **options):
    return sz.GoalProgram([c.no_worse(k, c.aim - 3, weight=W[k]) for k in range(3)], **options)


# For each: the strategy, and the cost of each of its stages on an array of outcomes.
STRATEGIES = {
    "weighted": (lambda c: sz.WeightedSum(W), lambda c, Y: [Y @ W]),
    "zero weight": (lambda c: sz.WeightedSum({"f2": 3}), lambda c, Y: [Y @ ZERO]),
    "weighted by range": (
        lambda c: sz.WeightedSum(W, normalize="range"),
        lambda c, Y: [Y / c.ranges @ W],
    ),
    "epsilon": (
        lambda c: sz.EpsilonConstraint("f2", [c.user(c.mid)[0], None, c.user(c.mid)[2]]),
        lambda c, Y: [only((c.mid + EPS >= Y)[:, ::2].all(1), Y[:, 1])],
    ),
    "augmented epsilon": (
        lambda c: sz.EpsilonConstraint("f1", {"f2": c.user(c.mid)[1]}, augment=0.01),
        lambda c, Y: [
            only(
                Y[:, 1] <= c.mid[1] + EPS,
                Y[:, 0] + 0.01 * c.ranges[0] * (Y / c.ranges)[:, 1:].sum(1),
            )
        ],
    ),
    "elastic epsilon": (
        lambda c: sz.EpsilonConstraint("f1", {"f2": c.user(c.aim)[1]}, penalty=12),
        lambda c, Y: [Y[:, 0] + 12 * plus(Y[:, 1] - c.aim[1])],
    ),
    "hybrid": (
        lambda c: sz.Hybrid(ZERO, c.user(c.mid)),
        lambda c, Y: [only((c.mid + EPS >= Y).all(1), Y @ ZERO)],
    ),
    "pascoletti-serafini": (
        lambda c: sz.PascolettiSerafini(c.user(c.mid), W),
        lambda c, Y: [((Y - c.mid) / W).max(1)],
    ),
    "boundary direction": (
        lambda c: sz.PascolettiSerafini(c.user(c.mid), [2, 0, 1]),
        lambda c, Y: [only(Y[:, 1] <= c.mid[1] + EPS, ((Y - c.mid)[:, ::2] / [2, 1]).max(1))],
    ),
    "pascoletti-serafini with a cone": (
        lambda c: sz.PascolettiSerafini(c.user(c.aim), [1, -1, 2], sz.Cone.from_matrix(WIDE)),
        lambda c, Y: [((Y - c.aim) @ WIDE.T / (WIDE @ [1, -1, 2])).max(1)],
    ),
    "weighted with a cone": (
        lambda c: sz.WeightedSum(WIDE[0], cone=sz.Cone.from_matrix(WIDE)),
        lambda c, Y: [Y @ WIDE[0]],
    ),
    "hybrid with a cone": (
        lambda c: sz.Hybrid(WIDE[1], c.user(c.mid), cone=sz.Cone.from_matrix(WIDE)),
        lambda c, Y: [only(((Y - c.mid) @ WIDE.T <= EPS).all(1), Y @ WIDE[1])],
    ),
    "tchebycheff": (
        lambda c: sz.Tchebycheff(W),
        lambda c, Y: [(W * (Y - c.ideal)).max(1), (Y - c.ideal).sum(1)],
    ),
    "augmented tchebycheff": (
        lambda c: sz.Tchebycheff(W, c.user(c.ideal - 1), augment=0.02),
        lambda c, Y: [(W * (Y - c.ideal + 1)).max(1) + 0.02 * (Y - c.ideal + 1).sum(1)],
    ),
    "lexicographic": (lambda c: sz.Lexicographic(["f3", "f1"]), lambda c, Y: [Y[:, 2], Y[:, 0]]),
    "absolute tolerance": (
        lambda c: sz.Lexicographic(["f2", "f1"], absolute=0.7),
        lambda c, Y: [only(Y[:, 1] <= c.ideal[1] + 0.7 + EPS, Y[:, 0])],
    ),
    "relative tolerance": (
        lambda c: sz.Lexicographic(["f3", "f2"], relative={"f3": 0.25}),
        lambda c, Y: [only(Y[:, 2] <= c.ideal[2] + abs(c.ideal[2]) / 4 + EPS, Y[:, 1])],
    ),
    "achievement": (
        lambda c: sz.Achievement(c.user(c.mid)),
        lambda c, Y: [((Y - c.mid) / c.ranges).max(1)],
    ),
    "ranks within reach": (
        lambda c: sz.Achievement(c.user(c.mid), ranks=[3, 1, 2]),
        lambda c, Y: [ranked(c, Y, c.mid)],
    ),
    "ranks out of reach": (
        lambda c: sz.Achievement(c.user(c.ideal - 1), ranks=[3, 1, 2]),
        lambda c, Y: [ranked(c, Y, c.ideal - 1)],
    ),
    **{
        f"compromise {p}": (
            lambda c, p=p: sz.Compromise(p, W),
            lambda c, Y, p=p: [np.linalg.norm(W * (Y - c.ideal), p, axis=1)],
        )
        for p in (1, 1.5, 2, 7, np.inf)
    },
    "value function": (
        value_function,
        lambda c, Y: [
            np.maximum((Y[:, 0] - c.ideal[0]) / 100 - 1, 0.09 * (Y[:, 0] - c.ideal[0] - 20))
            + 0.2 * Y[:, 1]
        ],
    ),
    "fuzzy": (
        lambda c: sz.FuzzyMaxMin(),
        lambda c, Y: [((Y - c.ideal) / c.ranges).max(1), ((Y - c.ideal) / c.ranges).sum(1)],
    ),
    "coordination": (
        lambda c: sz.Coordination({"f1": 1, "f3": 2}, c.user(c.mid), {"f2": 0.3}),
        lambda c, Y: [only(Y[:, 1] <= c.mid[1] + 0.3 + EPS, Y @ [1, 0, 2])],
    ),
    "goals": (goals, lambda c, Y: [plus(Y - c.aim + 3) @ W]),
    "easy goals": (
        lambda c: sz.GoalProgram([c.no_worse(k, c.mid) for k in range(3)]),
        lambda c, Y: [plus(Y - c.mid).sum(1)],
    ),
    "min-max goals by range": (
        lambda c: goals(c, minmax=1, normalize="range"),
        lambda c, Y: [(W * plus(Y - c.aim + 3) / c.ranges).max(1)],
    ),
    "blended goals in percent": (
        lambda c: goals(c, minmax=0.3, normalize="percent"),
        lambda c, Y: [
            0.7 * (m := W * plus(Y - c.aim + 3) / abs(c.aim - 3)).sum(1) + 0.3 * m.max(1)
        ],
    ),
    "lexicographic goals": (
        lambda c: sz.GoalProgram([c.no_worse(0, c.ideal, priority=5), c.no_worse(1, c.aim)]),
        lambda c, Y: [plus(Y[:, 1] - c.aim[1]), plus(Y[:, 0] - c.ideal[0])],
    ),
    "own": (lambda c: Regret(), lambda c, Y: [((Y - c.ideal) / c.ranges @ (1 - np.eye(3))).max(1)]),
}
CASES = [case for case in map(Case, range(20)) if len(nondominated(case.Y)) >= 12][:4]


def lexicographic_best(costs):
    kept = np.ones(len(costs[0]), dtype=bool)
    for cost in costs:
        kept &= cost <= cost[kept].min() + 1e-9
    return [cost[kept].min() for cost in costs]


def gain_over(y, Y, rows, mixtures):
    """The most that a row of Y, or a mixture, gains on y without losing under the cone."""
    gains = (y - Y) @ rows.T
    if not mixtures:
        return gains[(gains >= -1e-9).all(axis=1)].sum(axis=1).max()
    return -linprog(-gains.sum(1), -gains.T, np.full(3, 1e-11), np.ones((1, len(Y))), [1]).fun


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
@pytest.mark.parametrize("backend", ["table", "integer", "highs", "linear"])
@pytest.mark.parametrize("name", STRATEGIES)
def test_the_answer_is_optimal_and_efficient(name, backend, case):
    make, formula = STRATEGIES[name]
    strategy = make(case)
    solution = sz.solve(
        case.problem(backend), strategy, solver="highs" if backend == "highs" else None
    )
    assert (solution.status, solution.efficient) == ("optimal", True), solution.message
    y = solution.objectives * case.flip
    achieved = [cost[0] for cost in formula(case, y[None])]
    if backend == "linear":
        front = nondominated(case.Y)
        steps = np.random.default_rng(0).dirichlet(np.full(len(front), 0.05), 3000) @ front - y
        rivals = np.vstack([case.Y, *(y + length * steps for length in (1, 0.1, 0.001))])
        assert achieved[0] <= formula(case, rivals)[0].min() + 1e-6
    else:
        assert achieved == pytest.approx(lexicographic_best(formula(case, case.Y)), abs=1e-7)
    rows = WIDE if "cone" in name else np.eye(3)
    assert gain_over(y, case.Y, rows, mixtures=backend == "linear") < 1e-6
    if backend in ("integer", "highs"):
        x = np.array(list(solution.variables.values()))
        assert case.program.admits(x) and np.allclose(case.program.values(x), solution.objectives)


@pytest.mark.parametrize("name", [name for name in STRATEGIES if "tolerance" not in name])
def test_score_is_the_formula(name):
    make, formula = STRATEGIES[name]
    for case in CASES:
        scores = make(case).score(case.user(case.Y), sense=case.program.senses, stages=True)
        assert np.allclose(scores, np.column_stack(formula(case, case.Y)))


@pytest.mark.parametrize("backend", ["table", "integer", "linear"])
@pytest.mark.parametrize("name", ["zero weight", "epsilon", "tchebycheff", "easy goals"])
def test_the_textbook_form_is_optimal_and_claims_no_more(name, backend):
    case, (make, formula) = CASES[0], STRATEGIES[name]
    solution = sz.solve(case.problem(backend), replace(make(case), textbook=True))
    assert (solution.status, solution.efficient) == (
        "optimal",
        False,
    ) and "textbook" in solution.message
    assert solution.scores[0] <= formula(case, case.Y)[0].min() + 1e-7


@pytest.mark.parametrize("backend", ["table", "integer", "linear"])
@pytest.mark.parametrize("seed", range(12))
def test_efficient_at_any_units(seed, backend):
    program = random_program(11 * seed + 4, 3, size=5, largest=3)
    problem = program.table() if backend == "table" else program.problem(backend == "integer")
    Y = program.values(program.decisions()) / program.units * signs(program.senses)
    for strategy in (
        sz.WeightedSum([1, 0, 0]),
        sz.Tchebycheff([1, 2, 0], normalize="range"),
        sz.FuzzyMaxMin(),
    ):
        solution = sz.solve(problem, strategy)
        gains = solution.objectives / program.units * signs(program.senses) - Y
        assert (
            solution.efficient
            and not ((gains > -1e-9).all(axis=1) & (gains > 1e-6).any(axis=1)).any()
        )
