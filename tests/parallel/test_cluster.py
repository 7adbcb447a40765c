"""A real scheduler and worker processes, on loopback."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import scalarize as sz
from helpers import assert_same_points, dense_lp, knapsack, library
from scalarize.parallel import executors


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_cluster(client, monkeypatch, tmp_path):
    """One test, so that one process starts one cluster."""
    send, loads, pids = executors.RemotePool._send, [], list(client.run(os.getpid).values())

    def sending(self, ticket, job, tries, loaded):
        loads.append(loaded)
        if len(loads) == 12:
            os.kill(pids[0], signal.SIGKILL)
        send(self, ticket, job, tries, loaded)

    monkeypatch.setattr(executors.RemotePool, "_send", sending)
    program = knapsack(0, 3, 12)
    front = sz.pareto(program.problem(), executor=client)
    assert front.status == "complete" and len(loads) > 20 and not any(loads)
    assert_same_points(front.points, program.front())

    lp, sums = dense_lp(2, 8, 12), [*map(sz.WeightedSum, sz.weight_lattice(2, 9))]
    assert_same_points(sz.sweep(lp, sums, executor=client).points, sz.sweep(lp, sums).points)

    inputs, outputs = np.random.default_rng(0).uniform(1, 9, (2, 600, 1))
    ratios = (outputs / inputs).ravel()
    assert sz.dea.score(inputs, outputs, executor=client).scores == pytest.approx(
        ratios / ratios.max()
    )
    here, there = (
        sz.dea.bootstrap(inputs[:9], outputs[:9], replications=9, executor=e)
        for e in (None, client)
    )
    assert np.array_equal(here.lower, there.lower)

    parent = os.getpid()
    box = sz.Problem.from_function(
        lambda x: [x[0], (os.getpid() == parent) - x[0]], [0], [1], names=["a", "b"]
    )
    assert not sz.evolve(box, evaluations=20, executor=client).points.sum(axis=1).any()

    program.problem().save(tmp_path / "model.mop")
    words = "solve", "model.mop", "--scheduler", client.scheduler.address, "--out", "front.json"
    subprocess.run(
        [sys.executable, "-m", "scalarize", *words], cwd=tmp_path, check=True, capture_output=True
    )
    assert_same_points(sz.load(tmp_path / "front.json").points, program.front())
    assert not any(
        client.run(lambda: len(sys.modules["scalarize.parallel.remote_worker"]._held)).values()
    )


class Flaky(ThreadPoolExecutor):
    """Loses each job whose number is in `lost`."""

    def __init__(self, lost):
        super().__init__(2)
        self.lost, self.jobs = lost, 0

    def submit(self, *call):
        self.jobs += 1
        return super().submit(lambda: 1 / 0) if self.jobs in self.lost else super().submit(*call)


def test_lost_jobs_are_sent_again_and_a_dead_executor_stops_the_run():
    program = knapsack(0, 2, 12)
    with Flaky({5, 9, 10}) as executor:
        assert_same_points(sz.pareto(program.problem(), executor=executor).points, program.front())
        assert sz.pareto(library("schaffer"), executor=executor, tolerance=0.1).error_bound <= 0.1
        with pytest.warns(UserWarning, match="runs here"):
            assert sz.pareto(library("stepped_beam"), executor=executor, tolerance=0.1)
    with Flaky(range(7, 999)) as executor:
        front = sz.pareto(program.problem(), executor=executor)
    assert (front.status, front.stop_reason) == ("stopped", "solver_failure") and len(front)
