"""Runs dealib, in its own environment, on units from an .npz file. Prints JSON."""

import json
import sys
import time

import numpy as np
from dealib import dea


def main(path: str, returns: str) -> None:
    inputs, outputs = (np.load(path)[key] for key in ("inputs", "outputs"))
    began = time.perf_counter()
    result = dea(inputs, outputs, rts=returns, orientation="input", two_phase=True)
    print(json.dumps({"seconds": time.perf_counter() - began, "scores": result.eff.tolist()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
