"""CP-SAT as a solver and as a front end, against enumeration."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import assert_same_points, knapsack, nondominated, random_program, true_error
from run.test_checkpoint import interrupted
from scalarize.explorer.exploration import Exploration
from scalarize.fronts.integer import zones
from scalarize.run.settings import Settings
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer import rivals
from scalarize_solvers.integer.task import Task
from scalarize_solvers.libraries import cpsat
from scalarize_solvers.program import SolveStatus

cp_model = pytest.importorskip("ortools.sat.python.cp_model")


def jobs(seed, unit=1):
    """Five jobs on one machine: release dates, lengths, due dates and weights."""
    rng = np.random.default_rng(seed)
    release, length, due = (rng.integers(a, b, 5) for a, b in [(0, 22), (1, 9), (5, 26)])
    return release * unit, length * unit, due * unit, rng.integers(1, 6, 5)


def every_order(release, length, due, weight):
    """The front of the total completion time against the weighted tardiness."""
    values = []
    for order in itertools.permutations(range(5)):
        now, ends = 0, np.zeros(5)
        for j in order:
            ends[j] = now = max(now, release[j]) + length[j]
        values.append([ends.sum(), weight @ (ends - due).clip(min=0)])
    return nondominated(np.round(values, 9))


def big_m_form(release, length, due, weight, reward=0):
    m = pyo.ConcreteModel()
    m.start = pyo.Var(range(5), bounds=lambda m, j: (float(release[j]), None))
    m.late = pyo.Var(range(5), bounds=(0, None))
    m.first = pyo.Var(list(itertools.combinations(range(5), 2)), domain=pyo.Binary)
    m.rules, end = pyo.ConstraintList(), [m.start[j] + float(length[j]) for j in range(5)]
    for i, j in m.first:
        m.rules.add(end[i] <= m.start[j] + 100 * (1 - m.first[i, j]))
        m.rules.add(end[j] <= m.start[i] + 100 * m.first[i, j])
    for j in range(5):
        m.rules.add(end[j] <= float(due[j]) + m.late[j])
    m.flow = pyo.Objective(expr=sum(end) - reward * m.start[0])
    m.tardiness = pyo.Objective(expr=sum(int(weight[j]) * m.late[j] for j in range(5)))
    return m


def native_form(release, length, due, weight):
    m = cp_model.CpModel()
    starts = [m.new_int_var(int(release[j]), 70, f"start[{j}]") for j in range(5)]
    late = [m.new_int_var(0, 80, f"late[{j}]") for j in range(5)]
    m.add_no_overlap(map(m.new_fixed_size_interval_var, starts, length.tolist(), "abcde"))
    for j in range(5):
        m.add_max_equality(late[j], [0, starts[j] + int(length[j] - due[j])])
    goals = sum(starts) + int(length.sum()), cp_model.LinearExpr.weighted_sum(late, weight.tolist())
    return m, dict(zip(["flow", "tardiness"], goals, strict=True))


def native(seed):
    return sz.Problem.from_cpsat(*native_form(*jobs(seed)))


@pytest.mark.parametrize("seed", range(45))
def test_random_integer_programs(seed):
    program = random_program(seed, 2 + seed % 2, size=5)
    front, whole = sz.pareto(program.problem(), solver="cpsat", workers=1), program.front()
    assert front.status == ("complete" if len(whole) else "infeasible")
    if len(whole):
        assert_same_points(front.points, whole)


@pytest.mark.parametrize("seed", range(3))
def test_arbitrary_floats_are_not_rounded_into_a_proof(seed):
    rng = np.random.default_rng(seed)
    C, A = rng.uniform(1, 9, (2, 8)), rng.uniform(1, 9, (1, 8))
    problem = sz.Problem.from_matrices(C, A, row_upper=17.3, upper=1, integer=True, sense="max")
    x = np.array(list(itertools.product([0, 1], repeat=8)))
    front = sz.pareto(problem, solver="cpsat")
    assert front.status == "within_tolerance"
    assert_same_points(front.points, -nondominated(-x[x @ A[0] <= 17.3] @ C.T))


@pytest.mark.parametrize("seed", range(9))
def test_continuous_start_times_are_proved_whole(seed):
    data = jobs(seed, [1, 0.25, 0.1][seed % 3])
    front = sz.pareto(model := big_m_form(*data), bounds={"tardiness": 900} if seed % 2 else None)
    assert (front.status, front.stages.solver.iloc[-1]) == ("complete", "cpsat")
    assert_same_points(front.points, every_order(*data), 1e-7)
    assert front.kind == "segments" and not front.joined_to_next.any()
    assert seed > 1 or sz.verify(model, front)


def test_what_it_cannot_state_goes_to_highs_or_is_refused_by_name():
    model = big_m_form(*jobs(0), reward=3)
    assert {stage.solver for stage in sz.pipeline(model).stages} == {"highs"}
    with pytest.raises(sz.ScalarizeError, match=r"'(start|late)\[\d\]' is continuous"):
        sz.pareto(model, solver="cpsat")
    endless = sz.Problem.from_matrices([[1, -1], [-1, 2]], [[1, -1]], 0, integer=True)
    with pytest.raises(sz.ScalarizeError, match="needs bounds on the variable 'x1'"):
        sz.pareto(endless, solver="cpsat")


def test_bounds_that_the_rows_make_cross():
    problem = sz.Problem.from_matrices(np.eye(2), [[1, 1], [1, -1]], 9, None, 0, [None, 5], True)
    capped = sz.pareto(problem, solver="cpsat", bounds={"f1": 3})
    assert capped.status == "infeasible" and "reached is 9" in capped.message


def test_a_column_that_only_costs_gets_its_own_bound():
    cover = sz.Problem.from_matrices([[1, 3], [4, 1]], [[1, 2]], 4, integer=True)
    assert sz.pareto(cover, solver="cpsat").points.tolist() == [[4, 16], [5, 9], [6, 2]]


def test_without_it_a_schedule_is_solved_and_a_stopped_run_names_the_extra(monkeypatch, tmp_path):
    model, options = big_m_form(*jobs(1)), {"checkpoint": tmp_path / "run.ckpt", "workers": 1}
    with monkeypatch.context() as patch:
        patch.setattr(cpsat, "is_installed", lambda: False)
        assert "scalarize[cpsat]" in interrupted(patch, 3, model, None, **options).message
        with pytest.raises(sz.ScalarizeError, match=r"scalarize\[cpsat\]"):
            sz.pareto(model, solver="cpsat")
    assert_same_points(sz.pareto(model, **options).points, every_order(*jobs(1)), 1e-6)


def test_its_options_are_checked():
    problem = knapsack(0, 2, 6).problem()
    assert (
        sz.pareto(problem, solver="cpsat", solver_options={"random_seed": 3}).status == "complete"
    )
    for name in "no_such_thing", "relative_gap_limit":
        with pytest.raises(sz.ScalarizeError, match=name):
            sz.pareto(problem, solver="cpsat", solver_options={name: 0.5})
    first = {"stop_after_first_solution": True}
    assert sz.pareto(native(1), solver_options=first).status == "stopped"


@pytest.mark.parametrize("method", [None, "two_phase", "dominance_cuts"])
@pytest.mark.parametrize("seed", range(3))
def test_a_native_model(seed, method):
    front = sz.pareto(problem := native(seed), method)
    assert front.status == "complete" and sz.verify(problem, front)
    assert_same_points(front.points, every_order(*jobs(seed)))


def test_a_circuit_with_holes_assumptions_and_a_maximised_objective():
    m, rng = cp_model.CpModel(), np.random.default_rng(0)
    arcs = {pair: m.new_bool_var("") for pair in itertools.permutations(range(5), 2)}
    m.add_circuit([(*pair, on) for pair, on in arcs.items()])
    m.add_assumption(~arcs[0, 1])
    tip = m.new_int_var_from_domain(cp_model.Domain.from_values([0, 7]), "tip")
    toll, view = rng.integers(1, 30, (2, 5, 5))
    goals = [sum(int(c[pair]) * on for pair, on in arcs.items()) + tip for c in (toll, view)]
    problem = sz.Problem.from_cpsat(m, {"toll": goals[0], "view": goals[1]}, ["min", "max"])
    tours = [(0, *rest, 0) for rest in itertools.permutations(range(1, 5)) if rest[0] != 1]
    sums = [
        [c[t[:-1], t[1:]].sum() + extra for c in (toll, view)] for t in tours for extra in (0, 7)
    ]
    assert_same_points(
        sz.pareto(problem).points, nondominated(np.multiply(sums, [1, -1])) * [1, -1]
    )


@pytest.mark.parametrize(
    ("strategy", "score"),
    [
        (sz.WeightedSum([np.pi, 1]), lambda y: y @ [np.pi, 1]),
        (sz.EpsilonConstraint("flow", {"tardiness": 1e4}), lambda y: y[:, 0]),
        (sz.Tchebycheff([1, 0.37], reference=[0, 0]), lambda y: (y * [1, 0.37]).max(axis=1)),
    ],
)
def test_strategies_on_a_native_model(strategy, score):
    found = sz.solve(native(2), strategy)
    assert found.status == "optimal"
    assert score(found.objectives[None])[0] == pytest.approx(score(every_order(*jobs(2))).min())


def test_a_native_model_is_the_judge_and_is_not_changed(tmp_path):
    model, goals = native_form(*jobs(2))
    before, problem = str(model.proto), sz.Problem.from_cpsat(model, goals)
    front = sz.pareto(problem)
    assert str(model.proto) == before
    front[1].load()
    front[0].load(model)
    assert list(model.proto.solution_hint.values) == list(front[0].variables.values())
    model.add(goals["flow"] > int(front.points[0, 0]))
    assert "breaks a constraint" in sz.verify(sz.Problem.from_cpsat(model, goals), front).faults[0]
    for refused in lambda: problem.save(tmp_path / "a.mop"), lambda: sz.evolve(problem):
        with pytest.raises(sz.ScalarizeError, match=r"format|matrix"):
            refused()
    with pytest.raises(sz.ScalarizeError, match="Use 'cpsat'"):
        sz.pareto(problem, solver="highs")
    with pytest.raises(sz.ScalarizeError, match="not this model's"):
        sz.Problem.from_cpsat(native_form(*jobs(0))[0], goals)
    assert (
        pickle.loads(pickle.dumps(sz.WarmSolver(problem))).solve(sz.WeightedSum([1, 1])).efficient
    )


def test_the_explorer_solves_a_native_model():
    exploration, whole = Exploration(native(2), Settings()), every_order(*jobs(2))
    exploration.start()
    for thread in exploration._threads:
        thread.join()
    exploration.step({"mode": "reference", "values": whole[-1].tolist()})
    assert exploration.work(False)["steps"][-1]["proposals"][0]["objectives"] == whole[-1].tolist()


def test_a_stopped_native_run_is_true_and_resumes(monkeypatch, tmp_path):
    problem, options = native(2), {"checkpoint": tmp_path / "run.ckpt", "workers": 1}
    part, whole = interrupted(monkeypatch, 3, problem, None, **options), every_order(*jobs(2))
    assert part.status == "stopped" and true_error(part, whole) <= part.error_bound
    rest = sz.pareto(problem, **options)
    assert_same_points(rest.points, whole)
    assert rest.solves < sz.pareto(problem, workers=1).solves
    with pytest.raises(sz.ScalarizeError, match="another"):
        sz.pareto(native(3), **options)


@pytest.mark.parametrize("seed", range(4))
def test_slow_ends_hand_over_to_solves_that_stop_at_a_gap(seed, monkeypatch):
    monkeypatch.setattr(zones, "_SLOW", 1e-9)
    front = sz.pareto(native(seed), tolerance=0.05)
    assert front.stages.method.tolist()[:2] == ["zones", "boxes"] and front.kind == "points"
    assert true_error(front, every_order(*jobs(seed))) <= front.error_bound <= 0.05


def test_a_rival_that_is_far_quicker_takes_the_lead(monkeypatch):
    clock, calls = [Fraction(0)], []
    monkeypatch.setattr(rivals.time, "monotonic", lambda: float(clock[0]))

    class Takes:
        def __init__(self, seconds):
            self.seconds = seconds

        def solve(self, task, seconds):
            calls.append(self.seconds)
            clock[0] += Fraction(min(seconds, self.seconds))
            return SolveStatus.OPTIMAL if self.seconds <= seconds else SolveStatus.STOPPED

    solver = rivals.Rivals([Takes(2.0), Takes(50.0), Takes(0.125)], Deadline())
    for _ in range(12):
        assert solver.solve(Task(*np.ones((3, 1)), 1.0), np.inf) is SolveStatus.OPTIMAL
    assert calls.count(50.0) == 1 and calls[-4:] == [0.125] * 4
