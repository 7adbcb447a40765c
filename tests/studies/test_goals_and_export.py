"""Goals with two weights, Gurobi's priorities, and the export of chosen variables."""

import numpy as np
import pandas as pd
import pytest

import scalarize as sz

LP = """Maximize multi-objectives
 gain: Priority=2 Weight=1 AbsTol=1 RelTol=0.25
  3 x + y
 calm: Priority=1 Weight=3 AbsTol=0 RelTol=0
  y
 waste: Priority=1 Weight=-1 AbsTol=0 RelTol=0
  y - x
Subject To
 room: x + y <= 4
Generals
 x y
End
"""


@pytest.mark.parametrize(("weights", "best"), [((1, 5), 13), ((5, 1), 8)])
def test_excess_and_shortfall_have_their_own_weights(weights, best):
    goal = sz.Goal("f1", exactly=10, excess_weight=weights[0], shortfall_weight=weights[1])
    found = sz.solve(sz.Problem.from_table([[8, 0], [13, 0]]), sz.GoalProgram([goal]))
    assert found.objectives[0] == best
    assert found.goals.loc[0, ["shortfall", "excess"]].tolist() == [
        max(10 - best, 0),
        max(best - 10, 0),
    ]
    with pytest.raises(sz.ScalarizeError, match="allows any shortfall"):
        sz.Goal("f1", at_most=3, shortfall_weight=2)


@pytest.mark.parametrize("route", ["lp", "odd lp", "mps", "gurobi"])
def test_priorities_give_gurobis_own_answer(route, tmp_path):
    """The gain may fall from 12 to 9. Then 3 y − (y − x) is largest at (3, 1)."""
    gp = pytest.importorskip("gurobipy")
    text = LP
    (file := tmp_path / "m.lp").write_text(
        text.replace("Priority=", "Priority = ") if route == "odd lp" else text
    )
    (plain := tmp_path / "plain.lp").write_text(text)
    model = gp.read(str(plain), gp.Env(params={"OutputFlag": 0}))
    if route == "mps":
        model.write(str(file := tmp_path / "m.mps"))
    found = sz.solve(
        sz.Problem.from_gurobi(model) if route == "gurobi" else file, sz.Lexicographic()
    )
    model.optimize()
    assert found.variables == {v.VarName: v.X for v in model.getVars()} == {"x": 3, "y": 1}


def test_a_family_that_is_too_wide_for_a_sheet_is_written_in_long_form(tmp_path):
    names = [f"a/b[{j}]" for j in range(17_000)] + ["History[1]", "lone"]
    C = np.zeros((2, len(names)))
    C[:, 5], C[:, -1] = (1, -1), (1, 1)
    front = sz.pareto(sz.Problem.from_matrices(C, None, upper=2, variable_names=names))
    front.save(file := tmp_path / "front.xlsx", variables=True)
    sheets = pd.read_excel(file, sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["Front", "a_b", "History 2", "variables"]
    assert sheets["a_b"].to_numpy().tolist() == [[1, "a/b[5]", 2]]
    assert list(front.to_frame(variables=["lone", "a/b[5]"]))[2:] == ["lone", "a/b[5]"]
    with pytest.raises(sz.ScalarizeError, match="Did you mean 'lone'"):
        front.to_frame(variables=["lonee"])
