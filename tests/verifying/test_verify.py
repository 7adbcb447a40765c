import json
import subprocess
import sys

import numpy as np
import pytest

import scalarize as sz
from helpers import TRAPS, dense_lp, knapsack, library, public, random_program

ROWS = "points", "decisions", "efficient", "solved", "joined_to_next", "included"
CASES = {
    "integer": lambda: knapsack(0, 3, 10).problem(),
    "linear": lambda: dense_lp(3, 5, 8),
    "two": lambda: dense_lp(2, 8, 12),
    "mixed": lambda: knapsack(3, 2, 10).problem(np.arange(10) < 8),
    "cvxpy": lambda: library("project_selection"),
    "curve": lambda: library("markowitz"),
    "convex": lambda: library("stepped_beam"),
    "table": lambda: knapsack(0, 2, 8).table(),
}


def edited(front, tmp_path, edit):
    front.save(tmp_path / "front.json")
    document = json.loads((tmp_path / "front.json").read_text())
    edit(document)
    (tmp_path / "front.json").write_text(json.dumps(document))
    return tmp_path / "front.json"


def without(rows):
    def edit(document):
        for key in *ROWS, "bends":
            if document[key]:
                del document[key][rows]

    return edit


@pytest.mark.parametrize("case", CASES)
def test_a_true_front_passes_and_a_removed_point_or_changed_decision_does_not(case, tmp_path):
    problem = CASES[case]()
    front = sz.pareto(problem)
    assert sz.verify(problem, front).status == "verified"
    middle = len(front) // 2
    gone = slice(middle - 1, middle + 2) if case == "convex" else middle
    found = sz.verify(problem, edited(front, tmp_path, without(gone)))
    assert found.status == "wrong" and not found

    def change(document):
        document["decisions"][1] = document["decisions"][-1]

    assert sz.verify(problem, edited(front, tmp_path, change)).faults[0].startswith("Point 1,")


def test_every_removed_point_is_named(tmp_path):
    program = knapsack(0, 3, 9)
    front = sz.pareto(program.problem())
    for row, point in enumerate(front.points):
        found = sz.verify(program.problem(), edited(front, tmp_path, without(row)))
        assert f"({', '.join(f'{value:g}' for value in point)}) is missing" in str(found)


@pytest.mark.parametrize("integer", [True, False])
def test_an_added_dominated_point(integer, tmp_path):
    problem = knapsack(0, 2, 10).problem(integer)

    def add(document):
        for key in "points", "decisions", "efficient", "solved":
            document[key].append((0 * np.array(document[key][0])).tolist())
        if not integer:  # below the chord of the ends, where no single point beats it
            for key in "points", "decisions":
                document[key][-1] = np.mean([document[key][0], document[key][-2]], axis=0).tolist()

    front = sz.pareto(problem)
    assert f"Point {len(front)}, " in str(found := sz.verify(problem, edited(front, tmp_path, add)))
    assert "is dominated" in str(found)


@pytest.mark.parametrize(("change", "words"), [(-20, "breaks row 1"), (20, "is missing")])
def test_a_changed_model(change, words):
    program = knapsack(0, 2, 10)
    front = sz.pareto(program.problem())
    program.row_upper = program.row_upper + change
    assert words in str(sz.verify(program.problem(), front))
    assert "another model" in str(sz.verify(knapsack(0, 2, 9).problem(), front))
    assert "has the objectives" in str(sz.verify(knapsack(0, 3, 10).problem(), front))


def test_exact_arithmetic_sees_one_step_in_a_trillion():
    def problem(room):
        return sz.Problem.from_matrices(
            np.eye(2), [[1e11 + 0.1, 1e11]], None, room, 0, 1, True, "max"
        )

    front = sz.pareto(problem(2e11 + 0.1))
    assert front.points.tolist() == [[1, 1]] and sz.verify(problem(2e11 + 0.1), front)
    assert "breaks row 1" in str(sz.verify(problem(2e11 + 0.09), front))


@pytest.mark.parametrize("integer", [True, False])
def test_an_error_bound_is_proved_again(integer, tmp_path):
    problem = knapsack(0, 3, 16).problem(integer)
    for front in sz.pareto(problem, tolerance=0.2), sz.evolve(problem, seed=0, evaluations=200):
        assert sz.verify(problem, front)
        boast = edited(front, tmp_path, lambda document: document.update(error_bound=1e-4))
        assert "beyond the error bound" in str(sz.verify(problem, boast))


@pytest.mark.parametrize("seed", range(16))
def test_no_false_alarm_on_wild_units_and_cones(seed):
    program = random_program(seed, 2 + seed % 2)
    count = len(program.senses)
    cone = sz.Cone.from_matrix((np.eye(count) + 0.25) / program.units) if seed % 4 == 3 else None
    for integer in True, False, np.arange(6) < 3:
        problem = program.problem(integer)
        assert sz.verify(problem, sz.pareto(problem, cone=cone))


@pytest.mark.parametrize(
    "model",
    [m for m in sorted(TRAPS.glob("*.[mp]*[py]")) if m.stem != "time_limit"],
    ids=lambda m: m.stem,
)
def test_no_false_alarm_on_the_traps(model):
    problem = sz.read(model)
    assert sz.verify(problem, sz.pareto(problem))


@pytest.mark.parametrize("name", ["ex01", "ex02", "ex03", "ex04", "ex05", "ex06", "ex08", "ex11"])
def test_no_false_alarm_on_directions_lines_and_cones_with_many_sides(name):
    problem = sz.read(public(f"linear/{name}.vlp"))
    assert sz.verify(problem, sz.pareto(problem))


def test_false_statuses_other_solvers_and_time_limits(tmp_path):
    problem = knapsack(0, 2, 8).problem()
    front = sz.pareto(problem)

    def deny(document):
        without(slice(None))(document)
        document["status"] = "infeasible"

    assert sz.verify(problem, edited(front, tmp_path, deny)).status == "wrong"
    assert sz.verify(problem, front, solver="scip")
    assert not sz.verify(problem, edited(front, tmp_path, without(1)), solver="scip")
    assert sz.verify(problem, front, time_limit=0).status == "stopped"
    box = sz.Problem.from_function(lambda x: [x[0], 1 - x[0]], [0], [1])
    sample = sz.evolve(box, evaluations=20)
    assert sz.verify(box, sample)
    assert not sz.verify(
        box, edited(sample, tmp_path, lambda document: document.update(status="complete"))
    )


def test_the_command_exits_with_1_on_a_wrong_result(tmp_path):
    model = TRAPS / "weak_ties.mop"
    call = [sys.executable, "-m", "scalarize", "verify", model, tmp_path / "front.json"]
    for edit, code in (id, 0), (without(1), 1):
        edited(sz.pareto(model), tmp_path, edit)
        assert subprocess.run(call, capture_output=True).returncode == code


def test_a_side_that_is_whole_but_for_its_rounding_is_met():
    """1.1 × 100 is a little above 110, which one large unit and nothing else gives."""
    assert 1.1 * 100 > 110
    units = sz.Problem.from_matrices([[5, 1], [1, 5]], [[110, 55]], 1.1 * 100, None, 0, 2, True)
    front = sz.pareto(units)
    assert front.points.tolist() == [[2, 10], [5, 1]]
    assert sz.verify(units, front)


def test_a_rough_bound_that_is_understated_is_wrong(tmp_path):
    problem = CASES["mixed"]()
    front, exact = sz.pareto(problem, "boxes", tolerance=0.3), sz.pareto(problem)
    assert sz.verify(problem, front)

    def keep_the_ends(document):
        without(slice(1, -1))(document)
        document.update(status="within_tolerance", error_bound=0.002, joined_to_next=[False] * 2)

    checked = sz.verify(problem, edited(exact, tmp_path, keep_the_ends))
    assert checked.status == "wrong" and "beyond the error bound" in checked.faults[0]
