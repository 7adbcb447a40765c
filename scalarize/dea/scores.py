"""The result of a DEA run."""

import contextlib
import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from scalarize.dea.data import ScoresData
from scalarize.dea.options import PRICED, given_values, measured
from scalarize.dea.sheets import Sheet, save_sheet, sheet_frame, sheet_html, sheet_text
from scalarize.dea.units import INPUT
from scalarize.errors import ScalarizeError, unknown
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scores(ScoresData):
    """The result of `score`: one row per unit, and a column for each of `columns`, in the user's
    units.

    Examples:
        >>> import scalarize as sz
        >>> scores = sz.dea.score([[2], [4]], [[1], [4]])
        >>> scores.efficient.tolist(), scores.targets[0].round(6).tolist()
        ([False, True], [1.0, 1.0])
    """

    def __repr__(self) -> str:
        return f"{self._heading()}\n{sheet_text(self._sheet(False, brief=True), 20)}"

    def _repr_html_(self) -> str:
        return sheet_html(self._heading(), self._sheet(False, brief=True))

    def peers(self, row: int | Hashable) -> dict[Any, float]:
        """The units that one is compared with, and their shares.

        Args:
            row: the unit's name, or its position. An integer is always a position.
        """
        part = slice(*self.shares.indptr[self._position(row) :][:2])
        pairs = zip(
            self.shares.indices[part].tolist(), self.shares.data[part].tolist(), strict=True
        )
        peers: dict[Any, float] = {}
        for peer, share in pairs:  # units may share a name
            label = self._reference.labels[peer]
            peers[label] = peers.get(label, 0.0) + share
        return peers

    @property
    def scale_efficiency(self) -> Floats:
        """The score under constant returns over that under variable ones, as 1 at most."""
        constant, variable, _ = self._by_returns
        with np.errstate(all="ignore"):
            ratios = np.where(np.isfinite(constant * variable), constant / variable, np.nan)
            return ratios if self._options.orientation == "input" else 1 / ratios

    @property
    def returns_to_scale(self) -> tuple[str, ...]:
        """At each unit's projection: "constant", "increasing" or "decreasing"."""
        constant, variable, falling = self._by_returns
        same = [np.isclose(variable, s, tolerances.SAME_POINT, 0) for s in (constant, falling)]
        cases = [~np.isfinite(variable), *same]
        return tuple(np.select(cases, ["", "constant", "decreasing"], "increasing").tolist())

    @cached_property
    def technical(self) -> Floats:
        """For a model with prices: the part of the score that is due to waste (Farrell, 1957).

        For cost and revenue it is the radial score. For profit it is the money that the step to the
        frontier along `direction` would gain (Chambers, Chung and Färe, 1998).
        """
        options = self._options
        if options.model not in PRICED:
            raise ScalarizeError("Only the models 'cost', 'revenue' and 'profit' have these parts.")
        if options.model != "profit":
            return self._rescore(model="radial", prices=None)
        stepping = replace(options, model="directional", prices=None)
        worth = (given_values(options, self._data) * given_values(stepping, self._data))[
            :, measured(options, self._data)
        ]
        return np.asarray(self._rescore(model="directional", prices=None) * worth.sum(axis=1))

    @property
    def allocative(self) -> Floats:
        """The rest of that score, which is due to the wrong mix at these prices.

        For cost and revenue the two parts multiply to the score, and for profit they add up to it.
        """
        technical = self.technical
        with np.errstate(all="ignore"):
            return (
                self.scores - technical
                if self._options.model == "profit"
                else self.scores / technical
            )

    def to_frame(self, *, scale: bool = False) -> "pd.DataFrame":
        """`scale` adds scale efficiency and the kind of returns, which take three more runs."""
        return sheet_frame(self._sheet(scale))

    def save(self, path: str | os.PathLike[str], *, scale: bool = False) -> None:
        """Write `path`: the table as .csv or .xlsx, with `scale` as in `to_frame`, a report as
        .html, or both pictures as .png or .svg."""
        save_sheet(path, lambda: self._sheet(scale), self)

    def plot(self, ax: "Axes | None" = None) -> Any:
        """Draw the units, the efficient ones marked, on `ax` or new axes, and return those."""
        from scalarize.dea.plots import plot_frontier

        return plot_frontier(self, ax)

    def plot_scores(self, ax: "Axes | None" = None) -> Any:
        """Draw the distribution of the scores, on `ax` or new axes."""
        from scalarize.dea.plots import plot_scores

        return plot_scores(self, ax)

    @cached_property
    def _by_returns(self) -> list[Floats]:
        if self._options.model != "radial" or not self._data.are(INPUT).any():
            raise ScalarizeError("Scale efficiency needs the radial model, and inputs.")
        return [self._rescore(returns=r, super_efficiency=False) for r in ("crs", "vrs", "drs")]

    def _sheet(self, scale: bool, brief: bool = False) -> Sheet:
        sheet: Sheet = {"unit": list(self.units), "score": self.scores, "efficient": self.efficient}
        if scale:
            sheet |= {"scale_efficiency": self.scale_efficiency, "returns": self.returns_to_scale}
        sheet["peers"] = [
            "; ".join(f"{peer} ({share:.6g})" for peer, share in self.peers(row).items())
            for row in range(len(self))
        ]
        sheet |= {"note": self.notes} if any(self.notes) else {}
        parts = {"target": self.targets, "slack": self.slacks, "weight": self.weights}
        for title, values in parts.items():
            if values is not None and not brief:
                sheet |= {f"{title}_{name}": values[:, k] for k, name in enumerate(self.columns)}
        if self._options.model in PRICED and not brief:
            with contextlib.suppress(ScalarizeError):  # negative data has no radial score
                sheet |= {"technical": self.technical, "allocative": self.allocative}
        return sheet if brief or self.intercepts is None else sheet | {"intercept": self.intercepts}

    def _position(self, unit: Any) -> int:
        if isinstance(unit, int | np.integer):
            return range(len(self))[unit]
        places = [place for place, label in enumerate(self.units) if label == unit]
        if not places:
            raise unknown("unit", unit, map(str, self.units))
        if len(places) > 1:
            raise ScalarizeError(
                f"Several units are named {unit!r}. Give a position: one of {places}."
            )
        return places[0]
