"""DEA scores against published values, formulas, and one plain LP a unit."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import scalarize as sz
from helpers import TRAPS, public

score = sz.dea.score
TOTALS = {"crs": (0, 1e9), "vrs": (1, 1), "drs": (0, 1), "irs": (1, 1e9)}
ORIENTATIONS = {"in": "input", "out": "output"}


def sides(path):
    table = pd.read_csv(path, index_col="unit")
    return [table.filter(regex=f"^{prefix}_") for prefix in ("in", "out", "price")]


def sample(seed, count=25):
    """Odd seeds have small integers, with ties, twins and zeros."""
    rng, (m, s) = np.random.default_rng(seed), (1 + seed % 3, 1 + seed // 3 % 3)
    if seed % 2:
        X, Y = rng.integers(0, 4, (count, m)), rng.integers(1, 5, (count, s))
        return 1.0 * X + ~X.any(axis=1, keepdims=True), 1.0 * Y
    sizes = rng.lognormal(0, 1, (count, 1))
    return sizes * rng.uniform(1, 9, (count, m)), sizes**0.8 * rng.uniform(1, 9, (count, s))


def plain(X, Y, returns, point, direction=None, worth=None, rays=()):
    """The least step along a direction, or the most that slacks are worth, over all the units."""
    Z, low, high = np.c_[X, -Y], *TOTALS[returns]
    Z = np.vstack([Z, *rays])
    counted = np.r_[np.ones(len(X)), np.zeros(len(rays)), 0]
    rows = np.vstack(
        [np.c_[Z.T, 0 * point if direction is None else -direction], counted, -counted]
    )
    cost = np.r_[0 * Z[:, 0], 1] if worth is None else np.r_[Z @ worth, 0]
    answer = linprog(
        cost, rows, np.r_[point, high, -low], bounds=[(0, None)] * len(Z) + [(None, None)]
    )
    if answer.status == 2:
        return np.inf
    return answer.fun if worth is None else worth @ point - answer.fun


def plain_radial(X, Y, returns, orientation, x, y, **more):
    inward = orientation == "input"
    step = plain(X, Y, returns, np.r_[x, -y], np.r_[x * inward, y * (not inward)], **more)
    return 1 + step if inward else 1 - step


@pytest.mark.parametrize("name", ["charnes1981", "banks1", "fls11", "sbm8", "cst_cost3", "pydea11"])
def test_published_scores(name):
    X, Y, prices = sides(public(f"dea/{name}.csv"))
    for column, expected in pd.read_csv(public(f"dea/{name}.scores.csv"), index_col=0).items():
        words = column.split("_")
        options = {"super_efficiency": words[0] == "super"}
        if words[-1] in ORIENTATIONS:
            options |= {"returns": words[-2], "orientation": ORIENTATIONS[words[-1]]}
        else:
            options |= {"returns": words[1], "model": words[0].replace("add", "additive")}
            options |= {"prices": prices} if words[0] == "cost" else {}
        found, expected = score(X, Y, **options).scores, expected.to_numpy()
        slack = 1e-3 if name == "cst_cost3" else 1e-6
        assert (np.isinf(found) == np.isinf(expected)).all(), column
        finite = np.isfinite(expected)
        assert found[finite] == pytest.approx(expected[finite], abs=slack, rel=slack), column


@pytest.mark.parametrize("trap", ["dea_zeros", "dea_negative"])
def test_traps(trap):
    X, Y, _ = sides(TRAPS / f"{trap}.csv")
    for column, expected in pd.read_csv(TRAPS / f"{trap}.scores.csv", index_col=0).items():
        result = score(X, Y, column[:3], super_efficiency="super" in column)
        if "efficient" in column:
            assert result.efficient.tolist() == (expected == "yes").tolist()
        else:
            texts = expected.astype(str)
            assert result.scores == pytest.approx([float(t.replace("easible", "")) for t in texts])
            assert list(result.notes) == [t * (t == "infeasible") for t in texts]


@pytest.mark.parametrize("orientation", ["input", "output"])
@pytest.mark.parametrize("seed", range(24))
def test_radial_models_match_plain_lps(seed, orientation):
    (X, Y), returns = sample(seed), list(TOTALS)[seed // 2 % 4]
    result, m = score(X, Y, returns, orientation), X.shape[1]
    expected = [plain_radial(X, Y, returns, orientation, x, y) for x, y in zip(X, Y, strict=True)]
    assert result.scores == pytest.approx(expected, abs=1e-7)
    signs, worth = np.r_[np.ones(m), -np.ones(Y.shape[1])], np.ones(len(result.columns))
    gains = np.array([plain(X, Y, returns, point * signs, worth=worth) for point in np.c_[X, Y]])
    assert result.efficient.tolist() == (gains < 1e-7).tolist()
    assert result.shares @ np.c_[X, Y] == pytest.approx(result.targets, abs=1e-6)
    assert score(result.targets[:, :m], result.targets[:, m:], returns).efficient.all()
    assert result.efficient[result.shares.indices].all()
    # The multiplier form: feasible for every unit, normalised, and with the same value.
    spent, made = result.weights[:, :m] @ X.T, result.weights[:, m:] @ Y.T
    assert (
        made + result.intercepts[:, None] <= spent + 1e-7
    ).all() and result.weights.min() > -1e-9
    value, norm = (made, spent) if orientation == "input" else (spent, made)
    shift = result.intercepts * (1 if orientation == "input" else -1)
    assert norm.diagonal() == pytest.approx(1) and value.diagonal() + shift == pytest.approx(
        expected
    )


@pytest.mark.parametrize("model", ["radial", "sbm", "directional"])
@pytest.mark.parametrize("seed", range(10))
def test_neither_order_nor_units_change_a_score(seed, model):
    (X, Y), rng, returns = sample(seed), np.random.default_rng(seed), [*TOTALS, "fdh"][seed % 5]
    order, units = rng.permutation(len(X)), 10.0 ** rng.integers(-10, 13, 6)
    first = score(X, Y, returns, model=model)
    second = score(
        X[order] * units[: X.shape[1]], Y[order] * units[-Y.shape[1] :], returns, model=model
    )
    assert second.scores == pytest.approx(first.scores[order], abs=1e-8)
    assert second.efficient.tolist() == first.efficient[order].tolist()


@pytest.mark.parametrize("seed", range(8))
def test_other_models_match_plain_lps(seed):
    (X, Y), returns = sample(seed, 15), "vrs" if seed % 4 < 2 else "crs"
    points, m, s = np.c_[X, -Y], X.shape[1], Y.shape[1]
    added = [plain(X, Y, returns, point, worth=np.ones(m + s)) for point in points]
    assert score(X, Y, returns, model="additive").scores == pytest.approx(added, abs=1e-7)
    steps = [-plain(X, Y, returns, point, abs(point)) for point in points]
    assert score(X, Y, returns, model="directional").scores == pytest.approx(steps, abs=1e-7)
    apart = [np.arange(len(X)) != k for k in range(len(X))]
    expected = [plain_radial(X[k], Y[k], returns, "input", X[~k][0], Y[~k][0]) for k in apart]
    assert score(X, Y, returns, super_efficiency=True).scores == pytest.approx(expected, abs=1e-7)
    expected = [
        plain_radial(X[:5], Y[:5], returns, "input", x, y) for x, y in zip(X, Y, strict=True)
    ]
    assert score(X, Y, returns, reference=(X[:5], Y[:5])).scores == pytest.approx(
        expected, abs=1e-7
    )


def test_units_of_very_different_size():
    """Under constant returns, a unit's size does not matter."""
    X, Y = sample(4)
    sizes = 10.0 ** np.random.default_rng(0).integers(-6, 7, (len(X), 1))
    assert score(X * sizes, Y * sizes).scores == pytest.approx(score(X, Y).scores, abs=1e-8)


def test_a_small_column_counts_for_efficiency():
    for model in "radial", "additive", "sbm":
        result = score([[1e12, 1e-10], [1e12, 2e-10]], [[1], [1]], model=model)
        assert result.efficient.tolist() == [True, False]
        assert result.targets[1] / [1e12, 1e-10, 1] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(6))
def test_the_free_disposal_hull(seed):
    X, Y = sample(2 * seed)
    expected = [(X[(y <= Y).all(axis=1)] / x).max(axis=1).min() for x, y in zip(X, Y, strict=True)]
    result = score(X, Y, "fdh")
    assert result.scores == pytest.approx(expected) and result.weights is None
    assert all(list(result.peers(k).values()) == [1] for k in range(len(X)))


def test_slacks_based_scores():
    """Against (1, 1; 2, 2): the second wastes 1/2 and 3/4 of its inputs, and misses 1 and 0."""
    X, Y = [[1, 1], [2, 4]], [[2, 2], [1, 2]]
    found = [
        score(X, Y, "vrs", side, model="sbm").scores[1] for side in ("input", "output", "both")
    ]
    assert found == pytest.approx([3 / 8, 3 / 2, 1 / 4])


def test_cost_revenue_and_profit():
    X, Y = [[1, 4], [4, 1], [4, 4]], [[2, 1], [1, 3], [1, 1]]
    cost = score(X, Y, "vrs", model="cost", prices=[3, 1])
    assert cost.scores == pytest.approx([1, 1, 7 / 16]) and cost.targets[2] == pytest.approx(
        [1, 4, 2, 1]
    )
    assert score(X, Y, "vrs", model="revenue", prices=[1, 1]).scores == pytest.approx([1, 1, 2])
    profit = score(X, Y, "vrs", model="profit", prices=[3, 1, 5, 5])  # profits are 8, 7 and −6
    assert profit.scores == pytest.approx([0, 1, 14]) and profit.efficient.tolist() == [1, 0, 0]
    assert score(X, Y, model="profit", prices=[3, 1, 5, 5]).notes == ("unbounded",) * 3


def test_undesirable_outputs():
    """The third can reach the line from (1, 1) to (4, 2) in (bad, good): 2 (1 − β) and 1 + β."""
    result = score(
        [1, 1, 1], [1, 2, 1], "crs", "output", model="directional", undesirable=[1, 4, 2]
    )
    assert result.scores == pytest.approx([0, 0, 0.2])
    assert result.targets[2] == pytest.approx([1, 1.2, 1.6])


def test_uncontrollable_inputs_and_outputs_alone():
    X = [[1, 4], [4, 1], [4, 3]]
    fixed = score(X, [1, 1, 1], uncontrollable="x2")
    assert fixed.scores[2] == pytest.approx(0.5) and fixed.targets[2] == pytest.approx([2, 3, 1])
    assert score(None, [[1, 4], [4, 1], [2, 2]]).scores == pytest.approx([1, 1, 1.25])
    assert score(None, [2, 4]).scores == pytest.approx([2, 1])


@pytest.mark.parametrize("seed", [2, 8, 14])
def test_weight_restrictions(seed):
    X, Y = sample(seed)
    result, pad = score(X, Y, cone={("x1", "x2"): (2, 3)}), [0] * (1 + Y.shape[1])
    rays = [[1, -2, *pad], [-1, 3, *pad]]
    expected = [
        plain_radial(X, Y, "crs", "input", x, y, rays=rays) for x, y in zip(X, Y, strict=True)
    ]
    assert (
        result.scores == pytest.approx(expected, abs=1e-7)
        and (result.scores < score(X, Y).scores - 0.01).any()
    )
    first, second = result.weights.T[:2]
    assert (2 * second - 1e-9 <= first).all() and (first <= 3 * second + 1e-9).all()


def test_scale_efficiency_and_the_kind_of_returns():
    result = score([2, 4, 8, 8], [1, 4, 6, 4], "vrs")
    assert result.scale_efficiency == pytest.approx([0.5, 1, 0.75, 1])
    assert result.returns_to_scale == ("increasing", "constant", "decreasing", "constant")


@pytest.mark.parametrize(("goal", "sign"), [("benevolent", -1), ("aggressive", 1)])
def test_cross_efficiency_matches_the_multiplier_lps(goal, sign):
    X, Y = sample(4, 12)
    m, ratios = X.shape[1], []
    for x, y in zip(X, Y, strict=True):
        own = plain_radial(X, Y, "crs", "input", x, y)
        holds = [np.r_[X.sum(axis=0) - x, 0 * y], np.r_[-own * x, y]]
        cost = np.r_[0 * x, sign * (Y.sum(axis=0) - y)]
        w = linprog(cost, np.c_[-X, Y], np.zeros(len(X)), holds, [1, 0]).x
        ratios.append(Y @ w[m:] / (X @ w[:m]))
    assert sz.dea.cross_efficiency(X, Y, goal) == pytest.approx(np.mean(ratios, axis=0), abs=1e-6)


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_malmquist_indices_are_ratios_of_productivity(orientation):
    """With one input and one output, the frontier is the best productivity: 2, then 3."""
    result = sz.dea.malmquist(
        {2020: [1, 2], 2021: [1, 1]}, {2020: [2, 1], 2021: [3, 2]}, "crs", orientation
    )
    assert result.index == pytest.approx(np.array([[1.5, 4]]))
    assert result.technical_change == pytest.approx(1.5)
    assert result.to_frame()["efficiency_change"].tolist() == pytest.approx([1, 8 / 3])


@pytest.mark.parametrize(("orientation", "power"), [("input", 1), ("output", -1)])
def test_the_bootstrap_covers_known_scores(orientation, power):
    """The true frontier is y = x. All units share one error, so coverage is counted by sample."""
    covered, errors = [], []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        y, true = rng.uniform(1, 9, 15), 1 / (1 + abs(rng.normal(0, 0.4, 15)))
        found = sz.dea.bootstrap(y / true, y, "crs", orientation, replications=30, seed=seed)
        covered.append(((found.lower <= true**power) & (true**power <= found.upper)).all())
        errors.append([(each - true**power).mean() for each in (found.scores, found.corrected)])
    plain_bias, corrected_bias = abs(np.mean(errors, axis=0))
    assert sum(covered) >= 7 and corrected_bias < plain_bias
    again = sz.dea.bootstrap(y / true, y, "crs", orientation, replications=30, seed=seed)
    assert again.to_frame().equals(found.to_frame())


def test_negative_data_goes_to_models_that_a_shift_leaves_alone():
    X, Y = sample(4)
    for options, shifts in [
        ({"orientation": "input"}, (0, -50)),
        ({"orientation": "output"}, (-50, 0)),
        ({"model": "additive"}, (-50, -50)),
        ({"model": "directional", "direction": [1, 2, 1, 1]}, (-50, -50)),
    ]:
        shifted = score(X + shifts[0], Y + shifts[1], "vrs", **options)
        assert shifted.scores == pytest.approx(score(X, Y, "vrs", **options).scores, abs=1e-7)
    for options in (
        {},
        {"returns": "vrs", "orientation": "output"},
        {"returns": "vrs", "model": "sbm"},
    ):
        with pytest.raises(
            sz.ScalarizeError, match=r"'y1' of unit 0 is negative.*input orientation"
        ):
            score(X, Y - 500, **options)


@pytest.mark.parametrize(
    ("inputs", "options", "cause"),
    [
        ([[1], [np.nan]], {}, "row 2, column 'x1'"),
        (
            pd.DataFrame({"staff": [1, "n/a"]}, ["a", "b"]),
            {},
            r"row 2 \(unit 'b'\), column 'staff'",
        ),
        ([[1], [1, 2]], {}, "one length"),
        ([1, 2, 3], {}, "3 in the inputs and 2"),
        ([0, 1], {}, "no input at all"),
        ([1, 2], {"returns": "vsr"}, "Unknown returns"),
        ([1, 2], {"orientation": "both"}, "no orientation 'both'"),
        ([1, 2], {"model": "cost"}, "needs prices"),
        ([1, 2], {"model": "cost", "prices": [[1, 2]]}, "a price for each of x1"),
        ([1, 2], {"undesirable": [1, 1]}, "'directional'"),
        ([1, 2], {"uncontrollable": "x1"}, "uncontrollable"),
        ([1, 2], {"reference": ([[1, 2]], [1])}, "must have the columns"),
        (None, {"orientation": "input"}, "Without inputs"),
    ],
)
def test_bad_input_names_its_cause(inputs, options, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        score(inputs, [1, 2], **options)


def test_a_notebook_shows_the_scores_as_a_table_with_names_as_text():
    html = score(pd.DataFrame({"staff": [2, 4]}, ["<b>", "c"]), [1, 4])._repr_html_()
    assert "<td>&lt;b&gt;</td><td>0.5</td>" in html and "<b>" not in html
