"""Fronts of mixed-integer programs."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import scalarize as sz
from helpers import (
    TRAPS,
    answer,
    decisions_of,
    lower_hull,
    public,
    random_program,
    signs,
    true_error,
)
from scalarize.problem.problem import compiled_form
from scalarize.run import run as run_module
from scalarize.run.termination import Stopped

TRAP = TRAPS / "mixed_segments.mop"
WHOLE = [True, True, True, False, False]


def slices_of(program):
    """The exact front of each integer solution's LP."""
    chains = []
    for whole in itertools.product(*map(range, program.lower[:3], program.upper[:3] + 1)):
        fixed = program.A[:, :3] @ whole
        rest = replace(
            program,
            C=program.C[:, 3:],
            A=program.A[:, 3:],
            row_lower=program.row_lower - fixed,
            row_upper=program.row_upper - fixed,
            lower=program.lower[3:],
            upper=program.upper[3:],
        )
        shift = (program.C[:, :3] @ whole * signs(program.senses)).tolist()
        chains.append([tuple(np.add(corner, shift)) for corner in rest.corners()])
    return [chain for chain in chains if chain]


def least(chains, k, limit):
    """The best value of the other objective while objective k is at most `limit`."""
    values = [np.inf]
    for chain in chains:
        values += [point[1 - k] for point in chain if point[k] <= limit]
        for a, b in itertools.pairwise(chain):
            if min(a[k], b[k]) < limit < max(a[k], b[k]):
                values.append(a[1 - k] + (limit - a[k]) / (b[k] - a[k]) * (b[1 - k] - a[1 - k]))
    return min(values)


def chains_of(points, joined):
    return [part.tolist() for part in np.split(points, np.flatnonzero(~joined) + 1)[:-1]]


def is_efficient(chains, point):
    return all(least(chains, k, point[k]) == point[1 - k] for k in (0, 1))


def mixed_program(seed):
    program = random_program(seed, 2, size=5, largest=6 if seed % 2 else 3, widest=2)
    program.C[:, 3:] += program.C[:, 3:] == 0
    program.C[1, 3] = (
        -abs(program.C[1, 3]) * np.sign(program.C[0, 3]) * signs(program.senses).prod()
    )
    return program


@pytest.mark.parametrize("seed", range(60))
def test_fronts_match_enumeration(seed, solver):
    program = mixed_program(seed)
    chains = [lower_hull(chain) for chain in slices_of(program)]
    front = sz.pareto(program.problem(WHOLE), solver=solver)
    assert front.status == ("complete" if chains else "infeasible")
    if not chains or front.kind != "segments":
        return
    assert (np.diff(front.points[:, 0]) >= 0).all() and not front.joined_to_next[-1]
    assert program.values(decisions_of(front)) / program.units == pytest.approx(
        front.points / program.units, abs=1e-7
    )
    plain = (front.points / program.units - program.constants) * signs(program.senses)
    exact = np.array([[Fraction(v).limit_denominator(10**5) for v in row] for row in plain])
    assert [is_efficient(chains, point) for point in exact] == front.included.tolist()
    assert [solution.efficient for solution in front] == front.included.tolist()
    found = chains_of(exact, front.joined_to_next)
    for chain in found:
        for a, b in itertools.pairwise(np.array(chain)):
            assert is_efficient(chains, (2 * a + 5 * b) / 7)
        steps = np.diff(np.array(chain), axis=0)
        assert all(a[0] * b[1] != a[1] * b[0] for a, b in itertools.pairwise(steps))
    limits = sorted({point[0] for chain in chains + found for point in chain})
    for limit in limits + [(a + b) / 2 for a, b in itertools.pairwise(limits)]:
        assert least(found, 0, limit) == least(chains, 0, limit)


def test_open_ends_in_the_table_the_files_and_the_picture(tmp_path):
    front, expected = sz.pareto(TRAP), answer(TRAP)
    for name in "front.csv", "front.json":
        front.save(tmp_path / name)
    assert (tmp_path / "front.csv").read_text().split()[0].endswith(",joined_to_next,included")
    assert np.loadtxt(tmp_path / "front.csv", delimiter=",", skiprows=1) == pytest.approx(expected)
    frame = sz.load(tmp_path / "front.json").to_frame()
    assert frame.to_numpy(float) == pytest.approx(expected) and frame["included"].dtype == bool
    assert repr(front).count("open end") == 2
    filled, hollow = (dots.get_offsets() for dots in front.plot().collections)
    assert np.allclose(hollow, [[3, 5], [6, 2]]) and len(filled) == 3


def test_interpolation_leaves_out_gaps_and_open_ends():
    front = sz.pareto(TRAP)
    first, second = front.names
    nan = np.nan
    at_first = front.interpolate(first, [-1, 0, 1, 3, 4, 6, 7, 8, 9])[:, 1]
    assert at_first == pytest.approx([nan, 8, 7, 2, nan, nan, 1, 0, nan], nan_ok=True)
    at_second = front.interpolate(second, [0, 1, 2, 3, 5, 6, 8])[:, 0]
    assert at_second == pytest.approx([8, 7, 3, nan, nan, 2, 0], nan_ok=True)


def whole_front(program):
    """Points along every slice, in the user's units."""
    pairs = [itertools.product(np.array(chain, float), repeat=2) for chain in slices_of(program)]
    shares = np.linspace(0, 1, 9)[:, None]
    return program.in_units(np.vstack([a + shares * (b - a) for a, b in itertools.chain(*pairs)]))


def along(front):
    """The same front as closely spaced points."""
    shares, places = np.linspace(0, 1, 400)[:, None], np.flatnonzero(front.joined_to_next)
    lines = [front.points[k] + shares * (front.points[k + 1] - front.points[k]) for k in places]
    return replace(front, points=np.vstack([front.points, *lines]))


@pytest.mark.parametrize("seed", [1, 3, 7, 9, 13])
@pytest.mark.parametrize("tolerance", [0.3, 0.05])
def test_a_tolerance_is_met(seed, tolerance):
    program = mixed_program(seed)
    front = sz.pareto(program.problem(WHOLE), tolerance=tolerance)
    assert front.status in ("within_tolerance", "complete")
    assert (
        true_error(along(front), whole_front(program)) - 1 / 399 <= front.error_bound <= tolerance
    )


@pytest.mark.parametrize("looks", [1, 3, 4, 6, 10, 15])
def test_a_stop_at_any_moment_keeps_a_true_bound(looks, monkeypatch):
    program, calls = mixed_program(3), itertools.count()

    def check_limits(_):
        if next(calls) >= looks:
            raise Stopped("time_limit")

    monkeypatch.setattr(run_module.Run, "check_limits", check_limits)
    front = sz.pareto(program.problem(WHOLE), workers=1)
    assert front.status == "stopped" and len(front.included) == len(front)
    if front.error_bound is not None:
        assert true_error(along(front), whole_front(program)) - 1 / 399 <= front.error_bound


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6])
def test_more_objectives_are_sampled_with_a_bound(seed):
    program = random_program(seed, 3, size=5, widest=2)
    front = sz.pareto(program.problem(WHOLE), tolerance=0.1 if seed % 2 else None)
    assert (front.status, front.kind) == ("within_tolerance", "samples")
    assert (
        true_error(front, whole_front(program)) <= front.error_bound <= (0.1 if seed % 2 else 0.05)
    )
    feasible = (whole_front(program) - front.points[:, None]) * signs(front.senses) / front.scale
    assert not ((feasible <= 0).all(axis=2) & (feasible.min(axis=2) < -1e-4)).any()


def test_an_endless_objective_is_named():
    problem = sz.Problem.from_matrices([[1, 1], [1, -1]], None, integer=[True, False])
    front = sz.pareto(problem)
    assert front.status == "unbounded" and "'f2'" in front.message
    assert len(front.to_frame()) == 0


@pytest.mark.parametrize("size", [20, 40, 80, pytest.param(160, marks=pytest.mark.slow)])
def test_published_fronts(size):
    """They are approximate, so ours must be at least as good, and agree with direct solves."""
    path = public(f"mixed/bomip{size}.mop")
    front, model = sz.pareto(path), compiled_form(sz.read(path)).model
    assert front.status == "complete"
    chains, slack = chains_of(front.points, front.joined_to_next), 1e-6 * front.scale
    published = np.loadtxt(path.with_suffix(".published.csv"), delimiter=",", skiprows=1)
    for first, second, _ in published:
        assert least(chains, 0, first + slack[0]) <= second + slack[1]
    # A few published chords cut a corner and are infeasible, which a direct solve must confirm.
    middles = ((published[1:] + published[:-1]) / 2)[published[:-1, 2] == 1]
    beyond = [a for a, b, _ in middles if least(chains, 0, a + slack[0]) > b + slack[1]]
    rows = LinearConstraint(model.rows, model.row_lower, model.row_upper)
    for limit in [*beyond, *np.random.default_rng(size).uniform(*front.points[[0, -1], 0], 6)]:
        direct = milp(
            model.outcomes[1],
            constraints=[rows, LinearConstraint(model.outcomes[0], ub=limit)],
            integrality=model.integer,
            bounds=Bounds(model.lower, model.upper),
            options={"mip_rel_gap": 0},
        )
        assert least(chains, 0, limit) == pytest.approx(direct.fun, abs=slack[1])
