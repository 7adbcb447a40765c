"""A pipeline: which methods a call of `pareto` runs, in order, and what ends each."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from scalarize.fronts.adaptive_epsilon import AdaptiveEpsilon


class Trial(StrEnum):
    """How a stage is compared with the next one, which takes over if it would be the quicker."""

    COLD_SOLVE = "a cold solve of the whole model proves quick"
    CONIC_SOLVE = "a conic solve proves quick"
    FIRST_SOLVES = "its first solves prove quick"
    SLOW_ENDS = "an end proves slow, under a tolerance or a time limit"
    TURNS = "it loses a race with the next stage"
    KERNEL = "the walk's kernel is loaded"


@dataclass(frozen=True)
class Until:
    """The rule that ends a stage. Its text is a sentence for users."""

    bound: float | None = None
    """The error bound to work to. With none, the stage does all that its method can."""
    final: bool = True
    """Whether the run ends once the stage has done that."""
    points: int | None = None
    """How many points the run is to return."""
    trial: Trial | None = None
    share_of_limit: float | None = None
    """Of the time limit. After it the next stage takes over."""

    def __str__(self) -> str:
        goal = "it is done" if self.bound is None else f"a bound of {self.bound:.3g} is proved"
        late = f"{self.share_of_limit:.0%} of a time limit is gone" if self.share_of_limit else ""
        goal += f", for {self.points} points" if self.points and self.final else ""
        return ", or ".join(filter(None, (goal, self.trial, late)))


@dataclass(frozen=True)
class Stage:
    """One method's part in a pipeline."""

    method: str
    solver: str
    reason: str
    """Why it is there."""
    until: Until
    """What ends it. A method that cannot finish also hands over to the next stage."""
    options: AdaptiveEpsilon | None = None


@dataclass(frozen=True, repr=False)
class Pipeline:
    """The stages that `pareto` runs. `pipeline` makes one, and `pareto` takes it as its method.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.pareto(line, sz.pipeline(line, tolerance=0.1)).method
        'dichotomy'
    """

    stages: tuple[Stage, ...]
    """In order. Each has its `method`, its `solver`, a `reason`, and the rule `until`."""
    method: str | AdaptiveEpsilon | None = None
    tolerance: float | Mapping[str, float] | None = None
    solver: str | None = None
    points: int | None = None
    """These four are the options that it was made for."""

    def __repr__(self) -> str:
        return "\n".join(
            f"{k}. {stage.method} on {stage.solver}, until {stage.until}.\n   {stage.reason}"
            for k, stage in enumerate(self.stages, 1)
        )
