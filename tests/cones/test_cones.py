import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz
from helpers import assert_same_points, random_program, signs


def dominated_by_definition(Y, inside):
    Y = np.unique(Y, axis=0)
    return Y, np.array([inside(y - Y).sum() > 1 for y in Y])


def round_inside(d):
    return d.sum(axis=-1) >= np.linalg.norm(d, axis=-1) - 1e-12


ROUND = sz.Cone.from_norms([[1, 1, 1]], 1)


@pytest.mark.parametrize("seed", range(15))
def test_generators_and_matrices_describe_the_same_cone(seed):
    rng = np.random.default_rng(seed)
    size = 2 + seed % 3
    G = rng.integers(-2, 5, (rng.integers(1, 7), size)) / 10
    cone, probes = sz.Cone.from_generators(G), rng.integers(-3, 6, (25, size))
    mixable = [linprog(np.zeros(len(G)), A_eq=G.T, b_eq=d).success for d in probes]
    assert cone.contains(probes).tolist() == mixable == cone.dual().dual().contains(probes).tolist()
    assert (
        cone.dual().contains(probes).tolist() == (probes @ (10 * G).round().T >= 0).all(1).tolist()
    )
    G = G[G.any(axis=1)]
    line = linprog(np.zeros(len(G)), A_eq=[*G.T, np.ones(len(G))], b_eq=[0] * size + [1]).success
    assert cone.is_pointed == (not line)


def test_trade_off_statements():
    cone = sz.Cone.from_tradeoffs(["cost", "co2"], {("co2", "cost"): (40, 120)})
    # Paying 40 for a tonne less is never worse, and saving 120 with a tonne more never is.
    assert cone.contains([[-40, 1], [120, -1], [-41, 1], [119, -1]]).tolist() == [1, 1, 0, 0]
    offers = sz.Problem.from_table([[0, 3], [30, 2], [100, 1], [230, 0]], names=["cost", "co2"])
    assert sz.pareto(offers, cone=cone).points.tolist() == [[30, 2], [100, 1]]
    with pytest.raises(sz.ScalarizeError, match="contradict"):
        sz.Cone.from_tradeoffs(["a", "b"], {("a", "b"): (2, None), ("b", "a"): (2, None)})
    with pytest.raises(sz.ScalarizeError, match="stated for the objectives"):
        sz.pareto(sz.Problem.from_table([[0, 1]], names=["co2", "cost"]), cone=cone)


MATRICES = [
    [[1, 0.5, 0], [0, 1, 0.1], [0.3, 0, 1]],
    [[1, 1, 0], [0, 1, 1], [1, 0, 1], [3, 0, 0], [2, 2, 2]],
    [[2, -1, 0], [0, 1, 0], [0, 0, 1]],
]


@pytest.mark.parametrize("A", MATRICES)
@pytest.mark.parametrize("seed", range(6))
def test_the_front_under_a_polyhedral_cone(seed, A, tmp_path):
    program = random_program(11 * seed + 6, 3, size=5)
    program.units = np.array([1, 0.1, 2])
    flip, cone = signs(program.senses), sz.Cone.from_matrix(A)
    Y, dominated = dominated_by_definition(
        program.values(program.decisions()) * flip, lambda d: (d @ np.transpose(A) >= -1e-9).all(1)
    )
    for problem in program.table(), program.problem():
        front = sz.pareto(problem, cone=cone)
        assert front.status == "complete" and front.names == ("f1", "f2", "f3")
        assert_same_points(front.points, Y[~dominated] * flip)
        assert np.allclose(front.nadir * flip, Y[~dominated].max(axis=0))
    rough = sz.pareto(program.problem(), cone=cone, tolerance=0.2)
    excess = (rough.points * flip - Y[:, None]) @ np.transpose(A) / (np.abs(A) @ rough.scale)
    assert excess.max(axis=2).min(axis=1).max() - 1e-9 <= rough.error_bound <= 0.2
    front.save(tmp_path / "front.json")
    assert repr(sz.load(tmp_path / "front.json").cone) == repr(cone)


def test_a_cone_narrows_the_search_itself():
    line = sz.Problem.from_matrices(np.eye(2), [[1, 1]], 10**6, integer=True)
    front = sz.pareto(line, cone=sz.Cone.from_matrix([[1, 2], [1, 3]]), time_limit=20)
    assert front.points.tolist() == [[10**6, 0]] and front.solves < 10


def test_a_linear_front_under_a_cone():
    problem = sz.Problem.from_matrices(np.eye(2), [[4, 1], [1, 1], [1, 4]], [7, 4, 7], lower=None)
    front = sz.pareto(problem, cone=sz.Cone.from_matrix([[2, 1], [1, 9]]))
    assert np.allclose(front.points, [[1, 3], [3, 1]]) and np.allclose(
        front.directions, [[1, -0.25]]
    )
    assert np.allclose(front.interpolate("f1", [2, 7]), [[2, 2], [7, 0]])


@pytest.mark.parametrize("seed", range(4))
def test_a_round_cone_filters_a_finite_front_and_steers_a_solve(seed, tmp_path):
    program = random_program(11 * seed + 7, 3, size=5)
    program.units[:] = 1
    flip = signs(program.senses)
    Y, dominated = dominated_by_definition(program.values(program.decisions()) * flip, round_inside)
    # Along (1, 1, 1): 3 t − Σ y = ‖t − y‖, a quadratic in t.
    total, squares = Y.sum(axis=1), (Y**2).sum(axis=1)
    steps = total / 3 + np.sqrt((squares - total**2 / 3) / 6)
    for problem in program.table(), program.problem():
        front = sz.pareto(problem, cone=ROUND)
        assert_same_points(front.points, Y[~dominated] * flip)
        solution = sz.solve(problem, sz.PascolettiSerafini([0, 0, 0], [1, 1, 1], ROUND))
        assert solution.efficient and solution.scores[0] == pytest.approx(steps.min())
    front.save(tmp_path / "front.json")
    assert repr(sz.load(tmp_path / "front.json").cone) == repr(ROUND)


@pytest.mark.parametrize("cone", [ROUND, *(sz.Cone.p_order(3, p) for p in (1.5, 2, 4))], ids=repr)
def test_the_dual_of_a_curved_cone(cone):
    rng = np.random.default_rng(0)
    directions, weights = rng.normal(size=(60_000, 3)), rng.normal(size=(150, 3))
    members = directions[cone.contains(directions)]
    least = (weights @ (members / np.linalg.norm(members, axis=1)[:, None]).T).min(axis=1)
    clear = abs(least) > 0.1
    assert cone.is_pointed and (least[clear] > 0).any()
    assert np.array_equal(cone.dual().contains(weights)[clear], least[clear] > 0)


def test_engaus_norm_cones():
    cone = sz.Cone.from_norms(np.eye(3), 0.25, p=1)
    assert cone.contains([[1, 1, 2], [1, 1, 2.1]]).tolist() == [True, False]
    assert not sz.Cone.from_norms([[1, 0, 0]], 1, B=[[0, 1, 0]]).is_pointed


@pytest.mark.parametrize(
    ("cone", "integer", "cause"),
    [
        (sz.Cone.from_matrix([[1, 1, 0], [0, 0, 1]]), True, "not pointed"),
        (sz.Cone.p_order(3), True, "does not contain the orthant"),
        (np.eye(3), True, "Expected a Cone"),
        (sz.Cone.from_norms([[1, 1]], 1), False, "only filter a whole finite front"),
    ],
)
def test_refusals(cone, integer, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.pareto(random_program(1, 3 if integer else 2).problem(integer), cone=cone)
