"""Pictures of a front."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scalarize.views.text import axis_labels, counted

if TYPE_CHECKING:
    from scalarize.results.front import Front

_FIGURE: dict[str, Any] = {"figsize": (7, 4.6), "layout": "constrained"}
LITERAL = {"parse_math": False}  # a `$` in a name is text


def picture(front: "Front", extension: str) -> bytes:
    return panels([partial(plot_front, front)], extension)


def panels(drawings: Sequence[Callable[[Any], Any]], extension: str) -> bytes:
    """A picture file's content, drawn without pyplot so that it needs no display."""
    figure, content = Figure(**_FIGURE), io.BytesIO()
    figure.set_figwidth(figure.get_figwidth() * len(drawings))
    for place, draw in enumerate(drawings, 1):
        draw(figure.add_subplot(1, len(drawings), place))
    figure.savefig(content, format=extension, dpi=150)
    return content.getvalue()


def titled_axes(ax: Any, title: str) -> Any:
    """New axes, unless some are given."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**_FIGURE).add_subplot()
    ax.set_title(title, loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_front(front: "Front", ax: Any = None) -> Any:
    """Two objectives in the plane, a third as colour, and more in parallel coordinates."""
    ax = titled_axes(ax, _title(front))
    if len(front.names) > 3:
        _parallel_coordinates(front, ax)
    else:
        _plane(front, ax)
    return ax


def _title(front: "Front") -> str:
    bound = f", error at most {front.error_bound:.2g}" if front.error_bound else ""
    return f"{counted(len(front), front.kind)}: {front.status.replace('_', ' ')}{bound}"


def _plane(front: "Front", ax: Any) -> None:
    labels, points = axis_labels(front), front.points
    size = float(np.clip(400 / np.sqrt(len(front) + 1), 4, 36))
    if len(labels) == 3 and len(front):
        colours = "viridis_r" if front.senses[2] == "max" else "viridis"
        dots = ax.scatter(*points.T[:2], c=points[:, 2], s=size, cmap=colours, linewidths=0)
        ax.figure.colorbar(dots, ax=ax).set_label(labels[2], **LITERAL)
    elif front.kind == "segments":
        _segments(front, ax, size)
    elif front._bends is not None:
        s = np.linspace(0, 1, 17)[None, :, None]
        a, b, bends = points[:-1, None], points[1:, None], front._bends[:, None]
        (line,) = ax.plot(*(a + s * (b - a) - s * (1 - s) * bends).reshape(-1, 2).T)
        ax.scatter(*points.T, s=size, color=line.get_color())
    else:
        # Under a narrow cone the vertices' order is not their order along the front.
        in_order = front.cone is None or front.cone.contains(np.eye(front.cone.dimension)).all()
        joined = "-" if front.kind == "vertices" and in_order else "none"
        (line,) = ax.plot(*points.T[:2], marker="o", markersize=np.sqrt(size), linestyle=joined)
        for direction in front.directions if len(front) and in_order else ():
            start = points[-1 if direction[0] > 0 else 0]
            end = start + 0.3 * direction / abs(direction / front.scale).max()
            ax.plot(*zip(start, end, strict=True), linestyle="--", color=line.get_color())
    ax.set_xlabel(labels[0], **LITERAL)
    ax.set_ylabel(labels[1], **LITERAL)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)


def _segments(front: "Front", ax: Any, size: float) -> None:
    """Open ends are hollow."""
    assert front.joined_to_next is not None and front.included is not None
    broken = np.insert(front.points, np.flatnonzero(~front.joined_to_next) + 1, np.nan, axis=0)
    colour = ax.plot(*broken.T)[0].get_color()
    for points, fill in (
        (front.points[~front.included], "white"),
        (front.points[front.included], colour),
    ):
        ax.scatter(*points.T, s=size, facecolors=fill, edgecolors=colour, zorder=3)


def _parallel_coordinates(front: "Front", ax: Any) -> None:
    places = np.arange(len(front.names))
    ax.set_xticks(places, axis_labels(front), **LITERAL)
    ax.tick_params(axis="x", length=0)
    ax.set(xlim=(-0.3, places[-1] + 0.3), ylim=(-0.08, 1.08), yticks=[])
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.vlines(places, 0, 1, color="0.25", linewidth=1, zorder=3)
    if not len(front):
        return
    low, high = front.points.min(axis=0), front.points.max(axis=0)
    heights = np.where(high > low, (front.points - low) / front.scale, 0.5)
    paths = [np.column_stack([places, row]) for row in heights]
    opacity = float(np.clip(6 / np.sqrt(len(front)), 0.05, 0.9))
    ax.add_collection(LineCollection(paths, array=heights[:, 0], alpha=opacity, linewidths=1))
    for place in places:
        ax.text(place, -0.015, f"{low[place]:.6g}", ha="center", va="top", fontsize="small")
        ax.text(place, 1.015, f"{high[place]:.6g}", ha="center", va="bottom", fontsize="small")
