"""`abs`, `max` and `min` in a Pyomo expression, rewritten exactly with variables and rows.

Each is plus or minus the largest of some pieces. Where only its being large can hurt, a variable
above every piece stands for it. Elsewhere binary variables also pick the piece that it equals.
"""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from scalarize.problem.frontends.pyomo.summands import is_constant, is_plain, summands

_KINDS = nodes.AbsExpression, MaxExpression, MinExpression


class Rule(NamedTuple):
    """low ≤ body ≤ high, for a constraint or objective of the user's."""

    owner: Any
    low: float
    body: Any
    high: float

    @property
    def side(self) -> float:
        """1 if only the body's being large can hurt, −1 if only its being small, else 0."""
        return 1.0 * (self.high < math.inf) - (self.low > -math.inf)


class Extremes:
    """Collects the new variables, and appends the new rows to `rules`."""

    def __init__(self, rules: list[Rule], switches: bool) -> None:
        """Without `switches`, an `abs` that would need binary variables stays as it is."""
        self._rules, self._switches = rules, switches
        self.variables: dict[int, Any] = {}
        """By identity. They belong to no model."""
        self.above: list[tuple[Any, range]] = []
        """Each variable that is only kept above its pieces, with the places of those rows."""

    def rewritten(self, rule: Rule) -> Any:
        """The body, or the very same object if there is nothing to rewrite."""
        parts = list(summands(rule.body))
        new = [self._stand_in(rule, factor, node) for factor, node in parts]
        if all(each is None for each in new):
            return rule.body
        pairs = zip(parts, new, strict=True)
        return sum(factor * (node if own is None else own) for (factor, node), own in pairs)

    def _stand_in(self, rule: Rule, factor: float, node: Any) -> Any:
        if is_plain(node):
            return None
        if _is_square_of_abs(node):
            return node.args[0].args[0] ** 2
        if not isinstance(node, _KINDS):
            return None
        if is_constant(node) or not factor:
            return pyo.value(node) if factor else 0.0
        sign, pieces = _pieces(node)
        if rule.side * factor * sign > 0:
            first, largest = len(self._rules), self._above(rule.owner, pieces)
            self.above.append((largest, range(first, len(self._rules))))
            return sign * largest
        ranges = [*map(_range, pieces)]
        wanted = self._switches or not isinstance(node, nodes.AbsExpression)
        if not wanted or not all(map(math.isfinite, (end for ends in ranges for end in ends))):
            return None
        return sign * self._equal(rule.owner, pieces, ranges)

    def _above(self, owner: Any, pieces: list[Any]) -> Any:
        largest = self._variable()
        self._rules += [Rule(owner, -math.inf, piece - largest, 0.0) for piece in pieces]
        return largest

    def _equal(self, owner: Any, pieces: list[Any], ranges: list[tuple[float, float]]) -> Any:
        largest, top = self._above(owner, pieces), max(high for _, high in ranges)
        largest.bounds = max(low for low, _ in ranges), top
        picks = [self._variable(domain=pyo.Binary) for _ in pieces]
        for piece, pick, (low, _) in zip(pieces, picks, ranges, strict=True):
            self._rules.append(
                Rule(owner, -math.inf, largest - piece + (top - low) * pick, top - low)
            )
        self._rules.append(Rule(owner, 1.0, sum(picks), 1.0))
        return largest

    def _variable(self, **options: Any) -> Any:
        variable = pyo.Var(**options)
        variable.construct()
        self.variables[id(variable)] = variable
        return variable


def _is_square_of_abs(node: Any) -> bool:
    if not isinstance(node, nodes.PowExpression):
        return False
    base, exponent = node.args
    return (
        isinstance(base, nodes.AbsExpression) and is_constant(exponent) and pyo.value(exponent) == 2
    )


def _pieces(node: Any) -> tuple[float, list[Any]]:
    """The node is this sign times the largest of these."""
    if isinstance(node, nodes.AbsExpression):
        return 1.0, [node.args[0], -node.args[0]]
    sign = 1.0 if isinstance(node, MaxExpression) else -1.0
    return sign, [sign * piece for piece in node.args]


def _range(expression: Any) -> tuple[float, float]:
    """Bounds on its values, from those of its variables."""
    least = most = 0.0
    for factor, node in summands(expression):
        if isinstance(node, _KINDS[1:]):
            sign, pieces = _pieces(node)
            ends = [sign * max(side) for side in zip(*map(_range, pieces), strict=True)]
        else:
            ends = _pyomo_range(node)
        low, high = sorted(factor * end for end in ends) if factor else (0.0, 0.0)
        least, most = least + low, most + high
    return least, most


def _pyomo_range(node: Any) -> list[float]:
    try:
        low, high = (pyo.value(node),) * 2 if is_constant(node) else compute_bounds_on_expr(node)
    except (PyomoException, ArithmeticError, ValueError):  # a function that it has no rule for
        low = high = None
    return [-math.inf if low is None else low, math.inf if high is None else high]
