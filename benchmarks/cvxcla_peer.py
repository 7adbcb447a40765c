"""Runs cvxcla, in its own environment, on a long-only portfolio from an .npz file. Prints JSON."""

import json
import statistics
import sys
import time

import numpy as np
from cvxcla import CLA


def main(path: str) -> None:
    mean, covariance = (np.load(path)[key] for key in ("mean", "covariance"))
    bounds = {"lower_bounds": np.zeros(len(mean)), "upper_bounds": np.ones(len(mean))}
    times = []
    for _ in range(5):
        began = time.perf_counter()
        path = CLA(
            mean=mean, covariance=covariance, a=np.ones((1, len(mean))), b=np.ones(1), **bounds
        )
        times.append(time.perf_counter() - began)
    shares = [point.weights for point in path.turning_points]
    points = [[w @ covariance @ w, mean @ w] for w in shares]
    print(json.dumps({"seconds": statistics.median(times), "points": points}))


if __name__ == "__main__":
    main(sys.argv[1])
