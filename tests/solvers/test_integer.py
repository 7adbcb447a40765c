"""The parts of the integer back end, each on its own."""

import subprocess
import sys
import time

import numpy as np
import pytest

from helpers import TRAPS, knapsack, random_program
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import compiled_form
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer import portfolio
from scalarize_solvers.integer.branch_and_bound import BranchAndBound
from scalarize_solvers.integer.local_search import LocalSearch
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.integer.relaxation import Relaxation
from scalarize_solvers.integer.task import Task
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.program import SolveStatus


def model_and_decisions(program):
    scaled = scale(compiled_form(program.problem()))
    return scaled.model, program.decisions() - scaled.shifts


def first_objective_under(model, limit):
    return Task(np.array([1.0, 0]), model.outcomes[0], np.array([np.inf, limit]), 1.0)


@pytest.mark.parametrize("largest", [3, 10**8])
@pytest.mark.parametrize("seed", range(1, 40, 2))
def test_the_tree_proves_each_optimum_by_itself(seed, largest):
    program = random_program(seed, 2, size=7, largest=largest)
    program.units[:] = 1
    model, decisions = model_and_decisions(program)
    solver = BranchAndBound(model, implied_box(model), Deadline())
    assert solver.ready()
    first, second = model.outcomes @ decisions.T
    for limit in [*second[:: len(second) // 10 + 1], second.min(initial=0) - 1]:
        task = first_objective_under(model, limit)
        best = first[second <= limit].min(initial=np.inf)
        assert solver.solve(task, 60) is (
            SolveStatus.OPTIMAL if best < np.inf else SolveStatus.INFEASIBLE
        )
        assert task.value == best


@pytest.mark.parametrize("seed", range(8))
def test_fixing_by_reduced_costs_keeps_every_better_solution(seed):
    model, decisions = model_and_decisions(knapsack(seed, 2, 13))
    second = decisions @ model.outcomes[1]
    task = first_objective_under(model, np.median(second))
    allowed = decisions[second <= task.ceiling[1]]
    ranked = allowed[np.argsort(allowed @ task.cost)]
    task.offer(ranked[3])
    lower, upper = Relaxation(model, Deadline()).tighten(task, (model.lower, model.upper))
    better = ranked[ranked @ task.cost < task.value]
    assert (lower == upper).any() and ((lower <= better) & (better <= upper)).all()


def test_local_search_climbs_from_the_empty_knapsack():
    model, decisions = model_and_decisions(knapsack(0, 2, 13))
    task = first_objective_under(model, 0)
    task.offer(np.zeros(13))
    LocalSearch(model, Pool(model)).improve(task, rounds=20)
    assert task.value == (decisions @ task.cost).min()


def test_implied_bounds_cut_off_no_solution():
    program = knapsack(0, 2, 3)
    program.upper = np.full(3, 12)
    decisions = program.decisions()
    program.upper = np.full(3, np.inf)
    model = scale(compiled_form(program.problem())).model
    assert implied_box(model)[1].tolist() == decisions.max(axis=0).tolist()


class Timed:
    """A solver that needs so many seconds of a simulated clock."""

    def __init__(self, clock, seconds):
        self.clock, self.seconds = clock, seconds

    def ready(self):
        return True

    def solve(self, task, allowed):
        self.clock[0] += min(allowed, self.seconds)
        return SolveStatus.OPTIMAL if self.seconds <= allowed else SolveStatus.STOPPED


@pytest.mark.parametrize(
    "seconds",
    [(0.002, 0.05, 0.3), (np.inf, 0.05, 0.3), (np.inf, np.inf, 2), (9, 1, 5), (0.2, 0.02, 1)],
)
def test_the_ladder_comes_close_to_its_best_engine(monkeypatch, seconds):
    clock = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    solvers = portfolio.SolverPortfolio([Timed(clock, each) for each in seconds], Deadline())
    assert all(solvers.solve(None) is SolveStatus.OPTIMAL for _ in range(4000))
    assert clock[0] < 1.2 * 4000 * min(seconds)


@pytest.mark.slow
def test_with_an_empty_cache_another_process_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    script = f"""
import scalarize as sz
from scalarize_solvers import kernels
front = sz.pareto({str(TRAPS / "time_limit.mop")!r}, tolerance=0.001)
print(front.status, kernels.SEARCH.compiler.wait())
sz.pareto({str(TRAPS / "time_limit.mop")!r}, tolerance=0.001)
print(sum(kernels.SEARCH.loaded.run.stats.cache_hits.values()))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["within_tolerance", "0", "1"]
