"""DEA beside dealib, on one core and with slacks on both sides. Sections: peer growth
coverage."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from report import ROOT, peak_megabytes, row, run_sections, stay_on_one_core

import scalarize as sz


def units(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Three inputs and three outputs, all uniform on (10, 100)."""
    inputs, outputs = np.random.default_rng(0).uniform(10, 100, (2, count, 3))
    return inputs, outputs


def ours(count: int, returns: str) -> tuple[float, sz.dea.Scores]:
    data, began = units(count), time.perf_counter()
    result = sz.dea.score(*data, returns)
    return time.perf_counter() - began, result


def peer() -> None:
    row("returns", "dealib, 2,000 units", "ours", "ratio", "ours, 20,000 units")
    inputs, outputs = units(2000)
    for returns in "crs", "vrs":
        with tempfile.TemporaryDirectory() as folder:
            np.savez(file := Path(folder, "units.npz"), inputs=inputs, outputs=outputs)
            call = [ROOT / ".peers/dealib/bin/python", ROOT / "benchmarks/dealib_peer.py"]
            answer = json.loads(subprocess.check_output([*call, file, returns]))
        seconds, result = ours(2000, returns)
        if not np.allclose(result.scores, answer["scores"], atol=1e-6):
            sys.exit("The scores differ.")
        row(
            returns,
            answer["seconds"],
            seconds,
            answer["seconds"] / seconds,
            ours(20_000, returns)[0],
        )


def growth() -> None:
    row("units", "efficient", "seconds", "microseconds a unit")
    for count in 2000, 20_000, 100_000:
        seconds, result = ours(count, "crs")
        row(count, result.efficient.sum(), seconds, 1e6 * seconds / count)
    os.environ["PYTHONPATH"] = str(ROOT / "benchmarks")
    script = "import dea; dea.ours(100_000, 'crs')"
    row("peak memory of the last, MB", peak_megabytes(sys.executable, "-c", script))


def coverage() -> None:
    """The frontier is y = √x, and each unit's output score is e to the power of a half-normal."""
    row("units", "true scores inside the 95% intervals", "mean error", "the same, corrected")
    for count in 25, 50, 100, 400:
        rng, results = np.random.default_rng(count), []
        for seed in range(50):
            x, true = rng.uniform(1, 9, count), np.exp(abs(rng.normal(0, 0.4, count)))
            found = sz.dea.bootstrap(
                x, np.sqrt(x) / true, "vrs", "output", replications=200, seed=seed
            )
            inside = (found.lower <= true) & (true <= found.upper)
            results.append(np.mean([inside, found.scores - true, found.corrected - true], axis=1))
        row(count, *np.mean(results, axis=0))


if __name__ == "__main__":
    stay_on_one_core()
    run_sections(peer, growth, coverage)
