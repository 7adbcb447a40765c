"""A Pyomo expression as a sum of multiples of its parts, with no product multiplied out."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes


def summands(expression: Any) -> Iterator[tuple[float, Any]]:
    """Each part with its factor. A part is a leaf, a linear expression or a nonlinear operation."""
    waiting = [(1.0, expression)]
    while waiting:
        factor, node = waiting.pop()
        if is_plain(node):
            yield factor, node
        elif node.is_named_expression_type():
            waiting.append((factor, node.expr))
        elif isinstance(node, nodes.SumExpression):
            waiting += [(factor, part) for part in reversed(node.args)]
        elif multiple := _as_multiple(node):
            waiting.append((factor * multiple[0], multiple[1]))
        else:
            yield factor, node


def is_plain(node: Any) -> bool:
    """Whether it is affine by its very type."""
    return (
        type(node) in nodes.native_types
        or not node.is_expression_type()
        or isinstance(node, nodes.LinearExpression | nodes.MonomialTermExpression)
        or not node.is_potentially_variable()
    )


def is_constant(node: Any) -> bool:
    """As `pyo.is_fixed`, but quick on the usual factors of a product."""
    if type(node) in nodes.native_types:
        return True
    if type(node) is nodes.MonomialTermExpression:
        return bool(node.args[1].fixed)
    return bool(node.is_fixed())


def _as_multiple(node: Any) -> tuple[float, Any] | None:
    first, last = node.args[0], node.args[-1]
    if isinstance(node, nodes.NegationExpression):
        return -1.0, first
    if isinstance(node, nodes.ProductExpression) and is_constant(first):
        return pyo.value(first), last
    if isinstance(node, nodes.ProductExpression) and is_constant(last):
        return pyo.value(last), first
    if isinstance(node, nodes.DivisionExpression) and is_constant(last):
        return 1 / pyo.value(last), first
    if isinstance(node, nodes.PowExpression) and is_constant(last) and pyo.value(last) == 1:
        return 1.0, first
    return None
