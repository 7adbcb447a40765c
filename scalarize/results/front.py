"""The Front: a run's points, their decisions, and what is proved about them."""

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from scalarize.enums import SolutionStatus
from scalarize.results.data import FrontData
from scalarize.results.details import (
    FrontDetails,
    SolutionDetails,
    StageRecord,
    make_read_only,
    with_details,
)
from scalarize.results.geometry import Face, Geometry
from scalarize.results.solution import Solution, study
from scalarize.results.views.notebook import front_html
from scalarize.results.views.rows import text_columns
from scalarize.results.views.text import front_text
from scalarize_solvers.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Front(FrontData):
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

    def __post_init__(self) -> None:
        make_read_only(self)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "_geometry"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_details(state, FrontDetails))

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
            details=SolutionDetails(
                self.details.decisions[index], self.details.variables, source=self.details.source
            ),
        )

    def __repr__(self) -> str:
        return front_text(self)

    def _repr_html_(self) -> str:
        return front_html(self)

    @property
    def stages(self) -> "pd.DataFrame":
        """From `pareto`: a row for each stage that ran. The columns are `method`, `solver`, its
        `seconds` and `solves`, the run's `points` and `error_bound` after it, and why it `ended`.
        """
        import pandas as pd

        return pd.DataFrame(self.details.stages, columns=StageRecord._fields)

    @property
    def history(self) -> "pd.DataFrame | None":
        """For a black box: a row for each evaluation, in order. None for a model.

        The columns are the variables, the objectives, the constraints, their total `violation`, and
        for a failed evaluation its cause, under `failure`.
        """
        import pandas as pd

        history = self.details.history
        if history is None:
            return None
        return pd.DataFrame(history.columns(self.details.variables, self.names))

    @property
    def standard_errors(self) -> Floats | None:
        """For a noisy black box, whose `points` are estimates: the standard error of each value."""
        return self.details.errors

    @property
    def least_violating(self) -> list[Solution]:
        """For a black box with no feasible design: those that miss its constraints by least.

        Each has the status "infeasible", and its `violation`.
        """
        history, variables = self.details.history, self.details.variables
        if history is None or len(self):
            return []
        return [
            Solution(
                status=SolutionStatus.INFEASIBLE,
                message=f"This design misses its constraints by {history.violation[row]:.6g}.",
                efficient=False,
                names=self.names,
                senses=self.senses,
                objectives=history.values[row],
                violation=float(history.violation[row]),
                details=SolutionDetails(history.decisions[row], variables),
            )
            for row in history.least_violating()
        ]

    @property
    def facets(self) -> tuple[Face, ...]:
        """Of a linear front: the flat sides of all outcomes that it reaches or dominates."""
        return self._geometry.facets

    @property
    def faces(self) -> tuple[Face, ...]:
        """Of a linear front: its maximal efficient faces, which together are the front."""
        return self._geometry.faces

    def weight_region(self, index: int) -> Floats:
        """The corners, one per row, of the weights for which a linear front's vertex `index` is
        best."""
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
        """The values of the variable `name`: a row for each point, and a column for each index.

        >>> import scalarize as sz
        >>> names = ["power[north]", "power[south]"]
        >>> model = sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], 10, variable_names=names)
        >>> sz.pareto(model).variable("power")["north"].tolist()
        [10.0, 0.0]
        """
        from scalarize.results.variable_tables import variable_table

        return variable_table(self, name)

    def tradeoffs(self, objective: str) -> Floats:
        """For two objectives: the change of this `objective` for a unit of the other, at each
        point.

        The rate is that on the way to the next point, so the last point has NaN. On a curve it is
        the tangent's. Across a gap it is the mean rate of the jump.

        >>> import scalarize as sz
        >>> offers = sz.Problem.from_table([[0, 3], [30, 2], [100, 1]], names=["cost", "co2"])
        >>> sz.pareto(offers).tradeoffs("cost").tolist()
        [-30.0, -70.0, nan]
        """
        from scalarize.results.interpolation import tradeoffs

        return tradeoffs(self, objective)

    def refine(
        self,
        model: object = None,
        *,
        tolerance: float | Mapping[str, float] | None = None,
        bounds: Mapping[str, float] | None = None,
        **options: Any,
    ) -> "Front":
        """A new front that goes on from what this one has found and proved.

        `tolerance`, `bounds` and any other `options` are as in `pareto`, and this front's own
        bounds still apply. A front from `load` needs its `model`. `solves` counts both runs.

        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.pareto(line).refine(bounds={"f1": 1}).points.tolist()
        [[0.0, 4.0], [1.0, 3.0]]
        """
        finer: Front = study("refining:refine")(self, model, tolerance, bounds, options)
        return finer

    def to_frame(self, *, variables: bool | Sequence[str] = False) -> "pd.DataFrame":
        """One row per point and one column per objective.

        `variables` adds a column for each variable, or for those of the names or families listed.
        Segments add `joined_to_next` and `included`. Named alternatives add `label`, and
        estimates their standard errors. A sweep's last column has
        the first strategy that found each point.
        """
        import pandas as pd

        from scalarize.results.saving import chosen, table

        header, rows = table(self, chosen(self, variables))
        frame = pd.DataFrame(rows, columns=header).infer_objects()
        if self.included is not None:
            for place in len(self.names), len(self.names) + 1:
                frame.isetitem(place, rows[:, place] != 0)
        for heading, column in text_columns(self).items():
            frame.insert(frame.shape[1], heading, column, allow_duplicates=True)
        return frame

    def plot(
        self, ax: "Axes | None" = None, *, kind: str | None = None, label: str | None = None
    ) -> Any:
        """Draw the front on the Matplotlib axes `ax`, new unless given, and return them.

        `kind` is "plane" (a third objective as colour), "3d", "parallel", or "matrix", which takes
        and returns an array of axes. To overlay fronts, pass the same axes and a `label` each.
        """
        from scalarize.results.views.plot import plot_front

        return plot_front(self, ax, kind, label)

    def save(
        self, path: str | os.PathLike[str], *, variables: bool | Sequence[str] = False
    ) -> None:
        """Write `path`: a .json, .csv, .xlsx, .html, .png or .svg file.

        JSON holds everything, and `scalarize.load` reads it back. `variables` adds the decisions to
        a table: all, or the names or families listed. A workbook gets a sheet for each family.
        HTML is a report that works offline.
        """
        from scalarize.results.saving import save

        save(self, path, variables)
