"""The explorer's server and its command, without a browser."""

import http.client
import json
import shutil
import signal
import subprocess
import sys
import time
from urllib.parse import urlsplit

import numpy as np
import pytest

import scalarize as sz
from cli.test_cli import run
from helpers import TESTS, library
from scalarize.explorer.dialogue import Dialogue
from scalarize.explorer.exploration import Exploration
from scalarize.explorer.server import Server
from scalarize.run.settings import Settings
from views.browsing import ODD, choices, mix, serving

POSTED = "step", "undo", "shortlist", "pick", "plan", "explain", "alternatives", "refine"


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
        for route in POSTED:
            assert fetch(address, f"/{route}?token={token}", body="{}")[0] == 403
            assert fetch(address, f"/{route}", mine | {"Host": "example.test"}, "{}")[0] == 403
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


def caller(address):
    """Once the search has ended."""
    headers = {"X-Token": address.partition("token=")[2], "Content-Type": "application/json"}

    def call(route, body=None):
        status, answer = fetch(
            address, f"/{route}", headers, None if body is None else json.dumps(body)
        )
        assert status == 200
        return json.loads(answer)

    while call("state")["working"]:
        time.sleep(0.02)
    return call


def test_the_released_routes_answer_as_they_did():
    with serving(choices()) as address:
        call = caller(address)
        steps = call("step", {"mode": "goals", "values": [8, 6, None], "classes": []})["steps"]
        assert [step["label"] for step in steps] == ["Start", "Goals"]
        assert steps[1]["proposals"][0]["values"] == [0, 0, 1, 0]
        assert call("state")["steps"] == steps and call("history")["format_version"] == 1
        assert len(call("undo", {})["steps"]) == 1


def test_odd_requests_get_a_refusal():
    with serving(mix()) as address:
        call = caller(address)
        plan = call("state")["steps"][0]["proposals"][0]["id"]
        keys = ["mode", "values", "classes", "version", "point", "objective", "slack", "name"]
        for route in {*POSTED} - {"undo"}:
            for junk in [[1], {}], -1, {"a": 1}, 10**400:
                body = dict.fromkeys(keys, junk) | {"plan": junk if route == "plan" else plan}
                refusal = call(route, body)["refusal"]
                assert "None" not in refusal and "Error" not in refusal


def test_a_history_of_version_2_keeps_its_shortlist(tmp_path):
    file = shutil.copy(TESTS / "saved/history-2.json", tmp_path / "work.json")
    sz.decision.NIMBUS.load(file, mix()).save(file)
    with serving(mix(), history=file) as address:
        state = caller(address)("state")
    (entry,) = state["shortlist"]
    assert (entry["name"], entry["note"], len(state["steps"])) == ("Middle", ODD, 2)
    assert entry["plan"]["objectives"] == pytest.approx([1500, 700])


def test_another_programs_change_is_not_overwritten(tmp_path):
    with serving(mix(), history=(file := tmp_path / "work.json")) as address:
        call = caller(address)
        file.write_text("theirs")
        answer = call("step", {"mode": "goals", "values": [1000, None]})
    assert "not being saved" in answer["warning"] and len(answer["steps"]) == 2
    assert file.read_text() == "theirs"


def test_the_least_variance_is_reached_from_any_point():
    model = library("markowitz")
    front, dialogue = sz.pareto(model), Dialogue(model)
    for point in front[:3] + front[3::4]:
        dialogue.ask("nimbus", [None, None], ["improve", "free"], point)
        assert np.allclose(dialogue.current.objectives[0], front.points[0, 0], 1e-5, 0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--solver no_such", "Unknown solver"),
        (f"--history {TESTS / 'saved/history-1.json'}", "another model"),
        ("--scenario other=diet", "must have the objectives"),
    ],
)
def test_the_command_refuses_before_it_serves(words, cause):
    done = run("explore", "plant_investment", "--no-browser", *words.split(maxsplit=1))
    assert done.returncode == 2 and cause in done.stderr and not done.stdout
