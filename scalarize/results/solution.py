"""One point with the decision behind it."""

from dataclasses import dataclass

from scalarize.errors import ScalarizeError
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution:
    """A feasible decision and its objective values. Runs make these; users do not."""

    status: str
    """Either "optimal", or "feasible" where the solve that found it was cut short."""
    efficient: bool
    """Whether it is proved that no feasible decision dominates it."""
    names: tuple[str, ...]
    objectives: Floats
    """In the user's units and senses, in the order of `names`."""
    _decision: Floats
    _variables: Variables

    @property
    def variables(self) -> dict[str, float | Floats]:
        """The value of each variable by name. A cvxpy variable's has its shape."""
        return self._variables.by_name(self._decision)

    def load(self) -> None:
        """Write the decision into the Pyomo or cvxpy model that it came from."""
        if self._variables.write is None:
            raise ScalarizeError(
                "There is no Pyomo or cvxpy model behind this solution to write into. "
                "Read `variables` instead."
            )
        self._variables.write(self._decision)

    def __repr__(self) -> str:
        pairs = zip(self.names, self.objectives, strict=True)
        values = ", ".join(f"{name} = {value:.10g}" for name, value in pairs)
        return f"<Solution: {values}; {'efficient' if self.efficient else 'not proved efficient'}>"
