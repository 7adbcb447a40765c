"""Convergence on ZDT and DTLZ, and the ways into and out of a running evolution."""

import shutil

import numpy as np
import pytest

import scalarize as sz
from helpers import TESTS, knapsack, library

ev = sz.evolution


def zdt(power, size=10):
    """The front is y = 1 − x to this power."""

    def values(x):
        g = 1 + 9 * x[:, 1:].mean(axis=1)
        return np.c_[x[:, 0], g * (1 - (x[:, 0] / g) ** power)]

    return sz.Problem.from_function(values, np.zeros(size), 1, vectorized=True)


def share(front, power):
    return sz.indicators.hypervolume(front, [1.1, 1.1]) / (0.21 + 1 / (1 + power))


@pytest.mark.parametrize("method", ["dea", "emaps", "directions"])
def test_a_convex_front_is_reached(method):
    front = sz.evolve(zdt(0.5), method, seed=1, evaluations=8000)
    assert share(front, 0.5) > 0.95 and front.evaluations == 8000


@pytest.mark.parametrize("kind", [ev.MOGLS, ev.WeightLattice])
def test_a_strategy_reaches_a_concave_front(kind):
    front = sz.evolve(zdt(2, 4), kind(strategy=sz.Tchebycheff), seed=1, evaluations=8000)
    middle = front.points[abs(front.points[:, 0] - 0.5) < 0.3]
    assert share(front, 2) > 0.95 and np.median(middle[:, 1] - 1 + middle[:, 0] ** 2) < 0.005


def test_five_objectives():
    """On DTLZ2, pymoo's NSGA-III reaches 0.82."""

    def dtlz2(x):
        angles = x[:4] * np.pi / 2
        shape = np.append(1, np.cumprod(np.cos(angles)))[::-1] * np.append(1, np.sin(angles)[::-1])
        return (1 + np.sum((x[4:] - 0.5) ** 2)) * shape

    front = sz.evolve(sz.Problem.from_function(dtlz2, np.zeros(14), 1), seed=2, evaluations=10_000)
    assert sz.indicators.hypervolume(front, [1.1] * 5) / 1.1**5 > 0.81


def test_topsis_gathers_the_search_where_the_weights_point():
    medians = [
        np.median(
            sz.evolve(
                zdt(0.5, 3), ev.NSGA2(population=20, topsis=w), seed=0, evaluations=2000
            ).points[:, 0]
        )
        for w in ([0.9, 0.1], {"f1": 0.1, "f2": 0.9})
    ]
    assert medians[0] < 0.2 and medians[1] > 0.6


def test_no_two_points_are_within_osyczkas_thresholds():
    line = sz.Problem.from_function(lambda x: [1 + x[0], 2 - x[0]], [0], [1])
    points = sz.evolve(
        line, ev.ParetoSetDistribution(thresholds=0.05), seed=0, evaluations=2000
    ).points
    steps = (abs(np.diff(points, axis=0)) / np.minimum(points[1:], points[:-1])).max(axis=1)
    assert steps.min() > 0.05 and steps.max() < 0.15


def test_an_earlier_front_of_another_function_is_evaluated_again():
    first = sz.evolve(zdt(0.5), "directions", seed=1, evaluations=1000)
    assert sz.indicators.coverage(sz.evolve(zdt(0.5), evaluations=20, start=first), first) == 1
    with pytest.warns(UserWarning, match="evaluated again"):
        other = sz.evolve(zdt(2), evaluations=len(first), start=first)
    assert (other.points[:, 1] >= 1 - other.points[:, 0] ** 2 - 1e-12).all()


def test_a_callback_sees_each_generation_and_can_stop():
    seen = []

    def watch(progress):
        seen.append(progress.evaluations)
        return progress.evaluations >= 60

    front = sz.evolve(zdt(0.5), ev.NSGA2(population=20), seed=0, evaluations=999, callback=watch)
    assert np.diff(seen).max() == 20 and seen[-2] < 60 <= seen[-1]  # a clone costs nothing
    assert (front.stop_reason, front.evaluations) == ("callback", seen[-1])


@pytest.mark.parametrize(
    "make",
    [
        lambda: zdt(0.5),
        lambda: library("srn"),
        lambda: library("schaffer"),
        lambda: knapsack(0, 2, 12).problem(),
    ],
)
def test_a_checkpoint_goes_on_under_another_method(make, tmp_path):
    file = tmp_path / "run.db"
    first = sz.evolve(make(), "nsga2", seed=0, evaluations=120, checkpoint=file)
    second = sz.evolve(make(), "dea", seed=0, evaluations=150, checkpoint=file)
    assert sz.indicators.coverage(second, first) == 1 and second.evaluations == 150
    with pytest.raises(sz.ScalarizeError, match="another model"):
        sz.evolve(zdt(0.5, 3), evaluations=10, checkpoint=file)


def test_a_stored_checkpoint_is_used(tmp_path):
    """The sample holds the genes 0, 1 and 2, after three evaluations."""
    shutil.copy(TESTS / "saved/checkpoint-1-evolution.db", file := tmp_path / "run.db")
    bowls = sz.Problem.from_function(
        lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [-5], [5], sense=["min"] * 2
    )
    assert sz.evolve(bowls, evaluations=3, checkpoint=file).points.tolist() == [
        [0, 4],
        [1, 1],
        [4, 0],
    ]


def test_one_bad_row_does_not_lose_a_vectorised_batch():
    def values(x):
        if (x > 0.9).any():
            raise ValueError("too far")
        return np.c_[x, 1 - x]

    front = sz.evolve(
        sz.Problem.from_function(values, [0], [1], vectorized=True),
        "nsga2",
        seed=0,
        evaluations=100,
    )
    assert 0 < front.failures < 25 and len(front) == 100 - front.failures
    with pytest.raises(sz.ScalarizeError, match="a row for each"):
        sz.evolve(
            sz.Problem.from_function(lambda x: [1, 2], [0], [1], vectorized=True), evaluations=9
        )


@pytest.mark.parametrize(
    "oracle", [lambda Y: -abs(Y[:, 0] - 0.3), lambda Y, decisions: -abs(decisions[:, 0] - 0.3)]
)
def test_an_oracle_is_a_plain_function(oracle):
    line = sz.Problem.from_function(lambda x: [x[0], 1 - x[0]], [0], [1])
    front = sz.evolve(line, ev.ByFitness(oracle), seed=0, evaluations=2000)
    assert np.median(abs(front.points[:, 0] - 0.3)) < 0.05
