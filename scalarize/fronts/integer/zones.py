"""The whole front of an integer program, for any number of objectives."""

from collections.abc import Generator

import numpy as np

from scalarize.enums import Kind
from scalarize.fronts.context import Context
from scalarize.fronts.integer.zone_search import ZoneSearch
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass
from scalarize.fronts.pipeline import Trial
from scalarize_solvers.integer.cores import has_cores

_SLOW, _SHARE_OF_LIMIT = 2.0, 0.03
"""Seconds for an end, and on a large model their most as a share of the time limit. A slower model
gains by solves that stop at a gap."""


def zones(context: Context) -> Generator[float]:
    """Search the zones that no known point dominates, until each is proved empty.

    Each solve minimises one objective with the others held below a zone's top, and breaks ties by
    the others. That gives an efficient point, and proves empty all that lies below it: this zone,
    or one of its parts, and often others (Tamby and Vanderpooten, 2021).

    Takes integer programs. Proves the front complete if every objective has a step, and otherwise
    within a fine resolution. Expect one solve per point for two objectives, two for three, and more
    beyond. A mixed-integer front that may hold segments is sampled to a tolerance.
    """
    if context.objective_map.scaled.continuous.sum() > 1:
        context.partial_front.set_kind(Kind.SAMPLES)
    cut_short = context.tolerance is not None or context.time_limit < np.inf
    impatient = context.until.trial is Trial.SLOW_ENDS and cut_short
    search = ZoneSearch(context)
    slow = min(_SLOW, _SHARE_OF_LIMIT * context.time_limit) if has_cores(context.model) else _SLOW
    search.find_extremes(slow if impatient and not context.saved.is_from_0_1 else np.inf)
    while not search.finish():
        yield 0.0


ZONES = FrontMethod(
    name="zones",
    search=zones,
    accepts={ProblemClass.INTEGER, ProblemClass.MIXED, ProblemClass.CONVEX_INTEGER},
    needs=(
        Condition(
            "objectives of integer variables alone, if the model is not linear",
            lambda traits: traits.model.nonlinear is None or traits.on_integers,
        ),
    ),
    proves="The whole front if it is finite, and otherwise an error bound",
    solves="About one per point for two objectives, two for three, and more beyond",
    source="Tamby and Vanderpooten (2021), Enumeration of the nondominated set of multiobjective "
    "discrete optimization problems, INFORMS Journal on Computing 33(1)",
    lists_all_points=True,
)
