"""Reading a million nonzeros from MPS and LP files, beside HiGHS's own readers."""

import tempfile
import time
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import scalarize as sz


def written(folder, height, width):
    """HiGHS writes the files, with one objective. Their first row serves as the second."""
    rng = np.random.default_rng(0)
    rows = sparse.random_array((height, width), density=1e6 / height / width, rng=rng).tocsr()
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(width, np.zeros(width), rng.uniform(1, 9, width))
    highs.changeColsCost(width, np.arange(width), rng.normal(size=width))
    rows = rows[np.diff(rows.indptr) > 0]
    sides = np.full(rows.shape[0], -np.inf), rng.uniform(1, 9, rows.shape[0])
    highs.addRows(rows.shape[0], *sides, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    for suffix, objective in ("mps", "Obj"), ("lp", "obj"):
        highs.writeModel(path := f"{folder}/model.{suffix}")
        yield Path(path), [objective, "r0"]


def fastest(read, *arguments, **options):
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        read(*arguments, **options)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk


if __name__ == "__main__":
    print("| Format | Rows × columns | HiGHS | scalarize | Ratio |\n|---|---|---|---|---|")
    for shape in (5_000, 10_000), (200_000, 200_000):
        with tempfile.TemporaryDirectory() as folder:
            for path, names in written(folder, *shape):
                peer, ours = fastest(by_highs, path), fastest(sz.read, path, objectives=names)
                size = f"{shape[0]:,} × {shape[1]:,}"
                print(
                    f"| {path.suffix} | {size} | {peer:.2f} s | {ours:.2f} s | {ours / peer:.1f} |"
                )
