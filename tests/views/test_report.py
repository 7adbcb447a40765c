"""The report, in a real browser."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import scalarize as sz
from views.browsing import ODD, choices, mix

USER = "desktop-pointer-point"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "report.html"


def test_sorting_bounds_picks_and_files(user, file, serious_faults):
    user.opens(sz.pareto(choices()), file)
    user.sees("#promise", "no trade-off is missing")
    for _ in range(2):
        user.button(f"{ODD} (max)")
    expect(user("#table thead button").nth(2)).to_be_focused()
    expect(user("#table tbody tr").first).to_contain_text("Point 3")
    user.type("=cost at most", "7")
    user.sees("#count", "3 of 4 shown")
    user.sees("#announcer", "3 of 4 shown. Reachable: =cost 4 to 7")
    header, *rows = user.rows("#export")
    assert header == ["number", "'=cost", ODD, "risk"]
    assert [row[:2] for row in rows] == [["2", "7"], ["1", "5"], ["0", "4"]]
    user.button("Point 0")
    user.sees("#families", "@a")
    user.sees("#announcer", "Chosen: Point 0, with =cost 4")
    user.press("#reset")
    user.button("Point 3")
    user.page.reload()
    user.sees("#choice-hint", "A is Point 3, and B is Point 0.")
    expect(user("#objectives .better")).to_have_text(["+7", "-1"])
    expect(user("#differences tbody th")).to_have_text(["@a", ODD])
    values = zip(["'@a", "b", "c", ODD], "0001", strict=True)
    assert user.rows("#download")[-4:] == [["variable", *pair] for pair in values]
    assert not user.page.locator("img").count() and not serious_faults(user.page)


def test_the_saved_table_reads_back_as_the_same_points(user, file, tmp_path):
    user.opens(front := sz.pareto(mix()), file)
    (table := tmp_path / "points.csv").write_bytes(user.download("#export").read_bytes())
    assert np.array_equal(sz.pareto(sz.read(table)).points, front.points)


def test_the_focus_passes_through_the_table(user, file):
    user.opens(sz.pareto(choices()), file)
    user("#table tbody button").first.focus()
    user.page.keyboard.press("Enter")
    expect(user("#table tbody button").first).to_be_focused()
    for _ in range(4):
        user.page.keyboard.press("Tab")
    expect(user("#reset")).to_be_focused()


def test_a_tap_brings_the_plan_into_view(user, file):
    user.opens(sz.pareto(choices()), file)
    size = user("#scatter").bounding_box()
    user("#scatter").click(position={"x": size["width"] * 0.96 - 22, "y": 55})  # top right
    user.sees("#choice-hint", "Point 3.")
    expect(user("#objectives")).to_be_in_viewport(ratio=0.9)


def test_typed_bounds(user, file):
    rows = [[1 / 3, 2000], [1.5, 1200], [1100.5, 4], [2000 / 1.7, -2e-12]]
    user.opens(sz.pareto(sz.Problem.from_table(rows, names=["a", "b"])), file)
    expect(user("b at least")).to_have_value("0")
    for label in "a at least", "a at most", "b at least":  # each shows its end rounded
        user.type(label, user(label).input_value())
    user.sees("#count", "4 of 4")
    for text, count in ("1100,5", 3), ("1,5", 2), ("1 100.4", 2), ("1.100,5", 3), ("1.4", 1):
        user.type("a at most", text)
        user.sees("#count", f"{count} of 4")
    user.type("a at most", user.local("1,150"))
    user.page.keyboard.press("Enter")
    user.sees("#filters", "Does “1,150” mean 1150 or 1.15?")
    user.button("1150")
    user.sees("#count", "3 of 4")


def test_a_bound_shows_what_stays_reachable_between_the_points(user, file):
    user.opens(sz.pareto(mix()), file)
    cost = user.lower("cost at most", 0.5)
    assert 1200 < cost < 1500
    co2 = f"{2700 - 4 / 3 * cost:,.7g}"
    user.sees("#reach-1", f"Reachable: {co2} to 1,500")
    user.type("co2 at most", "400")
    user.sees("#reach-0", "Reachable: none")


def test_so_does_a_bound_on_three_objectives(user, file):
    """The front is the triangle on which a + b + c = 6."""
    user.opens(sz.pareto(sz.Problem.from_matrices(np.eye(3), [[1] * 3], 6, names=[*"abc"])), file)
    user.type("a at most", "1")
    user.sees("#reach-0", "0 to 1")
    user.type("b at most", "2")
    user.sees("#reach-2", "3 to 6")


def test_variables_are_grouped_searched_and_drawn(user, file):
    """Each hour is met from the north or the south, and the capacities are the peaks."""
    hours, eye = 30, np.eye(30)
    names = ["size[north]", "size[south]"]
    names += [f"flow[{side},{hour}]" for side in ("north", "south") for hour in range(hours)]
    balance = np.hstack([np.zeros((hours, 2)), eye, eye])
    within = np.hstack([np.kron(np.eye(2), np.ones((hours, 1))), -np.eye(2 * hours)])
    costs = np.pad([[3, 6], [5, 1]], ((0, 0), (0, 2 * hours)))
    sides = np.r_[np.full(hours, 10), np.zeros(2 * hours)]
    model = sz.Problem.from_matrices(
        costs, np.vstack([balance, within]), sides, variable_names=names
    )
    user.opens(sz.pareto(model), file)
    expect(user("#traces")).to_have_accessible_name(
        "Stacked areas along the front: size[north], size[south]"
    )
    user.button("Point 0")
    expect(user("#families summary")).to_have_text(["size 1 of 2 not 0", "flow 30 of 60 not 0"])
    user.press(user("#families summary").last)
    expect(user("#families tbody tr")).to_have_count(30)
    user.type("#variable", "flow")
    expect(user("#traces")).to_have_accessible_name(
        "Lines along the index: flow[north], flow[south]"
    )
    user.button("Point 1")
    user.sees("#trace-legend", "B: flow[south]")
    expect(user("#differences tbody th").filter(has_text="size")).to_have_count(2)
    user.type("#search", "SOUTH,17")
    expect(user("#families tbody th")).to_have_text(["flow[south,17]"])
    user.type("#variable", "nothing")
    user.sees("#trace-legend", "No variable")


def test_scenarios_stand_together(user, file):
    user.opens(sz.scenarios({"base": mix(), ODD: mix(400)}), file)
    user.sees("#legend", ODD)
    user.type("cost at most", "1500")
    user.sees("#reach-1", "base: 700 to 1,500")
    user.sees("#reach-1", f"{ODD}: 1,600 to 2,000")
    user.button("Point 0")
    user.choose("#front", "1")
    user.button("Point 0")
    user.sees("#choice-hint", f"A is Point 0 of {ODD}, and B is Point 0 of base.")
    user.sees("#differences", "power[north]400300+100")


def test_a_shortlist_outlasts_a_reload_and_is_exported(user, file, tmp_path):
    user.opens(sz.pareto(choices()), file)
    user.button("Point 2")
    user.press("#keep")
    expect(user("Name")).to_be_focused()
    user.type("Note", ODD)
    user.page.reload()
    expect(user("#listed textarea")).to_have_value(ODD)
    (summary := tmp_path / "shortlist.html").write_bytes(
        user.download("#export-summary").read_bytes()
    )
    user.button("Remove")
    expect(user("#listed li")).to_have_count(0)
    user.page.goto(summary.as_uri())
    expect(user.page.locator("h2")).to_have_text(["Point 2"])
    expect(user.page.locator(".note")).to_have_text(ODD)
    assert user.page.locator("img").count() == 1 and not user.page.locator("script").count()


def test_choices_show_by_name_and_estimates_with_their_errors(user, file):
    search = sz.Optimizer({"wood": ["oak", "pine"]}, {"mass": "min", "sag": "min"}, noisy=True)
    search.tell({"wood": "oak"}, [1, 2])
    user.opens(search.front(), file)
    user.button("Point 0")
    user.sees("#families", "woodoak")
    user.sees("#objectives", "Standard errors of Point 0: mass ±")
    assert user.rows("#download")[-1] == ["variable", "wood", "oak"]


def test_empty_and_single_reports(user, file):
    results = {
        "no feasible decision": sz.pareto(sz.Problem.from_matrices(np.eye(2), [[1, 1]], None, -1)),
        "ended early": sz.pareto(choices(), time_limit=0),
        "1 of 1 shown": sz.pareto(sz.Problem.from_table([[0, 2]])),
    }
    for words, result in results.items():
        user.opens(result, file)
        user.sees(user.page.locator("body"), words)


def test_a_unit_of_a_dea_report(user, file, serious_faults):
    units = pd.DataFrame({"staff": [2, 4, 8], "sales": [1, 4, 6]}, ["a", ODD, "c"])
    user.opens(sz.dea.score(units[["staff"]], units[["sales"]]), file)
    user.sees("#message", "1 of 3 units")
    user.button("a")
    expect(user("#detail")).to_contain_text(f"a: compared with {ODD} (0.25)")
    rows = user.rows("#download")
    assert rows[1:3] == [["unit", "a", ""], ["score", "score", "0.5"]]
    assert ["peers", "", f"{ODD} (0.25)"] in rows and ["target", "staff", "1"] in rows
    hidden = "node => node.scrollWidth > node.clientWidth || node.scrollHeight > node.clientHeight"
    parts = user.page.locator("#choice, #choice .scroll").all()
    assert len(parts) == 4 and not any(part.evaluate(hidden) for part in parts)
    assert not serious_faults(user.page)
