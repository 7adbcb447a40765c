"""Pictures of a front: the choice of one, and those of two and three objectives."""

from functools import partial
from typing import Any

import numpy as np

from scalarize.enums import Kind
from scalarize.errors import ScalarizeError, unknown
from scalarize.files.text import printable
from scalarize.results.data import FrontData
from scalarize.results.geometry import Geometry
from scalarize.results.views import overlays
from scalarize.results.views.axes import (
    LITERAL,
    dot_size,
    label_axes,
    new_figure,
    panels,
    show_legend,
    titled_axes,
)
from scalarize.results.views.many_objectives import matrix, parallel
from scalarize.results.views.text import axis_labels, front_title
from scalarize_solvers.arrays import Floats

_MOST_VERTICES = 3000
"""Beyond this, faces take long to work out, and are too small to see."""


def picture(front: FrontData, extension: str) -> bytes:
    return panels([partial(plot_front, front)], extension, _has_faces(front))


def plot_front(front: FrontData, ax: Any = None, kind: str | None = None, label: Any = None) -> Any:
    drawings = {"plane": _plane, "3d": _space, "parallel": parallel, "matrix": matrix}
    kind = kind or _usual_kind(front, ax)
    if kind not in drawings:
        raise unknown("kind of plot", kind, drawings)
    count = len(front.names)
    if (kind == "plane" and count > 3) or (kind == "3d" and count != 3):
        raise ScalarizeError(f"The plot {kind!r} cannot show {count} objectives. Use 'parallel'.")
    return drawings[kind](front, ax, None if label is None else printable(str(label)))


def _usual_kind(front: FrontData, ax: Any) -> str:
    if isinstance(ax, np.ndarray):
        return "matrix"
    if len(front.names) > 3:
        return "parallel"
    return "3d" if (_has_faces(front) if ax is None else ax.name == "3d") else "plane"


def _has_faces(front: FrontData) -> bool:
    solid = front.cone is None or getattr(front.cone, "is_solid", False)
    return (
        front.kind == Kind.VERTICES
        and len(front.names) == 3
        and 2 < len(front) <= _MOST_VERTICES
        and solid
    )


def _plane(front: FrontData, ax: Any, label: str | None) -> Any:
    alone = ax is None or not ax.has_data()
    ax = titled_axes(ax, front_title(front) if alone else "")
    label_axes(ax, axis_labels(front)[:2])
    if not len(front):
        return _nothing(ax) if alone else ax
    points, size, (rings, meaning) = front.points, dot_size(len(front)), overlays.hollow(front)
    colour = ax.plot(*overlays.path(front).T[:2], linewidth=1.3)[0].get_color()
    colours = np.array([colour] * len(front))
    if len(front.names) == 3 and alone and label is None:
        colours = _third_as_colour(front, ax)
    if len(band := overlays.band(front)):
        note = "the true front lies here" if label is None and alone else None
        ax.fill(*band.T, color=colour, alpha=0.18, linewidth=0, label=note)
    solid = "supported" if meaning == "unsupported" and rings.any() and alone else None
    ax.scatter(
        *points[~rings].T[:2], size, colours[~rings], linewidths=0, zorder=3, label=label or solid
    )
    if rings.any():
        style = {
            "facecolors": "white",
            "edgecolors": colours[rings],
            "linewidths": 1.2,
            "zorder": 2.5,
        }
        ax.scatter(*points[rings].T[:2], 0.7 * size, label=meaning if alone else None, **style)
    if len(front.names) == 2 and overlays.keeps_order(front):
        for direction in front.directions:
            start = points[-1 if direction[0] > 0 else 0]
            end = start + 0.3 * direction / abs(direction / front.scale).max()
            ax.plot(*zip(start, end, strict=True), linestyle="--", color=colour)
    show_legend(ax, loc=_free_corner(front))
    return ax


def _free_corner(front: FrontData) -> str:
    """The worst corner, which a front of two objectives leaves empty."""
    if len(front.names) > 2:
        return "best"
    across, up = (sense == "min" for sense in front.senses)
    return f"{'upper' if up else 'lower'} {'right' if across else 'left'}"


def _nothing(ax: Any) -> Any:
    ax.set(xticks=[], yticks=[])
    ax.text(0.5, 0.5, "No points", ha="center", color="0.45", transform=ax.transAxes)
    return ax


def _third_as_colour(front: FrontData, ax: Any) -> Floats:
    from matplotlib.cm import ScalarMappable

    scale = ScalarMappable(cmap="viridis_r" if front.senses[2] == "max" else "viridis")
    scale.set_array(front.points[:, 2])
    ax.figure.colorbar(scale, ax=ax).set_label(axis_labels(front)[2], **LITERAL)
    return np.asarray(scale.to_rgba(front.points[:, 2]))


def _space(front: FrontData, ax: Any, label: str | None) -> Any:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    ax = new_figure((7, 5.6)).add_subplot(projection="3d") if ax is None else ax
    if ax.name != "3d":
        raise ScalarizeError('A plot in three dimensions needs axes made with projection="3d".')
    titled_axes(ax, "" if ax.has_data() else front_title(front))
    label_axes(ax, axis_labels(front))
    size = np.sqrt(dot_size(len(front)) / 2)
    colour = ax.plot(*front.points.T, "o", markersize=size, label=label)[0].get_color()
    if _has_faces(front):
        outlines = [
            _in_turn(front.points[list(face.vertices)], front.scale)
            for face in Geometry(front).faces
        ]
        style = {"facecolors": colour, "edgecolors": colour, "linewidths": 0.6, "alpha": 0.3}
        limits = ax.get_xlim(), ax.get_ylim(), ax.get_zlim()
        ax.add_collection3d(Poly3DCollection(outlines, **style))
        ax.set(**dict(zip(("xlim", "ylim", "zlim"), limits, strict=True)))
    # From above, along the line between the best and the worst corner, so that it is not edge-on.
    x, y, z = (1 if sense == "max" else -1 for sense in front.senses)
    ax.view_init(22 if z > 0 else 28, np.degrees(np.arctan2(y * z, x * z)) - 15)
    ax.set_box_aspect(None, zoom=0.9)
    ax.locator_params(nbins=5)
    show_legend(ax)
    return ax


def _in_turn(corners: Floats, scale: Floats) -> Floats:
    """A flat polygon's corners, in order around it."""
    offsets = (corners - corners.mean(axis=0)) / scale
    across, up = np.linalg.svd(offsets)[2][:2] @ offsets.T
    return np.asarray(corners[np.argsort(np.arctan2(up, across))])
