"""A picture of the values that variables can take."""

from typing import Any

import numpy as np

from scalarize.files.text import printable
from scalarize.results.views.axes import LITERAL, label_axes, show_legend, titled_axes


def plot_ranges(ranges: Any, title: str, ax: Any) -> Any:
    """An endless range runs to the edge."""
    ax, places, values = titled_axes(ax, title), np.arange(len(ranges)), ranges.to_numpy()
    finite = values[np.isfinite(values)]
    margin = 0.05 * (np.ptp(finite) or 1)
    low, plan, high = values.clip(finite.min() - margin, finite.max() + margin).T
    ax.barh(places, high - low, 0.6, low, alpha=0.6, label="within the slack")
    ax.scatter(plan, places, color="black", marker="D", s=20, zorder=3, label="the plan")
    ax.set_yticks(places, [*map(printable, ranges.index)], **LITERAL)
    ax.set(xlim=(finite.min() - margin, finite.max() + margin), ylim=(len(ranges) - 0.5, -0.5))
    label_axes(ax, ["value"])
    show_legend(ax)
    return ax
