"""The first seeds of the differential run, and some of the run's own checks."""

from dataclasses import replace

import pytest

import scalarize as sz
from differential import front_ends
from differential.statements import FRONT_ENDS

pytest.importorskip("linopy"), pytest.importorskip("pulp")


@pytest.mark.parametrize("first", range(0, 125, 25))
def test_no_wrong_claim(first, tmp_path):
    endings = [front_ends.run_case(seed, tmp_path) for seed in range(first, first + 25)]
    assert sum(ending in ("refused", "stopped", "sample") for ending in endings) <= 1


def test_a_wrong_claim_is_noticed(tmp_path):
    front_end, model, stated = front_ends.make_case(4)
    problem, decision = FRONT_ENDS[front_end](model, stated, tmp_path)
    front = sz.pareto(problem)
    front_ends.check_front(model, stated, front, decision)
    for other in (
        replace(model, upper=model.upper + 1, lower=model.lower - 1),
        replace(model, C=-model.C),
    ):
        with pytest.raises(AssertionError):
            front_ends.check_front(other, stated, front, decision)


@pytest.mark.parametrize("case", [336, 516, 657, 1335, 2175, 5487, 5976, 9127, 9250, 9976])
def test_later_cases_that_need_care(case, tmp_path):
    assert front_ends.run_case(case, tmp_path) in ("complete", "within_tolerance", "infeasible")
