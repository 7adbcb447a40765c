"""Values printed in, or recomputed from, the papers that the strategies come from."""

import itertools

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import assert_same_points, nondominated
from scalarize.run.run import Run

PATHS = [[4, 8], [5, 7], [7, 2], [8, 7]]


def one_of(rows, sense="min"):
    """The integer program that picks one row."""
    return sz.Problem.from_matrices(
        np.array(rows).T, np.ones((1, len(rows))), 1, 1, integer=True, sense=sense
    )


@pytest.fixture(params=[sz.Problem.from_table, one_of], ids=["table", "integer"])
def finite(request):
    return request.param


def test_steuers_vertex_weights():
    assert sz.Tchebycheff.aiming_at([3.5, 3.5], [5, 4]).weights == pytest.approx([1 / 4, 3 / 4])
    assert sz.Tchebycheff.aiming_at([3, 1], [5, 4]).weights == pytest.approx([3 / 5, 2 / 5])


def test_aimed_weights_reach_each_point_and_weighted_sums_do_not(finite):
    problem = finite(PATHS)
    for point in PATHS[:3]:
        assert (
            sz.solve(problem, sz.Tchebycheff.aiming_at(point, [3, 1])).objectives.tolist() == point
        )
    sums = sz.sweep(problem, map(sz.WeightedSum, sz.weight_lattice(2, 40)))
    assert sums.points.tolist() == [[4, 8], [7, 2]]


def test_nielsens_paths_and_adaptive_routes():
    assert sz.pareto(one_of(PATHS), "two_phase").points.tolist() == PATHS[:3]
    assert sz.pareto(one_of(PATHS), "supported").points.tolist() == [[4, 8], [7, 2]]
    # Table 1: from b at time 1 and at time 3, go straight to d or through c. Or start towards c.
    early, late = np.array([[3, 8], [2 + 4, 2 + 2]]), np.array([[3, 6], [0 + 2, 4 + 4]])
    early = [*early, np.array([2 + 2 + 3, 2 + 1 + 6])]
    routes = [1 + (a + b) / 2 for a in early for b in late] + [
        [7, 2],
        [8, 7],
        [3 + 2 + 2, 0 + 1 + 8],
    ]
    adaptive = one_of(routes)
    assert sz.pareto(adaptive, "two_phase").points.tolist() == [
        [3.5, 9],
        [4, 8],
        [5, 7],
        [5.5, 6],
        [7, 2],
    ]
    # (4, 8) is the third supported point. It lies on the line between these two.
    assert sz.pareto(adaptive, "supported").points.tolist() == [[3.5, 9], [7, 2]]


@pytest.mark.parametrize(
    ("bound", "price", "point"), [(7.5, 10, [7, 2]), (5, 10, [5, 7]), (5, 1, [7, 2])]
)
def test_ehrgotts_elastic_constraint(finite, bound, price, point):
    strategy = sz.EpsilonConstraint("f2", {"f1": bound}, penalty=price)
    assert sz.solve(finite([*PATHS[:3], [8, 8]]), strategy).objectives.tolist() == point


@pytest.mark.parametrize(("a", "kept"), [(0.5, [0, 1, 2]), (1, [0, 2]), (2, [0])])
def test_wieceks_trade_off_matrix(finite, a, kept):
    front = sz.pareto(finite(PATHS[:3]), cone=sz.Cone.from_matrix([[1, 0], [a, 1]]))
    assert front.status == "complete" and front.points.tolist() == [PATHS[k] for k in kept]


def test_wieceks_coordination_on_a_grid():
    x, y = np.mgrid[0:1:501j, 0:2:1001j].reshape(2, -1)
    x, y = np.array([x, y])[:, (x**2 <= y) & (x + y <= 2)]
    centres = (2, 1), (0, 3), (1, -1), (-1, 1)
    table = np.column_stack([(x - a) ** 2 + (y - b) ** 2 for a, b in centres])
    problem = sz.Problem.from_table(table, names=["f11", "f12", "f21", "f22"])
    for name, best in ("f21", 4.0071), ("f22", 1.2750):
        strategy = sz.Coordination(name, [2.5, 2.5, 6.5, 2.5], {"f11": 1, "f12": 2})
        assert sz.solve(problem, strategy).scores[0] == pytest.approx(best, abs=5e-3)


def test_przybylskis_assignment_by_dominance_cuts():
    k, i, j = np.indices((3, 5, 5)) + 1
    costs = (i * j * (k + 2) + k * i**2 + k**2 * j**3) % 19 + 1
    rows = np.vstack([np.kron(np.eye(5), np.ones(5)), np.tile(np.eye(5), 5)])
    problem = sz.Problem.from_matrices(costs.reshape(3, 25), rows, 1, 1, upper=1, integer=True)
    front = sz.pareto(problem, "dominance_cuts")
    every = [costs[:, range(5), order].sum(axis=1) for order in itertools.permutations(range(5))]
    assert_same_points(front.points, nondominated(np.array(every)))
    assert (front.status, len(front), front.solves) == ("complete", 14, 15)
    assert (front.ideal.tolist(), front.nadir.tolist()) == ([22, 29, 34], [65, 69, 60])


def test_junkers_points_come_in_order(monkeypatch):
    points = [(8, 8, 1), (8, 4, 4), (8, 1, 8), (6, 5, 2), (6, 2, 5), (4, 8, 2), (4, 6, 4)]
    points += [(4, 4, 6), (4, 2, 8), (2, 7, 3), (2, 3, 7)]
    found, add = [], Run.add
    monkeypatch.setattr(
        Run,
        "add",
        lambda run, x, y: found.append(tuple(run.objective_map.points(x, y))) or add(run, x, y),
    )
    sz.pareto(one_of([(6, 3, 3), (2, 4, 4), *points[::-1]], "max"), "outer_branching")
    assert found == points


DEGREES = np.arange(360)
CIRCLE = np.column_stack([np.cos(np.radians(DEGREES)), np.sin(np.radians(DEGREES))])


@pytest.mark.parametrize(
    ("cone", "arc", "direction", "point"),
    [
        (sz.Cone.pareto(2), (180, 270), [1, 1], [-0.7071, -0.7071]),
        (sz.Cone.from_matrix([[1, 0], [1, 1]]), (180, 225), [1, 1], [-0.7071, -0.7071]),
        (sz.Cone.p_order(2), (135, 225), [1, 0], [-1, 0]),
    ],
)
def test_engaus_disk(cone, arc, direction, point):
    assert DEGREES[cone.nondominated(CIRCLE)].tolist() == list(range(arc[0], arc[1] + 1))
    polygon = sz.Problem.from_matrices(np.eye(2), CIRCLE, None, 1, lower=None)
    for problem in sz.Problem.from_table(CIRCLE), polygon:
        solution = sz.solve(problem, sz.PascolettiSerafini([0, 0], direction, cone))
        assert solution.efficient and solution.objectives == pytest.approx(
            point, abs=1e-2 if problem is polygon else 1e-4
        )


def test_engaus_dual_cone_corrected():
    dual = sz.Cone.from_matrix([[1, 0], [1, 1]]).dual()
    assert dual.contains([[1, 0], [1, 1], [2, 1], [0, 1], [1, -0.1]]).tolist() == [1, 1, 1, 0, 0]


def peaks(x, y):
    return (
        3 * (1 - x) ** 2 * np.exp(-(x**2) - (y + 1) ** 2)
        - 10 * (x / 4 - x**3 - y**5) * np.exp(-(x**2) - y**2)
        + np.exp(-((x + 1) ** 2) - y**2) / 3
    )


@pytest.mark.parametrize(
    ("reference", "ranks", "point"),
    [
        ([-6, -6], [2, 1], [-4.7221, -2.7895]),
        ([-6, -6], None, [-3.9275, -3.3965]),
        ([-5, 1], [2, 1], [-7.0107, -0.2629]),
        ([-5, 1], None, [-6.5276, -0.9189]),
    ],
)
def test_miettinens_ranked_reference_points_on_a_grid(reference, ranks, point):
    x, y = np.mgrid[-1:2:601j, 0.5:3.5:601j].reshape(2, -1)
    problem = sz.Problem.from_table(-np.column_stack([peaks(x, y), peaks(x - 1.2, y - 1.5)]))
    payoff = sz.payoff_table(problem)
    assert payoff.ideal == pytest.approx([-8.1274, -8.1274], abs=1e-3)
    assert payoff.nadir_estimate == pytest.approx([-0.052, 2.016], abs=0.03)
    assert sz.solve(problem, sz.Achievement(reference, ranks=ranks)).objectives == pytest.approx(
        point, abs=0.02
    )


FUZZY = [
    [(22.5, 22.8, 23.2, 23.4), (7.9, 8, 8, 8.2), (14.7, 14.9, 15.1, 15.4)],
    [(2.9, 3, 3, 3.1), (0.95, 1, 1, 1.1), (1.9, 2, 2, 2.05)],
    [(14.5, 15, 15, 15.3), (4.8, 5, 5, 5.1), (4.9, 5, 5, 5.1)],
]
VALUES = np.array([[sz.Trapezoid(*corners).value for corners in row] for row in FUZZY])
AMBIGUITY = np.array([[sz.Trapezoid(*corners).ambiguity for corners in row] for row in FUZZY])
ROUNDED = [[22.98, 8.02, 15.02], [3, 1.01, 1.99], [14.97, 4.98, 5]]


def jimenez(C, satisfying_profit=95, most_labour=54, **options):
    hard = [[22.5, 7.9, 14.7], [3.1, 1.1, 2.05], [15.3, 5.1, 5.1]]
    problem = sz.Problem.from_matrices(
        C, hard, [75, None, None], [None, 13, 54], 1, 5, sense=["max", "min", "min"]
    )
    memberships = {
        "f1": (70, satisfying_profit),
        "f2": (13, 10.5),
        "f3": (most_labour, most_labour - 4),
    }
    solution = sz.solve(problem, sz.FuzzyMaxMin(memberships, **options))
    return 1 - solution.scores[0], list(solution.variables.values())


@pytest.mark.parametrize(
    ("arguments", "level", "x1"),
    [
        ((VALUES,), 0.6978, 1.4074),
        ((ROUNDED, 95, 56), 0.6970, 1.4058),
        ((ROUNDED, 90, 56), 0.7860, 1.3316),
    ],
)
def test_jimenezs_first_stage(arguments, level, x1):
    found, x = jimenez(*arguments)
    assert [found, *x] == pytest.approx([level, x1, 5, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("attitude", "x"), [([1, 1, 1], [2.6962, 1, 1]), ([-1, -1, 1], [1, 5, 1.7364])]
)
def test_jimenezs_second_stage(attitude, x):
    assert jimenez(VALUES, then=attitude @ (AMBIGUITY / VALUES))[1] == pytest.approx(x, abs=1e-4)


UPPER_JUDGEMENTS = [
    [(5, 9), (1 / 5, 1 / 3), (3, 5), (1 / 9, 1 / 5), (1 / 7, 1 / 5), (3, 7)],
    [(1, 3), (3, 5), (3, 5), (1 / 7, 1 / 3), (1 / 5, 1 / 3), (1, 5)],
    [(3, 5), (1 / 5, 1 / 3), (3, 5), (1 / 5, 1 / 3), (1 / 7, 1 / 3), (5, 7)],
    [(3, 5), (1, 3), (5, 7), (1 / 5, 1 / 3), (1 / 5, 1 / 3), (3, 5)],
]


@pytest.mark.parametrize(
    ("pairs", "p", "weights", "breach"),
    [
        ("upper", 1, [0.4167, 0.0833, 0.4167, 0.0833], 1.7889),
        ("upper", 2, [0.4998, 0.1194, 0.2850, 0.0958], 0.7490),
        ("upper", np.inf, np.array([25, 9, 15, 7]) / 56, 5 / 14),
        ("all", 1, [0.4167, 0.0833, 0.4167, 0.0833], 4.6222),
        ("all", 2, [0.3432, 0.0812, 0.4489, 0.1268], None),
        ("all", np.inf, [0.3205, 0.1667, 0.3205, 0.1923], None),
    ],
)
def test_dopazos_priority_weights(pairs, p, weights, breach):
    judgements, (i, j) = np.ones((4, 4, 4, 2)), np.triu_indices(4, 1)
    judgements[:, i, j] = UPPER_JUDGEMENTS
    judgements[:, j, i] = 1 / judgements[:, i, j, ::-1]
    w = sz.priority_weights(judgements, p, pairs=pairs)
    assert w == pytest.approx(weights, abs=1e-4)
    if breach:
        breaches = np.maximum(
            judgements[..., 0] * w - w[:, None], w[:, None] - judgements[..., 1] * w
        ).clip(0)
        counted = breaches[:, i, j] if pairs == "upper" else breaches
        assert np.linalg.norm(counted.ravel(), p) == pytest.approx(breach, abs=1e-4)


RETURNS = np.array([[-4, 1], [0, -1], [3, 2], [9, 0]])


@pytest.mark.parametrize("source", ["matrices", "cvxpy", "pyomo"])
def test_kaminskis_cvar_goals(source):
    problem, scenarios = sz.Problem.from_matrices(np.zeros((2, 2)), [[1, 1]], 1, 1), RETURNS
    if source == "cvxpy":
        x = cp.Variable(2, nonneg=True)
        problem, scenarios = (
            sz.Problem.from_cvxpy([cp.Minimize(0 * x[0])] * 2, [cp.sum(x) == 1]),
            RETURNS @ x,
        )
    if source == "pyomo":
        problem = pyo.ConcreteModel()
        problem.x = pyo.Var([0, 1], bounds=(0, 1))
        problem.budget = pyo.Constraint(expr=problem.x[0] + problem.x[1] == 1)
        scenarios = [a * problem.x[0] + b * problem.x[1] for a, b in RETURNS.tolist()]
    targets = {0.25: -0.5, 0.5: 0, 1: 1}
    goals = [
        sz.Goal(sz.CVaR(scenarios, level), at_least=g, weight=2, reward=1)
        for level, g in targets.items()
    ]
    solution = sz.solve(problem, sz.GoalProgram(goals))
    assert np.hstack(list(solution.variables.values())) == pytest.approx([1 / 3, 2 / 3])
    assert solution.goals["value"].tolist() == pytest.approx([-2 / 3, -2 / 3, 1])
    assert solution.scores[0] == pytest.approx(5 / 3)
    with pytest.raises(sz.ScalarizeError, match="reward above its weight"):
        sz.Goal(sz.CVaR(scenarios, 0.5), at_least=0, weight=1, reward=2)


def test_lis_hospital_beds():
    loss = [1.0]
    for beds in range(1, 41):  # Erlang's loss formula at an offered load of 20
        loss.append(20 * loss[-1] / (beds + 20 * loss[-1]))
    table = np.column_stack([1 - np.array(loss), range(41)])
    assert table[25:27, 0] == pytest.approx([0.94978, 0.96280], abs=1e-5)
    problem = sz.Problem.from_table(table, ["max", "min"], names=["admitted", "beds"])
    goals = [sz.Goal("admitted", at_least=0.95), sz.Goal("beds", at_most=0, priority=2)]
    assert sz.solve(problem, sz.GoalProgram(goals)).objectives[1] == 26


def test_lis_penalty_tiers():
    def cost(first, second):
        goal = sz.Goal("f1", at_least=0.95, weight=first, tiers=[(0.90, second)])
        return sz.GoalProgram([goal], normalize="percent").score([[0.85, 0]])[0]

    assert cost(1, 3) == pytest.approx(0.2193, abs=1e-4)
    with pytest.raises(sz.ScalarizeError, match="tiers that are not convex"):
        cost(3, 1)
