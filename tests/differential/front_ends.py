"""A differential run over the front ends: `make differential`, or with the first and last seed.

Each seed states one random model in one front end, far from zero and in odd units, and sets all
that its result claims against an oracle that solves the same model in its own small numbers.
"""

import logging
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import scalarize as sz
from differential.models import random_model, random_statement
from differential.oracle import best
from differential.statements import FRONT_ENDS

NEAR = 1e-4
"""In the model's own numbers, which range over about 1."""
_WEIGHTS = [1, 1e-5], [1e-5, 1], [0.5, 0.5], [0.2, 0.8], [0.8, 0.2]
_FARTHEST_SQUARE = 1e4
"""linopy multiplies a square out, and beyond this shift rounding alone moves it by over `NEAR`."""


def make_case(seed):
    rng, front_end = np.random.default_rng(seed), list(FRONT_ENDS)[seed % len(FRONT_ENDS)]
    model = random_model(rng, front_end)
    stated = random_statement(rng, model)
    if front_end == "linopy" and model.square:
        stated.shift = stated.shift.clip(-_FARTHEST_SQUARE, _FARTHEST_SQUARE)
    return front_end, model, stated


def run_case(seed, folder):
    """The front's status, or "refused". Raises `AssertionError` for a wrong claim."""
    front_end, model, stated = make_case(seed)
    curved = (model.ball or model.square) and not model.integer.all()
    with warnings.catch_warnings(action="ignore"):
        try:
            problem, decision = FRONT_ENDS[front_end](model, stated, folder)
            front = sz.pareto(problem, workers=1, tolerance=0.02 if curved else None, time_limit=30)
        except sz.ScalarizeError:
            return "refused"
        check_front(model, stated, front, decision)
        if seed % 3 == 0:
            check_point(model, stated, problem, decision)
        if seed % 4 == 0 or front.status == "infeasible":
            verified = sz.verify(problem, front, time_limit=30)
            assert verified.status != "wrong", verified
    return str(front.status)


def check_front(model, stated, front, decision):
    ends = [best(model, weights) for weights in _WEIGHTS]
    assert list(front.senses) == stated.senses, "the senses differ"
    assert front.status != "unbounded", "it is bounded"
    if front.status == "infeasible" or ends[0] is None:
        assert ends[0] is None and not len(front), f"{front.status}, but the oracle has {ends[0]}"
        return
    points = front.points / stated.units
    for row in sorted({0, len(front) // 2, len(front) - 1}) if len(front) else ():
        check_decision(model, stated, front[row], decision)
    if front.ideal_bound is not None:
        assert (front.ideal_bound / stated.units <= np.min(ends, axis=0) + NEAR).all(), "the ideal"
    if front.error_bound is not None:
        levels = np.linspace(ends[0][1], ends[1][1], 5)[1:-1]
        inner = [best(model, _WEIGHTS[0], (np.inf, level + NEAR)) for level in levels]
        allowed = front.error_bound * front.scale / abs(stated.units) + NEAR
        for true in ends + [y for y in inner if y is not None]:
            assert reaches(front, points, stated.units, true + allowed), f"{true} is missed"


def check_decision(model, stated, point, decision):
    u, y = stated.u(decision(point)), point.objectives / stated.units
    assert model.violation(u) <= NEAR, f"{u} is not feasible"
    assert abs(model.outcomes(u) - y).max() <= NEAR, f"{u} does not give {y}"
    assert not point.efficient or best(model, [1, 1], y - 10 * NEAR) is None, f"{y} is dominated"


def check_point(model, stated, problem, decision):
    point = sz.solve(problem, sz.WeightedSum(1 / abs(stated.units)), time_limit=30)
    true = best(model, [1, 1])
    assert point.status != "unbounded" and (point.status != "infeasible" or true is None), point
    if point.status in ("optimal", "feasible"):
        check_decision(model, stated, point, decision)
    if point.status == "optimal":
        assert (point.objectives / stated.units).sum() <= true.sum() + NEAR, f"{true} is better"


def reaches(front, points, units, target):
    """Whether a point, or a piece that the front claims between two, is as good as the target."""
    if (points <= target).all(axis=1).any():
        return True
    starts, steps = points[:-1], np.diff(points, axis=0)
    if front.kind == "curve":
        s = np.linspace(0, 1, 301)[:, None, None]
        path = starts + s * steps - s * (1 - s) * front.details.bends / units
        starts, steps = path[:-1].reshape(-1, 2), np.diff(path, axis=0).reshape(-1, 2)
    elif front.kind != "vertices":
        joined = (
            np.zeros(len(steps), bool)
            if front.joined_to_next is None
            else front.joined_to_next[:-1]
        )
        starts, steps = starts[joined], steps[joined]
    with np.errstate(all="ignore"):  # the share at which each objective meets its target
        shares = np.nan_to_num((target - starts) / steps).clip(0, 1).T
    return any((starts + s[:, None] * steps <= target + 1e-12).all(axis=1).any() for s in shares)


def main(first=0, last=10_000):
    logging.disable(logging.WARNING)
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, last):
            try:
                ending = run_case(seed, Path(folder))
            except Exception as error:
                ending = "WRONG" if isinstance(error, AssertionError) else "CRASHED"
                print(f"seed {seed}, {make_case(seed)[0]}: {ending} {error!r:.300}", flush=True)
            if ending in ("refused", "stopped", "sample"):
                print(f"seed {seed}, {make_case(seed)[0]}: {ending}", flush=True)
            counts[ending] += 1
    print(dict(counts))
    return bool(counts["WRONG"] or counts["CRASHED"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
