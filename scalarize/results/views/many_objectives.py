"""Pictures of any number of objectives."""

import itertools
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from scalarize.errors import ScalarizeError
from scalarize.results.data import FrontData
from scalarize.results.views.axes import LITERAL, dot_size, new_figure, show_legend, titled_axes
from scalarize.results.views.text import axis_labels, front_title


def parallel(front: FrontData, ax: Any, label: str | None) -> Any:
    """Fronts on the same axes share their scales, so each new one draws all again."""
    shown = [*getattr(ax, "_fronts", ()), (front, label)]
    if len({each.names for each, _ in shown}) > 1:
        raise ScalarizeError("Fronts on the same parallel axes must have the same objectives.")
    if len(shown) > 1:
        ax.clear()
    ax = titled_axes(ax, front_title(front) if len(shown) == 1 else "")
    ax._fronts, places = shown, np.arange(len(front.names))
    ax.set_xticks(places, axis_labels(front), rotation=90 * (len(places) > 6), **LITERAL)
    ax.tick_params(axis="x", length=0)
    ax.set(xlim=(-0.3, places[-1] + 0.3), ylim=(-0.08, 1.08), yticks=[])
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.vlines(places, 0, 1, color="0.25", linewidth=1, zorder=3)
    if not len(every := np.vstack([each.points for each, _ in shown])):
        return ax
    low, high = every.min(axis=0), every.max(axis=0)
    opacity = float(np.clip(6 / np.sqrt(len(every)), 0.05, 0.9))
    for turn, (each, name) in enumerate(shown):
        heights = np.where(
            high > low, (each.points - low) / np.where(high > low, high - low, 1), 0.5
        )
        paths = [np.column_stack([places, row]) for row in heights]
        colour: Any = (
            {"array": heights[:, 0]} if len(shown) == 1 and not name else {"color": f"C{turn}"}
        )
        ax.add_collection(LineCollection(paths, alpha=opacity, linewidths=1, **colour))
        ax.plot([], [], color=f"C{turn}", label=name)
    for place in places:
        ax.text(place, -0.015, f"{low[place]:.5g}", ha="center", va="top", fontsize="small")
        ax.text(place, 1.015, f"{high[place]:.5g}", ha="center", va="bottom", fontsize="small")
    show_legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(shown))
    return ax


def matrix(front: FrontData, axes: Any, label: str | None) -> Any:
    """Each pair of objectives once, in a square array of axes with a side of one fewer."""
    side, labels = len(front.names) - 1, axis_labels(front)
    if axes is None:
        figure = new_figure((min(3 + 1.7 * side, 16), min(2 + 1.5 * side, 14)))
        axes = figure.subplots(side, side, sharex="col", sharey="row", squeeze=False)
        figure.suptitle(front_title(front), x=0.02, ha="left")
    if np.shape(axes) != (side, side):
        raise ScalarizeError(f"This scatter matrix needs an array of {side} × {side} axes.")
    for row, column in itertools.product(range(side), repeat=2):
        ax = axes[row][column]
        ax.set_visible(column <= row)
        ax.spines[["top", "right"]].set_visible(False)
        ax.scatter(
            *front.points.T[[column, row + 1]], dot_size(len(front)) / 2, linewidths=0, label=label
        )
        axes[-1][column].set_xlabel(labels[column], **LITERAL)
        axes[row][0].set_ylabel(labels[row + 1], **LITERAL)
    show_legend(axes[0][0])
    return axes
