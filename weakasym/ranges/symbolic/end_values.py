"""One-sided limits, from leading terms. SymPy's `limit` can hang, and knows no conditions."""

import sympy

from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, is_defined, substitute
from weakasym.ranges.extent import Undecided
from weakasym.ranges.symbolic.facts import Facts

_GAP = sympy.Dummy("gap", positive=True)
_ANY_SIGN = sympy.Dummy("unknown", real=True)
_MOST_DERIVATIVES = 3
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def end_value(formula: Expr, x: Expr, end: Expr, side: int, facts: Facts) -> Expr:
    """Return the limit as x comes to `end` from above (side 1) or below (−1); it may be ±∞."""
    near = substitute(formula, {x: 1 / _GAP if end == sympy.oo else end + side * _GAP})
    value = _limit(*_leading(near, facts, 0), facts)
    if not (value.is_infinite and value.is_extended_real) and not is_defined(value):
        raise Undecided
    return value


def _strict_sign(value: Expr, facts: Facts) -> int:
    if sign := facts.sign(value):
        return sign
    raise Undecided


def _limit(coefficient: Expr, order: Expr, facts: Facts) -> Expr:
    if facts.sign(order) == 0:
        return _ZERO if facts.sign(coefficient) == 0 else coefficient
    return _ZERO if _strict_sign(order, facts) > 0 else _strict_sign(coefficient, facts) * sympy.oo


def _leading(node: Expr, facts: Facts, depth: int) -> tuple[Expr, Expr]:
    """Return (c, p) with node = (c + o(1))·gap^p. An exponential has p = ±∞, and c is its sign."""
    if not node.has(_GAP):
        return node, _ZERO
    if node == _GAP:
        return _ONE, _ONE
    if node.is_Pow and node.exp.has(_GAP):
        return _leading(sympy.exp(node.exp * sympy.log(node.base), evaluate=False), facts, depth)
    parts = [_leading(part, facts, depth) for part in node.args]
    if node.is_Mul:
        orders = [order for _, order in parts]
        infinite = [order for order in orders if order.is_infinite]
        if len(set(infinite)) > 1:
            raise Undecided
        return sympy.Mul(*(c for c, _ in parts)), sympy.Add(*(infinite or orders))
    if node.is_Pow:
        (coefficient, order), exponent = parts[0], node.exp
        if not (exponent.is_Integer and exponent > 0):
            _strict_sign(coefficient, facts)
        scale = _strict_sign(exponent, facts) if order.is_infinite else exponent
        return coefficient**exponent, order * scale
    if node.is_Add:
        coefficient, order = _of_sum(parts, facts)
    else:
        inner = _limit(*parts[0], facts)
        if isinstance(node, sympy.exp) and inner.is_infinite:
            return _ONE, -inner
        coefficient, order = node.func(inner), _ZERO
        if not is_defined(coefficient):
            raise Undecided
    if facts.sign(coefficient) != 0:
        return coefficient, order
    if order != 0 or depth == _MOST_DERIVATIVES:
        raise Undecided
    # The value tends to 0, so it is the integral of its slope.
    coefficient, order = _leading(derivative(node, _GAP), facts, depth + 1)
    if order.is_infinite:
        return coefficient, order
    return coefficient / (order + 1), order + 1


def _of_sum(parts: list[tuple[Expr, Expr]], facts: Facts) -> tuple[Expr, Expr]:
    if any(order is sympy.nan for _, order in parts):
        raise Undecided
    least = facts.smallest(*(order for _, order in parts))
    if least.is_infinite:
        leading = [coefficient for coefficient, order in parts if order == least]
        return leading[0] if len(leading) == 1 else _ANY_SIGN, least
    gaps = [(c, facts.sign(order - least)) for c, order in parts if not order.is_infinite]
    if any(gap is None for _, gap in gaps):
        raise Undecided
    return sympy.Add(*(coefficient for coefficient, gap in gaps if gap == 0)), least
