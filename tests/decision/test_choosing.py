import itertools

import numpy as np
import pytest

import scalarize as sz
from helpers import knapsack, library

decision = sz.decision


def table(rows, sense="min"):
    return sz.pareto(sz.Problem.from_table(rows, sense))


@pytest.mark.parametrize(("sense", "flip"), [("min", [1, 1]), (["min", "max"], [1, -1])])
def test_rules_by_hand(sense, flip):
    front = table(np.array([[4, 8], [5, 7], [7, 2]]) * flip, sense)
    assert decision.topsis(front, [0.5, 0.5]) == pytest.approx([0.3631, 0.3268, 0.6369], abs=1e-4)
    assert decision.topsis(front, {"f1": 0.8, "f2": 0.2}) == pytest.approx(
        [0.6952, 0.5755, 0.3048], abs=1e-4
    )
    assert decision.pseudo_weights(front) == pytest.approx(np.array([[1, 0], [0.8, 0.2], [0, 1]]))
    assert decision.nearest(front, np.multiply([5, 6], flip)).objectives[0] == 5
    assert decision.knees(front) == []
    part = decision.within(front, {"f2": 7 * flip[1]})
    assert (part.status, part.error_bound, part.points[:, 0].tolist()) == ("sample", None, [5, 7])
    assert [point.variables["row"] for point in part] == [1, 2]
    assert decision.within(front, cone=sz.Cone.from_matrix([[1, 1], [0, 1]])).points[
        :, 0
    ].tolist() == [7]
    assert not len(decision.within(front, {"f1": 0}))
    change = decision.compare(front[0], front[2])
    assert (change.gained, change.lost, change.changed) == ({"f2": 6}, {"f1": 3}, {"row": (0, 2)})


def test_knees_stand_furthest_from_the_chord():
    front = table([[0, 1000], [1, 500], [2, 200], [5, 150], [6, 10], [10, 0]])
    assert [knee.objectives[0] for knee in decision.knees(front, 9)] == [2, 6, 1]


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("count", [1, 2, 3, 50])
def test_representatives_against_every_subset(objectives, count):
    points = abs(np.random.default_rng(count).normal(size=(12, objectives)))
    front = table(points / np.linalg.norm(points, axis=1, keepdims=True))
    gaps = abs((front.points[:, None] - front.points) / front.scale).max(axis=2)
    subsets = itertools.combinations(range(12), min(count, 12))
    best = min(gaps[list(rows)].min(axis=0).max() for rows in subsets)
    chosen = decision.representatives(front, count)
    assert len(chosen.front) <= count and np.array_equal(
        chosen.front.points, front.points[chosen.indices]
    )
    assert chosen.coverage_error == pytest.approx(gaps[chosen.indices].min(axis=0).max())
    assert chosen.coverage_error <= (objectives - 1) * best + 1e-9


def test_fixed_variables():
    problem = sz.Problem.from_matrices([[1, -1, -5], [-1, 1, 0]], [[1, 1, 0]], 1, 1, 0, 1, True)
    assert decision.fixed_variables(sz.pareto(problem)) == {"x3": 1}


class User:
    """Likes a weighted sum of squared shortfalls to be small. It knows neither weights nor
    front."""

    def __init__(self, method, weights):
        self.ideal, self.span = method.ideal, method.nadir - method.ideal
        self.weights = np.array(weights)

    def shortfalls(self, y):
        return (y - self.ideal) / self.span

    def utility(self, y):
        return 1 - self.shortfalls(y) ** 2 @ self.weights

    def slopes(self, y):
        return self.weights * (self.shortfalls(y) + 1e-3)

    def answer(self, method, turn):
        here, names, size = method.current.objectives, method.current.names, 0.4 * 0.75**turn
        slopes = self.slopes(here)
        wish = here - 2 * size * (here - self.ideal) * slopes / slopes.max()
        spare, sore = (names[k] for k in np.argsort(slopes)[[0, -1]])
        other = names[(turn // 2 + 1) % len(names)] if turn % 2 else spare
        room = size * self.span[names.index(other)]
        match type(method).__name__:
            case "NIMBUS":
                classes = dict.fromkeys(names, "improve") if turn % 2 else {sore: "improve"}
                method.step(classes | {other: ("relax_to", here[names.index(other)] + room / 2)})
            case "STEM":
                spared = {name: abs(room) / 4 for name in names if name != names[turn % 3]}
                method.step(spared if turn % 2 else {spare: abs(room)})
            case "SteuerTchebycheff":
                method.step(reduction=0.6)
            case "GeoffrionDyerFeinberg":
                method.step(slopes / abs(self.span))
            case _:
                method.step(wish)
        best = int(np.argmax([self.utility(each.objectives) for each in method.proposals]))
        if self.utility(method.choose(best).objectives) < self.utility(here):
            method.undo()


def ball():
    """Three distances on a ball, whose front is an eighth of the sphere around (1, 1, 1)."""
    import cvxpy as cp

    x = cp.Variable(3)
    directions = abs(np.random.default_rng(0).normal(size=(200_000, 3)))
    front = 1 - directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return sz.Problem.from_cvxpy([cp.Minimize(v) for v in x], [cp.norm(x - 1) <= 1]), front


METHODS = ["ReferencePoint", "GUESS", "SatisficingTradeoff", "LightBeam", "NIMBUS", "STEM"]
METHODS += ["SteuerTchebycheff", "GeoffrionDyerFeinberg"]


@pytest.mark.parametrize("name", METHODS)
def test_a_simulated_user_comes_within_two_percent(name):
    problem, front = ball()
    method = getattr(decision, name)(problem)
    user = User(method, [0.8, 0.15, 0.05])
    utilities = user.utility(front)

    def loss():
        return (utilities.max() - user.utility(method.current.objectives)) / np.ptp(utilities)

    assert loss() > 0.05
    for turn in range(10):
        if loss() > 0.01:
            user.answer(method, turn)
    assert loss() < 0.02


def test_nimbus_keeps_its_classes_on_an_integer_model(tmp_path):
    program = knapsack(2, 3, 12)
    exact, method = program.front(), decision.NIMBUS(program.problem())
    start = method.current.objectives
    method.step({"f1": "improve", "f2": ("relax_to", start[1] - 90), "f3": "free"})
    allowed = exact[exact[:, 1] >= start[1] - 90]
    assert method.current.objectives[0] == allowed[:, 0].max()
    method.between(method.current, method.history[0].proposals[0])
    assert all(
        each.efficient and each.objectives.tolist() in exact.tolist() for each in method.proposals
    )
    method.choose(len(method.proposals) - 1)
    method.save(tmp_path / "history.json")
    again = decision.NIMBUS.load(tmp_path / "history.json", program.problem())
    assert again.current.variables == method.current.variables
    again.undo()
    assert again.undo().objectives.tolist() == start.tolist()
    with pytest.raises(sz.ScalarizeError, match="another model"):
        decision.NIMBUS.load(tmp_path / "history.json", knapsack(3, 3, 12).problem())
    with pytest.raises(sz.ScalarizeError, match=r"NIMBUS\.load"):
        decision.STEM.load(tmp_path / "history.json", program.problem())


def test_automatic_tradeoff_follows_a_flat_front():
    method = decision.SatisficingTradeoff(sz.Problem.from_matrices(np.eye(2), [[1, 2]], 8))
    method.step({"f1": 2})
    assert method.history[-1].request["aspirations"] == pytest.approx([2, 3])
    assert method.current.objectives == pytest.approx([2, 3])


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("GUESS", ([0, 0, 0], {"cost": 1}), "No decision meets the bound cost <= 1"),
        ("NIMBUS", ({"cost": "improve"},), "one give way"),
        ("NIMBUS", ({"cost": ("improve_to", 1e9), "imports": "free"},), "must be better"),
        ("NIMBUS", ({"cost": "better"},), "Unknown class"),
        ("STEM", ({},), "Relax some"),
        ("ReferencePoint", ([1, 2],), "each of the 3"),
    ],
)
def test_a_refusal_keeps_the_history_and_the_solver(name, arguments, words):
    method = getattr(decision, name)(library("plant_investment"))
    before = method.history
    with pytest.raises(sz.ScalarizeError, match=words):
        method.step(*arguments)
    assert method.history == before
    good = {"NIMBUS": {"cost": "improve", "imports": "free"}, "STEM": {"cost": 50}}
    assert method.step(good.get(name, method.ideal))[0].efficient


def test_a_request_that_runs_out_of_time_keeps_the_history():
    method = decision.ReferencePoint(library("plant_investment"))
    method._warm._seconds = 0
    with pytest.raises(sz.ScalarizeError, match="time limit"):
        method.step(method.ideal)
    method._warm._seconds = 60
    assert len(method.history) == 1 and method.step(method.ideal)
