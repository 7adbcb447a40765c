"""Failures, limits and interrupts: a run keeps its points and claims no more than it proved."""

import itertools
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import scalarize as sz
from helpers import TRAPS, knapsack, true_error
from scalarize_solvers.integer.backend import IntegerBackend
from scalarize_solvers.libraries.highs import HighsModel
from scalarize_solvers.linear.backend import LinearBackend
from scalarize_solvers.program import SolveResult, SolveStatus


def at_call(monkeypatch, backend, k, action):
    """Replace the answer to subproblem k, counted from 0. Returns a list that says it happened."""
    calls, real, happened = itertools.count(), backend.solve, []

    def solve(self, subproblem):
        if next(calls) != k:
            return real(self, subproblem)
        happened.append(True)
        return action(real(self, subproblem))

    monkeypatch.setattr(backend, "solve", solve)
    return happened


def fail(outcome):
    return SolveResult(SolveStatus.FAILED, message="on purpose")


def crash(outcome):
    raise MemoryError("on purpose")


def give_up(outcome):
    return replace(outcome, status=SolveStatus.STOPPED, bounds=(), message="on purpose")


def failing_runs(monkeypatch, backend, action, problem, **options):
    """The front for a failure at each subproblem in turn."""
    for k in itertools.count():
        with monkeypatch.context() as patch:
            happened = at_call(patch, backend, k, action)
            front = sz.pareto(problem, **options)
        if not happened:
            assert k > 4 and front.status == "complete"
            return
        assert (front.status, front.stop_reason) == ("stopped", "solver_failure")
        assert "on purpose" in front.message
        yield k, front


@pytest.mark.parametrize("action", [fail, crash, give_up])
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("objectives", [2, 3])
def test_a_failure_at_any_solve_is_never_complete(monkeypatch, objectives, workers, action):
    program = knapsack(1, objectives, 10 if objectives == 2 else 8)
    whole = program.front()
    for k, front in failing_runs(
        monkeypatch, IntegerBackend, action, program.problem(), workers=workers
    ):
        assert {tuple(s.objectives) for s in front if s.efficient} <= set(map(tuple, whole))
        assert (front.error_bound is not None) == (k >= objectives) == (front.ideal is not None)
        if k >= objectives:
            assert true_error(front, whole) <= front.error_bound < np.inf
            assert (front.nadir is None) == (objectives > 2)


def test_a_failure_at_any_linear_solve_is_never_complete(monkeypatch):
    program = knapsack(2, 2, 5)
    vertices = program.vertices()
    for k, front in failing_runs(monkeypatch, LinearBackend, fail, program.problem(integer=False)):
        assert (front.error_bound is None) == (k < 2)
        if k >= 4:
            moved = vertices - front.error_bound * front.scale
            assert (np.interp(moved[:, 0], *front.points.T) >= moved[:, 1] - 1e-9).all()


def test_highs_that_keeps_failing_stops_the_run(monkeypatch):
    calls, real = itertools.count(), HighsModel.run
    monkeypatch.setattr(
        HighsModel, "run", lambda *args: real(*args) if next(calls) < 14 else SolveStatus.FAILED
    )
    front = sz.pareto(knapsack(1, 2, 12).problem(), solver="highs", workers=1)
    assert front.stop_reason == "solver_failure" and len(front) >= 2


def test_a_false_claim_of_infeasibility_is_caught(monkeypatch):
    at_call(monkeypatch, IntegerBackend, 4, lambda _: SolveResult(SolveStatus.INFEASIBLE))
    front = sz.pareto(knapsack(1, 2, 12).problem(), workers=1)
    assert (front.status, front.error_bound) == ("stopped", None)
    assert "contradict" in front.message


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stopped_run_is_spread_over_the_front(workers):
    front = sz.pareto(TRAPS / "time_limit.mop", time_limit=1, workers=workers)
    assert (front.status, front.stop_reason) == ("stopped", "time_limit")
    assert (front.points.sum(axis=1) == 10**6).all()
    widest = np.diff(front.points[:, 0]).max() / 1e6
    assert widest / 2 - 1e-6 <= front.error_bound < 0.1


def test_no_time_at_all():
    front = sz.pareto(TRAPS / "weak_ties.mop", time_limit=0)
    assert (front.status, len(front), front.error_bound) == ("stopped", 0, None)


def test_a_solve_that_ignores_the_limit_is_left_behind(monkeypatch):
    release = threading.Event()
    at_call(monkeypatch, IntegerBackend, 3, lambda outcome: release.wait(60) and outcome)
    front = sz.pareto(knapsack(1, 2, 12).problem(), time_limit=1, workers=1)
    release.set()
    assert front.stop_reason == "time_limit" and len(front) >= 2


def market_split():
    """Cornuéjols and Dawande's family: tiny, and far beyond branch and bound."""
    A = np.random.default_rng(0).integers(0, 100, (6, 50))
    rows = np.hstack([A, np.eye(6), -np.eye(6)])
    C = [[0] * 50 + [1] * 12, [1] * 50 + [0] * 12]
    half = A.sum(axis=1) // 2
    return sz.Problem.from_matrices(C, rows, half, half, 0, [1] * 50 + [5000] * 12, True)


@pytest.mark.parametrize("by", ["time_limit", "interrupted"])
def test_one_hard_solve_is_cut_short_and_its_incumbent_kept(by, solver):
    timer = threading.Timer(2, signal.raise_signal, [signal.SIGINT])
    if by == "interrupted":
        timer.start()
    limit = 2 if by == "time_limit" else 60
    front = sz.pareto(market_split(), time_limit=limit, solver=solver, workers=1)
    assert (front.stop_reason, front.error_bound) == (by, None)
    assert (front[0].status, front[0].efficient) == ("feasible", False)


def test_ctrl_c_keeps_the_points_and_restores_the_handler(monkeypatch):
    at_call(monkeypatch, IntegerBackend, 30, lambda o: signal.raise_signal(signal.SIGINT) or o)
    front = sz.pareto(TRAPS / "time_limit.mop", time_limit=60)
    assert front.stop_reason == "interrupted" and len(front) > 10 and front.error_bound < 0.5
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_from_another_thread():
    fronts = []
    thread = threading.Thread(target=lambda: fronts.append(sz.pareto(TRAPS / "weak_ties.mop")))
    thread.start()
    thread.join()
    assert len(fronts[0]) == 5


def run_script(tmp_path, text):
    script = tmp_path / "script.py"
    script.write_text(text)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    return done.stdout.split()


def test_a_script_needs_no_main_guard_and_no_modelling_library(tmp_path):
    text = f"""
import sys, scalarize as sz
print(len(sz.pareto({str(TRAPS / "tiny_units.mop")!r}, workers=2)))
print(*sorted(set(sys.modules) & {{"pyomo", "cvxpy", "pandas", "matplotlib"}}))
"""
    assert run_script(tmp_path, text) == ["17"]


def test_after_the_users_own_highs_run_on_other_threads(tmp_path):
    text = f"""
import highspy, scalarize as sz
own = highspy.Highs()
own.silent()
own.setOptionValue("threads", 2)
own.maximize(own.addIntegral(ub=3))
print(sz.pareto({str(TRAPS / "weak_ties.mop")!r}).status)
"""
    assert run_script(tmp_path, text) == ["complete"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "zone"}, "Did you mean 'zones'"),
        ({"method": "dichotomy"}, "cannot solve this integer program"),
        ({"tolerance": -1}, "tolerance"),
        ({"tolerance": float("nan")}, "tolerance"),
        ({"time_limit": "1h"}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"workers": 1.5}, "workers"),
        ({"solver": "no_such"}, "Unknown solver"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.pareto(TRAPS / "weak_ties.mop", **options)
