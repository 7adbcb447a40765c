"""The Front: a run's points, their decisions, and what is proved about them."""

import operator
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from scalarize.cones.cone import Cone
from scalarize.enums import Kind, SolutionStatus, StopReason
from scalarize.results.details import FrontDetails, SolutionDetails, make_read_only, with_details
from scalarize.results.geometry import Face, Geometry
from scalarize.results.solution import Solution
from scalarize.results.status import Status
from scalarize.views.notebook import front_html
from scalarize.views.rows import text_columns
from scalarize.views.text import front_text
from scalarize_solvers.arrays import Flags, Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Front:
    """A sequence of Solutions, by rising first objective. Runs make these; users do not.

    Arrays are read-only, in the user's units and senses, with columns in the order of `names`.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> front.status.value, len(front), front.ideal.tolist(), front[1].objectives.tolist()
        ('complete', 4, [0.0, 0.0], [30.0, 2.0])
    """

    status: Status
    """"complete", "within_tolerance", "sample", "stopped", "infeasible" or "unbounded"."""
    message: str
    """The status in a sentence."""
    stop_reason: StopReason | None
    """For a stopped run: "time_limit", "interrupted", "callback", "solver_failure",
    "checkpoint_failure", or "budget" if evolution found no feasible point."""
    method: str
    """The name of the method that gave the result."""
    kind: Kind
    """What `points` holds: the "points" of a finite front, the "vertices" of a polyhedron, a
    point on each "line" or larger flat of one that has no vertex, the ends of "segments", the
    turning points of a "curve" of parabolas, the
    extreme "supported" points, or "samples"."""
    names: tuple[str, ...]
    """The objectives' names."""
    senses: tuple[str, ...]
    """"min" or "max" for each objective."""
    points: Floats
    """One row per point, in the user's units and senses."""
    directions: Floats
    """A row for each direction in which a linear front runs off without end."""
    joined_to_next: Flags | None = None
    """For "segments": whether the front runs straight from each point to the next."""
    included: Flags | None = None
    """For "segments": false at an open end, which the front comes close to but is dominated."""
    error_bound: float | None = None
    """No true point beats its nearest returned one by more than this share of `scale`, in any
    objective. None where nothing is proved."""
    outer: Floats | None = None
    """For an unfinished linear front: rows (w, v) such that w·y ≥ v for every feasible outcome y,
    with maximised objectives negated. The front lies between these and the hull of `points`."""
    scale: Floats
    """Each objective's range as far as it is known, or its size where the range is zero."""
    ideal: Floats | None = None
    """Each objective's best value, once all are proved. Infinite along `directions`. If the front
    was approximated by decomposition, this, `nadir` and `extremes` are those of the points."""
    ideal_bound: Floats | None = None
    """Values that no decision beats, each in its objective. It equals `ideal` where that is
    exact."""
    nadir: Floats | None = None
    """Each objective's worst value over the whole front, where that is proved."""
    extremes: Floats | None = None
    """Row k is best in objective k, with ties broken by the other objectives in order."""
    cone: Cone | None = None
    """The ordering cone, if it is not the usual one."""
    bounds: dict[str, float] | None = None
    """The worst values that the run allowed, by objective. All claims are about that part."""
    solves: int
    """How many subproblems were solved."""
    seconds: float
    """How long the run took."""
    evaluations: int = 0
    """From `evolve`: how many individuals were evaluated."""
    failures: int = 0
    """From `evolve`: how many individuals were lost to an error."""
    details: FrontDetails
    """For scalarize's own packages. It is no part of the public interface."""

    def __post_init__(self) -> None:
        make_read_only(self)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "_geometry"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_details(state, FrontDetails))

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Solution]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no point {index}: this {self.status} front has {len(self)}")
        return Solution(
            status=(SolutionStatus.LOCAL if self.details.local else SolutionStatus.OPTIMAL)
            if self.details.solved[index]
            else SolutionStatus.FEASIBLE,
            efficient=bool(self.details.efficient[index]),
            names=self.names,
            senses=self.senses,
            objectives=self.points[index],
            strategies=self.details.strategies[index] if self.details.strategies else (),
            gap=None if self.details.gaps is None else float(self.details.gaps[index]),
            details=SolutionDetails(self.details.decisions[index], self.details.variables),
        )

    def __repr__(self) -> str:
        return front_text(self)

    def _repr_html_(self) -> str:
        return front_html(self)

    @property
    def facets(self) -> tuple[Face, ...]:
        """Of a linear front: the flat sides of all outcomes that it reaches or dominates."""
        return self._geometry.facets

    @property
    def faces(self) -> tuple[Face, ...]:
        """Of a linear front: its maximal efficient faces, which together are the front."""
        return self._geometry.faces

    def weight_region(self, index: int) -> Floats:
        """The corners, one per row, of the weights for which a linear front's vertex is optimal."""
        self[index]
        return self._geometry.weight_region(index % len(self))

    @cached_property
    def _geometry(self) -> Geometry:
        return Geometry(self)

    def interpolate(self, objective: str, values: ArrayLike) -> Floats:
        """The points of a continuous two-objective front at these values of one objective.

        Returns one row per value, NaN where the value is off the front.
        """
        from scalarize.results.interpolation import interpolate

        return interpolate(self, objective, values)

    def variable(self, name: str) -> "pd.DataFrame":
        """One variable's values: a row for each point, and a column for each index.

        >>> import scalarize as sz
        >>> names = ["power[north]", "power[south]"]
        >>> plan = sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], 10, variable_names=names)
        >>> sz.pareto(plan).variable("power")["north"].tolist()
        [10.0, 0.0]
        """
        from scalarize.results.variable_tables import variable_table

        return variable_table(self, name)

    def tradeoffs(self, objective: str) -> Floats:
        """For two objectives: the change of this one for a unit of the other, at each point.

        The rate is that on the way to the next point, so the last point has NaN. On a curve it is
        the tangent's. Across a gap it is the mean rate of the jump.

        >>> import scalarize as sz
        >>> offers = sz.Problem.from_table([[0, 3], [30, 2], [100, 1]], names=["cost", "co2"])
        >>> sz.pareto(offers).tradeoffs("cost").tolist()
        [-30.0, -70.0, nan]
        """
        from scalarize.results.interpolation import tradeoffs

        return tradeoffs(self, objective)

    def to_frame(self, *, variables: bool = False) -> "pd.DataFrame":
        """One row per point and one column per objective, then one column per variable if asked.

        Segments add `joined_to_next` and `included`. Named alternatives add `label`. A sweep's last
        column has the first strategy that found each point.
        """
        import pandas as pd

        from scalarize.results.saving import table

        header, rows = table(self, variables)
        frame = pd.DataFrame(rows, columns=header)
        if self.included is not None:
            for place in len(self.names), len(self.names) + 1:
                frame.isetitem(place, rows[:, place] != 0)
        for heading, column in text_columns(self).items():
            frame.insert(frame.shape[1], heading, column, allow_duplicates=True)
        return frame

    def plot(
        self, ax: "Axes | None" = None, *, kind: str | None = None, label: str | None = None
    ) -> Any:
        """Draw the front on Matplotlib axes, new unless given, and return them.

        `kind` is "plane" (a third objective as colour), "3d", "parallel", or "matrix", which takes
        and returns an array of axes. To overlay fronts, pass the same axes and a `label` each.
        """
        from scalarize.views.plot import plot_front

        return plot_front(self, ax, kind, label)

    def save(self, path: str | os.PathLike[str], *, variables: bool = False) -> None:
        """Write a .json, .csv, .xlsx, .html, .png or .svg file.

        JSON holds everything, and `scalarize.load` reads it back. `variables` adds the decisions
        to a table. HTML is a report that works offline.
        """
        from scalarize.results.saving import save

        save(self, path, variables)
