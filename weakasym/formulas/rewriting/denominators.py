"""Clear quotients out of denominators: 1/(1 + a/b) is b/(a + b), which allows b = 0."""

from collections.abc import Mapping

import sympy

from weakasym.formulas.nodes import Expr, Magnitude, power, rewrite, substitute

Values = Mapping[sympy.Symbol, Expr]


def clear_nested_quotients(expression: Expr, symbol: sympy.Symbol, values: Values) -> Expr:
    """Rewrite each division by a sum whose own denominator may vanish."""

    def cleared(node: Expr) -> Expr:
        if not (node.is_Pow and node.base.is_Add and node.exp.is_Integer and node.exp < 0):
            return node
        top, bottom = as_quotient(node.base, symbol, values)
        if substitute(bottom, values).is_positive:
            return node
        return power(bottom, -node.exp) * power(top, node.exp)

    return rewrite(expression, cleared)


def as_quotient(node: Expr, symbol: sympy.Symbol, values: Values) -> tuple[Expr, Expr]:
    """Return a numerator and a denominator, neither of which divides by `symbol`."""
    if not node.has(symbol) or not (node.is_Add or node.is_Mul or node.is_Pow):
        return node, sympy.S.One
    if node.is_Pow:
        return _of_power(node, symbol, values)
    tops, bottoms = zip(*(as_quotient(part, symbol, values) for part in node.args), strict=True)
    if node.is_Mul:
        return sympy.Mul(*tops), sympy.Mul(*bottoms)
    common = sympy.Mul(*set(bottoms))
    terms = (top * (common / bottom) for top, bottom in zip(tops, bottoms, strict=True))
    return sympy.Add(*terms), common


def _of_power(node: Expr, symbol: sympy.Symbol, values: Values) -> tuple[Expr, Expr]:
    base, exponent = node.args
    value = substitute(exponent, values)
    if exponent.has(symbol) or not (value.is_positive or value.is_negative):
        return node, sympy.S.One
    top, bottom = as_quotient(base, symbol, values)
    if bottom != 1 and not value.is_integer:
        # The quotient is positive wherever its root exists, but its two parts need not be.
        top, bottom = Magnitude(top), Magnitude(bottom)
    if value.is_negative:
        return power(bottom, -exponent), power(top, -exponent)
    return power(top, exponent), power(bottom, exponent)
