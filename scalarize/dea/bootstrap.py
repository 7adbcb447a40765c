"""Confidence intervals for radial scores."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scalarize.dea.options import Options, measured, orientation_for
from scalarize.dea.scoring import plain_scores
from scalarize.dea.sheets import Sheet, Tabled
from scalarize.dea.units import Units
from scalarize.errors import ScalarizeError
from scalarize.hints import Executor, TableLike
from scalarize.parallel.executors import map_remotely
from scalarize.validation.numbers import count, number
from scalarize_solvers.arrays import Flags, Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Intervals(Tabled):
    """Confidence intervals from `bootstrap`. Each array has an entry for each unit, on its score's
    scale.

    Examples:
        >>> import scalarize as sz
        >>> found = sz.dea.bootstrap([[2], [4], [8], [5]], [[1], [4], [6], [3]], replications=50)
        >>> bool((found.lower <= found.upper).all())
        True
    """

    units: tuple[Any, ...]
    """The units' names."""
    scores: Floats
    """The scores of the sample itself."""
    corrected: Floats
    """The scores less their bias, which comes from a frontier that only the sample spans."""
    lower: Floats
    """The lower end of each confidence interval."""
    upper: Floats
    """The upper end of each confidence interval."""

    def _sheet(self) -> Sheet:
        ends = {"corrected": self.corrected, "lower": self.lower, "upper": self.upper}
        return {"unit": list(self.units), "score": self.scores} | ends


def bootstrap(
    inputs: TableLike,
    outputs: TableLike,
    returns: str = "crs",
    orientation: str | None = None,
    *,
    replications: int = 1000,
    level: float = 0.95,
    seed: int = 0,
    executor: Executor | None = None,
) -> Intervals:
    """Estimate the bias of radial scores, and confidence intervals, by a smoothed bootstrap.

    It assumes that inefficiency does not depend on a unit's mix or size.

    Args:
        inputs: what each unit uses: an array or data frame with one row per unit.
        outputs: what each unit produces, in the same form.
        returns: to scale, as in `score`.
        orientation: "input" or "output".
        replications: how many samples to draw. Each costs a run without slacks.
        level: the intervals' confidence.
        seed: the same seed gives the same result.
        executor: a Dask client or an Executor that shares the replications out, with the same
            result.

    Returns:
        Each unit's score, corrected score and interval.

    Examples:
        >>> import scalarize as sz
        >>> found = sz.dea.bootstrap([[2], [4], [8], [5]], [[1], [4], [6], [3]], replications=50)
        >>> bool((found.corrected <= found.scores).all())
        True

    References:
        Simar and Wilson (1998). Sensitivity analysis of efficiency scores: how to bootstrap in
        nonparametric frontier models. Management Science 44(1).

        Simar and Wilson (2000). Statistical inference in nonparametric frontier models: the state
        of the art. Journal of Productivity Analysis 13(1).
    """
    replications, level = count(replications, "The replications", 2), number(level, "The level", 0)
    if not 0 < level < 1:
        raise ScalarizeError(f"The level must lie between 0 and 1, such as 0.95, not {level:g}.")
    units, random = Units.of(inputs, outputs), np.random.default_rng(count(seed, "The seed", 0))
    options = Options(returns=returns, orientation=orientation_for("radial", orientation, units))
    power = -1 if options.orientation == "input" else 1  # distances are 1 or more either way
    scores, moving = plain_scores(options, units, units), measured(options, units)
    if not (np.isfinite(scores) & (scores > 0)).all() or (scores == 1).all():
        raise ScalarizeError("The bootstrap needs finite scores above 0, and an inefficient unit.")
    distances, make = scores**power, partial(_rescorer, options, units, moving)
    draws = ((distances / _smoothed_draw(distances, random)) ** power for _ in range(replications))
    repeats = (
        list(map(make(None), draws)) if executor is None else map_remotely(executor, make, draws)
    )
    mirrored = 2 * distances - np.array(repeats) ** power
    ends = np.sort(
        np.quantile(mirrored, [(1 - level) / 2, (1 + level) / 2], axis=0) ** power, axis=0
    )
    corrected = mirrored.mean(axis=0) ** power
    return Intervals(
        units=units.labels, scores=scores, corrected=corrected, lower=ends[0], upper=ends[1]
    )


def _rescorer(
    options: Options, units: Units, moving: Flags, _: object
) -> Callable[[Floats], Floats]:
    """Scores the units against themselves, moved by a factor each."""

    def rescore(factors: Floats) -> Floats:
        pseudo = replace(units, values=units.values * np.where(moving, factors[:, None], 1))
        return plain_scores(options, units, pseudo)

    return rescore


def _smoothed_draw(distances: Floats, random: np.random.Generator) -> Floats:
    """From a kernel density, reflected at 1 and kept to the sample's variance."""
    both = np.concatenate([distances, 2 - distances])
    # The units that score 1 only because they span the frontier would make the kernel too narrow.
    apart = both[both != 1]
    spread = min(apart.std(ddof=1), np.ptp(np.quantile(apart, [0.25, 0.75])) / 1.349)
    width = 0.9 * spread * (distances.std(ddof=1) / apart.std(ddof=1)) * len(distances) ** -0.2
    drawn = random.choice(both, len(distances))
    noisy = drawn + width * random.standard_normal(len(drawn))
    shrunk = drawn.mean() + (noisy - drawn.mean()) / np.sqrt(1 + width**2 / both.var())
    return np.asarray(1 + abs(shrunk - 1))
