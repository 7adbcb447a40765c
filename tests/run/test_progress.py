"""What a run shows while it lasts is as true as what it returns."""

import io
import sys
import types
from types import SimpleNamespace

import numpy as np
import pytest

import scalarize as sz
from fronts.linear.test_benders import optima
from helpers import dense_lp, knapsack, library, mixture_error, true_error
from scalarize.results.views import progress_bar
from scalarize.run import run
from scalarize_models.supply_chain import supply_chain


@pytest.fixture
def every_look(monkeypatch):
    monkeypatch.setattr(run, "_WATCH_SHARE", np.inf)
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 0)


def claims(problem, **options):
    """Each progress that had a bound and a range, as a front."""
    seen = []
    sz.pareto(problem, workers=1, callback=seen.append, **options)
    assert [now.solves for now in seen] == sorted(now.solves for now in seen)
    fronts = [
        SimpleNamespace(**vars(now), scale=np.ptp(now.points, axis=0), senses=problem.senses)
        for now in seen
        if now.error_bound is not None and np.ptp(now.points, axis=0).all()
    ]
    assert len(fronts) > 3
    return fronts[:: len(fronts) // 12 + 1]


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_bound_on_an_integer_front(objectives, every_look):
    program = knapsack(2, objectives, 14)
    whole = program.front()
    for now in claims(program.problem()):
        assert true_error(now, whole) <= now.error_bound + 1e-9


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_bound_on_a_linear_front(objectives, every_look):
    problem = dense_lp(objectives, 12, 20)
    whole = optima(problem, np.ones(objectives), 10)
    for now in claims(problem, solver="highs"):
        assert mixture_error(now, whole) <= now.error_bound + 1e-7


def test_a_mixed_front_shows_no_bound_that_later_grows(every_look):
    problem = sz.Problem.from_pyomo(supply_chain())
    bounds = [now.error_bound for now in claims(problem, tolerance=0.02)]
    assert min(bounds) >= bounds[-1] / 2 and bounds[0] > 0.1


def test_a_callback_stops_the_run(every_look):
    front = sz.pareto(library("assignment"), workers=1, callback=lambda now: len(now.points) >= 3)
    assert (front.status, front.stop_reason) == ("stopped", "callback") and 3 <= len(front) <= 5


def test_a_shown_bound_is_rounded_up():
    text = progress_bar.progress_text
    assert text(1, 1e-9, 1200, 61.9) == "1 point, error at most 0.01%, 1,200 solves, 1:01"
    assert "1.24%" in text(2, 0.01231, 0, 0) and "no bound yet" in text(0, None, 0, 0)


def test_a_terminal_gets_a_bar_and_a_pipe_does_not(every_look, monkeypatch, capsys):
    problem = knapsack(2, 2, 14).problem()
    sz.pareto(problem)
    assert capsys.readouterr().err == ""
    sz.pareto(problem, progress=True)
    assert "solves" in capsys.readouterr().err
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    sz.pareto(problem, progress=False)
    assert terminal.getvalue() == ""
    sz.pareto(problem)
    assert "solves" in terminal.getvalue() and "━" in terminal.getvalue()


def test_a_notebook_gets_one_output_that_is_updated(every_look, monkeypatch):
    shown, ipython, display = [], types.ModuleType("IPython"), types.ModuleType("IPython.display")
    ipython.get_ipython = lambda: SimpleNamespace(kernel=None)
    display.display = lambda *_, **__: SimpleNamespace(update=lambda data, raw: shown.append(data))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    sz.pareto(knapsack(2, 2, 14).problem())
    assert "<progress" in shown[0]["text/html"] and shown[-1]["text/html"] == ""
