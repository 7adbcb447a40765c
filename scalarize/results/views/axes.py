"""What all Matplotlib pictures share."""

import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

LITERAL = {"parse_math": False}  # a `$` in a name is text
_SIZE = 7, 4.6
"""Inches: the width of a page's text."""


def new_figure(size: tuple[float, float] = _SIZE) -> Any:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def titled_axes(ax: Any, title: str) -> Any:
    """New axes, unless some are given."""
    ax = new_figure().add_subplot() if ax is None else ax
    ax.set_title(title, loc="left", **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label_axes(ax: Any, labels: Sequence[str]) -> None:
    for name, label in zip("xyz", labels, strict=False):
        getattr(ax, f"set_{name}label")(label, **LITERAL)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)


def show_legend(ax: Any, **options: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        legend = ax.legend(frameon=False, **options)
        for text in *legend.get_texts(), legend.get_title():
            text.set_parse_math(False)


def dot_size(count: int) -> float:
    return float(np.clip(300 / np.sqrt(count + 1), 4, 36))


def panels(drawings: Sequence[Callable[[Any], Any]], extension: str, solid: bool = False) -> bytes:
    """A picture file's content, drawn without pyplot so that it needs no display."""
    figure = Figure((_SIZE[0] * len(drawings), _SIZE[1]), layout="constrained")
    content = io.BytesIO()
    for place, draw in enumerate(drawings, 1):
        draw(figure.add_subplot(1, len(drawings), place, projection="3d" if solid else None))
    figure.savefig(content, format=extension, dpi=150)
    return content.getvalue()
