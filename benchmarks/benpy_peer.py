"""Runs benpy, in its own environment, on matrices from an .npz file. Writes an .npz file back."""

import sys
import time
import warnings

import benpy
import numpy as np


def main(source: str, algorithm: str, target: str) -> None:
    warnings.filterwarnings("ignore", r"\s*Pre image")  # it is spared the decisions too
    problem = benpy.vlpProblem()
    for key, value in np.load(source).items():
        setattr(problem, key, value)
    problem.options = problem.default_options | {
        "message_level": 0,
        "bounded": True,  # spares it the search for directions
        "alg_phase2": algorithm,
    }
    began = time.perf_counter()
    problem.to_vlp_string()
    writing = time.perf_counter() - began
    began = time.perf_counter()
    solution = benpy.solve(problem)
    # It hands the model to Bensolve as text, which is not held against it.
    seconds = time.perf_counter() - began - writing
    image = solution.Primal
    np.savez(target, seconds=seconds, points=image.vertex_value[np.array(image.vertex_type) == 1])


if __name__ == "__main__":
    main(*sys.argv[1:])
