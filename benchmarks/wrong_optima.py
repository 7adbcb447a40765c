"""How often a solve is wrong on models made to defeat tolerances, by enumeration.

Each objective coefficient is a multiple of a large number, plus up to 3. Each solve minimises one
objective with the others bounded at, or one step below, a point that exists.
"""

import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import moocore
import numpy as np

import scalarize as sz
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import compiled_form
from scalarize_solvers import kernels
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.backend import IntegerBackend
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.program import Program, SolveStatus

COLUMNS = 7
GRID = np.indices([3] * COLUMNS).reshape(COLUMNS, -1).T


def trial(seed: int) -> Counter[str]:
    rng = np.random.default_rng(seed)
    C = rng.integers(-2, 3, (3, COLUMNS)) * 10 ** (6 + seed % 3) + rng.integers(-3, 4, (3, COLUMNS))
    A = rng.integers(-4, 8, (2, COLUMNS))
    b = A @ rng.integers(0, 3, COLUMNS) + 2
    problem = sz.Problem.from_matrices(C, A, row_upper=b, upper=2, integer=True)
    model = scale(compiled_form(problem)).model
    trusting = replace(model)
    vars(trusting)["ill_conditioned"] = False
    backends = {
        "default": IntegerBackend(model, Deadline(), Pool(model)),
        "HiGHS, two runs": IntegerBackend(model, Deadline(), Pool(model), highs_only=True),
        "HiGHS, one run": IntegerBackend(trusting, Deadline(), Pool(model), highs_only=True),
    }
    Y = GRID[(b >= GRID @ A.T).all(axis=1)] @ model.outcomes.T
    counts: Counter[str] = Counter()
    for y in rng.permutation(Y[moocore.is_nondominated(Y)])[:10]:
        ceiling = np.append(np.inf, y[1:] - rng.integers(0, 2, 2))
        best = Y[(ceiling >= Y).all(axis=1), 0].min(initial=np.inf)
        counts["solves"] += 1
        for name, backend in backends.items():
            outcome = backend.solve(Program([np.eye(3)[0]], ceiling))
            found = np.inf if outcome.y is None else outcome.y[0]
            counts[name] += bool(outcome.status is not SolveStatus.FAILED and found != best)
    return counts


if __name__ == "__main__":
    kernels.SEARCH.load()
    totals: Counter[str] = Counter()
    with ThreadPoolExecutor(2) as threads:
        for counts in threads.map(trial, range(int(sys.argv[1]) if sys.argv[1:] else 600)):
            totals.update(counts)
    print(f"Wrong among {totals.pop('solves')} solves: {dict(totals)}")
