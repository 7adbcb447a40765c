"""The Problem: a model with several objectives, whatever it was written in."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.hints import ModelExpression, OutputLimits, PyomoModel, VariableKind
from scalarize.problem.compiled import Compiled, checked, require_several
from scalarize.problem.formats.writers import write_model
from scalarize.problem.frontends.from_function import BlackBox, black_box, space_from
from scalarize.problem.frontends.from_matrices import compile_matrices
from scalarize.problem.frontends.from_table import compile_table
from scalarize.validation.numbers import flag
from scalarize_solvers.arrays import Sparse

if TYPE_CHECKING:
    import cvxpy as cp


class Problem:
    """A model with two or more objectives, compiled once.

    Make one with a `from_` method or with `scalarize.read`. It is a snapshot: later changes to
    the source model do not reach it.

    Examples:
        >>> import scalarize as sz
        >>> sz.Problem.from_table([[0, 3], [30, 2]], names=["cost", "co2"]).names
        ('cost', 'co2')
    """

    def __init__(self, _compiled: Compiled | BlackBox) -> None:
        if isinstance(_compiled, Compiled):
            require_several(_compiled.names)
        self._source = checked(_compiled) if isinstance(_compiled, Compiled) else _compiled

    @property
    def _compiled(self) -> Compiled:
        return self._source.shape if isinstance(self._source, BlackBox) else self._source

    @classmethod
    def from_pyomo(
        cls,
        model: PyomoModel,
        objectives: Sequence[ModelExpression] | Mapping[str, ModelExpression] | None = None,
    ) -> "Problem":
        """From a Pyomo model, which is not changed.

        `objectives` holds Objectives, Expressions, variables, plain expressions or names, in a list
        or by name in a dict. Anything that is no Objective is minimised. Without it, the active
        objectives are taken if there are two or more, and otherwise all that are declared.
        """
        from scalarize.problem.frontends.from_pyomo import compile_pyomo

        compiled = compile_pyomo(model, objectives)
        require_several(compiled.names, "Declare another Objective, or name more in `objectives`.")
        return cls(compiled)

    @classmethod
    def from_cvxpy(
        cls,
        objectives: Sequence["cp.Minimize | cp.Maximize"],
        constraints: Sequence["cp.Constraint"] = (),
        names: Sequence[str] | None = None,
    ) -> "Problem":
        """From `cp.Minimize` and `cp.Maximize` objects and constraints that follow cvxpy's rules.

        Parameters count with their present values. Without `names`, the objectives are f1, f2, ...
        """
        from scalarize.problem.frontends.from_cvxpy import compile_cvxpy

        return cls(compile_cvxpy(objectives, constraints, names))

    @classmethod
    def from_linopy(
        cls,
        model: object,
        objectives: Mapping[str, ModelExpression],
        sense: str | Sequence[str] | None = None,
    ) -> "Problem":
        """From a linopy model, such as PyPSA's, with `objectives` as expressions by name.

        An expression is linear, or a convex quadratic. `sense` is "min" or "max", for all or for
        each. Without it, the model's own objective keeps its sense, and the others are minimised.
        `load()` stores a decision as the model's solution.
        """
        from scalarize.problem.frontends.from_linopy import compile_linopy

        return cls(compile_linopy(model, objectives, sense))

    @classmethod
    def from_pulp(
        cls,
        problem: object,
        objectives: Mapping[str, ModelExpression],
        sense: str | Sequence[str] | None = None,
    ) -> "Problem":
        """From a PuLP problem, with `objectives` as linear expressions by name.

        `sense` is "min" or "max", for all or for each. Without it, the problem's own objective
        keeps its sense, and the others are minimised.
        """
        from scalarize.problem.frontends.from_pulp import compile_pulp

        return cls(compile_pulp(problem, objectives, sense))

    @classmethod
    def from_cpsat(
        cls,
        model: object,
        objectives: Mapping[str, ModelExpression],
        sense: str | Sequence[str] = "min",
    ) -> "Problem":
        """From a `CpModel` of OR-Tools, with `objectives` as linear expressions by name.

        It may have any of CP-SAT's constraints, and only CP-SAT solves it. `sense` is "min" or
        "max", for all or for each. `load()` stores a decision as the model's hints.
        """
        from scalarize.problem.frontends.from_cpsat import compile_cpsat

        return cls(compile_cpsat(model, objectives, sense))

    @classmethod
    def from_gurobi(
        cls,
        model: object,
        objectives: Mapping[str, ModelExpression] | None = None,
        sense: str | Sequence[str] | None = None,
    ) -> "Problem":
        """From a linear or mixed-integer gurobipy model, with its objectives from `setObjectiveN`.

        Or give `objectives` as linear expressions by name. `sense` is "min" or "max", for all or
        for each. Without it, the model's own objectives keep their senses, and others are
        minimised. `load()` stores a decision as the variables' `Start`.
        """
        from scalarize.problem.frontends.from_gurobi import compile_gurobi

        compiled = compile_gurobi(model, objectives, sense)
        require_several(compiled.names, "Add more with setObjectiveN, or give `objectives`.")
        return cls(compiled)

    @classmethod
    def from_matrices(
        cls,
        C: ArrayLike | Sparse,
        A: ArrayLike | Sparse | None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = 0,
        upper: ArrayLike | None = None,
        integer: ArrayLike = False,
        sense: str | Sequence[str] = "min",
        *,
        constants: ArrayLike = 0,
        names: Sequence[str] | None = None,
        variable_names: Sequence[str] | None = None,
    ) -> "Problem":
        """Optimise C x + constants, with row_lower ≤ A x ≤ row_upper and lower ≤ x ≤ upper.

        C and A may be dense or sparse, and A may be None. A bound of None is no bound. Bounds,
        `integer` and `sense` ("min" or "max") take one value for all, or one each. Without `names`
        and `variable_names`, the objectives are f1, f2, ... and the variables x1, x2, ...

        >>> Problem.from_matrices([[3, 1], [1, 2]], [[1, 1]], row_upper=4, sense="max")
        <Problem: max f1, max f2; 2 variables (0 integer), 1 constraints>
        """
        bounds = row_lower, row_upper, lower, upper
        return cls(compile_matrices(C, A, bounds, integer, sense, constants, names, variable_names))

    @classmethod
    def from_table(
        cls,
        rows: ArrayLike,
        sense: str | Sequence[str] = "min",
        *,
        names: Sequence[str] | None = None,
    ) -> "Problem":
        """From finite alternatives: one per row, and one column per objective, with its `sense`.

        Without `names`, a data frame's columns name the objectives. An index of texts names the
        rows. A solution's one variable, "row", is the position of its alternative.
        """
        return cls(compile_table(rows, sense, names))

    @classmethod
    def from_function(
        cls,
        f: Callable[..., ArrayLike | Mapping[str, ArrayLike]],
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        variables: Mapping[str, VariableKind] | None = None,
        integer: ArrayLike = False,
        permutation: int | None = None,
        constraints: Callable[..., ArrayLike] | OutputLimits | None = None,
        sense: str | Sequence[str] | Mapping[str, str] = "min",
        names: Sequence[str] | None = None,
        variable_names: Sequence[str] | None = None,
        vectorized: bool = False,
        noisy: bool = False,
    ) -> "Problem":
        """A black box for `evolve`: `f` returns the objectives, in order or in a dict by name.

        `variables` gives each variable a pair of bounds, a `range` or a list of choices, and `f`
        takes them as keywords. Or else `f` takes an array from `lower` to `upper`. With
        `permutation=n`, that array holds 0 to n − 1 in some order.

        `constraints` gives the least and the most of further entries of the dict, as in
        `{"stress": (None, 250)}`. Or it is a function, called like `f`, whose values must be at
        most zero. If `vectorized`, the functions take many individuals, and return a row for each.
        A `noisy` function may give other values each time. `integer`, `sense`, `names` and
        `variable_names` are as in `from_matrices`, but `integer` may also list positions from 0,
        and `sense` may map the names to their senses.

        >>> def plank(depth, wood):
        ...     return {"mass": depth * {"oak": 7, "pine": 5}[wood], "sag": depth**-3}
        >>> Problem.from_function(plank, variables={"depth": (1, 4), "wood": ["oak", "pine"]}).names
        ('mass', 'sag')
        """
        space = space_from(variables, (lower, upper, integer), permutation, variable_names)
        box = black_box(f, constraints, space, sense, names)
        return cls(
            replace(box, vectorized=flag(vectorized, "`vectorized`"), noisy=flag(noisy, "`noisy`"))
        )

    @property
    def names(self) -> tuple[str, ...]:
        """The objectives' names."""
        return self._compiled.names

    @property
    def senses(self) -> tuple[str, ...]:
        """Each objective's sense: "min" or "max"."""
        return self._compiled.senses

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `path`: .mop for a linear or integer model, or .vlp. Add .gz to pack it."""
        write_model(compiled_form(self), Path(path))

    def __repr__(self) -> str:
        if isinstance(self._source, BlackBox):
            return f"<Problem: a function of {len(self._source.space.names)} variables>"
        model = self._compiled.model
        goals = ", ".join(map(" ".join, zip(self.senses, self.names, strict=True)))
        rows, columns = model.rows.shape
        size = f"{columns} variables ({model.integer.sum()} integer), {rows} constraints"
        if self._compiled.table is not None:
            size = f"{len(self._compiled.table)} alternatives"
        return f"<Problem: {goals}; {size}>"


def compiled_form(problem: Problem) -> Compiled:
    """The door for methods to a problem's read-only matrices."""
    if isinstance(problem._source, BlackBox):
        raise ScalarizeError(
            "This problem is a function, which no solver can see into. Use evolve."
        )
    return problem._source


def black_box_of(problem: Problem) -> BlackBox | None:
    return problem._source if isinstance(problem._source, BlackBox) else None
