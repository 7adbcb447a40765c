"""The steps of an interactive method, and their file."""

import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from scalarize.enums import SolutionStatus
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.fingerprint import fingerprint
from scalarize.problem.recompiling import fingerprint_in_0_1
from scalarize.results.details import SolutionDetails
from scalarize.results.loading import damage_reported, read_document
from scalarize.results.solution import Solution

FORMAT, FORMAT_VERSION = "scalarize.history", 2
"""Version 2 adds a shortlist. A history without one is written as version 1, which all releases
read."""


@dataclass(frozen=True, eq=False)
class Step:
    """One request of the user, the points proposed, and the one chosen."""

    request: dict[str, Any]
    """What the user asked, in their own units."""
    proposals: tuple[Solution, ...]
    chosen: int = 0
    _memory: dict[str, Any] = field(default_factory=dict, repr=False)
    """What the method carries to its next step."""


class Listed(NamedTuple):
    """A plan on the explorer's shortlist."""

    name: str
    note: str
    plan: Solution


class Saved(NamedTuple):
    """What a history file holds."""

    method: str
    steps: list[Step]
    shortlist: list[Listed]


def document(problem: Compiled, saved: Saved) -> dict[str, Any]:
    def entry(solution: Solution) -> dict[str, Any]:
        assert solution.details.decision is not None
        numbers = {
            "objectives": solution.objectives.tolist(),
            "decision": solution.details.decision.tolist(),
        }
        return {key: getattr(solution, key) for key in ("status", "message", "efficient")} | numbers

    method, steps, shortlist = saved
    listed = [{"name": name, "note": note, "plan": entry(plan)} for name, note, plan in shortlist]
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION if listed or not steps else 1,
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
    } | ({"shortlist": listed} if listed else {})


def read_history(path: str | os.PathLike[str], problem: Compiled) -> Saved:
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
        steps, listed = list(map(step, saved["steps"])), saved.get("shortlist", ())
        if not steps and saved["format_version"] == 1:
            raise ValueError("it has no steps.")
        shortlist = [Listed(str(e["name"]), str(e["note"]), solution(e["plan"])) for e in listed]
        return Saved(str(saved["method"]), steps, shortlist)
