"""The steps of an interactive method, and their file."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scalarize.enums import SolutionStatus
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.fingerprint import fingerprint
from scalarize.problem.recompiling import fingerprint_in_0_1
from scalarize.results.details import SolutionDetails
from scalarize.results.loading import damage_reported, read_document
from scalarize.results.solution import Solution

FORMAT, FORMAT_VERSION = "scalarize.history", 1


@dataclass(frozen=True, eq=False)
class Step:
    """One request of the user, the points proposed, and the one chosen."""

    request: dict[str, Any]
    """What the user asked, in their own units."""
    proposals: tuple[Solution, ...]
    chosen: int = 0
    _memory: dict[str, Any] = field(default_factory=dict, repr=False)
    """What the method carries to its next step."""


def document(method: str, problem: Compiled, steps: Sequence[Step]) -> dict[str, Any]:
    def entry(solution: Solution) -> dict[str, Any]:
        assert solution.details.decision is not None
        numbers = {
            "objectives": solution.objectives.tolist(),
            "decision": solution.details.decision.tolist(),
        }
        return {key: getattr(solution, key) for key in ("status", "message", "efficient")} | numbers

    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "method": method,
        "model": fingerprint(problem),
        "names": problem.names,
        "senses": problem.senses,
        "variables": problem.variables.labels(),
        "steps": [
            {
                "request": s.request,
                "chosen": s.chosen,
                "memory": s._memory,
                "proposals": [*map(entry, s.proposals)],
            }
            for s in steps
        ],
    }


def read_steps(path: str | os.PathLike[str], problem: Compiled) -> tuple[str, list[Step]]:
    """The method's name, and its steps."""

    def solution(entry: dict[str, Any]) -> Solution:
        return Solution(
            status=SolutionStatus(entry["status"]),
            message=str(entry["message"]),
            efficient=bool(entry["efficient"]),
            names=problem.names,
            senses=problem.senses,
            objectives=np.array(entry["objectives"], float).reshape(len(problem.names)),
            details=SolutionDetails(
                np.array(entry["decision"], float).reshape(problem.variables.size),
                problem.variables,
            ),
        )

    def step(entry: dict[str, Any]) -> Step:
        proposals = tuple(map(solution, entry["proposals"]))
        chosen = range(len(proposals)).index(entry["chosen"])
        return Step(dict(entry["request"]), proposals, chosen, dict(entry["memory"]))

    saved = read_document(path, FORMAT, FORMAT_VERSION, "a history that scalarize saved.")
    if (model := saved.get("model", "")) != fingerprint(problem) and model != fingerprint_in_0_1(
        problem
    ):
        raise ScalarizeError(f"{path} is the history of another model.")
    with damage_reported(path):
        first, *rest = map(step, saved["steps"])
        return str(saved["method"]), [first, *rest]
