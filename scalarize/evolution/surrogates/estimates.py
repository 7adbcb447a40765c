"""What a noisy function's designs are truly worth, and which to evaluate again."""

from typing import NamedTuple

import moocore
import numpy as np
from scipy.special import ndtr

from scalarize.evolution.surrogates.model import Model, one_thread
from scalarize.results.history import History
from scalarize.results.spread import ranges_of
from scalarize_solvers.arrays import Floats


class Estimates(NamedTuple):
    """The designs that are probably feasible, their minimised objectives, and the errors."""

    decisions: Floats
    y: Floats
    errors: Floats


def estimates(model: Model, history: History) -> Estimates:
    """Each is the model's mean, which draws on a design's neighbours as well as its own results."""
    with one_thread():
        model.fit(history)
        y, feasible = model.outcomes()
        decisions = model.decisions
        errors = model.forecast(decisions).at(1.0) - y
    return Estimates(decisions[feasible], y[feasible], errors[feasible])


def most_in_doubt(found: Estimates, count: int) -> Floats:
    """The decisions whose place on the front is least sure, and whose errors are largest.

    The probability that one dominates another is that of Hughes (2001) and Teich (2001).
    """
    _, y, errors = found
    rivals = np.flatnonzero(moocore.is_nondominated(y))
    leads = (y[:, None] - y[rivals]) / np.hypot(errors[:, None], errors[rivals])
    beaten = ndtr(leads).prod(axis=2)
    beaten[rivals, np.arange(len(rivals))] = 0
    stays = (1 - beaten).prod(axis=1)
    doubt = stays * (1.25 - stays) * (errors / ranges_of(y[rivals])).sum(axis=1)
    return found.decisions[np.resize(np.argsort(-doubt)[:count], count)]
