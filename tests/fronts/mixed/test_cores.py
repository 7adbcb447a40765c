"""Solves that stop at a gap on pure integer models, and their cores, against enumeration."""

import pytest

import scalarize as sz
from helpers import knapsack, random_program, true_error
from scalarize_solvers.integer import cores


@pytest.mark.parametrize("least", [0, 2000], ids=["cores", "whole"])
@pytest.mark.parametrize("seed", range(24))
def test_the_bound_holds(seed, least, monkeypatch):
    monkeypatch.setattr(cores, "_LEAST_COLUMNS", least)
    program = knapsack(seed, 2, 12) if seed % 2 else random_program(seed, 2 + seed % 4 // 2)
    front, whole = sz.pareto(program.problem(), "boxes", tolerance=0.05), program.front()
    if len(whole):
        assert front.kind == "points" and true_error(front, whole) <= front.error_bound <= 0.05
    else:
        assert front.status == "infeasible"
