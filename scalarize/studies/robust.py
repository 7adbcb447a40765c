"""One model for all scenarios, in which some variables are chosen before the scenario is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, memory_checked, unknown
from scalarize.problem.compiled import Compiled, NamedRows, distinct_names
from scalarize.problem.problem import Problem
from scalarize.problem.read import ProblemLike
from scalarize.problem.special_constraints import with_more
from scalarize.problem.variables import Variables, own_columns, places_of
from scalarize.studies.models import scenario_models, with_matrix
from scalarize.validation.numbers import number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices, Sparse
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, widened


@memory_checked()
def robust(
    models: Mapping[str, ProblemLike],
    *,
    shared: Sequence[str],
    risk: str | float = "worst",
    probabilities: Mapping[str, float] | Sequence[float] | None = None,
) -> Problem:
    """Join scenarios into one problem, whose shared variables have one value in all of them.

    Each other variable gets a copy for each scenario, named as in `harsh.power[gas]`.

    Args:
        models: by name, each a Problem, a Pyomo model or a model file, with the same objectives.
        shared: the variables, by names or families, that are chosen before the scenario is known.
        risk: how each objective counts over the scenarios: "worst", "mean", or a level such as 0.9
            for the mean of its worst tenth (CVaR).
        probabilities: of the scenarios, by name or in order. By default they are equal.

    Returns:
        The problem, for `pareto` or `solve`.

    Examples:
        >>> import scalarize as sz
        >>> def mix(demand):
        ...     return sz.Problem.from_matrices([[3, 6], [0, -1]], [[1, 1]], demand, upper=[20, 2])
        >>> both = sz.robust({"low": mix(8), "high": mix(10)}, shared=["x1"])
        >>> sz.pareto(both).points.tolist()
        [[30.0, 0.0], [36.0, -2.0]]
    """
    compiled = scenario_models(models)
    chances, tail = _chances(probabilities, list(compiled)), _tail(risk)
    parts = [_Part.of(name, model, shared) for name, model in compiled.items()]
    for part in parts[1:]:
        for label in sorted(parts[0].shared.keys() ^ part.shared.keys())[:1]:
            raise ScalarizeError(
                f"Only one of the scenarios {parts[0].name!r} and {part.name!r} has the shared "
                f"variable {label!r}. Give it to all."
            )
    joined, values, constants = _joined(parts)
    if tail == 1:
        mean = sparse.kron(chances[None], sparse.eye_array(len(joined.names)))
        model = replace(joined.model, outcomes=(mean @ values).toarray())
        return Problem(replace(joined, model=model, constants=mean @ constants))
    return Problem(
        _with_tails(joined, values, constants, dict(zip(compiled, chances, strict=True)), tail)
    )


def _chances(given: Any, names: list[str]) -> Floats:
    if given is None:
        return np.full(len(names), 1 / len(names))
    if hasattr(given, "keys"):
        for name in sorted(set(map(str, given.keys())) - set(names))[:1]:
            raise unknown("scenario", name, names)
        given = [given[name] for name in names if name in given]
    if np.shape(given) != (len(names),):
        raise ScalarizeError(f"Give a probability to each of the {len(names)} scenarios.")
    chances = np.array([number(value, "A probability", 0) for value in given])
    if abs(chances.sum() - 1) > tolerances.CHECKED:
        raise ScalarizeError(f"The probabilities add up to {chances.sum():.8g}. Make that 1.")
    return np.asarray(chances / chances.sum())


def _tail(risk: Any) -> float:
    """The share of the worst scenarios that counts."""
    if isinstance(risk, str):
        if risk not in ("worst", "mean"):
            raise unknown("risk", risk, ["worst", "mean"])
        return float(risk == "mean")
    if number(risk, "The level of `risk`", 0) >= 1:
        raise ScalarizeError(
            'The level of `risk` must be below 1. For the worst case, use "worst".'
        )
    return 1 - float(risk)


@dataclass(frozen=True, eq=False)
class _Part:
    """A scenario, with a label for each of its columns."""

    name: str
    compiled: Compiled
    shared: dict[str, int]
    labels: list[str]

    @classmethod
    def of(cls, name: str, compiled: Compiled, shared: Sequence[str]) -> "_Part":
        nonlinear = with_matrix(compiled, "A robust problem").model.nonlinear
        if nonlinear and (nonlinear.cones or nonlinear.smooth or nonlinear.bounded):
            raise ScalarizeError(
                f"The scenario {name!r} is neither linear nor quadratic, so it cannot be joined. "
                "Write the scenarios into one model."
            )
        own, columns = compiled.variables.labels(), own_columns(compiled.variables)
        try:
            places = places_of(own, shared)
        except ScalarizeError as error:
            raise ScalarizeError(f"In the scenario {name!r}: {error}") from error
        for j in places[columns[places] < 0][:1]:
            raise ScalarizeError(f"{own[j]!r} is no entry of its own, so it cannot be shared.")
        named = dict(zip(columns.tolist(), own, strict=True))
        labels = [named.get(j, f"auxiliary[{j}]") for j in range(len(compiled.model.lower))]
        return cls(name, compiled, {own[j]: int(columns[j]) for j in places}, labels)


def _joined(parts: list[_Part]) -> tuple[Compiled, Sparse, Floats]:
    """All rows together, and each scenario's objectives in turn, as rows and constants."""
    labels, places = list(parts[0].shared), list[Indices]()
    for part in parts:
        own = np.setdiff1d(np.arange(len(part.labels)), list(part.shared.values()))
        places.append(np.empty(len(part.labels), dtype=np.intp))
        places[-1][[part.shared[label] for label in parts[0].shared]] = range(len(part.shared))
        places[-1][own] = len(labels) + np.arange(len(own))
        labels += [f"{part.name}.{part.labels[j]}" for j in own]
    models, first = [part.compiled.model for part in parts], parts[0].compiled
    picks = [sparse.eye_array(len(labels), format="csr")[at] for at in places]
    lower, upper = np.full(len(labels), -np.inf), np.full(len(labels), np.inf)
    integer, squares = np.zeros(len(labels), dtype=bool), []
    for model, at, pick in zip(models, places, picks, strict=True):
        lower[at], upper[at] = (
            np.maximum(lower[at], model.lower),
            np.minimum(upper[at], model.upper),
        )
        integer[at] |= model.integer
        for q in model.nonlinear.quadratics if model.nonlinear else ():
            squares.append(
                replace(q, column=int(at[q.column]), inner=widened(q.inner, len(at)) @ pick)
            )
    whole = LinearModel(
        np.zeros((len(first.names), len(labels))),
        sparse.vstack([m.rows @ pick for m, pick in zip(models, picks, strict=True)], "csr"),
        np.concatenate([model.row_lower for model in models]),
        np.concatenate([model.row_upper for model in models]),
        lower,
        upper,
        integer,
        NonlinearTerms(tuple(squares)) if squares else None,
        linking=np.arange(len(parts[0].shared)),
    )
    rows = _named_rows(parts)
    names = dict(zip(rows.rows.tolist(), rows.names, strict=True))
    joined = Compiled(
        whole,
        0 * first.constants,
        first.names,
        first.senses,
        Variables.scalars(list(distinct_names(labels, len(labels), "variable"))),
        row_name=lambda row: f"constraint {names[row]!r}" if row in names else f"row {row + 1}",
        epigraphs=frozenset().union(*(part.compiled.epigraphs for part in parts))
        if squares
        else frozenset(),
        folded=np.concatenate([part.compiled.side_errors for part in parts]) / tolerances.ROUNDING,
        rests_on_bounds=any(part.compiled.rests_on_bounds for part in parts),
        scattered_rows=lambda: rows,
    )
    values = [sparse.csr_array(m.outcomes) @ pick for m, pick in zip(models, picks, strict=True)]
    return joined, sparse.vstack(values, "csr"), np.ravel([p.compiled.constants for p in parts])


def _named_rows(parts: list[_Part]) -> NamedRows:
    starts = np.cumsum([0, *(len(part.compiled.model.row_lower) for part in parts)])
    own = [part.compiled.named_rows() for part in parts]
    return NamedRows(
        [
            f"{part.name}.{name}"
            for part, each in zip(parts, own, strict=True)
            for name in each.names
        ],
        np.concatenate([start + each.rows for start, each in zip(starts, own, strict=False)]),
        np.concatenate([each.signs for each in own]),
    )


def _with_tails(
    joined: Compiled, values: Sparse, constants: Floats, chances: dict[str, float], tail: float
) -> Compiled:
    """Each objective becomes a threshold and the mean excess over it (Rockafellar and Uryasev,
    2000). In the worst case no excess is allowed."""
    model, count, width = joined.model, len(joined.names), len(joined.model.lower)
    signs, eye = np.tile(joined.signs, len(chances)), sparse.eye_array(count)
    labels = [f"{'threshold' if tail else 'worst'}[{name}]" for name in joined.names]
    added, costs = [-sparse.vstack([eye * joined.signs] * len(chances))], [np.eye(count)]
    if tail:
        labels += [f"excess[{each},{name}]" for each in chances for name in joined.names]
        added.append(-sparse.eye_array(len(signs)))
        costs.append(np.kron([*chances.values()], np.diag(joined.signs)) / tail)
    own, more = sparse.diags_array(signs) @ values, len(labels)
    wider = replace(
        model,
        outcomes=np.hstack([model.outcomes, *costs]),
        rows=sparse.vstack(
            [widened(model.rows, width + more), sparse.hstack([own, *added])], "csr"
        ),
        row_lower=np.append(model.row_lower, np.full(len(signs), -np.inf)),
        row_upper=np.append(model.row_upper, -signs * constants),
        lower=np.append(model.lower, np.where(np.arange(more) < count, -np.inf, 0)),
        upper=np.append(model.upper, np.full(more, np.inf)),
        integer=np.pad(model.integer, (0, more)),
        linking=np.append(model.linking, width + np.arange(count)),  # type: ignore[arg-type]
    )
    return replace(
        joined, model=wider, variables=with_more(joined.variables, _unused(labels, joined))
    )


def _unused(labels: list[str], compiled: Compiled) -> list[str]:
    taken = not set(compiled.variables.names).isdisjoint(labels)
    return _unused([f"_{label}" for label in labels], compiled) if taken else labels
