"""Decision maps, and the map of an LP's weights."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np

from scalarize.decision.candidates import Candidates
from scalarize.errors import ScalarizeError
from scalarize.files.text import printable
from scalarize.fronts.pareto import pareto
from scalarize.hints import PerObjective
from scalarize.problem.compiled import positions, signs_of
from scalarize.problem.problem import Problem
from scalarize.results.front import Front
from scalarize.results.views.overlays import is_convex
from scalarize.results.views.text import axis_labels
from scalarize.validation.numbers import count
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EDGE = 1.08
"""The slices run this far past the points, in shares of the ranges, to show that they go on."""
_TRIANGLE = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
_MOST_NUMBERED = 60
"""More labels would overlap."""


def decision_map(
    front: Front,
    objectives: Sequence[str] | None = None,
    *,
    slices: int = 6,
    bounds: PerObjective | None = None,
    ax: "Axes | None" = None,
) -> Any:
    """Draw what can be reached in two objectives, with a colour for each bound on a third.

    Args:
        front: the result of a run.
        objectives: the names of those three.
        slices: how many bounds the third gets.
        bounds: the value to which each further objective is held. Each gets a slider, which moves
            in an interactive backend.
        ax: Matplotlib axes to draw on. By default new ones.

    Returns:
        The Matplotlib axes.

    Examples:
        >>> import scalarize as sz
        >>> front = sz.pareto(sz.Problem.from_table([[0, 1, 2], [1, 2, 0], [2, 0, 1]]))
        >>> "f1" in sz.decision.decision_map(front).get_xlabel()
        True

    References:
        Lotov, Bushenkov and Kamenev (2004). Interactive Decision Maps. Kluwer.
    """
    from matplotlib.widgets import Slider

    from scalarize.results.views.axes import titled_axes

    among, signs = Candidates(front), signs_of(front.senses)
    shown = positions(front.names[:3] if objectives is None else objectives, front.names)
    if len(shown) != 3:
        raise ScalarizeError("A decision map needs three objectives. For two, use front.plot().")
    ax, low = titled_axes(ax, ""), among.values.min(axis=0)
    limits = among.shares.max(axis=0)
    for name, value in among.space.by_name(bounds or {}, "The bounds").items():
        k = front.names.index(name)
        limits[k] = (value * signs[k] - low[k]) / front.scale[k]
    drawing = _Map(front, among, shown, count(slices, "The number of slices"), ax, limits)
    ax._sliders = []  # they work only while something holds them
    for row, k in enumerate(sorted(set(range(len(signs))) - set(shown))):
        ends = sorted(drawing.in_units(np.array([0.0, 1.0]), k))
        track = ax.inset_axes([0.25, -0.25 - 0.08 * row, 0.6, 0.05])
        label = f"{printable(front.names[k])} at {'most' if signs[k] > 0 else 'least'}"
        slider = Slider(track, label, ends[0], ends[1], valinit=drawing.in_units(limits[k], k))
        slider.label.set_parse_math(False)
        slider.on_changed(lambda value, k=k: drawing.move(k, value))  # type: ignore[misc]
        ax._sliders.append(slider)
    drawing.draw()
    return ax


class _Map:
    """A decision map's slices, redrawn as its sliders move."""

    def __init__(
        self,
        front: Front,
        among: Candidates,
        shown: list[int],
        slices: int,
        ax: Any,
        limits: Floats,
    ) -> None:
        self._front, self._shares, self._shown, self._ax = front, among.shares, shown, ax
        self._low, self._signs = among.values.min(axis=0), signs_of(front.senses)
        self._levels = np.linspace(limits[shown[2]], 0, slices, endpoint=False)
        self._limits = limits

    def in_units(self, shares: Any, k: Any) -> Any:
        return (self._low[k] + shares * self._front.scale[k]) * self._signs[k]

    def move(self, k: int, value: float) -> None:
        self._limits[k] = (value * self._signs[k] - self._low[k]) / self._front.scale[k]
        self.draw()
        self._ax.figure.canvas.draw_idle()

    def draw(self) -> None:
        from matplotlib import colormaps

        from scalarize.results.views.axes import label_axes, show_legend

        ax, (*plane, third), labels = self._ax, self._shown, axis_labels(self._front)
        for patch in list(ax.patches):
            patch.remove()
        colours = colormaps["viridis"](np.linspace(0.95, 0.1, len(self._levels)))
        for level, colour in zip(self._levels, colours, strict=True):
            limits = np.where(np.arange(len(self._limits)) == third, level, self._limits)
            if len(edge := self._edge(limits + tolerances.ROW, plane)):
                outline = np.vstack(
                    [[edge[0, 0], _EDGE], edge, [_EDGE, edge[-1, 1]], [_EDGE, _EDGE]]
                )
                label = f"{float(f'{self.in_units(level, third):.4g}'):.12g}"
                ax.fill(*self.in_units(outline, plane).T, color=colour, linewidth=0, label=label)
        ends = np.sort(self.in_units(np.array([[-0.04], [_EDGE]]), plane), axis=0)
        ax.set(xlim=ends[:, 0], ylim=ends[:, 1])
        ax.set_title("What can be reached", loc="left")
        label_axes(ax, [labels[k] for k in plane])
        side = "most" if self._signs[third] > 0 else "least"
        title = f"{printable(self._front.names[third])}\nat {side}"
        show_legend(ax, title=title, loc="upper left", bbox_to_anchor=(1.01, 1))

    def _edge(self, limits: Floats, plane: list[int]) -> Floats:
        """The front in the plane, under these limits: of mixtures if convex, and else as stairs."""
        shares = self._shares
        if is_convex(self._front):
            rows = np.vstack([shares.T, np.ones(len(shares))])
            sides = np.append(np.full(len(limits), -np.inf), 1), np.append(limits, 1)
            return pareto(Problem.from_matrices(shares.T[plane], np.round(rows, 10), *sides)).points
        points = shares[(shares <= limits).all(axis=1)][:, plane]
        points = points[moocore.is_nondominated(points)] if len(points) else points
        stairs = points[np.argsort(points[:, 0])].repeat(2, axis=0)
        return np.column_stack([stairs[1:, 0], stairs[:-1, 1]])


def weight_map(front: Front, *, normalize: str | None = "range", ax: "Axes | None" = None) -> Any:
    """Draw the triangle of weights of a three-objective LP, split by which vertex is optimal.

    Each region carries its vertex's index.

    Args:
        front: the result of a run.
        normalize: "range" for weights on objectives divided by their ranges, or None for raw
            values.
        ax: Matplotlib axes to draw on. By default new ones.

    Returns:
        The Matplotlib axes.

    Examples:
        >>> import scalarize as sz
        >>> corner = sz.Problem.from_matrices([[1, 0, 0], [0, 1, 0], [0, 0, 1]], [[1, 1, 1]], 1)
        >>> axes = sz.decision.weight_map(sz.pareto(corner))
        >>> {"0", "1", "2"} <= {text.get_text() for text in axes.texts}
        True
    """
    from scalarize.results.views.axes import LITERAL, titled_axes

    Candidates(front)
    if len(front.names) != 3 or normalize not in (None, "range"):
        raise ScalarizeError('A weight map needs three objectives, and normalize="range" or None.')
    regions = [
        front.weight_region(k) * (front.scale if normalize else 1) for k in range(len(front))
    ]
    ax = titled_axes(ax, "Which vertex each weighting finds")
    for index, region in enumerate(regions):
        corners = region / abs(region).sum(axis=1, keepdims=True) @ _TRIANGLE
        middle = corners.mean(axis=0)
        corners = corners[np.argsort(np.arctan2(*(corners - middle).T))]
        ax.fill(
            *corners.T, facecolor=f"C{index % 10}", edgecolor="white", alpha=0.55, linewidth=0.8
        )
        if len(front) <= _MOST_NUMBERED and np.ptp(corners, axis=0).min() > 0.06:
            ax.text(*middle, str(index), ha="center", va="center", fontsize="small")
    for corner, name, lift in zip(_TRIANGLE, front.names, (-0.05, -0.05, 0.04), strict=True):
        ax.text(
            corner[0],
            corner[1] + lift,
            f"only {printable(name)}",
            ha="center",
            va="center",
            **LITERAL,
        )
    ax.set(aspect="equal", xlim=(-0.15, 1.15), ylim=(-0.1, 0.97))
    ax.set_axis_off()
    return ax
