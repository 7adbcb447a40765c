"""Other projects' models, from the matrices in the folder of public data."""

from pathlib import Path

import numpy as np
from report import DATA
from scipy import sparse

import scalarize as sz

FOLDER = DATA / "outside"


def outside(name: str, objectives: int = 2) -> sz.Problem:
    """A name in that folder, or the path of such a file."""
    d = np.load(name if Path(name).suffix else FOLDER / f"{name}.npz")
    sides = [d[key] for key in ("row_lower", "row_upper", "lower", "upper", "integer")]
    rows = sparse.csc_array((d["value"], d["index"], d["start"]), (len(sides[0]), len(sides[2])))
    costs, constants = d["C"][:objectives], d["constants"][:objectives]
    return sz.Problem.from_matrices(costs, rows, *sides, constants=constants)
