"""The explorer, in a real browser."""

import json
import shutil
import threading

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import scalarize as sz
from helpers import TESTS, TRAPS, library
from scalarize.explorer import fronts
from scalarize.run.progress import Progress
from views.browsing import ODD, User, choices, mix

USER = "phone-keyboard-comma"
LAST = "#history li:last-child"


def test_typed_numbers_are_read_or_questioned_and_stay(user):
    with user.exploring(mix()):
        user.ask("goals", {"cost goal": "1000-", "co2 goal": "1,5"})
        user.sees("#asks", "“1000-” is not a number")
        expect(user("cost goal")).to_be_focused()
        expect(user("cost goal")).to_have_attribute("aria-invalid", "true")
        expect(user("#history li")).to_have_count(1)
        user.type("cost goal", "1100,5")
        user.page.keyboard.press("Enter")
        user.sees(LAST, "Goals: cost at most 1,100.5; co2 at most 1.5")
        expect(user("cost goal")).to_be_focused()
        user.ask("nimbus", classes={"cost": "improve_to", "co2": "free"})
        user.sees("#asks", "Give the level to improve cost to.")
        user.ask("reference", {"cost wanted": "1e30"})
        user.sees("#refusal", "too far from the values of cost, which run from 900")
        expect(user("#solve")).to_be_focused()
        user.ask("reference", {"cost wanted": user.local("1,200"), "co2 wanted": "1100"})
        user.button("1200")
        user.page.keyboard.press("Enter")
        user.sees(LAST, "Reference: cost at most 1,200; co2 at most 1,100cost 1,200 · co2 1,100")
        user.ask("nimbus", {"cost level": "1100,5"})
        user.sees(LAST, "improve cost to 1,100.5")
        expect(user("cost goal")).to_have_value("1100,5")
        expect(user("cost level")).to_have_value("1100,5")


def test_what_cannot_be_had_is_said(user):
    with user.exploring(mix()):
        user.ask("goals", {"cost goal": "800"})
        user.sees(LAST, "Goals: cost at most 800cost 900 · co2 1,500cost misses 800 by 100.")
        user.sees("#announcer", "cost misses 800 by 100.")
        user.ask("nimbus", classes={"cost": "improve", "co2": "free"})
        user.sees(LAST, "NIMBUS: improve cost from 900; let co2 go")
        user.sees(LAST, "cost is already at its best, 900.")
        user.ask("nimbus", classes={"co2": "keep"})
        user.sees("#refusal", "one give way")
        user.press("#undo")
        expect(user("#history li")).to_have_count(2)


@pytest.mark.parametrize("saved", [False, True])
def test_a_step_starts_from_the_pick_which_outlasts_a_reload(user, saved):
    with user.exploring(sz.pareto(choices()) if saved else choices()):
        user.button("Point 0")
        user.sees("#origin", "Point 0")
        user.page.wait_for_function(
            "() => sessionStorage['scalarize explorer'].includes('Point 0')"
        )
        user.page.reload()
        user.sees("#choice-hint", "A is Point 0")
        assert ["variable", "'@a", "1"] in user.rows("#download")
        user.ask("nimbus", {"=cost level": "5"}, {"=cost": "relax_to", ODD: "improve"})
        user.sees(LAST, f"improve {ODD} from 2")
        user.sees(LAST, f"=cost 5 · {ODD} 3")
        assert ["variable", "b", "1"] in user.rows("#download")
        history = user.download("#save-history")
    if not saved:
        assert sz.decision.NIMBUS.load(history, choices()).current.variables["b"] == 1


def test_a_plan_picked_during_the_search_is_kept(user, monkeypatch):
    go_on, find_front = threading.Event(), fronts.find_front

    def slowly(problem, method, cone, settings):
        early = np.array([[7.0, 8, 1], [5, 3, 1]])
        settings.watcher.look(Progress(early, None, 2, 0.0, lambda: np.eye(4)[[2, 1]]))
        go_on.wait(60)
        return find_front(problem, method, cone, settings)

    monkeypatch.setattr(fronts, "find_front", slowly)
    with user.exploring(choices(), ready=False):
        user.sees("#title", "2 points so far")
        expect(user("#detail")).to_be_visible()
        user.button("Point 0")
        go_on.set()
        user.sees("#status", "complete")
        user.sees("#choice-hint", "A is Point 2")
        assert ["variable", "c", "1"] in user.rows("#download")


def test_a_search_that_fails_says_so(user, monkeypatch):
    def refuse(*_):
        raise sz.ScalarizeError("The licence has run out.")

    monkeypatch.setattr(fronts, "find_front", refuse)
    with user.exploring(mix()):
        user.sees("#status", "failed")
        user.sees("#warning", "The licence has run out.")


def test_the_least_variance_has_zeros_as_zeros(user):
    model = library("markowitz")
    least = sz.pareto(model)[0]
    with user.exploring(model):
        for _ in range(2):  # the second time from that plan itself
            user.ask("nimbus", classes={"variance": "improve", "return": "free"})
            user.sees(f"{LAST} .answer", f"variance {least.objectives[0]:.6g}"[:-1])
        user.sees(LAST, "variance is already at its best")
        held = np.count_nonzero(least.variables["share"] > 1e-9)
        user.sees("#families", f"share {held} of 30 not 0")


def test_each_proposal_can_be_reached(user):
    corners = sz.Problem.from_matrices(np.eye(3), [[1, 1, 1]], 6, names=[*"abc"])
    with user.exploring(corners):
        user.ask("nimbus", classes={"a": "improve", "b": "free", "c": "improve"})
        user.sees(LAST, "NIMBUS")
        user.press("#undo")
        user.ask("nimbus", {"b level": "3"}, {"b": "relax_to", "c": "keep"})
        expect(user("#proposals button").nth(2)).to_be_visible()
        for place in range(1, user("#proposals button").count()):
            user.press(user("#proposals button").nth(place))
            user.sees("#choice-hint", f"A is Step 1, proposal {place + 1},")


@pytest.mark.parametrize("saved", [False, True])
def test_alternatives_keep_their_names(user, saved):
    offers = sz.Problem.from_table(
        pd.DataFrame({"cost": [1, 2, 9], "co2": [9, 2, 1]}, ["x", ODD, "z"])
    )
    with user.exploring(sz.pareto(offers) if saved else offers):
        user.sees("#choice-hint", ODD)
        user.ask("goals", {"co2 goal": "1"})
        user.sees(LAST, "z: cost 9")
        assert "row" not in user("#choice").inner_text() and ["plan", "z", ""] in user.rows(
            "#download"
        )


def test_two_tabs_show_the_same_work(user):
    with user.exploring(mix()) as address:
        other = User(user.page.context.new_page(), False, user.comma)
        other.page.goto(address)
        other.ask("goals", {"cost goal": "1200"})
        other.sees(LAST, "Goals")
        other.press("#keep")
        other.type("Name", "Theirs")
        user.page.bring_to_front()
        user.sees(LAST, "cost at most 1,200")
        expect(user("Name")).to_have_value("Theirs")
        user.press("#undo")
        expect(other("#history li")).to_have_count(1)
        other.page.close()


def test_navigating_then_why_and_what_else(user, serious_faults):
    with user.exploring(mix(), scenarios={"more": mix(400)}):
        cost = user.lower("cost at most", 0.3)
        user.sees("#reach-1", "more:")
        user.press("#solve-here")
        user.sees(LAST, f"cost {cost:,.7g} · co2 {2700 - 4 / 3 * cost:,.7g}")
        user.type("cost at most", "1500")
        user.page.keyboard.press("Enter")
        user.sees(LAST, "Bounds: cost at most 1,500cost 1,500 · co2 700")
        user.press("#explain")
        user.sees("#study", "A unit better in co2 changes cost by +0.75")
        user.sees("#study", "row[1]06.75")
        assert not serious_faults(user.page)
        user.type("Slack in percent", "10")
        user.page.keyboard.press("Enter")
        user.sees("#study", "power[north]")
        expect(user("#study tbody tr").first.locator("td")).to_have_text(
            ["50", "100", user.local("117.5")]
        )
        user.press(user("#study button").first)
        user.sees("#choice-hint", "A is Alternative 1, and B is Step 2.")
        user.type("co2 at most", "400")
        user.press("#solve-here")
        user.sees("#bounds-refusal", "No plan meets all these bounds")


def test_the_part_in_view_is_refined(user):
    with user.exploring(library("schaffer"), tolerance=0.1):
        name = user("#across option").first.text_content()
        user.type(f"{name} at most", "1")
        before = int(user("#count").inner_text().split()[0])
        user.press("#refine")
        user.sees("#legend", "Refined 1")
        user.sees("#announcer", "Refined 1")
        assert int(user("#count").inner_text().split()[0]) > before
        user.button("Point 1")
        user.press("#keep")
        expect(user("Name")).to_have_value("Point 1 of Refined 1")


def test_the_work_is_kept_reopened_and_exported(user, tmp_path, serious_faults):
    file = tmp_path / "work.json"
    with user.exploring(mix(), history=file):
        user.ask("goals", {"cost goal": "1500", "co2 goal": "700"})
        user.sees(LAST, "Goals")
        assert len(json.loads(file.read_text())["steps"]) == 2
        user.press("#keep")
        user.type("Name", ODD)
        user.type("Note", "<b>cheap</b>")
        expect(user("#listed [data-unsaved]")).to_have_count(0)
    with user.exploring(mix(), history=file):
        expect(user("Name")).to_have_value(ODD)
        user.sees("#objectives", "cost1,500co2700")
        (summary := tmp_path / "summary.html").write_bytes(
            user.download("#export-summary").read_bytes()
        )
    user.page.goto(summary.as_uri())
    for text in ODD, "<b>cheap</b>", "Goals: cost at most 1,500", "row[1]06.75", "power[north]100":
        user.sees(user.page.locator("main"), text)
    assert not user.page.locator("b, script").count() and not serious_faults(user.page)


def test_a_history_of_the_first_release_goes_on(user, tmp_path):
    file, model = (
        shutil.copy(TESTS / "saved/history-1.json", tmp_path / "h.json"),
        sz.read(TRAPS / "weak_ties.mop"),
    )
    with user.exploring(model, history=file):
        user.sees(LAST, "Reference: crews at most 8; hours at most 65crews 5 · hours 38")
        user.ask("goals", {"hours goal": "21"})
        user.sees(LAST, "Goals")
    assert len(sz.decision.ReferencePoint.load(file, model).history) == 3
