"""Productivity from one period to the next."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalarize.dea.options import Options, orientation_for
from scalarize.dea.scoring import plain_scores
from scalarize.dea.sheets import Sheet, Tabled
from scalarize.dea.units import Units
from scalarize.errors import ScalarizeError
from scalarize.hints import TableLike
from scalarize_solvers.arrays import Floats

ByPeriod = Sequence[TableLike | None] | Mapping[Any, TableLike | None]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Malmquist(Tabled):
    """Productivity changes from `malmquist`: one row per later period, and one column per unit.

    Above 1 is progress. An entry is NaN where a unit cannot be scored against the other period.

    Examples:
        >>> import scalarize as sz
        >>> sz.dea.malmquist([[[2]], [[2]]], [[[1]], [[3]]]).technical_change.round(6).tolist()
        [[3.0]]
    """

    units: tuple[Any, ...]
    """The units' names, one per column."""
    periods: tuple[Any, ...]
    """The periods' names. Row k is the change from period k to the next."""
    index: Floats
    """The change of productivity: `efficiency_change` times `technical_change`."""
    efficiency_change: Floats
    """How far the unit has caught up with the frontier."""
    technical_change: Floats
    """How far the frontier itself has moved, near the unit."""
    pure_efficiency_change: Floats | None = None
    """Under constant returns: the catching up with the frontier of variable returns."""
    scale_change: Floats | None = None
    """Under constant returns: the move towards the most productive size. Times the pure change, it
    gives `efficiency_change` (Färe, Grosskopf, Norris and Zhang, 1994)."""

    def _sheet(self) -> Sheet:
        parts = {
            "pure_efficiency_change": self.pure_efficiency_change,
            "scale_change": self.scale_change,
        }
        return {
            "unit": list(self.units) * len(self.index),
            "period": [period for period in self.periods[1:] for _ in self.units],
            "malmquist": self.index.ravel(),
            "efficiency_change": self.efficiency_change.ravel(),
            "technical_change": self.technical_change.ravel(),
        } | {name: values.ravel() for name, values in parts.items() if values is not None}


def malmquist(
    inputs: ByPeriod, outputs: ByPeriod, returns: str = "crs", orientation: str = "input"
) -> Malmquist:
    """Measure each unit's change of productivity from period to period, by the Malmquist index.

    Args:
        inputs: a table for each period, in a list or by period in a mapping. Every table lists the
            same units in the same order.
        outputs: the same for the outputs.
        returns: to scale, as in `score`.
        orientation: "input" or "output".

    Returns:
        The index, and its parts: the unit's catching up, and the frontier's shift.

    Examples:
        >>> import scalarize as sz
        >>> sz.dea.malmquist([[[2], [4]]] * 2, [[[1], [4]], [[2], [4]]]).index.round(6).tolist()
        [[2.0, 1.0]]

    References:
        Färe, Grosskopf, Lindgren and Roos (1992). Productivity changes in Swedish pharmacies
        1980–1989: a non-parametric Malmquist approach. Journal of Productivity Analysis 3.
    """
    periods, tables = _by_period(inputs)
    others, made = _by_period(outputs)
    if len(periods) < 2 or periods != others:
        raise ScalarizeError("Give inputs and outputs for the same periods, and for two or more.")
    panel = [Units.of(*pair) for pair in zip(tables, made, strict=True)]
    for period, units in zip(periods, panel, strict=True):
        if (units.labels, units.names) != (panel[0].labels, panel[0].names):
            raise ScalarizeError(
                f"Period {period!r} has other units or columns than {periods[0]!r}, or another "
                "order. Keep the units that every period has."
            )
    options = Options(returns=returns, orientation=orientation_for("radial", orientation, panel[0]))

    def distances(units: Units, reference: Units, returns: str = returns) -> Floats:
        scores = plain_scores(options, units, reference, returns=returns)
        usable = np.where(np.isfinite(scores) & (scores > 0), scores, np.nan)
        return usable if orientation == "input" else 1 / usable

    own = np.array([distances(units, units) for units in panel])
    crossed = np.array([distances(b, a) / distances(a, b) for a, b in itertools.pairwise(panel)])
    catching_up = own[1:] / own[:-1]
    shift = np.sqrt(crossed / catching_up)
    pure = None
    if returns == "crs":
        variable = np.array([distances(units, units, "vrs") for units in panel])
        pure = variable[1:] / variable[:-1]
    return Malmquist(
        units=panel[0].labels,
        periods=periods,
        index=catching_up * shift,
        efficiency_change=catching_up,
        technical_change=shift,
        pure_efficiency_change=pure,
        scale_change=None if pure is None else catching_up / pure,
    )


def _by_period(tables: Any) -> tuple[tuple[Any, ...], list[Any]]:
    if hasattr(tables, "columns") or not np.iterable(tables):
        raise ScalarizeError(
            "Give a table for each period, as in dict(list(frame.groupby('year')))."
        )
    pairs = list(tables.items() if hasattr(tables, "items") else enumerate(tables))
    return tuple(period for period, _ in pairs), [table for _, table in pairs]
