"""The whole front of an integer program with few rows, in one search."""

from collections.abc import Generator

import moocore
import numpy as np

from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass, Traits
from scalarize.run.termination import Infeasible
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.model.linear_model import LinearModel

_MOST_SIDES, _MOST_VALUES = 6, 64
"""Of all rows together, and of one column. Each side is one more dimension of a state."""
_MOST_STATES = 500_000
"""Filtering more would keep Ctrl-C and the time limit waiting for seconds."""
_HEAD_START, _SHARE_OF_LIMIT = 1.0, 0.2
"""Seconds, in a race, and their most as a share of a time limit. Most suitable models need less."""
_DENSE, _SECONDS_A_POINT = 500, 0.02
"""Once its rival has found so many points, each further one earns this method so much time."""


def dynamic(context: Context) -> Generator[float]:
    """Decide one column after another, and drop each partial decision that another dominates.

    A state holds the outcomes and the rows' activities so far. It dominates another if it is no
    worse in any of them (Nemhauser and Ullmann, 1969). The last states are the whole front, so the
    time depends on the number of states, and not on that of the points. Makes no solves.
    """
    model, count = context.model, len(context.model.outcomes)
    (rows, sides), (lower, upper) = _one_sided(model), implied_box(model)
    steps, terms = np.vstack([model.outcomes, rows]).T, np.array([rows * lower, rows * upper])
    least, most = terms.min(axis=0), terms.max(axis=0)
    order = np.argsort(-((most - least) / (most - least).sum(axis=1)[:, None].clip(1)).sum(axis=0))
    head_start = min(_HEAD_START, _SHARE_OF_LIMIT * context.time_limit)
    states, origins = np.zeros((1, steps.shape[1])), []
    for place, column in enumerate(order.tolist()):
        values, rest = np.arange(lower[column], upper[column] + 1), order[place + 1 :]
        if len(states) * len(values) > _MOST_STATES:
            raise GiveWay("it has too many states")
        states = (states[:, None] + values[:, None] * steps[column]).reshape(-1, steps.shape[1])
        kept = np.flatnonzero((states[:, count:] <= sides - least[:, rest].sum(axis=1)).all(axis=1))
        if not len(kept):
            raise Infeasible
        # Room that the other columns cannot use up is worth nothing.
        np.maximum(states[:, count:], sides - most[:, rest].sum(axis=1), out=states[:, count:])
        origins.append(kept := kept[_nondominated(states[kept])])
        states = states[kept]
        yield head_start + _SECONDS_A_POINT * max(len(context.partial_front.y) - _DENSE, 0)
    x = _decisions(origins, order, lower, upper)
    context.partial_front.set_points(list(x), list(states[:, :count]), final=True)
    context.declare_complete()


def _nondominated(states: Floats) -> Indices:
    """Fewer dimensions are much quicker, so those in which all states agree are left out."""
    varying = states[:, np.ptp(states, axis=0) > 0]
    if varying.shape[1] < 2:
        return np.array([varying.sum(axis=1).argmin()])
    return np.flatnonzero(moocore.is_nondominated(varying))


def _decisions(origins: list[Indices], order: Indices, lower: Floats, upper: Floats) -> Floats:
    """An origin counts a state's parent, and within that the value of its column."""
    states = np.arange(len(origins[-1]))
    x = np.empty((len(states), len(order)))
    for column, origin in zip(order[::-1], origins[::-1], strict=True):
        states, value = np.divmod(origin[states], int(upper[column] - lower[column]) + 1)
        x[:, column] = lower[column] + value
    return x


def _one_sided(model: LinearModel) -> tuple[Floats, Floats]:
    """All rows as a x ≤ b."""
    rows, sides = model.rows.toarray(), np.append(model.row_upper, -model.row_lower)
    return np.vstack([rows, -rows])[sides < np.inf], sides[sides < np.inf]


def sides_of(model: LinearModel) -> int:
    return int(np.isfinite([model.row_lower, model.row_upper]).sum())


def _is_small_and_whole(traits: Traits) -> bool:
    model = traits.model
    if model.logic or sides_of(model) > _MOST_SIDES or not model.integer.all():
        return False
    box = np.array(implied_box(model))
    if not (box[1] - box[0] < _MOST_VALUES).all():
        return False
    exact = (model.magnitudes @ abs(box).max(axis=0) < tolerances.LARGEST_INTEGER).all()
    return bool(exact and model.integral_rows(model.all_rows).all())


DYNAMIC = FrontMethod(
    name="dynamic",
    search=dynamic,
    accepts={ProblemClass.INTEGER},
    needs=(
        Condition(
            f"at most {_MOST_SIDES} inequalities, variables of at most {_MOST_VALUES} values, and "
            "coefficients with steps",
            _is_small_and_whole,
        ),
    ),
    proves="The whole front",
    solves="None",
    source="Nemhauser and Ullmann (1969), Discrete dynamic programming and capital allocation, "
    "Management Science 15(9)",
    takes_tolerance=False,
    lists_all_points=True,
)
