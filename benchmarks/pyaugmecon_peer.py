"""Runs pyaugmecon, in its own environment, on matrices from an .npz file. Prints JSON."""

import json
import sys
import tempfile
import time

import numpy as np
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon


def build(data: dict[str, np.ndarray]) -> pyo.ConcreteModel:
    def finite(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    def form(row: np.ndarray) -> pyo.Expression:
        return sum(float(row[j]) * model.x[int(j)] for j in np.flatnonzero(row))

    model = pyo.ConcreteModel()
    bounds = [tuple(map(finite, pair)) for pair in zip(data["lower"], data["upper"], strict=True)]
    model.x = pyo.Var(range(len(bounds)), domain=pyo.Integers, bounds=lambda _, j: bounds[j])
    model.rows = pyo.ConstraintList()
    for low, row, high in zip(data["row_lower"], data["A"], data["row_upper"], strict=True):
        model.rows.add(form(row) == low if low == high else (finite(low), form(row), finite(high)))
    model.obj_list = pyo.ObjectiveList()
    for row, sign in zip(data["C"], data["signs"], strict=True):
        model.obj_list.add(form(row), sense=pyo.minimize if sign > 0 else pyo.maximize).deactivate()
    return model


def main(path: str) -> None:
    model = build(dict(np.load(path)))
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "mode": "exact",
            "workers": 1,
            "solver_name": "highs",
            "solver_options": {"mip_rel_gap": 0, "mip_abs_gap": 0},
            "artifact_folder": folder,
            "write_csv": False,
            "progress_bar": False,
            "log_to_console": False,
        }
        began = time.perf_counter()
        result = PyAugmecon(model, settings).solve()
        seconds = time.perf_counter() - began
    print(json.dumps({"seconds": seconds, "points": result.points}))


if __name__ == "__main__":
    main(sys.argv[1])
