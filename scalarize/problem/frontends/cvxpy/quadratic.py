"""The sums of squares in a cvxpy objective. Solvers take them more accurately than as cones."""

from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.sum import Sum
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm
from cvxpy.atoms.quad_over_lin import quad_over_lin
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize_solvers.arrays import Sparse
from scalarize_solvers.model.semidefinite import is_semidefinite, is_sparse


@dataclass(eq=False)
class Squares:
    """An expression as `rest` plus the sum of rᵀ P r over affine `inners` r and `matrices` P."""

    title: str
    rest: Any = field(default_factory=lambda: cp.Constant(0.0))
    inners: list[Any] = field(default_factory=list)
    matrices: list[Sparse] = field(default_factory=list)

    def add(self, node: Any, factor: float) -> "Squares":
        """Take in a multiple of a scalar expression."""
        arguments = node.args
        if isinstance(node, AddExpression) and not node.is_affine():
            for argument in arguments:
                self.add(argument, factor)
        elif isinstance(node, NegExpression):
            self.add(arguments[0], -factor)
        elif scaled := _as_multiple(node):
            self.add(scaled[0], factor * scaled[1])
        elif square := _as_square(node):
            self._add_square(square[0], factor * square[1], isinstance(node, QuadForm))
        else:
            self.rest = self.rest + factor * node
        return self

    def _add_square(self, inner: Any, P: Any, is_form: bool) -> None:
        P = (P + P.T) / 2
        if not is_semidefinite(P):
            advice = (
                f"Its matrix is not positive semidefinite{_least_eigenvalue(P)}. If it is "
                "a covariance, set the negative eigenvalues to zero or shrink it towards its "
                "diagonal, and minimise it."
            )
            raise ScalarizeError(
                f"{self.title} breaks cvxpy's convexity rules (DCP). "
                + (advice if is_form else "A square can only be minimised.")
            )
        if P.diagonal().any():
            self.inners.append(cp.vec(inner, order="C"))
            self.matrices.append(sparse.csr_array(P))


def _least_eigenvalue(P: Any) -> str:
    """In words, where it is cheap and shows the fault."""
    P = sparse.csr_array(P)
    least = 0 if is_sparse(P) else np.linalg.eigvalsh(P.toarray())[0]
    return f": one eigenvalue is {least:.3g}" if least < 0 else ""


def _as_multiple(node: Any) -> tuple[Any, float] | None:
    if not isinstance(node, MulExpression | DivExpression) or any(a.size > 1 for a in node.args):
        return None
    left, right = node.args
    if isinstance(node, DivExpression):
        return (left, 1 / _number(right)) if right.is_constant() and _number(right) else None
    if left.is_constant() == right.is_constant():
        return None
    return (right, _number(left)) if left.is_constant() else (left, _number(right))


def _as_square(node: Any) -> tuple[Any, Any] | None:
    node = node.args[0] if isinstance(node, Sum) and isinstance(node.args[0], Power) else node
    if not isinstance(node, QuadForm | quad_over_lin | Power) or node.is_constant():
        return None
    inner = node.args[0]
    if isinstance(node, Power) and isinstance(inner, Pnorm) and inner.p == 2 and inner.size == 1:
        inner = inner.args[0]
    if not inner.is_affine() or not all(other.is_constant() for other in node.args[1:]):
        return None
    if any(argument.is_complex() for argument in (inner, *node.args)):
        return None
    if isinstance(node, QuadForm):
        P = node.args[1].value
        return inner, P if sparse.issparse(P) else np.atleast_2d(P)
    if isinstance(node, Power):
        return (inner, sparse.eye_array(inner.size)) if _number(node.p) == 2 else None
    divisor = _number(node.args[1])
    return (inner, sparse.eye_array(inner.size) / divisor) if divisor > 0 else None


def _number(constant: Any) -> float:
    return float(np.asarray(constant.value).item())
