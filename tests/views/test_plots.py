import io

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.path import Path

import scalarize as sz
from helpers import TRAPS, dense_lp, hull_vertices, library
from scalarize.results.views import overlays

NAMES = [r"$\broken{$", "</script><b>", "[red]", "d"]


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    pyplot.close("all")


def sphere(count, objectives):
    points = abs(np.random.default_rng(0).normal(size=(count, objectives)))
    points /= np.linalg.norm(points, 1.2, axis=1, keepdims=True)
    points += np.random.default_rng(1).normal(0, 0.01, points.shape)
    return sz.pareto(sz.Problem.from_table(-points, names=NAMES[:objectives]))


def drawn(ax):
    np.ravel(ax)[0].figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return ax


@pytest.mark.parametrize("objectives", [2, 3])
def test_rings_are_the_points_inside_the_hull(objectives):
    front = sphere(30, objectives)
    rings, meaning = overlays.hollow(front)
    assert meaning == "unsupported" and rings.any()
    assert front.points[~rings].tolist() == np.array(hull_vertices(front.points)).tolist()
    assert len(drawn(front.plot()).collections[-1].get_offsets()) == rings.sum()


def test_the_band_holds_the_true_front():
    front, along = sz.pareto(library("schaffer"), tolerance=0.02), np.linspace(0.2, 1.8, 50)
    true = np.column_stack([along**2, (along - 2) ** 2])
    assert Path(overlays.band(front)).contains_points(true + 1e-5).mean() > 0.9
    assert not Path(overlays.band(front)).contains_points(true - 0.2).any()


def test_segments_break_where_the_front_does():
    front = sz.pareto(TRAPS / "mixed_segments.mop")
    line = front.plot().lines[0].get_xydata()
    assert np.isnan(line[:, 0]).sum() == (~front.joined_to_next).sum()


@pytest.mark.parametrize(
    ("objectives", "kind"), [(2, "plane"), (3, "3d"), (4, "parallel"), (4, "matrix")]
)
def test_overlays_empty_and_single_fronts_and_odd_names(objectives, kind):
    front = sphere(8, objectives)
    empty, single = (
        sz.decision.within(front, [-9] * objectives),
        sz.decision.representatives(front, 1).front,
    )
    ax = drawn(empty.plot(kind=kind))
    assert (
        drawn(front.plot(single.plot(ax, kind=kind, label="$one{$"), kind=kind, label="all")) is ax
    )
    assert [text.get_text() for text in np.ravel(ax)[0].get_legend().get_texts()] == [
        "$one{$",
        "all",
    ]


def test_faces_and_the_weight_map():
    front = sz.pareto(dense_lp(3, 4, 6))
    assert len(drawn(front.plot()).collections[-1].get_paths()) == len(front.faces)
    regions = [patch.get_xy().T for patch in drawn(sz.decision.weight_map(front)).patches]
    areas = [abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 for x, y in regions]
    assert len(areas) == len(front) and sum(areas) == pytest.approx(3**0.5 / 4)


def test_a_decision_maps_slices_follow_its_slider():
    simplex = sz.Problem.from_matrices(np.eye(4), [[1, 1, 1, 1]], 1, names=NAMES)
    ax = drawn(sz.decision.decision_map(sz.pareto(simplex), slices=2, bounds={"d": 0}))
    assert ax.patches[1].get_xy()[:-1].sum(axis=1).min() == pytest.approx(0.5, abs=1e-6)
    ax._sliders[0].set_val(0.2)
    assert ax.patches[1].get_xy()[:-1].sum(axis=1).min() == pytest.approx(0.3, abs=1e-6)
    assert len(drawn(sz.decision.decision_map(sphere(30, 3))).patches) == 6


def test_notebook_displays_escape_names():
    front = sphere(30, 2)
    for html in front._repr_html_(), front[0]._repr_html_():
        assert "&lt;/script&gt;&lt;b&gt;" in html and "<b>" not in html


@pytest.mark.parametrize(
    ("strategy", "answer", "ray"),
    [
        (sz.WeightedSum([3, 1]), [4, 1], None),
        (sz.EpsilonConstraint("z1", {"z2": 1.5}), [2.5, 1.5], None),
        (sz.Tchebycheff([1, 1], [5, 4]), [2.5, 1.5], [[5, 4], [2.5, 1.5]]),
        (sz.PascolettiSerafini([2.5, 3], [0, 1]), [2.5, 1.5], [[2.5, 3], [2.5, 1.5]]),
        (sz.GoalProgram([sz.Goal("z2", at_least=2)]), [1, 2], None),
    ],
)
def test_a_strategy_draws_its_answer_and_its_ray(strategy, answer, ray):
    ax = drawn(strategy.plot(sz.pareto(library("steuer_cube"))))
    assert ax.collections[-1].get_offsets()[0].tolist() == pytest.approx(answer, abs=0.01)
    assert np.allclose([line.get_xydata() for line in ax.lines], [ray] if ray else [], atol=0.01)
