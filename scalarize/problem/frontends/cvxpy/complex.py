"""Complex and Hermitian variables of cvxpy, as pairs of real ones."""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.wraps import hermitian_wrap

from scalarize.problem.frontends.cvxpy.source import substituted


class RealParts:
    """Stand-ins `name.real` and `name.imag` for each complex variable."""

    def __init__(self, variables: list[Any]) -> None:
        self._parts = [(v, *_parts_of(v)) for v in variables if v.is_complex()]
        self._stand_ins: dict[int, Any] = {}
        self.rules: list[Any] = []
        """What the variables' attributes ask of the parts."""
        for variable, real, imag in self._parts:
            attributes, value = variable.attributes, real + 1j * imag
            if attributes["hermitian"] and variable.ndim == 2:
                self.rules += [real == real.T, imag == -imag.T]
                value = hermitian_wrap(value)
            if attributes["imag"]:
                self.rules.append(real == 0)
            self._stand_ins[variable.id] = value

    def in_reals(self, part: Any) -> Any:
        """A copy of an objective, a constraint or an expression, if it has a complex variable."""
        has_one = hasattr(part, "variables") and any(
            v.id in self._stand_ins for v in part.variables()
        )
        return (
            substituted(part, lambda leaf: self._stand_ins.get(leaf.id, leaf)) if has_one else part
        )

    def write_back(self) -> None:
        for variable, real, imag in self._parts:
            variable.save_value(variable.project(np.asarray(real.value + 1j * imag.value)))


def _parts_of(variable: Any) -> list[Any]:
    return [
        cp.Variable(variable.shape, name=f"{variable.name()}.{part}") for part in ("real", "imag")
    ]
