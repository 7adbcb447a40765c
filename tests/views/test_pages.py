"""The report and the explorer, in a real browser."""

import contextlib
import csv
import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import scalarize as sz
from helpers import knapsack
from scalarize.explorer.exploration import Exploration
from scalarize.explorer.server import Server
from scalarize.run.settings import Settings

ODD = "</script><img src=x>{0}$"
QUIET = "--disable-background-networking", "--disable-component-update", "--disable-sync"


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """Fails the test on any console error, or any request beyond the first one's origin."""
    page, faults, origins = browser.new_page(), [], set()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: origins.add(urlsplit(request.url.removeprefix("blob:"))[:2]))
    expect.set_options(timeout=30_000)
    yield page
    page.close()
    assert not faults and len(origins) == 1


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def rows_in(path):
    return list(csv.reader(path.read_text().splitlines()))


@contextlib.contextmanager
def serving(source):
    server = Server(Exploration(source, Settings()))
    thread = threading.Thread(target=server.serve)
    thread.start()
    try:
        yield server.address
    finally:
        server.stop()
        thread.join()


def choices():
    """One of four offers."""
    C = [[4, 5, 7, 9], [2, 3, 8, 9], [1, 1, 1, 0]]
    names = {"names": ["=cost", ODD, "risk"], "variable_names": ["@a", "b", "c", ODD]}
    return sz.Problem.from_matrices(C, [[1] * 4], 1, 1, 0, 1, True, ["min", "max", "min"], **names)


def test_the_report(page, tmp_path):
    sz.pareto(choices()).save(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("header")).to_contain_text("no trade-off is missing")
    page.get_by_role("button", name=f"{ODD} (max)").dblclick()
    expect(page.locator("tbody tr").first).to_contain_text("Point 3")
    page.get_by_label("=cost at most", exact=True).fill("7")
    expect(page.locator("#count")).to_have_text("3 of 4 shown")
    header, *rows = rows_in(downloaded(page, "#export"))
    assert header == ["'=cost", ODD, "risk"] and [row[0] for row in rows] == ["7", "5", "4"]
    page.get_by_text("Point 0").click()
    expect(page.locator("#detail")).to_contain_text("@a")
    page.click("#reset")
    size = page.locator("#scatter").bounding_box()
    page.click(
        "#scatter", position={"x": size["width"] * 0.96 - 16, "y": 55}
    )  # the top right point
    expect(page.locator("#choice-hint")).to_have_text("A is Point 3, and B is Point 0.")
    expect(page.locator("#detail .better")).to_have_text(["+7", "-1"])
    expect(page.locator("#detail")).to_contain_text("Values that differ: 2 of 4")
    assert rows_in(downloaded(page, "#download"))[-4:] == [
        ["variable", name, value]
        for name, value in zip(["'@a", "b", "c", ODD], "0001", strict=True)
    ]
    assert not page.locator("img").count()


def test_empty_single_and_dea_reports(page, tmp_path):
    import pandas as pd

    units = pd.DataFrame({"staff": [2, 4, 8], "sales": [1, 4, 6]}, ["a", ODD, "c"])
    results = {
        "no feasible decision": sz.pareto(sz.Problem.from_matrices(np.eye(2), [[1, 1]], None, -1)),
        "ended early": sz.pareto(choices(), time_limit=0),
        "1 of 1 shown": sz.pareto(sz.Problem.from_table([[0, 2]])),
        "1 of 3 units": sz.dea.score(units[["staff"]], units[["sales"]]),
    }
    for words, result in results.items():
        result.save(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator("body")).to_contain_text(words)
    page.locator("tbody tr").first.click()
    expect(page.locator("#detail")).to_contain_text(f"a: compared with {ODD} (0.25)")


@pytest.mark.parametrize("saved", [False, True])
def test_the_explorer(page, saved):
    def solve(mode, values, answer):
        page.select_option("#mode", mode)
        for name, value in values.items():
            page.get_by_label(f"{name} wanted").fill(str(value))
        page.click("#solve")
        expect(page.locator("#history li").last).to_have_text(answer)

    with serving(sz.pareto(choices()) if saved else choices()) as address:
        page.goto(address)
        expect(page.locator("#status")).to_have_text("complete")
        expect(page.locator("#solve")).to_be_enabled()
        solve("reference", {"=cost": 5, ODD: 3, "risk": 1}, "Reference: 5 · 3 · 1")
        solve("goals", {"=cost": 8, ODD: 6}, "Goals: 7 · 8 · 1")
        page.select_option("#mode", "nimbus")
        page.click("#solve")
        expect(page.locator("#refusal")).to_contain_text("one give way")
        expect(page.locator("#history li")).to_have_count(3)
        page.get_by_label("=cost class").select_option("improve")
        page.get_by_label(f"{ODD} class").select_option("free")
        page.click("#solve")
        expect(page.locator("#history li").last).to_have_text("NIMBUS: 4 · 2 · 1")
        page.click("#undo")
        expect(page.locator("#history li")).to_have_count(3)
        assert ["variable", "c", "1"] in rows_in(downloaded(page, "#download"))
        history = downloaded(page, "#save-history")
    if not saved:
        assert sz.decision.NIMBUS.load(history, choices()).current.variables["c"] == 1


def test_points_appear_during_the_search(page):
    with serving(knapsack(0, 4, 80).problem()) as address:
        page.goto(address)
        expect(page.locator("tbody tr").nth(4)).to_be_visible()
        expect(page.locator("#status")).to_have_text("searching")
        page.close()  # before the server goes, which it is still asking


def fetch(address, path, headers=(), body=None):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request("GET" if body is None else "POST", path, body, dict(headers))
    response = connection.getresponse()
    return response.status, response.read()


def test_the_server_needs_its_token_and_its_host():
    with serving(choices()) as address:
        token = address.partition("token=")[2]
        mine = {"X-Token": token, "Content-Type": "application/json"}
        assert (
            address.startswith("http://127.0.0.1:") and fetch(address, f"/?token={token}")[0] == 200
        )
        for path in "/", "/?token=%C3%A9", "/state", f"/state?token={token}", "/history":
            assert fetch(address, path)[0] == 403
        assert fetch(address, "/undo", body="{}")[0] == 403
        assert fetch(address, "/state", mine | {"Host": "example.test"})[0] == 403
        assert fetch(address, "/static/server.py", mine)[0] == 404
        assert fetch(address, "/step", mine, "[" + "0," * 40_000 + "0]")[0] == 413
        while json.loads(fetch(address, "/state", mine)[1])["working"]:
            pass
        for body in [], {"mode": []}, {"mode": "goals", "values": ["1+1", 1, 1]}, {"values": [[1]]}:
            assert "refusal" in json.loads(fetch(address, "/step", mine, json.dumps(body))[1])
        with pytest.raises(sz.ScalarizeError, match="is in use"):
            Server(Exploration(choices(), Settings()), urlsplit(address).port)


def test_the_command_prints_its_address_and_ends_on_ctrl_c(tmp_path):
    sz.pareto(choices()).save(tmp_path / "front.json")
    call = [sys.executable, "-m", "scalarize", "explore", tmp_path / "front.json"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().split()[1]
            assert fetch(address, "/?" + urlsplit(address).query)[0] == 200
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


def test_the_report_traces_variables_along_the_front(page, tmp_path):
    names = ["power[north]", "power[south]", "spare"]
    plan = sz.Problem.from_matrices([[3, 6, 1], [5, 1, 1]], [[1, 1, 0]], 10, variable_names=names)
    sz.pareto(plan).save(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    page.fill("#variable", "power")
    expect(page.locator("#trace-legend .trace")).to_have_text(names[:2])
    expect(page.locator("#traces")).to_be_visible()
    page.fill("#variable", "nothing")
    expect(page.locator("#trace-legend")).to_contain_text("No variable")
