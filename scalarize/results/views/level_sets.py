"""A strategy's geometry over a set of outcomes in two objectives."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from scalarize.results.views.axes import dot_size, label_axes, show_legend, titled_axes
from scalarize_solvers.arrays import Floats

_GRID = 301
"""Points each way, so that corners of level lines look sharp."""
_LINES = 14
"""Enough to show the shape without hiding the points."""


def plot_levels(
    ax: Any,
    title: str,
    labels: Sequence[str],
    costs: Callable[[Floats], Floats],
    outcomes: Floats,
    ray: Floats | None,
) -> Any:
    """`costs` gives a row of stages for each point, infinite beyond a bound. A ray has two ends."""
    ax, own = titled_axes(ax, title), costs(outcomes)
    best = np.lexsort(own.T[::-1])[0]
    shown = outcomes if ray is None else np.vstack([outcomes, ray])
    margin = 0.12 * np.where(np.ptp(shown, axis=0) > 0, np.ptp(shown, axis=0), 1)
    low, high = shown.min(axis=0) - margin, shown.max(axis=0) + margin
    x, y = np.meshgrid(*np.linspace(low, high, _GRID).T)
    levels = costs(np.column_stack([x.ravel(), y.ravel()]))[:, 0].reshape(x.shape)
    _draw_field(ax, x, y, levels, own[best, 0])
    ax.scatter(*outcomes.T, dot_size(len(outcomes)), color="C0", linewidths=0, zorder=3)
    if ray is not None:
        ax.plot(*ray.T, "--s", color="0.2", markevery=[0], linewidth=1, label="reference and ray")
    if np.isfinite(own[best, 0]):
        ax.scatter(*outcomes[best], 170, "C3", marker="*", zorder=4, label="its answer")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    label_axes(ax, labels)
    ax.grid(False)
    show_legend(ax, fontsize="small")
    return ax


def _draw_field(ax: Any, x: Floats, y: Floats, levels: Floats, best: float) -> None:
    allowed = np.isfinite(levels)
    if not allowed.all():
        ax.contourf(x, y, 1.0 * ~allowed, [0.5, 2], colors="0.88")
        ax.fill([], [], color="0.88", label="beyond its bounds")
    if not allowed.any() or not (spread := np.ptp(levels[allowed])):
        return
    ax.contour(x, y, levels, _LINES, colors="0.75", linewidths=0.6, linestyles="solid")
    if np.isfinite(best):
        edge = best + 1e-9 * spread
        ax.contourf(x, y, levels, [min(levels.min(), best) - spread, edge], colors="C1", alpha=0.2)
        ax.contour(x, y, levels, [edge], colors="C1", linewidths=1.5, linestyles="solid")
        ax.fill([], [], color="C1", alpha=0.3, label="at least as good")
