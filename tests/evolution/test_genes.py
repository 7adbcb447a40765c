"""Variables as genes, with a solver for the rest."""

import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from problem.frontends.test_pyomo_forms import two_sites
from scalarize_models.energy import energy
from scalarize_models.supply_chain import supply_chain

SIZES = ["capacity", "volume", "power"]


def sites():
    m = two_sites()
    return sz.Problem.from_pyomo(m, [m.cost, m.carbon])


def missed(front, whole):
    return ((front.points[:, None] - whole.points) / whole.scale).max(axis=2).min(axis=0).max()


@pytest.mark.parametrize(
    ("make", "genes", "budget"),
    [
        (energy, SIZES, 1500),
        (supply_chain, ["plant", "depot", "siding"], 1500),
        (supply_chain, ["plant"], 200),
    ],
)
def test_the_exact_front_is_approached(make, genes, budget):
    problem = sz.Problem.from_pyomo(make())
    front = sz.evolve(problem, genes=genes, seed=1, evaluations=budget)
    assert missed(front, sz.pareto(problem)) < 0.2 and sz.verify(problem, front)


def test_an_objective_that_no_lp_can_state():
    def land(variables):
        return np.sqrt(variables["capacity[wind]"] + 1)

    model = energy()
    front = sz.evolve(model, genes=SIZES, extra_objectives={"land": land}, seed=1, evaluations=300)
    assert front.names == ("cost", "co2", "land") and len(front) > 10
    assert np.allclose(front.points[:, 2], [land(point.variables) for point in front])
    front[3].load()
    assert pyo.value(model.cost) == pytest.approx(front.points[3, 0])


def test_a_concave_cost_in_the_place_of_the_models():
    """With n from the north, it costs 100 − n² and emits 10 + 4 n. No weighted sum finds the
    middle."""
    extras = {
        "extra_objectives": {"cost": lambda v: 100 - v["power[north]"] ** 2},
        "extra_constraints": [lambda v: 1 - (v["power[north]"] - 5) ** 2],
    }
    front = sz.evolve(sites(), genes=["power[north]"], seed=0, evaluations=800, **extras)
    north = front.variable("power")["north"].to_numpy()
    assert front.points == pytest.approx(np.c_[100 - north**2, 10 + 4 * north])
    assert abs(north - 5).min() >= 1 and np.sort(abs(np.diff(north)))[-2] < 0.3
    assert (north.min(), north.max()) == pytest.approx((2, 8))


def test_an_infeasible_model_is_reported():
    m = two_sites()
    m.co2, m.ceiling = pyo.Objective(expr=m.carbon), pyo.Constraint(expr=m.carbon <= 1)
    assert sz.evolve(m, genes=["power"], evaluations=50).status == "infeasible"


def test_going_on_from_a_front_and_from_a_checkpoint(tmp_path):
    options = {"genes": ["power[north]"], "checkpoint": tmp_path / "run.db"}
    first = sz.evolve(sites(), seed=0, evaluations=200, **options)
    assert np.array_equal(sz.evolve(sites(), evaluations=200, **options).points, first.points)
    second = sz.evolve(sites(), genes=["power"], evaluations=10, start=first)
    assert sz.indicators.coverage(second, first) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"genes": ["powr"]}, "Unknown variable"),
        ({"genes": "power"}, "a list of names"),
        ({"genes": []}, "must list names"),
        ({"extra_objectives": {"a": len}}, "need `genes`"),
        ({"genes": ["power"], "extra_objectives": [len]}, "must map names"),
        ({"genes": ["power"], "extra_constraints": len}, "a list of functions"),
        ({"genes": ["power"], "extra_objectives": {"a": lambda v: v["nothing"]}}, "KeyError"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.evolve(sites(), evaluations=60, **options)
