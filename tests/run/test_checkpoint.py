import random
import shutil
import subprocess
import sys
import time
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import (
    TESTS,
    TRAPS,
    answer,
    assert_same_points,
    dense_lp,
    knapsack,
    library,
    nondominated,
)
from scalarize.run.checkpoint import replay
from scalarize.run.checkpoint.store import Checkpoint
from scalarize.run.run import Run
from scalarize_solvers.linear.walk import walker

CASES = {
    "integer": (lambda: knapsack(0, 3, 14).problem(), None),
    "cuts": (lambda: knapsack(1, 2, 16).problem(), "dominance_cuts"),
    "mixed": (lambda: knapsack(3, 2, 12).problem(np.arange(12) < 9), None),
    "dichotomy": (lambda: dense_lp(2, 20, 40), None),
    "benson": (lambda: dense_lp(3, 10, 20), "benson"),
    "convex": (lambda: library("schaffer"), None),
    "adaptive": (lambda: library("schaffer"), sz.AdaptiveEpsilon(points=8)),
}


def interrupted(monkeypatch, after, problem, method, **options):
    """A run that gets Ctrl-C at its nth look at the limits."""
    looks, check = iter(range(10**9)), Run.check_limits

    def look(run):
        if next(looks) == after:
            run._interrupt()
        check(run)

    with monkeypatch.context() as patch:
        patch.setattr(Run, "check_limits", look)
        patch.setattr(Run, "report", lambda run, *_: run.proved_bound(run.scale()))  # as a terminal
        return sz.pareto(problem, method, **options)


@pytest.mark.parametrize("case", CASES)
def test_a_resumed_run_repeats_no_solve_and_ends_with_the_same_front(case, tmp_path, monkeypatch):
    problem, method, file = CASES[case][0](), CASES[case][1], tmp_path / "run.ckpt"
    whole = sz.pareto(problem, method)
    part = interrupted(monkeypatch, 9, problem, method, checkpoint=file, workers=2, time_limit=99)
    assert part.status == "stopped" and part.solves
    interrupted(monkeypatch, 2, problem, method, checkpoint=file)  # in the middle of the replay
    resumed = sz.pareto(problem, method, checkpoint=file, workers=1)
    assert resumed.status == whole.status and sz.verify(problem, resumed)
    if whole.status == "complete":
        assert_same_points(resumed.points, whole.points, 1e-6)
    again = sz.pareto(problem, method, checkpoint=file)
    assert again.solves == 0 and np.array_equal(again.points, resumed.points)


def test_the_walk_goes_on_where_it_was(tmp_path, monkeypatch):
    problem, file, counts = dense_lp(4, 14, 28), tmp_path / "run.ckpt", []
    whole, restore = sz.pareto(problem, "benson"), walker.Walker.restore
    monkeypatch.setattr(walker, "_STRETCH", 0.0)
    monkeypatch.setattr(replay, "SAVE_EVERY", 0.01)
    monkeypatch.setattr(
        walker.Walker, "restore", lambda w, *a: (restore(w, *a), counts.append(w.count))
    )
    for _ in range(3):
        assert interrupted(monkeypatch, 60, problem, "walk", checkpoint=file).status == "stopped"
    resumed = sz.pareto(problem, "walk", checkpoint=file)
    assert resumed.method == "walk" and 0 < counts[0] < counts[1] < counts[2]
    assert_same_points(resumed.points, whole.points)


KILLED = """
import sys, time
import scalarize as sz
from scalarize.run.checkpoint import replay
from scalarize.parallel import threads
replay.SAVE_EVERY, collect = 0.02, threads.ThreadPool.collect
def slowly(*arguments):
    print(flush=True), time.sleep(0.01)
    return collect(*arguments)
threads.ThreadPool.collect = slowly
sz.pareto(sys.argv[1], checkpoint=sys.argv[2])
"""


def test_kills_at_random_moments(tmp_path, monkeypatch):
    program, model, file = knapsack(1, 3, 16), tmp_path / "model.mop", tmp_path / "run.ckpt"
    program.problem().save(model)
    rng = random.Random(0)
    for _ in range(4):
        with subprocess.Popen(
            [sys.executable, "-c", KILLED, model, file], stdout=subprocess.PIPE
        ) as run:
            for _ in range(rng.randrange(5, 15)):
                run.stdout.readline()
            time.sleep(rng.random() / 30)
            run.kill()
        assert run.returncode == -9
    with monkeypatch.context() as patch:  # with no solver, only what was saved can come back
        patch.setattr("scalarize.run.settings._BackendFactory.backend", lambda *_: None)
        assert len(sz.pareto(model, checkpoint=file)) > 5
    resumed = sz.pareto(model, checkpoint=file)
    assert resumed.status == "complete" and file.exists()
    assert_same_points(resumed.points, program.front())


def test_other_files_are_refused_and_left_untouched(tmp_path):
    problem, file = knapsack(0, 3, 14).problem(), tmp_path / "run.ckpt"
    sz.pareto(problem, checkpoint=file)
    good = file.read_bytes()
    flipped = bytearray(good)
    flipped[good.index(b"values.npy") + 200] ^= 1
    for content, model, options, words in [
        (good, knapsack(1, 3, 14).problem(), {}, "another model"),
        (good, problem, {"tolerance": 0.1}, "another method, cone, tolerance"),
        *(
            (good[:size], problem, {}, "damaged|not a checkpoint")
            for size in (1, 50, 4096, len(good) - 9)
        ),
        (bytes(flipped), problem, {}, "damaged"),
        (b"my notes\n" * 200, problem, {}, "not a checkpoint"),
    ]:
        file.write_bytes(content)
        with pytest.raises(sz.ScalarizeError, match=words):
            sz.pareto(model, checkpoint=file, **options)
        assert file.read_bytes() == content and len(list(tmp_path.iterdir())) == 1
    with pytest.raises(sz.ScalarizeError, match="does not exist"):
        sz.pareto(problem, checkpoint=tmp_path / "none" / "run.ckpt")


def test_two_runs_cannot_share_a_file(tmp_path):
    held = Checkpoint(tmp_path / "run.ckpt", "model", "options")
    with pytest.raises(sz.ScalarizeError, match="Another run"):
        sz.pareto(dense_lp(2, 3, 4), checkpoint=tmp_path / "run.ckpt")
    held.close()


def test_a_full_disk_stops_the_run_and_keeps_the_last_good_file(tmp_path, monkeypatch):
    program, file, opened = knapsack(0, 3, 14), tmp_path / "run.ckpt", Checkpoint._open

    def on_a_small_disk(checkpoint, *arguments):
        opened(checkpoint, *arguments)
        checkpoint._db.execute("PRAGMA max_page_count = 7")

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "_open", on_a_small_disk)
        patch.setattr(replay, "SAVE_EVERY", 0)
        part = sz.pareto(program.problem(), checkpoint=file)
    assert part.stop_reason == "checkpoint_failure" and "disk is full" in part.message and len(part)
    assert_same_points(sz.pareto(program.problem(), checkpoint=file).points, program.front())


def test_a_full_disk_keeps_an_older_result(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "front.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(sz.ScalarizeError, match="No space left"):
        sz.pareto(dense_lp(2, 3, 4)).save(tmp_path / "front.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_journal_that_does_not_fit_is_used_only_as_far_as_it_does(tmp_path, monkeypatch):
    program, file = knapsack(0, 3, 14), tmp_path / "run.ckpt"
    sz.pareto(program.problem(), checkpoint=file)
    monkeypatch.setattr(
        "scalarize.fronts.integer.zone_search._FIRST_PROBES", 2
    )  # as a later release might
    changed = sz.pareto(program.problem(), checkpoint=file)
    assert changed.solves and sz.pareto(program.problem(), checkpoint=file).solves == 0
    assert_same_points(changed.points, program.front())


def test_outcomes_under_another_scaling_are_not_reused(tmp_path, monkeypatch):
    problem, file = dense_lp(2, 8, 12), tmp_path / "run.ckpt"
    whole = sz.pareto(problem, checkpoint=file)
    monkeypatch.setattr("scalarize.problem.presolve.scaling._unit", lambda *_: (Fraction(8), False))
    assert_same_points(sz.pareto(problem, checkpoint=file).points, whole.points)


def test_the_samples_of_format_1_open(tmp_path):
    model = TRAPS / "weak_ties.mop"
    front = sz.pareto(model, checkpoint=shutil.copy(TESTS / "saved" / "checkpoint-1.db", tmp_path))
    assert front.solves == 0
    assert_same_points(front.points, answer(model))
    history = sz.decision.ReferencePoint.load(TESTS / "saved" / "history-1.json", model)
    assert (
        len(history.history) == 2 and history.current.objectives.tolist() in answer(model).tolist()
    )


def two_bowls(domain=pyo.Reals):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 4), domain=domain)
    m.room = pyo.Constraint(expr=m.x[0] + m.x[1] <= 4)
    m.miss = pyo.Objective(expr=(m.x[0] - 3) ** 2 + (m.x[1] - 1) ** 2)
    m.use = pyo.Objective(expr=(m.x[0] + 1) ** 2 + m.x[1] ** 2)
    return m


def test_quadratics_that_version_0_1_multiplied_out_resume(tmp_path):
    file = shutil.copy(TESTS / "saved" / "checkpoint-1-quadratic.db", tmp_path)
    front = sz.pareto(two_bowls(), tolerance=0.05, checkpoint=file)
    assert (front.status, front.solves) == ("within_tolerance", 0) and sz.verify(two_bowls(), front)
    history = TESTS / "saved" / "history-1-quadratic.json"
    assert len(sz.decision.ReferencePoint.load(history, two_bowls()).history) == 2


def test_so_does_an_integer_model_that_another_method_now_takes(tmp_path):
    file = shutil.copy(TESTS / "saved" / "checkpoint-1-integer-quadratic.db", tmp_path)
    front = sz.pareto(two_bowls(pyo.Integers), checkpoint=file)
    every = [
        [(a - 3) ** 2 + (b - 1) ** 2, (a + 1) ** 2 + b**2] for a in range(5) for b in range(5 - a)
    ]
    assert front.solves == 0
    assert_same_points(front.points, nondominated(np.array(every)), 1e-6)
