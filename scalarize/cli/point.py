"""What `scalarize point` does: build the strategy from its options, and print the solution."""

import json
from collections.abc import Callable
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from scalarize.cli.goal_files import read_goals
from scalarize.errors import ScalarizeError, unknown
from scalarize.results.saving import plain
from scalarize.results.solution import Solution
from scalarize.results.views.text import solution_text
from scalarize.strategies.achievement import Achievement
from scalarize.strategies.compromise import Compromise
from scalarize.strategies.epsilon_constraint import EpsilonConstraint
from scalarize.strategies.fuzzy import FuzzyMaxMin
from scalarize.strategies.goal_program import GoalProgram
from scalarize.strategies.hybrid import Hybrid
from scalarize.strategies.lexicographic import Lexicographic
from scalarize.strategies.pascoletti_serafini import PascolettiSerafini
from scalarize.strategies.tchebycheff import Tchebycheff
from scalarize.strategies.weighted_sum import WeightedSum

STRATEGIES: dict[str, Any] = {
    "weighted-sum": WeightedSum,
    "epsilon-constraint": EpsilonConstraint,
    "hybrid": Hybrid,
    "pascoletti-serafini": PascolettiSerafini,
    "tchebycheff": Tchebycheff,
    "lexicographic": Lexicographic,
    "achievement": Achievement,
    "compromise": Compromise,
    "fuzzy": FuzzyMaxMin,
    "goals": GoalProgram,
}
_EXIT_CODES = {
    "optimal": 0,
    "local": 0,
    "infeasible": 3,
    "unbounded": 4,
    "stopped": 5,
    "feasible": 5,
}


def build_strategy(name: str | None, options: dict[str, Any]) -> Any:
    """An option that some strategy has as an argument is that argument."""
    known = {field.name for each in STRATEGIES.values() for field in fields(each)}
    given = {k: v for k, v in options.items() if k in known and v is not None and v is not False}
    name = name.lower().replace("_", "-") if name else "goals" if "goals" in given else None
    if name is None:
        raise ScalarizeError(f"Give --strategy, one of: {', '.join(STRATEGIES)}.")
    if name not in STRATEGIES:
        raise unknown("strategy", name, STRATEGIES)
    arguments = {field.name: field.default for field in fields(STRATEGIES[name])}
    for key in sorted(given.keys() - arguments.keys()):
        raise ScalarizeError(f"The strategy {name} does not take --{key}.")
    for key in (key for key in arguments if arguments[key] is MISSING and key not in given):
        raise ScalarizeError(f"The strategy {name} needs --{key}.")
    return STRATEGIES[name](**{key: _parsed(key, value) for key, value in given.items()})


def _parsed(key: str, value: Any) -> Any:
    parsers: dict[str, Callable[[Any], Any]] = {
        "goals": read_goals,
        "order": lambda text: [name.strip() for name in text.split(",")],
    }
    if key in ("weights", "reference", "direction", "bounds", "ranks"):
        return _numbers(key, value)
    return parsers[key](value) if key in parsers else value


def _numbers(key: str, text: str) -> list[float] | dict[str, float]:
    pairs = [part.rpartition("=") for part in text.split(",")]
    names = [name.strip() for name, _, _ in pairs]
    fault = ScalarizeError(f"--{key} must look like 1,2.5 or like cost=1,co2=2.5, not {text!r}.")
    try:
        values = [float(value) for _, _, value in pairs]
    except ValueError as error:
        raise fault from error
    if any(names) and (not all(names) or len(set(names)) < len(names)):
        raise fault
    return dict(zip(names, values, strict=True)) if any(names) else values


def deliver(solution: Solution, variables: bool, as_json: bool) -> int:
    print(
        json.dumps(_summary(solution, variables)) if as_json else solution_text(solution, variables)
    )
    return 0 if solution.gap is not None else _EXIT_CODES[solution.status]


def _summary(solution: Solution, variables: bool) -> dict[str, Any]:
    found = solution.details.decision is not None
    rates = solution.tradeoffs
    summary = {
        "status": solution.status,
        "message": solution.message,
        "efficient": solution.efficient,
        "names": solution.names,
        "objectives": solution.objectives.tolist() if found else None,
        "gap": solution.gap,
        "scores": plain(solution.scores),
        "tradeoffs": None
        if rates is None
        else np.where(np.isnan(rates), np.array(None), rates).tolist(),
        "goals": solution.details.goals,
        "conflict": solution.conflict,
        "solves": solution.solves,
    }
    values = {name: np.asarray(value).tolist() for name, value in solution.variables.items()}
    return summary | {"variables": values} if variables else summary
