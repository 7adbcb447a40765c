"""Why a plan costs what it does."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scalarize.files.text import printable
from scalarize.results.views.text import aligned

if TYPE_CHECKING:
    import pandas as pd

_MOST_FAMILIES = 6
"""In each table, so that the summary fits on a screen."""


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Prices are changes of one objective, with the others held. `Solution.explain` makes these.

    Examples:
        >>> import scalarize as sz
        >>> mix = sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], row_lower=10)
        >>> sz.pareto(mix)[0].explain().tradeoffs.loc["f2"].round(2).tolist()
        [0.75, 0.0]
    """

    objective: str
    """The one that the prices are in."""
    constraints: "pd.DataFrame"
    """By name: each one's `family`, its `slack`, and its `price` for one more unit of its side."""
    variables: "pd.DataFrame"
    """By name: each one's `family`, its `value`, and the `reduced_cost` of one more unit of it."""
    tradeoffs: "pd.DataFrame"
    """By each other objective: the change for making it one unit `better`, and one unit `worse`.
    NaN where it cannot get better."""
    notes: tuple[str, ...]
    """What limits the meaning of the prices."""

    def __repr__(self) -> str:
        name = self.objective
        lines = [f"Prices are changes of {name}, with the other objectives held.", *self.notes]
        for other, (better, worse) in self.tradeoffs.iterrows():
            cost = "is out of reach" if np.isnan(better) else f"changes {name} by {better:+.6g}"
            lines.append(
                f"A unit better in {other} {cost}; a unit worse changes it by {worse:+.6g}."
            )
        lines += _by_family(self.constraints, "price", "constraints")
        lines += _by_family(self.variables, "reduced_cost", "variables")
        return "\n".join(map(printable, lines))


def _by_family(table: "pd.DataFrame", column: str, what: str) -> list[str]:
    """The families with the largest values, each by its largest entry."""
    priced = table[table[column].abs() > 0]
    if not len(priced):
        return []
    ordered = priced.iloc[np.argsort(-priced[column].abs().to_numpy(), kind="stable")]
    largest, counts, sizes = (
        ordered.drop_duplicates("family"),
        priced.family.value_counts(),
        table.family.value_counts(),
    )
    rows = [[what, "with a value", "largest at", column.replace("_", " ")]]
    for name, entry in largest.head(_MOST_FAMILIES).iterrows():
        share = f"{counts[entry.family]:,} of {sizes[entry.family]:,}"
        rows.append(
            [
                entry.family[:28],
                share,
                (name.removeprefix(entry.family) or name)[:40],
                f"{entry[column]:.6g}",
            ]
        )
    rest = len(largest) - _MOST_FAMILIES
    return ["", *aligned(rows), *[f"and {rest:,} more in `{what}`"] * (rest > 0)]
