"""The traps, and the published instances that take seconds."""

import numpy as np
import pytest

import scalarize as sz
from helpers import TRAPS, answer, assert_same_points, public

MODELS = sorted([*TRAPS.glob("*.mop"), *TRAPS.glob("*.py")])
ANSWERED = [m for m in MODELS if m.with_suffix(".front.csv").exists()]
SMALL = ["2kp50", "kp3_n20", "ap3_n5", "kp5_n10", "ilp3_n10", "ppp5_n6", "2scp11A", "biosppnw41"]
LARGER = ["2kp100", "3kp40", "4kp50", "kp3_n50", "ap3_n10", "ap3_n15", "kp4_n20", "kp5_n20"]
LARGER += ["ilp3_n30", "ilp4_n10", "ilp4_n20", "ilp5_n10", "uflp4_n4", "2scp41A"]
LARGEST = ["ppp3_n11", "uflp3_n6", "2spp100_300A"]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("model", ANSWERED, ids=lambda path: path.stem)
def test_trap(model, workers, solver):
    front = sz.pareto(model, workers=workers, solver=solver)
    assert front.status == "complete"
    assert_same_points(front.points, answer(model)[:, : len(front.names)])


def test_infeasible_and_unbounded_are_told_apart():
    assert sz.pareto(TRAPS / "infeasible_integer.mop").status == "infeasible"
    front = sz.pareto(TRAPS / "unbounded_objective.mop")
    assert front.status == "unbounded" and "'output'" in front.message


@pytest.mark.parametrize(
    ("name", "solver"),
    [(n, None) for n in SMALL + LARGER]
    + [(n, "highs") for n in SMALL]
    + [pytest.param(n, None, marks=pytest.mark.slow) for n in LARGEST],
)
def test_published_front(name, solver):
    model = public(f"integer/{name}.mop")
    front = sz.pareto(model, solver=solver)
    assert front.status == "complete"
    assert sorted(front.points.tolist()) == sorted(answer(model).tolist())


def test_a_file_written_by_zimpl():
    model = public("formats/moip_2_30_1_knapsack.mop")
    lines = [line.split() for line in model.with_suffix(".out").read_text().splitlines()]
    expected = [words for words in lines if len(words) == 2 and words[0].startswith("-")]
    assert_same_points(sz.pareto(model).points, np.array(expected, dtype=float))
