"""Pictures of DEA scores."""

from typing import Any

import numpy as np

from scalarize.dea.data import ScoresData
from scalarize.dea.units import INPUT, OUTPUT
from scalarize.files.text import printable
from scalarize.results.views.axes import LITERAL, titled_axes
from scalarize_solvers.arrays import Floats

_MOST_NAMED = 25
"""More labels would overlap."""


def plot_frontier(scores: ScoresData, ax: Any) -> Any:
    """Two columns are drawn as they are. More are summed, each as a share of its mean."""
    ax = titled_axes(ax, f"{scores.efficient.sum():,} of {len(scores):,} units are efficient")
    labels, mix = _plane(scores)
    places, targets, best = scores._data.values @ mix, scores.targets @ mix, scores.efficient
    if len(scores.columns) == 2 and best.any():
        ax.plot(*_line(scores), color="C1", linewidth=1, label="frontier")
    if len(scores) <= _MOST_NAMED:
        ax.plot(*np.stack([places, targets]).transpose(2, 0, 1), color="0.7", linestyle=":")
        for unit, place in zip(scores.units, places, strict=True):
            ax.annotate(printable(str(unit)), place, (4, 4), textcoords="offset points", **LITERAL)
    size = float(np.clip(400 / np.sqrt(len(scores)), 3, 30))
    ax.scatter(*places[~best].T, s=size, color="C0", label="inefficient", linewidths=0)
    ax.scatter(*places[best].T, s=size, color="C1", label="efficient", linewidths=0, zorder=3)
    ax.set_xlabel(labels[0], **LITERAL)
    ax.set_ylabel(labels[1], **LITERAL)
    ax.legend(frameon=False, loc="lower right")
    return ax


def plot_scores(scores: ScoresData, ax: Any) -> Any:
    ax = titled_axes(ax, "Scores")
    ax.hist(scores.scores[np.isfinite(scores.scores)], bins=20, edgecolor="white")
    ax.set(xlabel="score", ylabel="units")
    return ax


def _plane(scores: ScoresData) -> tuple[list[str], Floats]:
    data, names = scores._data, [*map(printable, scores.columns)]
    if len(names) == 2:
        return names, np.eye(2)
    across = data.are(INPUT) if data.are(INPUT).any() else np.arange(len(names)) == 0
    means, labels, mix = abs(data.values).mean(axis=0), [], []
    for side, title in (across, "inputs"), (data.are(OUTPUT) & ~across, "outputs"):
        single = side.sum() == 1
        labels.append(names[side.argmax()] if single else f"{title}, as shares of their means")
        mix.append(side if single else side / np.where(means > 0, means, 1) / max(side.sum(), 1))
    return labels, np.array(mix, dtype=float).T


def _line(scores: ScoresData) -> Floats:
    """Through the peers, and through the origin where units can be scaled down."""
    corners = scores._reference.values[np.unique(scores.shares.indices)]
    corners = np.vstack([corners, scores.targets[np.isfinite(scores.targets).all(axis=1)]])
    has_input, returns = scores._data.are(INPUT).any(), scores._options.returns
    if has_input and returns in ("crs", "drs"):
        corners = np.vstack([corners, [0, 0]])
    x, y = corners[np.lexsort(corners.T[::-1])].T
    if returns == "fdh":
        x, y = x.repeat(2), y.repeat(2)
        x, y = (x[1:], y[:-1]) if has_input else (x[:-1], y[1:])
    return np.array([x, y])
