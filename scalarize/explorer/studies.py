"""The studies of one plan, as the page shows them."""

from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.explorer.subject import Subject
from scalarize.files.text import printable
from scalarize.results.solution import Solution
from scalarize.studies.alternatives import alternatives
from scalarize.validation.numbers import count, number

_MOST_ROWS = 30
_PLANS = 4


def explanation(subject: Subject, plan: Solution, objective: object) -> dict[str, Any]:
    """The constraints with the largest prices, and then those with the least slack."""
    names = subject.compiled.names
    if count(objective, "The objective's place", 0) >= len(names):
        raise ScalarizeError(f"The model has only {len(names)} objectives.")
    found = plan.explain(subject.problem, objective=names[count(objective, "", 0)])
    table = found.constraints
    shown = table.iloc[np.lexsort([table.slack, -table.price.abs()])[:_MOST_ROWS]]
    return {
        "objective": printable(found.objective),
        "notes": [*map(printable, found.notes)],
        "rates": _rows(found.tradeoffs),
        "constraints": _rows(shown[["slack", "price"]]),
        "binding": int((table.slack == 0).sum()),
        "count": len(table),
    }


def nearly_as_good(
    subject: Subject, plan: Solution, request: dict[str, Any], **options: Any
) -> dict[str, Any]:
    """The request has the `slack` as a share, and the places of the `variables` to range."""
    labels, places = subject.compiled.variables.labels(), request.get("variables")
    if (
        not isinstance(places, list)
        or not places
        or not all(count(j, "A variable's place", 0) < len(labels) for j in places)
    ):
        raise ScalarizeError("Choose the variables whose ranges you want.")
    slack, over = number(request.get("slack"), "The slack", 0), [labels[j] for j in places]
    found = alternatives(
        subject.problem, plan, slack=slack, over=over, count=_PLANS, progress=False, **options
    )
    plans = [subject.entry(each) for each in found.plans]
    return {"message": printable(found.message), "ranges": _rows(found.ranges), "plans": plans}


def _rows(table: Any) -> list[list[Any]]:
    """JSON has neither NaN, which becomes null, nor infinity, which becomes a text."""

    def cell(value: float) -> float | str | None:
        return value if np.isfinite(value) else None if np.isnan(value) else str(value)

    return [[printable(str(name)), *map(cell, values)] for name, *values in table.itertuples()]
