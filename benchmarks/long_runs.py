"""How reading grows, what checkpoints cost, and a simulation of many workers."""

import heapq
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from report import DATA, row, run_sections
from scipy import sparse

import scalarize as sz
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import compiled_form
from scalarize.run.checkpoint import replay
from scalarize_models.radiotherapy import radiotherapy
from scalarize_solvers import kernels


def sources(nonzeros, folder):
    """The same LP, with ten entries a row, from each source."""
    size, rng = nonzeros // 10, np.random.default_rng(0)
    places = (np.arange(size)[:, None] + 97 * np.arange(10)) % size
    values, C = rng.integers(1, 99, places.shape), rng.integers(1, 99, (2, size))
    A = sparse.csr_array((values.ravel(), places.ravel(), 10 * np.arange(size + 1)))
    for name in "a.mop", "a.vlp":
        sz.Problem.from_matrices(C, A, 1).save(folder / name)
    terms = [
        [*zip(v, p, strict=True)] for v, p in zip(values.tolist(), places.tolist(), strict=True)
    ]
    goals = [[*zip(c, range(size), strict=True)] for c in C.tolist()]
    sums = [" + ".join(f"{a} x{j}" for a, j in pairs) for pairs in goals + terms]
    rows = "".join(f" {text} >= 1\n" for text in sums[2:])
    (folder / "a.lp").write_text(f"Minimize\n a: {sums[0]}\n b: {sums[1]}\nSubject To\n{rows}End")
    model, x = pyo.ConcreteModel(), cp.Variable(size, nonneg=True)
    model.x = pyo.Var(range(size), bounds=(0, None))
    model.rows = pyo.Constraint(
        range(size), rule=lambda m, i: sum(a * m.x[j] for a, j in terms[i]) >= 1
    )
    model.goals = pyo.Objective([0, 1], rule=lambda m, k: sum(a * m.x[j] for a, j in goals[k]))
    return {
        **{end: lambda end=end: sz.read(folder / f"a{end}") for end in (".mop", ".lp", ".vlp")},
        "Pyomo": lambda: sz.Problem.from_pyomo(model),
        "cvxpy": lambda: sz.Problem.from_cvxpy([cp.Minimize(c @ x) for c in C], [A @ x >= 1]),
    }


def reading():
    row("source", "100,000 nonzeros", "1,000,000", "growth")
    times = {}
    for nonzeros in 10_000, 100_000, 1_000_000:  # the first loads the libraries
        with tempfile.TemporaryDirectory() as folder:
            for name, read in sources(nonzeros, Path(folder)).items():
                began = time.perf_counter()
                scale(compiled_form(read()))
                times.setdefault(name, []).append(time.perf_counter() - began)
    for name, (_, small, large) in times.items():
        row(name, small, large, f"{large / small:.1f}")


def timed(call, spent):
    def timing(*arguments):
        began = time.perf_counter()
        result = call(*arguments)
        spent.append(time.perf_counter() - began)
        return result

    return timing


def dense():
    rng = np.random.default_rng(0)
    C, A = -rng.uniform(-0.2, 1, (4, 120)), rng.uniform(0.05, 1, (70, 120))
    return sz.Problem.from_matrices(C, A, None, 10)


def checkpoints():
    """Two whole runs differ by more than this from noise, so the journal's own calls are timed."""
    row("model", "method", "run", "share that the run waits", "share beside it", "file, MB")
    models = {
        "2kp250": sz.read(DATA / "integer/2kp250.mop"),
        "3kp50": sz.read(DATA / "integer/3kp50.mop"),
        "bomip160": sz.read(DATA / "mixed/bomip160.mop"),
        "10-12-873-a": sz.read(DATA / "linear/10-12-873-a.vlp"),
        "dense, 4 objectives": dense(),
        "radiotherapy": sz.Problem.from_cvxpy(*radiotherapy()),
    }
    kernels.SEARCH.load(), kernels.WALK.load()
    for name, problem in models.items():
        waits, writes = [], []
        own = "note", "choose", "save_if_due", "finish"
        calls = {key: timed(getattr(replay.Journal, key), waits) for key in own}
        calls["_write"] = timed(replay.Journal._write, writes)
        with mock.patch.multiple(replay.Journal, **calls), tempfile.TemporaryDirectory() as folder:
            front = sz.pareto(problem, checkpoint=(file := Path(folder, "run")), workers=1)
            shares = (f"{sum(spent) / front.seconds:.1%}" for spent in (waits, writes))
            row(name, front.method, front.seconds, *shares, f"{file.stat().st_size / 1e6:.1f}")


def heaviest_checkpoint():
    """Whole runs of the model that writes the most, in turns, as the writer may slow the run."""
    row("without", "with a checkpoint", "cost")
    problem, times = dense(), []
    kernels.WALK.load()
    for _ in range(21):
        with tempfile.TemporaryDirectory() as folder:
            for file in None, Path(folder, "run"):
                began = time.perf_counter()
                sz.pareto(problem, checkpoint=file, workers=1)
                times.append(time.perf_counter() - began)
    plain, saving = np.median(np.reshape(times, (-1, 2)), axis=0)
    row(plain, saving, f"{saving / plain - 1:.1%}")


class Simulated:
    """Solves at once and records the time. Answers come back as they would from so many workers."""

    def __init__(self, make_backend, count, latency, factor):
        self._factor = factor
        self.count, self._latency, self._backend = count, latency, make_backend()
        self.clock, self._free, self._due = 0.0, [0.0] * count, []
        self._left = time.perf_counter()

    pending = property(lambda self: len(self._due))

    def submit(self, ticket, program):
        began = time.perf_counter()
        self.clock += began - self._left + self._latency / 2  # the search itself is serial
        outcome = self._backend.solve(program)
        self._left = time.perf_counter()
        done = max(self.clock, heapq.heappop(self._free)) + self._factor * (self._left - began)
        heapq.heappush(self._free, done)
        heapq.heappush(self._due, (done, ticket, outcome))

    def collect(self, _):
        done, ticket, outcome = heapq.heappop(self._due)
        self.clock = max(self.clock, done) + self._latency / 2
        return ticket, outcome

    def close(self):
        pass


def cluster():
    """A simulation. Each task costs 1 ms centrally. The factor stands for harder solves."""
    row("model", "factor", "workers", "solves", "simulated time", "speed-up")
    for name, factor in ("3kp40", 1), ("3kp40", 100), ("mobkp2_n500", 100):
        problem, alone = sz.read(DATA / "integer" / f"{name}.mop"), None
        for count in 1, 4, 16, 64:
            pools = []

            def pool(make, count, pools=pools, factor=factor):
                pools.append(Simulated(make, count, 0.001, factor))
                return pools[0]

            with (
                mock.patch("scalarize.run.settings.ThreadPool", pool),
                ThreadPoolExecutor(1) as thread,
            ):
                front = thread.submit(sz.pareto, problem, workers=count).result()
            alone = alone or pools[0].clock
            row(name, factor, count, front.solves, pools[0].clock, f"{alone / pools[0].clock:.1f}")


if __name__ == "__main__":
    run_sections(reading, checkpoints, heaviest_checkpoint, cluster)
