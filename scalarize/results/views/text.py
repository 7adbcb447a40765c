"""A front as plain text."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from scalarize.enums import Kind
from scalarize.files.text import printable
from scalarize.problem.variables import Variables
from scalarize.results.data import FrontData, SolutionData
from scalarize_solvers.arrays import Floats

_MOST_VARIABLES = 12
"""For one point, so that it fits a line or two."""


def front_text(front: FrontData, most_rows: int = 20, variables: bool = False) -> str:
    """The status, then a table of the points with the middle left out if it is long."""
    effort = f"method {front.method}, {front.solves:,} solves, {front.seconds:.2f} s"
    head = printable(f"{front.status}: {front.message} ({effort})")
    if not len(front):
        return "\n".join([head, *_least_violating(front)])
    shown = list(range(len(front)))
    if len(shown) > most_rows:
        shown = [*shown[: most_rows // 2], -1, *shown[-(most_rows // 2) :]]
    rows = [["", *axis_labels(front)]]
    notes = [""]
    for index in shown:
        gap = ["..."] * (len(front.names) + 1)
        rows.append(gap if index < 0 else [str(index), *numbers(front.points[index])])
        notes.append(_note(front, index, variables) if index >= 0 else "")
    marks = [("ideal", front.ideal), ("nadir", front.nadir)]
    marks += [("direction", direction) for direction in front.directions]
    rows += [[label, *numbers(values)] for label, values in marks if values is not None]
    lines = aligned(rows)
    notes += [""] * (len(lines) - len(notes))
    return "\n".join([head, *(f"{a}  {b}".rstrip() for a, b in zip(lines, notes, strict=True))])


def _least_violating(front: FrontData) -> list[str]:
    if (history := front.details.history) is None or not (places := history.least_violating()):
        return []
    rows = [["violation", *axis_labels(front)]]
    rows += [numbers([history.violation[row], *history.values[row]]) for row in places]
    notes = ["", *(_nonzeros(front.details.variables, history.decisions[row]) for row in places)]
    lines = (f"{a}  {b}".rstrip() for a, b in zip(aligned(rows), notes, strict=True))
    return ["Infeasible designs that come nearest:", *lines]


def solution_text(solution: SolutionData, variables: bool = False) -> str:
    """The status, the objectives, any goals, and if asked the variables that are not zero."""
    proof = "Efficient." if solution.efficient else "Not proved efficient."
    lines = [printable(f"{solution.status}: {solution.message or proof}")]
    if solution.details.decision is None:
        return lines[0]
    lines += [printable(solution.label)] if solution.label else []
    values = list(zip(solution.names, solution.objectives, strict=True))
    lines += [f"{printable(name)} = {value + 0.0:.12g}" for name, value in values]
    if solution.details.goals:
        keys = ["at_least", "at_most", "priority", "value", "miss"]
        if any(None not in (g["at_least"], g["at_most"]) for g in solution.details.goals):
            keys += ["shortfall", "excess"]  # a miss alone does not tell its side
        rows = [
            [printable(goal["goal"]), *("" if goal[k] is None else f"{goal[k]:.10g}" for k in keys)]
            for goal in solution.details.goals
        ]
        lines += ["", *aligned([["goal", *keys], *rows])]
    if variables:
        pairs = _shown(solution.details.variables, solution.details.decision, 12)
        lines += ["", *map(" = ".join, pairs)]
    return "\n".join(lines)


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def counted(count: int, kind: str) -> str:
    """So many of a front's points, in words."""
    if kind == Kind.VERTICES:
        return f"{count:,} {'vertex' if count == 1 else 'vertices'}"
    if kind == Kind.SEGMENTS and count > 1:
        return f"{count:,} points and segment ends"
    adjective = {"supported": "extreme supported ", "curve": "turning "}.get(kind, "")
    return f"{count:,} {adjective}point{'s' * (count != 1)}"


def front_title(front: FrontData) -> str:
    bound = (
        f", error at most {front.error_bound:.2g}"
        if front.error_bound and front.status != "complete"
        else ""
    )
    return f"{counted_points(front)}: {front.status.replace('_', ' ')}{bound}"


def axis_labels(front: Any) -> list[str]:
    return [f"{printable(n)} ({sense})" for n, sense in zip(front.names, front.senses, strict=True)]


def numbers(values: Iterable[float]) -> list[str]:
    return [f"{value + 0.0:.12g}" for value in values]


def _note(front: FrontData, index: int, variables: bool) -> str:
    words = [
        printable(name)
        for name in [front.details.variables.name_of(front.details.decisions[index])]
        if name
    ]
    if front.included is not None and front.joined_to_next is not None:
        words += ["open end"] * (not front.included[index])
        words += ["joined to next"] * bool(front.joined_to_next[index])
    if front.details.errors is not None:
        words += ["± " + " ".join(f"{error:.2g}" for error in front.details.errors[index])]
    if variables:
        words += [_nonzeros(front.details.variables, front.details.decisions[index])]
    return ", ".join(words)


def _nonzeros(variables: Variables, decision: Floats) -> str:
    pairs = _shown(variables, decision, 8, len(decision) == 1)
    shown = [*map("=".join, itertools.islice(pairs, _MOST_VARIABLES))]
    rest = sum(1 for _ in pairs)
    return " ".join(shown) + f" and {rest} more" * bool(rest)


def _shown(
    variables: Variables, decision: Floats, digits: int, zeros: bool = False
) -> Iterator[tuple[str, str]]:
    """The label and the value of each choice, and of each number that is not zero."""
    for label, value in zip(variables.labels(), decision.tolist(), strict=True):
        if label in variables.choices:
            yield printable(label), printable(str(variables.choices[label][int(value)]))
        elif value or zeros:
            yield printable(label), f"{value:.{digits}g}"


def counted_points(front: FrontData) -> str:
    """Its points in words. Those that are not proved to be vertices are not called so."""
    unproved = front.kind == "vertices" and not front.details.solved.all()
    return counted(len(front), "points" if unproved else front.kind)
